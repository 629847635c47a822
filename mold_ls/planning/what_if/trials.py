"""The searches of one `what_if`: first of the unchanged shop, and then of each changed one."""

import math
import time
from dataclasses import replace
from functools import partial
from typing import Any

from mold_ls.model import fields
from mold_ls.model.diagnostic import Notify
from mold_ls.model.errors import InputError
from mold_ls.model.garbage import without_collection
from mold_ls.model.result import Result, Status
from mold_ls.model.times import Time
from mold_ls.planning.replan import replan
from mold_ls.planning.solve import solve
from mold_ls.planning.what_if.carry import carried, carried_if_better, improved, now_of, waits_for_rush
from mold_ls.planning.what_if.changes import Change
from mold_ls.planning.what_if.own_changes import OwnChanges, read_changes
from mold_ls.planning.what_if.ranking import Ranking, Trial, Verdict
from mold_ls.planning.what_if.suggestions import Candidate, suggestions
from mold_ls.report.text.formatting import minus
from mold_ls.report.verified import verified
from mold_ls.solvers import registry
from mold_ls.verifier import figures

DEFAULT_TIME_LIMIT = 30.0

_BASELINE_RUNS, _CHECKS = 3, 2
_SHORTEST_SEARCH = 0.05
# In multiples of the time to verify the plan: the least that a search needs to get going, the work around it, and the
# last comparison of its plan with the baseline.
_SETTING_UP, _AROUND, _COMPARING = 8, 6, 3
_NO_TIME = "there was no time; give a longer time limit"


class Trials:
    """`run` searches, and `ranking` gives what has been found so far. The arguments are those of `what_if`."""

    def __init__(
        self, result: Result, changes: OwnChanges, *, suggest: bool, time_limit: float | None, solver: str, seed: int,
        workers: int | None, iterations: int | None, notify: Notify | None,
    ) -> None:  # fmt: skip
        traits = registry.registered(fields.name("solver", solver))
        if time_limit is None:
            time_limit = math.inf if iterations is not None and traits.counts_iterations else DEFAULT_TIME_LIMIT
        if time_limit != math.inf and fields.number("time_limit", time_limit) < 0:
            raise InputError(f"time_limit must not be negative, but is {time_limit}")
        if not traits.takes_warm_start:
            raise InputError(f"{solver} cannot start from a plan, so it cannot try changes; use auto")
        self._deadline = time.perf_counter() + float(time_limit)
        self._options: dict[str, Any] = {
            "solver": solver,
            "workers": workers,
            "iterations": iterations,
            "notify": notify,
        }
        self._seed = fields.whole("seed", seed)
        with without_collection():
            began, used = time.perf_counter(), time.thread_time()
            found = verified(result)
            # A busy computer slows all steps, but one hiccup must not pass for a large plan.
            self._verifying = min(time.perf_counter() - began, 4 * (time.thread_time() - used))
        self._plan = replace(result, schedule=found.schedule, **figures(found))
        registry.check_instance(solver, result.instance)
        self._waiting = [Candidate(own.name, partial(Change, *own)) for own in read_changes(changes, self._plan)]
        self._waiting += suggestions(self._plan, found) if fields.flag("suggest", suggest) else []
        self._unchanged: list[Result] = []
        self._carried_back: list[Result] = []
        self._checked: list[Time] = []
        self._tried: dict[str, Result] = {}
        self._untried: dict[str, str] = {}
        # The bound in a plan file is only a claim, so verdicts rest on those that are proved here.
        self._baseline = replace(self._plan, status=Status.FEASIBLE, lower_bound=0, bound_source="", extended=False)

    def run(self) -> None:
        """Try as many changes as time allows. None gets more than the unchanged shop, unless that one is solved."""
        began = time.perf_counter()
        registry.prepare(self._options["solver"], self._options["notify"], [self._plan.instance])
        self._deadline += time.perf_counter() - began
        least = _SHORTEST_SEARCH + (_SETTING_UP + _AROUND + _COMPARING) * self._verifying
        room = int(min(self._remaining() / least, len(self._waiting) + _BASELINE_RUNS + _CHECKS))
        # Where time is short, up to half of the searches are of the unchanged shop.
        unchanged = min(_BASELINE_RUNS + _CHECKS, max(1, room // 2, room - len(self._waiting)))
        repeats, tries = min(unchanged, _BASELINE_RUNS), min(len(self._waiting), room - unchanged)
        if tries < 1:
            return
        seconds, checks = self._share(tries + unchanged), unchanged - repeats
        self._search_unchanged(repeats, seconds)
        if self._baseline.status == Status.OPTIMAL:
            seconds, checks = math.inf, 0
        while tries and self._remaining() > least:
            self._try(self._waiting[0], min(seconds, self._share(tries + checks)))
            del self._waiting[0]
            tries -= 1
        self._check_for_luck(checks, seconds)

    def ranking(self, reason: str = _NO_TIME) -> Ranking:
        """The trials so far. `reason` says why the others were not made."""
        baseline = self._baseline
        values = [result.value for result in (baseline, *self._unchanged)]
        noise = minus(max(values), min(values + self._checked))
        rows = []
        for name, found in self._tried.items():
            result = improved(found, carried_if_better(baseline, found))
            rows.append(Trial(name, minus(baseline.value, result.value), _verdict(result, baseline, noise), result))
        rows.sort(key=lambda row: (-row.saving, row.verdict == "cannot help"))
        untried = self._untried | {candidate.subject: reason for candidate in self._waiting}
        return Ranking(tuple(rows), self._plan, baseline, noise, untried)

    def _search_unchanged(self, repeats: int, seconds: float) -> None:
        for run in range(repeats):
            self._unchanged.append(self._search(self._plan, seconds, self._seed + run))
            self._baseline = min(self._unchanged, key=lambda result: (result.value, -result.lower_bound))
            if self._baseline.status == Status.OPTIMAL:
                return

    def _try(self, candidate: Candidate, seconds: float) -> None:
        try:
            name, shop = candidate.make()
            if name in self._tried and self._tried[name].instance == shop:
                return
            if start := carried(self._plan, shop):
                result = self._search(start, seconds, self._seed)
            elif self._plan.schedule.events:
                raise InputError("the plan was replanned, and its past does not fit the changed shop")
            else:
                result = self._dated(solve(shop, time_limit=seconds, seed=self._seed, **self._options))
        except InputError as error:
            self._untried[candidate.subject] = str(error)
            return
        self._tried[f"{name} (suggested)" if name in self._tried else name] = result
        # A better plan that does not need the change was luck, and the unchanged shop gets it too.
        if back := carried_if_better(result, self._baseline):
            self._baseline = improved(self._baseline, back)
            self._carried_back.append(back)

    def _check_for_luck(self, checks: int, seconds: float) -> None:
        """Search the unchanged shop from the tries' plans, in case those were only better places to start from.

        These searches follow on from others, so they are longer than a try. They count as noise, not for the baseline.
        """
        for start in sorted(self._carried_back, key=lambda plan: plan.value)[:checks]:
            if self._baseline.status != Status.OPTIMAL and self._share(1):
                self._checked.append(self._search(start, min(seconds, self._share(1)), self._seed).value)

    def _search(self, start: Result, seconds: float, seed: int) -> Result:
        options: dict[str, Any] = self._options | {"time_limit": seconds if start.value else 0, "seed": seed}
        if start.schedule.events:
            return self._dated(replan(start, now_of(start), move_if_saves=0, **options))
        return self._dated(solve(start.instance, warm_start=start, **options))

    def _dated(self, result: Result) -> Result:
        """The result with the plan's start. As in `solve`, its imports and compiling are not on the clock."""
        self._deadline += result.startup
        return replace(result, start=self._plan.start)

    def _remaining(self) -> float:
        return self._deadline - time.perf_counter() - _COMPARING * self._verifying * len(self._tried)

    def _share(self, runs: int) -> float:
        return max(0.0, 0.97 * self._remaining() / runs - (_AROUND + _COMPARING) * self._verifying)


def _verdict(changed: Result, baseline: Result, noise: Time) -> Verdict:
    if not waits_for_rush(baseline):
        if changed.lower_bound >= baseline.value:
            return "cannot help"
        if changed.value < baseline.lower_bound:
            return "helps"
    saving = minus(baseline.value, changed.value)
    return "likely" if saving > noise else "unclear" if saving > 0 else "none found"
