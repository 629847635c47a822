"""Names on a terminal: never a control character, and columns that line up in any script."""

import unicodedata
from collections.abc import Sequence

WIDTH = 100


def printable(text: str) -> str:
    """Text whose control characters are spelled out, so that a name can neither break a line nor steer a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or unicodedata.category(c) == "Zs" else ascii(c)[1:-1] for c in text)


def width(text: str) -> int:
    """Columns on a terminal, where a Chinese character takes two."""
    if text.isascii():
        return len(text)
    return sum(0 if unicodedata.combining(c) else 2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in text)


def flowed(lead: str, entries: Sequence[str]) -> str:
    """Entries after `lead`, with line breaks only between them."""
    lines = [lead + entries[0]]
    for entry in entries[1:]:
        if width(lines[-1]) + width(entry) + 3 > WIDTH:
            lines[-1] += ","
            lines.append(" " * width(lead) + entry)
        else:
            lines[-1] += f", {entry}"
    return "\n".join(lines)
