"""`Solver`: a back end with a label and its own settings, and how to write one as text."""

import json
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, field
from decimal import Decimal
from typing import Any

from mold_ls.model import fields
from mold_ls.model.errors import InputError, located
from mold_ls.solvers.custom import Backend
from mold_ls.solvers.run import solver_name

_LIMITS = ("time_limit", "iterations", "workers")


@dataclass(frozen=True)
class Solver:
    """A back end with a label and settings of its own, so that a study can hold several variants of it.

    Attributes:
        solver: A solver's name, a chain, a back end of your own, "module:function" or "folder/file.py:function".
        label: Its name in the tables. By default, the solver's name followed by what was set.
        settings: The solver's own settings by name: numbers, text, flags and lists.
        time_limit: Seconds for each run, in place of the study's.
        iterations: The count for each run, in place of the study's.
        workers: Threads for each run, in place of the study's.

    Raises:
        InputError: The solver is no name or function, or a setting is of another kind.
    """

    solver: str | Backend
    label: str = ""
    _: KW_ONLY
    settings: Mapping[str, Any] = field(default_factory=dict)
    time_limit: float | None = None
    iterations: int | None = None
    workers: int | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.solver, str) and not callable(self.solver):
            raise InputError(f"a solver must be a name, a function or a Solver, not {fields.shown(self.solver)}")
        if not isinstance(self.settings, Mapping):
            raise InputError(f"settings must be a dict, not {fields.shown(self.settings)}")
        settings = _plain(self.settings)
        name = name_of(getattr(self.solver, "func", self.solver))
        usual = ",".join([name, *(f"{key}={value}" for key, value in (limits_of(self) | settings).items())])
        fields.store(self, settings=settings, label=fields.name("a solver's label", self.label or usual))


def name_of(solver: str | Backend) -> str:
    """A back end's name in the files that a study writes, which hold no folder."""
    return re.split(r"[/\\]", solver_name(solver))[-1]


def limits_of(solver: Solver) -> dict[str, Any]:
    """The limits that the solver sets in place of the study's."""
    return {name: getattr(solver, name) for name in _LIMITS if getattr(solver, name) is not None}


def as_solver(given: str | Backend | Solver) -> Solver:
    """Any of the ways to name a solver, as a `Solver`."""
    if isinstance(given, Solver):
        return given
    return _parsed(given) if isinstance(given, str) else Solver(given)


def _plain(value: Any) -> Any:
    """Settings as JSON holds them, so that a results file can say exactly what a run was given."""
    value = float(value) if isinstance(value, Decimal) else value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {fields.name("a setting's name", key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if value is None or isinstance(value, str | int) or (isinstance(value, float) and math.isfinite(value)):
        return value
    raise InputError(f"a setting in a study must be a finite number, text, a flag or a list, not {fields.shown(value)}")


def _parsed(text: str) -> Solver:
    """[LABEL=]NAME[,SETTING=VALUE]..."""
    head, *pairs = (part.strip() for part in text.split(","))
    label, _, name = (part.strip() for part in head.rpartition("="))
    settings: dict[str, Any] = {}
    with located(f"solver {text!r}"):
        for pair in pairs:
            key, _, value = (part.strip() for part in pair.partition("="))
            if not key or not value:
                raise InputError(f"{pair!r} is no SETTING=VALUE; name each solver on its own")
            key = "time_limit" if key == "time-limit" else key
            if key in settings:
                raise InputError(f"{key} is set twice")
            settings[key] = _value(value)
        if not name or not name.rpartition(":")[2][:1].isidentifier():
            raise InputError("write it as [LABEL=]NAME[,SETTING=VALUE]..., such as long=dega,iterations=500")
        limits = {key: settings.pop(key) for key in _LIMITS if key in settings}
        return Solver(name, label, settings=settings, **limits)


def _value(text: str) -> Any:
    for read in (json.loads, float):
        with suppress(ValueError):
            return read(text)
    return {"true": True, "false": False}.get(text.lower(), text)
