"""A chain such as "cpsat+dega": back ends that run in turn within one time limit, each from the best plan so far."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from mold_ls.core.plans import score
from mold_ls.model import fields
from mold_ls.model.errors import InputError
from mold_ls.solvers.search import AnySearch, SubSearch


class Member(NamedTuple):
    """One back end of a chain: its `name`, its `solve`, and whether it `takes_bounds` from others."""

    name: str
    solve: Callable[[AnySearch], None]
    takes_bounds: bool


def solve(members: Sequence[Member], search: AnySearch) -> None:
    """Run the `members`. By default each gets an equal share of the time that is left when it begins."""
    settings_of = settings_by_member([member.name for member in members], search.options.settings)
    for turn, member in enumerate(members):
        settings = dict(settings_of[member.name])
        share = settings.pop("share", 1 / (len(members) - turn))
        known = [plan for plan in (search.plan, search.warm_start) if plan is not None]
        start = min(known, key=partial(score, search.problem), default=None)
        stage: SubSearch[Any, Any] = SubSearch(
            search, search.problem, replace(search.options, settings=settings), start, share
        )
        if member.takes_bounds and settings.get("bounds", True):
            stage.prove(search.bound, search.limit)
        stage.run(member.solve)
        search.refuted |= stage.refuted


def settings_by_member(names: Sequence[str], settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """A chain's `settings` by the solver that each begins with. Only `share` is checked here."""
    found: dict[str, dict[str, Any]] = {name: {} for name in names}
    for key, value in settings.items():
        name, _, setting = str(key).partition(".")
        if name not in found or not setting:
            raise InputError(
                f"setting {key!r}: in a chain, it begins with one of the solvers, as {names[0]}.share does"
            )
        if setting == "share" and not 0 < (value := fields.number(f"setting {key}", value)) <= 1:
            raise InputError(f"setting {key} must be above 0 and at most 1, not {value}")
        found[name][setting] = value
    return found
