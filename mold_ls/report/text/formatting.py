"""Gaps, times and lists as text, with columns that line up in any script."""

import math
from collections.abc import Collection, Mapping, Sequence
from datetime import timedelta

from rich.cells import cell_len, set_cell_size

from mold_ls.files.printable import printable
from mold_ls.model.dates import Origin, date_at
from mold_ls.model.errors import counted
from mold_ls.model.instance import Instance
from mold_ls.model.times import Time, format_time, from_micro, short_time, to_micro

WIDTH = 100


def gap_text(gap: float, decimals: int = 2) -> str:
    """A gap in percent. It is rounded up, so that "at most" stays true, and a small one keeps its first digit."""
    if gap <= 0:
        return "0%"
    decimals = max(decimals, -math.floor(math.log10(gap * 100) + 1e-9))
    return f"{math.ceil(gap * 100 * 10**decimals - 1e-6) / 10**decimals:.{decimals}f}%"


def minus(time: Time, less: Time) -> Time:
    """The exact difference."""
    return from_micro(to_micro(time) - to_micro(less))


def value_text(value: Time, instance: Instance, exact: bool = False) -> str:
    """A value of the instance's objective: a count of late orders, or a time, which is rounded unless `exact`."""
    if instance.objective == "late_orders":
        return counted(int(value), "late order")
    return (format_time if exact else short_time)(value, instance.unit)


def short_moment(time: Time, origin: Origin | None, unit: str | None, *, deadline: bool = False) -> str:
    """A moment such as "Thu 8 Nov 14:00", or without an `origin` a rounded time.

    A `deadline` at midnight is written as the end of the day before, which is the day that a planner knows it by.
    """
    if origin is None:
        return short_time(time, unit)
    date = date_at(origin, time, unit)
    clock = f"{date.hour:02}:{date.minute:02}"
    if deadline and clock == "00:00":
        date, clock = date - timedelta(days=1), "24:00"
    year = f" {date.year}" if abs(date.date() - origin.date()) > timedelta(days=300) else ""
    return f"{date:%a {date.day} %b}{year} {clock}"


def clipped(text: str, width: int) -> str:
    """The text, cut to this many columns of a terminal if it is wider."""
    return text if cell_len(text) <= width else set_cell_size(text, max(width - 3, 0)).rstrip() + "..."


def aligned(table: Sequence[Mapping[str, str]], text_columns: Collection[str]) -> list[str]:
    """Rows of cells by their headers, as lines under those headers. All but the `text_columns` are set flush right."""
    columns = []
    for header in table[0]:
        cells = [header, *(printable(row[header]) for row in table)]
        room, pad = max(map(cell_len, cells)), str.ljust if header in text_columns else str.rjust
        columns.append([pad(cell, room + len(cell) - cell_len(cell)) for cell in cells])
    return ["  ".join(cells).rstrip() for cells in zip(*columns, strict=True)]


def flowed(lead: str, entries: Sequence[str], width: int, most_lines: int) -> list[str]:
    """Entries after `lead`, with line breaks only between them. Those that do not fit the lines are counted."""
    lines, indent = [lead + entries[0]], " " * cell_len(lead)
    for number, entry in enumerate(entries[1:], 1):
        is_last_line, after = len(lines) >= most_lines, len(entries) - number - 1
        tail = len(f", and {after:,} more") if is_last_line and after else 1
        if cell_len(lines[-1]) + 2 + cell_len(entry) + tail <= width:
            lines[-1] += f", {entry}"
        elif is_last_line:
            more = f", and {after + 1:,} more"
            lines[-1] = clipped(lines[-1], width - len(more)) + more
            break
        else:
            lines[-1] += ","
            lines.append(indent + entry)
    return [clipped(line, width) for line in lines]
