"""What each bound under the timed rules adds: `auto`'s bound with one of them switched off at a time.

No clock cuts a search short here, so only the time depends on the computer.
"""

import time
from contextlib import ExitStack
from typing import Any
from unittest.mock import patch

import mold_ls as ml
from mold_ls.bounds.timed.quick import quick_timed_bound
from mold_ls.core.sequence import from_lots
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.solvers.auto.sequence_stages import SequenceMethods
from mold_ls.solvers.search import Options, Search

_ITERATIONS = 3_000
# The path bound's effort is reckoned from the iterations, and this share of them stands for three seconds.
_PATHS_SHARE = 5
_QUICK, _SLOW, _STAGES = "mold_ls.bounds.timed.quick", "mold_ls.bounds.timed.slow", SequenceMethods.__module__


def _nothing(*_: object) -> list[Any]:
    return []


PATHS = "Paths"
SWITCHES = {
    "Queues": {f"{module}.{kind}_conflicts": _nothing for module in (_QUICK, _SLOW) for kind in ("mold", "group")},
    "Turns": {f"{_SLOW}.mold_turn_conflicts": _nothing, f"{_SLOW}.first_mount_conflicts": _nothing},
    "Overload": {f"{_SLOW}.overload_conflicts": _nothing},
    "Mounts": {f"{_QUICK}.end_with_mounts": lambda _alone, _group, earliest: earliest},
    "Predecessors": {f"{_STAGES}.predecessor_bounds": _nothing},
}
"""For each bound, the functions that stand in for it while it is off."""


def without_each(instance: ml.Instance, _seconds: float, _workers: int) -> dict[str, Any]:
    """A plan of `dega`, the bound, and what is left of that without each part."""
    plan, problem = ml.solve(instance, "dega", iterations=_ITERATIONS, workers=1), SequenceProblem(instance)

    def by_hand(stand_ins: dict[str, Any]) -> tuple[Search, SequenceMethods]:
        search = Search(problem, Options(iterations=_ITERATIONS))
        search.offer(from_lots(problem, plan.schedule.lots))
        with ExitStack() as patches:
            for name, stand_in in stand_ins.items():
                patches.enter_context(patch(name, stand_in))
            search.prove(quick_timed_bound(problem)[0])
            (methods := SequenceMethods(search)).find_causes(lambda: False)
        return search, methods

    began, (search, _) = time.process_time(), by_hand({})
    bare, methods = by_hand({name: own for switch in SWITCHES.values() for name, own in switch.items()})
    methods.by_paths(_PATHS_SHARE, lambda: False)
    without = {part: max(by_hand(switch)[0].bound.ticks, bare.bound.ticks) for part, switch in SWITCHES.items()}
    return {
        "value": plan.value,
        "bound": problem.stated_value(max(search.bound.ticks, bare.bound.ticks)),
        "wall": time.process_time() - began,
        "extra": {part: problem.stated_value(ticks) for part, ticks in ({PATHS: search.bound.ticks} | without).items()},
    }
