"""A sheet as a grid of cells, whatever file it came from."""

from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import NamedTuple


class Unreadable(NamedTuple):
    """A cell that holds something, but no value: an error, or a formula that was never calculated."""

    shown: str
    advice: str


# An empty cell is "". In a text file every cell is text.
Cell = str | int | float | bool | datetime | date | time | timedelta | Unreadable


class Row(NamedTuple):
    """`number` is the one that a spreadsheet shows, from 1. `cells` start at column A."""

    number: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""


class Merge(NamedTuple):
    """Cells that show as one, by row number and column index. Only the first holds the value."""

    rows: range
    columns: range


@dataclass
class Table:
    """The rows of one sheet that are not empty. A text file's table has a `separator` and no `name`."""

    name: str
    rows: list[Row]
    separator: str | None = None
    hidden: bool = False
    hidden_rows: set[int] = field(default_factory=set)
    merges: list[Merge] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def cell_text(cell: Cell) -> str:
    """A cell as a name: text without the space around it, and a number as it was typed, 1200 and not 1200.0."""
    if isinstance(cell, str):
        return cell.strip()
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, float):
        return format(Decimal(f"{cell:.15g}"), "f")
    return cell.shown if isinstance(cell, Unreadable) else str(cell)


def column_letter(index: int) -> str:
    return (column_letter(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)
