"""Which column of a table holds which field."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from mold_ls import fields
from mold_ls.errors import InputError, listed, suggestion
from mold_ls.io.sheets import vocabulary as words
from mold_ls.io.sheets.grid import Row, cell_text, column_letter
from mold_ls.io.sheets.headers import (
    PIECES,
    TIME_FIELDS,
    Meaning,
    chosen_meaning,
    is_rate,
    key,
    keys,
    meaning_of,
    resembles,
)
from mold_ls.io.units import UNIT_OF

FIELDS = (*words.ORDER_FIELDS, *words.MACHINE_FIELDS)
# In place of a header: read no column as this field.
NO_COLUMN = "-"

_WITH_UNIT = re.compile(r"(.+?)\s*\(([^()]+)\)")
_RESIN = re.compile(
    r"(ABS|ASA|EVA|[HL]DPE|PA\d{0,2}|PBT|PC|PET?|PMMA|POM|PP|(HI|GP)?PS|PVC|SAN|TP[EUR]|Nylon)\b(?!-\d)"
)
_UNIT_HEADERS = tuple(keys(words.UNIT_HEADERS))


class Column(NamedTuple):
    """`chosen` says that the user named it. `units` is another column, which gives this one's unit row by row."""

    position: int
    header: str
    meaning: Meaning
    chosen: bool = False
    units: int | None = None

    def __str__(self) -> str:
        return f"column {column_letter(self.position)} {fields.shown(self.header)}"


def checked_choices(columns: Mapping[str, str] | None) -> dict[str, str]:
    """The user's headers by field."""
    if columns is not None and not isinstance(columns, Mapping):
        raise InputError(f"columns must map fields to headers, not {fields.shown(columns)}")
    by_key = {key(field): field for field in FIELDS} | {"name": "product", "orders": "order"}
    choices = {}
    for given, header in (columns or {}).items():
        field = by_key.get(key(fields.name("each field of columns", given)))
        if field is None:
            raise InputError(f"--column: unknown field {given!r}; {suggestion(given, FIELDS)}")
        if field in choices:
            raise InputError(f"--column names two headers for {field}")
        choices[field] = fields.name(f"the header of {field}", header).strip()
    return choices


def candidates(headers: Sequence[str], choices: Mapping[str, str], of_machines: bool) -> dict[str, list[Column]]:
    """For each field, the columns with the best claim to it."""
    found = {field: _chosen(headers, field, header) for field, header in choices.items() if header != NO_COLUMN}
    taken = {column.position for columns in found.values() for column in columns}
    for position, header in enumerate(headers):
        meaning = meaning_of(header, of_machines) if header else None
        if meaning and meaning.field not in choices and position not in taken:
            rivals = found.setdefault(meaning.field, [])
            if rivals and meaning.rank < rivals[0].meaning.rank:
                rivals.clear()
            if not rivals or meaning.rank == rivals[0].meaning.rank:
                rivals.append(Column(position, header, meaning))
    return {field: columns for field, columns in found.items() if columns}


def _chosen(headers: Sequence[str], field: str, wanted: str) -> list[Column]:
    """The columns that `wanted` names: by their header, by header and unit as in "Cycle (s)", or by letter."""
    stated = _WITH_UNIT.fullmatch(wanted) if field in TIME_FIELDS else None
    for name in (wanted, stated[1]) if stated and chosen_meaning(field, wanted).unit else (wanted,):
        exact = [position for position, header in enumerate(headers) if header == name]
        loose = exact or [position for position, header in enumerate(headers) if key(header) == key(name) != ""]
        if letter := re.fullmatch(r"([A-Z]{1,3}):\1", name):
            loose = [position for position, h in enumerate(headers) if h and column_letter(position) == letter[1]]
        loose = loose or [position for position, h in enumerate(headers) if name == wanted and _with_unit(h, name)]
        if loose:
            return [
                Column(p, headers[p], chosen_meaning(field, headers[p] if name == wanted else wanted), True)
                for p in loose
            ]
    return []


def _with_unit(header: str, name: str) -> bool:
    """Whether the header is the name, with a unit of time or of pieces after it."""
    stated = _WITH_UNIT.fullmatch(header)
    return bool(stated and key(stated[1]) == key(name) and (key(stated[2]) in UNIT_OF or key(stated[2]) in PIECES))


def settle(found: Mapping[str, list[Column]], headers: Sequence[str], sample: Sequence[Row]) -> dict[str, Column]:
    """One column for each field, or a refusal where that would be a guess."""
    columns = {field: _only(field, rivals) for field, rivals in found.items()}
    fields_at: dict[int, str] = {}
    for field, column in columns.items():
        other = fields_at.setdefault(column.position, field)
        if other != field and {other, field} - {"product", "mold", "order"}:
            raise InputError(f"--column gives {column} to both {other} and {field}")
        _check_header(field, column)
        if column.meaning.rank and not column.chosen:
            _check_last_resort(field, columns, headers, sample)
    for field in (*TIME_FIELDS, "quantity"):
        if field in columns:
            columns[field] = columns[field]._replace(units=_unit_column(field, columns, headers, sample))
    return dict(sorted(columns.items(), key=lambda item: item[1].position))


def option(field: str, column: Column | None) -> str:
    """The option that gives `column` to `field`, or with `None` leaves the field out."""
    pair = f"{field}={column.header if column else NO_COLUMN}"
    return f"--column {pair}" if re.fullmatch(r"[\w=.-]+", pair) else f'--column "{pair}"'


def _only(field: str, rivals: list[Column]) -> Column:
    # An order number is only a label, so no choice among them changes the plan.
    if len(rivals) == 1 or field == "order":
        return rivals[0]
    first = rivals[0]
    same_header = any(key(rival.header) == key(first.header) for rival in rivals[1:])
    letter = column_letter(first.position)
    advice = f"--column {field}={letter}:{letter}" if same_header else option(field, first)
    raise InputError(f"{field} could be {listed(map(str, rivals))}; choose one, as in {advice}")


def _check_header(field: str, column: Column) -> None:
    if field in TIME_FIELDS and is_rate(column.header):
        raise InputError(
            f"{column} holds a rate or the time of many pieces, not the time of one cycle; "
            "add a column 'Cycle time (s)', such as 3600 / pieces per hour"
        )
    if column.meaning.unclear:
        units = "times can be in s, min, h or d; " if field in TIME_FIELDS else ""
        raise InputError(
            f"{column}: {column.meaning.unclear!r} is not understood, and may change what the numbers mean; {units}"
            f"mend the header, or take the numbers as they stand with {option(field, column)}"
        )


def _check_last_resort(field: str, columns: dict[str, Column], headers: Sequence[str], sample: Sequence[Row]) -> None:
    """A vague header must be beyond doubt: "Amount" may be money, "Time" a time of day, "Material" the resin."""
    column = columns[field]
    if field in ("quantity", "unit_time"):
        used = {other.position for other in columns.values()}
        for position, header in enumerate(headers):
            if position not in used and resembles(header, field):
                _only(field, [Column(position, header, Meaning(field)), column])
    elif field == "product" and "mold" not in columns:
        names = [name for row in sample if (name := cell_text(row.at(column.position)))]
        if "material" in key(column.header) and 2 * sum(bool(_RESIN.match(name)) for name in names) > len(names):
            raise InputError(f"{column} seems to hold resins; name the products' column with --column product=HEADER")


def _unit_column(field: str, columns: dict[str, Column], headers: Sequence[str], sample: Sequence[Row]) -> int | None:
    """ERP exports give a value's unit in a column to its right."""
    own = columns[field].position
    used = {column.position for column in columns.values()}
    for position in range(own + 1, len(headers)):
        if position in used:
            continue
        named = key(headers[position]).endswith(_UNIT_HEADERS)
        if field == "quantity":
            return position if named and position == own + 1 else None
        later_time = any(own < columns[f].position < position for f in TIME_FIELDS if f in columns)
        cells = [cell_text(row.at(position)).casefold().rstrip(".") for row in sample]
        timed = sum(cell in UNIT_OF for cell in cells)
        placed = (named or (not headers[position] and position == own + 1)) and not later_time
        if placed and timed and 2 * timed >= sum(map(bool, cells)):
            return position
    return None
