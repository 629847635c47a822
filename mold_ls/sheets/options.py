"""The options for reading a shop. Python, the command line and a table of settings all give them in this one class."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from fractions import Fraction
from functools import partial
from typing import Any, Self

from mold_ls.model import fields
from mold_ls.model.dates import Origin, origin_of, read_timezone, stated_date
from mold_ls.model.errors import InputError
from mold_ls.model.instance import checked_objective
from mold_ls.sheets.units import read_time


@dataclass(frozen=True)
class ReadOptions:
    """The options of `read_instance`, which describes each. One that is not given is None.

    Each is checked and put into one form: shifts and `ignore` are tuples, and so are each field's headers in
    `columns`. Lengths of time stay as they were given, since the files decide whether they need a unit.
    """

    machines: Any = None
    changeover: object = None
    split: str | None = None
    columns: Mapping[str, Sequence[str]] | None = None
    ignore: Sequence[str] | None = None
    objective: str | None = None
    start: datetime | None = None
    timezone: str | None = None
    shifts: Sequence[str] | None = None
    crew_shifts: Sequence[str] | None = None
    crews: int | None = None
    changes: Mapping[str, object] | None = None
    efficiency: float | None = None
    margin: object = None
    free_start: bool | None = None
    skip_unfit: bool | None = None
    name: str | None = None

    def __post_init__(self) -> None:
        given = self.given
        fields.store(self, **{name: check(given[name]) for name, check in _CHECKS.items() if name in given})

    @property
    def given(self) -> dict[str, Any]:
        """The options that are given, by name."""
        return {name: value for name, value in vars(self).items() if value is not None}

    @property
    def origin(self) -> Origin | None:
        """The start with its time zone."""
        return origin_of(self.start, self.timezone)

    def over(self, other: Self) -> Self:
        """These options, with those of `other` wherever they say nothing. What both say of columns is joined."""
        given, columns = self.given, self.columns or {}
        if self.changes and other.changes:
            given["changes"] = {**other.changes, **self.changes}
        if self.ignore and other.ignore:
            given["ignore"] = (*self.ignore, *other.ignore)
        if other.columns:
            given["columns"] = {**columns, **{f: (*columns.get(f, ()), *own) for f, own in other.columns.items()}}
        return replace(other, **given)


def typed_options(typed: Mapping[str, Any]) -> ReadOptions:
    """The options as they are `typed`, where `columns` and `changes` are lists of NAME=VALUE."""
    columns = defaultdict(list)
    for pair in typed.get("columns") or ():
        ((field, header),) = named_values("--column", [pair], "FIELD=HEADER, such as quantity=Open").items()
        columns[field].append(header)
    changes = named_values("--change", typed.get("changes"), "ATTRIBUTE=TIME, such as color=30min")
    given = {**typed, "columns": columns, "changes": changes}
    return ReadOptions(**{name: value for name, value in given.items() if value not in ([], {})})


def named_values(option: str, pairs: list[str] | None, form: str) -> dict[str, str]:
    """The `pairs` of an `option`, each written as NAME=VALUE. A refusal shows the right `form`."""
    values: dict[str, str] = {}
    for pair in pairs or ():
        name, _, value = (part.strip() for part in pair.partition("="))
        if not name or not value:
            raise InputError(f"{option} {pair!r}: write it as {form}")
        if values.setdefault(name, value) != value:
            raise InputError(f"{option} gives {name} twice, as {values[name]!r} and as {value!r}")
    return values


def read_efficiency(value: object) -> float:
    """A share of the nominal pace from a `value` such as "85%", 85 or 0.85."""
    found = re.fullmatch(r"(\d{1,9}(?:\.\d{1,20})?|\.\d{1,20}) ?(%?)", str(value).strip().replace(",", "."))
    share = Fraction(found[1]) if found else Fraction()
    share /= 100 if found and (found[2] or share >= 10) else 1
    if not Fraction(1, 100) <= share <= 1:
        raise InputError(f"efficiency must be from 1% to 100%, such as 85% or 0.85, not {fields.shown(value)}")
    return float(share)


def _texts(name: str, value: object) -> tuple[str, ...]:
    several = isinstance(value, Iterable) and not isinstance(value, str)
    return tuple(fields.name(name, text).strip() for text in (fields.sequence(name, value) if several else [value]))


def _columns(value: object) -> dict[str, tuple[str, ...]]:
    if not isinstance(value, Mapping):
        raise InputError(f"columns must map fields to headers, not {fields.shown(value)}")
    return {fields.name("each field of columns", f): _texts(f"the header of {f}", own) for f, own in value.items()}


def _length(name: str, value: object) -> object:
    read_time(name, value)
    return value


def _changes(value: object) -> dict[str, object]:
    times = fields.mapping("changes", value).items()
    return {name: _length(f"the change of {fields.name('an attribute', name)}", time) for name, time in times}


_CHECKS: dict[str, Callable[[Any], object]] = {
    "changeover": partial(_length, "changeover"),
    "columns": _columns,
    "ignore": partial(_texts, "ignore"),
    "objective": lambda value: checked_objective(re.sub("[ -]", "_", str(value).strip().casefold())),
    "start": partial(stated_date, "start"),
    "timezone": read_timezone,
    "crew_shifts": partial(_texts, "crew_shifts"),
    "shifts": partial(_texts, "shifts"),
    "crews": lambda value: fields.whole("crews", int(value) if str(value).isdecimal() else value, 1),
    "changes": _changes,
    "efficiency": read_efficiency,
    "margin": partial(_length, "margin"),
    "free_start": partial(fields.flag, "free_start"),
    "skip_unfit": partial(fields.flag, "skip_unfit"),
}
