"""The best values that others have found for a study's instances, from a table or a dict."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, TypeAlias

from mold_ls.files.disk import FilePath
from mold_ls.files.read import open_file
from mold_ls.model import fields
from mold_ls.model.diagnostic import Notify
from mold_ls.model.errors import InputError, listed
from mold_ls.model.instance import Instance
from mold_ls.model.times import SECONDS_IN, Time, from_micro, to_micro
from mold_ls.sheets.grid import Row
from mold_ls.sheets.headers import Field, each
from mold_ls.sheets.sheet import named_sheets
from mold_ls.sheets.spelling import alike, key, words
from mold_ls.sheets.table import Kind, Table
from mold_ls.studies.design import NamedInstance

if TYPE_CHECKING:
    from pandas import DataFrame

Reference: TypeAlias = "FilePath | DataFrame | Mapping[str, Time] | None"

_VALUE = ", value, solution, objective, makespan, tardiness"
REFERENCE = Kind(
    "reference values",
    {
        "instance": Field("name", each("instance, problem", ", name, id"), "name, label, file, file name"),
        "best_known": Field(
            "time",
            each("best known, reference", _VALUE) + "bks, bkv",
            each("best, optimum, optimal, opt", _VALUE) + "upper bound, ub",
            "value, objective, objective value, makespan, cmax, tardiness, weighted tardiness, late orders",
        ),
    },
    ("instance", "best_known"),
)
_UNKNOWN = words("na, n/a, nan, null, none, inf, unknown")
_FOLDERS_AND_EXTENSIONS = re.compile(r"^.*[/\\]|(\.(json|gz|txt|dat|instance|csv|tsv|xlsx?|ods))+$", re.IGNORECASE)


def read_reference(source: Reference, instances: Sequence[NamedInstance], notify: Notify | None) -> dict[str, Time]:
    """The values in `source` by the labels of the `instances`. It may have others too, and need not have them all."""
    if source is None:
        return {}
    shops = {named.label: named.instance for named in instances}
    if isinstance(source, Mapping):
        values = {label: fields.time(f"reference of {label!r}", source[label]) for label in shops if label in source}
    else:
        table = _table_in(source)
        values = _values_in(table, shops)
        table.log.raise_errors()
        if notify is not None:
            for diagnostic in table.log.diagnostics:
                notify(diagnostic)
    if not values:
        raise InputError(f"the reference has a value for none of the instances, which are {listed(shops)}")
    return values


def _table_in(source: object) -> Table:
    file = open_file(source)
    sheets = named_sheets([(file.name, [grid for grid in file.grids if grid.rows], "")])
    tables = [Table(sheet, REFERENCE, sheets) for sheet in sheets]
    found = [table for table in tables if not table.header.lacks(REFERENCE.needs)]
    if not found:
        raise InputError(f"{file.name}: a reference is a table with the headers 'instance' and 'best_known'")
    if found[1:]:
        raise InputError(f"{file.name}: the sheets {listed(t.name for t in found)} all hold reference values; keep one")
    (table,) = found
    for field, rivals in table.rivals.items():
        table.refuse(f"{field} could be {listed(map(str, rivals))}; give only the right one the header {field!r}")
    if unclear := (column := table.fields["best_known"]).meaning.unclear:
        table.refuse(f"{column}: {unclear!r} is not understood; a unit can be s, min, h or d")
    for note in table.grid.notes:
        table.note(note)
    table.note(f"read the reference values from {column}")
    return table


def _values_in(table: Table, shops: Mapping[str, Instance]) -> dict[str, Time]:
    """A row names an instance by its label. Where none does, its spelling, folder and extension may differ."""
    exact, near = defaultdict(list), defaultdict(list)
    for row in table.rows:
        exact[name := table.text(row, "instance")].append(row)
        if name not in shops:
            near[_bare(name)].append(row)
    values: dict[str, Time] = {}
    for label, shop in shops.items():
        for row in exact[label] or near[_bare(label)]:
            if (value := _value(table, row, shop)) is not None and values.setdefault(label, value) != value:
                table.refuse(f"is a second value for {label!r}, after {values[label]}; keep one", row, "best_known")
    return values


def _bare(name: str) -> str:
    return alike(_FOLDERS_AND_EXTENSIONS.sub("", name))


def _value(table: Table, row: Row, shop: Instance) -> Time | None:
    """A number without a unit is in the instance's."""
    if key(table.text(row, "best_known")) in _UNKNOWN or (span := table.get(row, "best_known")) is None:
        return None
    if span.unit is None:
        return from_micro(to_micro(span.amount))
    if shop.unit is None or shop.objective == "late_orders":
        table.refuse(f"is in {span.unit}, but this instance's values have no unit", row, "best_known")
        return None
    return from_micro(to_micro(Fraction(span.amount) * SECONDS_IN[span.unit] / SECONDS_IN[shop.unit]))
