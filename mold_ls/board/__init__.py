"""The planning board: a local server and its page, over `place`, `replan`, `quote` and `what_if`."""
