"""Plans and studies for people: text, charts, pages and lists."""
