"""The back ends by name. Each is a module with `solve(search)` and any `Settings`, imported only when it is used."""

import importlib
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from types import ModuleType
from typing import Any, Literal, NamedTuple

from mold_ls.core.plans import AnyProblem, problem_of
from mold_ls.core.problem import Problem
from mold_ls.core.rules import sequence_rules
from mold_ls.core.state import ShopState
from mold_ls.model.diagnostic import Notify
from mold_ls.model.errors import InputError, listed, located, suggestion
from mold_ls.model.instance import Instance
from mold_ls.solvers import chain
from mold_ls.solvers.jit.groups import ALL_SEQUENCES, ASSIGNMENTS, BRANCHING, COMPONENTS, PAPER, PATHS, PATTERNS
from mold_ls.solvers.jit.loading import load_kernels
from mold_ls.solvers.search import AnySearch, NoSettings, read_settings


class Registered(NamedTuple):
    """What the package knows of a back end before it loads it.

    Attributes:
        module: Its module within `mold_ls.solvers`.
        takes: The most that it can honour: the "paper" and its rules alone, any "assignments", or "sequences" too.
        searches: Whether it is run in the stages of `solvers.waiting` where a sub-lot may have to wait for a mold.
        counts_iterations: Whether `iterations` ends its search, so that it then needs no time limit.
        takes_warm_start: Whether it can start from a given plan.
        prices_changes: Whether it can search a problem that has a `steadiness`.
        takes_bounds: Whether its result carries the quick bounds. Without them, the bound is its own alone.
        kernels: The groups of kernels that it needs for assignments.
        sequence_kernels: Those that it may need for sequences. Any one instance needs only some.
    """

    module: str
    takes: Literal["paper", "assignments", "sequences"] = "sequences"
    searches: bool = True
    counts_iterations: bool = False
    takes_warm_start: bool = True
    prices_changes: bool = False
    takes_bounds: bool = True
    kernels: tuple[str, ...] = ()
    sequence_kernels: tuple[str, ...] = ()


REGISTRY = {
    "auto": Registered(
        "auto",
        counts_iterations=True,
        prices_changes=True,
        kernels=(ASSIGNMENTS, PATTERNS, COMPONENTS),
        sequence_kernels=(*ALL_SEQUENCES, BRANCHING, PATHS),
    ),
    "cpsat": Registered("cpsat", counts_iterations=True),
    "milp": Registered("milp", takes="assignments", takes_bounds=False),
    "dega": Registered(
        "dega", counts_iterations=True, prices_changes=True, kernels=(ASSIGNMENTS,), sequence_kernels=ALL_SEQUENCES
    ),
    "dega-paper": Registered("paper", takes="paper", counts_iterations=True, kernels=(PAPER,)),
    "manual": Registered("manual", searches=False, takes_warm_start=False),
}


def registered(name: str) -> Registered:
    """The back end of this name, or the chain of those whose names it joins with "+"."""
    if "+" in name:
        return _chained(_members(name))
    if name not in REGISTRY:
        raise InputError(f"unknown solver {name!r}; {suggestion(name, REGISTRY)}")
    return REGISTRY[name]


def check_problem(name: str, problem: AnyProblem) -> None:
    """Refuse a problem with rules that the back end does not take, and name the back ends that take them all."""
    enough = ["sequences"]
    if isinstance(problem, Problem):
        enough += ["assignments"] if problem.rules else ["assignments", "paper"]
    if registered(name).takes not in enough:
        able = [other for other, entry in REGISTRY.items() if entry.takes in enough]
        raise InputError(f"{name} cannot honour {listed(problem.rules, most=12)}; use one of {listed(able)}")


def check_instance(name: str, instance: Instance) -> None:
    """Refuse at once an instance that the back end would refuse."""
    if registered(name).takes != "sequences":
        check_problem(name, problem_of(instance))


def check_settings(name: str, settings: Mapping[str, Any]) -> None:
    """Refuse at once the settings that the back end, or any member of the chain, would refuse."""
    if "+" not in name:
        read_settings(getattr(_module(name), "Settings", NoSettings), settings)
        return
    for member, own in chain.settings_by_member(_members(name), settings).items():
        with located(member):
            check_settings(member, {key: value for key, value in own.items() if key != "share"})


def load(name: str) -> Callable[[AnySearch], None]:
    if "+" in name:
        members = [chain.Member(each, load(each), registered(each).takes_bounds) for each in _members(name)]
        return partial(chain.solve, members)
    solve: Callable[[AnySearch], None] = _module(name).solve
    return solve


def prepare(name: str, notify: Notify | None = None, instances: Iterable[Instance] = ()) -> None:
    """Pay a back end's one-time costs now: imports, and the kernels for these instances, or else for assignments."""
    load(name)
    entry = registered(name)
    kinds = {any(sequence_rules(instance, ShopState.of(instance))) for instance in instances} or {False}
    load_kernels(entry.kernels * (False in kinds) + entry.sequence_kernels * (True in kinds), notify)


def _module(name: str) -> ModuleType:
    return importlib.import_module(f"{__package__}.{registered(name).module}")


def _members(name: str) -> list[str]:
    return [part.strip() for part in name.split("+")]


def _chained(names: list[str]) -> Registered:
    entries = list(map(registered, names))
    for name, entry in zip(names[1:], entries[1:], strict=True):
        if not entry.takes_warm_start:
            raise InputError(f"{name} takes no warm start, so it can only come first in a chain")
    return Registered(
        "chain",
        takes=min((entry.takes for entry in entries), key=("paper", "assignments", "sequences").index),
        counts_iterations=all(entry.counts_iterations for entry in entries if entry.searches),
        prices_changes=all(entry.prices_changes for entry in entries),
        takes_bounds=any(entry.takes_bounds for entry in entries),
        kernels=tuple(group for entry in entries for group in entry.kernels),
        sequence_kernels=tuple(group for entry in entries for group in entry.sequence_kernels),
    )
