"""Where the table is: on which sheet, and under which header."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field
from itertools import zip_longest

from mold_ls.errors import InputError, listed, located
from mold_ls.io.sheets import vocabulary as words
from mold_ls.io.sheets.columns import NO_COLUMN, Column, candidates, settle
from mold_ls.io.sheets.grid import HEAD_ROWS, Row, Table, cell_text, column_letter
from mold_ls.io.sheets.headers import (
    PIECES,
    QUALIFIED,
    TIME_FIELDS,
    is_rate,
    key,
    meaning_of,
    resembles,
    without_brackets,
)

_MOST_CELLS_SEARCHED = 20_000
_WANTED = {
    "product": "the product (such as 'Product' or 'Part no')",
    "quantity": "the quantity (such as 'Quantity')",
    "unit_time": "the time per cycle (such as 'Cycle time (s)')",
    "machine": "the machine's name (such as 'Machine')",
}


@dataclass
class Layout:
    """A header of one or two rows, at `table.rows[first:start]`. `columns` is filled once the table is chosen."""

    table: Table
    first: int
    start: int
    headers: list[str]
    choices: Mapping[str, str]
    found: dict[str, list[Column]]
    columns: dict[str, Column] = field(default_factory=dict)

    @property
    def sample(self) -> list[Row]:
        return self.table.rows[self.start : self.start + HEAD_ROWS]

    def missing(self, required: Collection[str]) -> list[str]:
        """Where there is a mold column, the products need none of their own."""
        named = [name for name, header in self.choices.items() if header != NO_COLUMN]
        needed = [name for name in required if name != "product" or "mold" not in self.found]
        return [name for name in dict.fromkeys([*named, *needed]) if name not in self.found]

    def located(self) -> AbstractContextManager[None]:
        return located(f"sheet {self.table.name!r}") if self.table.name else nullcontext()

    def settled(self) -> "Layout":
        with self.located():
            self.columns = settle(self.found, self.headers, self.sample)
        return self

    def notes(self) -> list[str]:
        """Which column was read as what, and which were ignored."""
        read = [
            f"{column.header!r} as {name}" + (f" in {column.meaning.unit}" if column.meaning.unit else "")
            for name, column in self.columns.items()
        ]
        read += [
            f"column {column_letter(column.units)} as the unit of {name}"
            for name, column in self.columns.items()
            if column.units is not None
        ]
        place = f"sheet {self.table.name!r}, " if self.table.name else ""
        notes = [
            *self.table.notes,
            f"read {', '.join(read)} ({place}header in row {self.table.rows[self.first].number})",
        ]
        if ignored := [repr(header) if header else column_letter(at) for at, header in self._ignored()]:
            notes.append(f"ignored the column{'s' * (len(ignored) > 1)} {listed(ignored, most=40)}")
        return notes

    def lookalike(self, name: str) -> str:
        """An ignored header that may hold a missing field."""
        return next((header for _, header in self._ignored() if resembles(header, name)), "")

    def _ignored(self) -> Iterator[tuple[int, str]]:
        columns = self.columns.values() or [column for rivals in self.found.values() for column in rivals]
        used = {at for column in columns for at in (column.position, column.units)}
        filled = {at for row in self.sample for at, cell in enumerate(row.cells) if cell != ""}
        for at, header in zip_longest(range(max(len(self.headers), *filled, 0) + 1), self.headers, fillvalue=None):
            if at is not None and at not in used and (header or at in filled):
                yield at, header or ""


def best_layout(table: Table, choices: Mapping[str, str], required: Collection[str], of_machines: bool) -> Layout:
    """The first header that has all that is required, or else the row that comes nearest."""
    fields = words.MACHINE_FIELDS if of_machines else words.ORDER_FIELDS
    own = {name: _on_sheet(header, table) for name, header in choices.items() if name in fields}
    best = Layout(table, 0, 0, [], own, {})
    seen = 0
    for first, row in enumerate(table.rows[:HEAD_ROWS]):
        if seen > _MOST_CELLS_SEARCHED:
            break
        seen += len(row.cells) - row.cells.count("")
        texts = _texts(row)
        layout = Layout(table, first, first + 1, texts, own, candidates(texts, own, of_machines))
        if joined := _two_rows(table, first, of_machines):
            double = Layout(table, first, first + 2, joined, own, candidates(joined, own, of_machines))
            if _is_header_too(double, layout):
                layout = double
        if not layout.missing(required):
            return layout
        if (len(layout.found), min(sum(map(bool, texts)), 3)) > (len(best.found), min(sum(map(bool, best.headers)), 3)):
            best = layout
    return best


def choose(layouts: Sequence[Layout], required: Collection[str], notes: list[str]) -> Layout:
    """The one sheet that holds the table. Hidden and empty sheets count only where there is no other."""
    complete = [layout for layout in layouts if not layout.missing(required)]
    if not complete:
        raise _no_table(max(layouts, key=lambda layout: (len(layout.found), len(layout.headers))), required)
    filled = [layout for layout in complete if layout.sample] or complete[:1]
    rivals = [layout for layout in filled if not layout.table.hidden] or filled
    chosen = rivals[0]
    if len(rivals) > 1:
        name, (column, *_) = next(iter(chosen.found.items()))
        choice = f"{name}={chosen.table.name}!{column.header}"
        raise InputError(
            f"the table could be on the sheets {listed(repr(layout.table.name) for layout in rivals)}; hide or "
            f'delete the others, or name one before a header, as in --column "{choice}"'
        )
    if chosen.table.hidden:
        notes.append(f"the sheet {chosen.table.name!r} is hidden, but no other holds a table")
    return chosen.settled()


def _no_table(layout: Layout, required: Collection[str]) -> InputError:
    if not layout.table.rows:
        return InputError("the file is empty")
    causes = []
    for name in layout.missing(required):
        if layout.choices.get(name, NO_COLUMN) != NO_COLUMN:
            causes.append(f"no column {layout.choices[name]!r}, which --column names for {name}")
        elif name == "unit_time" and (rate := next(filter(is_rate, layout.headers), "")):
            causes.append(
                f"no column for {_WANTED[name]}, and {rate!r} is a rate: add one, such as 3600 / rate per hour"
            )
        else:
            causes.append(
                f"no column for {_WANTED[name]}: give it as --column {name}={layout.lookalike(name) or 'HEADER'}"
            )
    place = f"sheet {layout.table.name!r}: " if layout.table.name else ""
    headers = listed((repr(header[:40]) for header in layout.headers if header), most=20)
    return InputError(f"{place}{'; '.join(causes)}. Row {layout.table.rows[layout.first].number} has {headers}")


def _on_sheet(header: str, table: Table) -> str:
    """As in a formula, "Orders!Qty" is found on that sheet alone."""
    sheet, mark, rest = header.partition("!")
    return rest if mark and sheet.strip("'").casefold() == table.name.strip().casefold() else header


def _texts(row: Row) -> list[str]:
    return [" ".join(cell_text(cell).split()) for cell in row.cells]


def _two_rows(table: Table, first: int, of_machines: bool) -> list[str]:
    """The headers that a row makes with the next, where that holds no number: units, or the parts of a group."""
    if first + 1 >= len(table.rows) or table.rows[first + 1].number != table.rows[first].number + 1:
        return []
    uppers, lowers = _texts(table.rows[first]), _texts(table.rows[first + 1])
    if sum(map(bool, uppers)) < 2 or any(text[:1].isdigit() and not is_rate(text) for text in lowers):
        return []
    headers, group = [], ""
    for upper, lower in zip_longest(uppers, lowers, fillvalue=""):
        group = upper or group
        headers.append(_joined(group, upper, lower.strip("()[] ") if lower[:1] in "([" else lower, of_machines))
    return headers


def _joined(group: str, upper: str, lower: str, of_machines: bool) -> str:
    """`group` is the last text at or before this column in the upper row."""
    if not key(lower):
        return upper
    alone = meaning_of(upper, of_machines)
    if alone and alone == meaning_of(f"{without_brackets(upper)} {lower}", of_machines):
        return upper
    options = [f"{group} {lower}"] if upper and key(lower) in PIECES else [f"{group} {lower}", lower]
    known = (text for text in options if (found := meaning_of(text, of_machines)) and not found.unclear)
    return next(known, f"{upper} ({lower})" if upper else lower)


def _is_header_too(double: Layout, single: Layout) -> bool:
    """Whether the second row belongs to the header. One that names a product or a machine does not."""
    if len(double.found) != len(single.found):
        return len(double.found) > len(single.found)
    timed = [(double.found[name][0], single.found.get(name)) for name in TIME_FIELDS if name in double.found]
    if "machine" not in double.found and any(
        c.meaning.unit and alone and not alone[0].meaning.unit for c, alone in timed
    ):
        return True
    names = (rivals[0] for name, rivals in double.found.items() if name in ("product", "mold", "machine"))
    return all(column.meaning.rank < QUALIFIED for column in names)
