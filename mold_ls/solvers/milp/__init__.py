"""`milp`: equations (1)-(6) in PuLP, solved by HiGHS. The independent witness: its bound is HiGHS's and no other."""

import math

from mold_ls.bounds.bound import Bound
from mold_ls.core.assignment import Assignment, score
from mold_ls.core.problem import Problem
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.model.garbage import without_collection
from mold_ls.solvers.construct import quick_plan
from mold_ls.solvers.engines.highs import BEYOND_RANGE, TESTED_LARGEST, Highs
from mold_ls.solvers.limits import GiveUp, check_size, recording_give_up
from mold_ls.solvers.milp import rules, waiting
from mold_ls.solvers.milp.model import Model
from mold_ls.solvers.search import AnySearch, NoSettings, Search, SequenceSearch, read_settings

TRUSTED_HORIZON = TESTED_LARGEST
"""HiGHS works in floating point. Its proofs are accepted only where no time in the model has more ticks than this."""

_MARGIN_IN_TICKS = 0.05
_RELATIVE_MARGIN = 1e-3
# Beyond the trusted horizon, the model's unit is chosen so that its longest time is this.
_SCALED = 10_000
_MOST_CYCLES = 10**9
_MOST_TERMS = 2_000_000
# About twice what building takes, which leaves time for a search.
_SECONDS_PER_TERM = 2e-5
_UNLIMITED_POLISH = 0.5


def solve(search: AnySearch) -> None:
    read_settings(NoSettings, search.options.settings)
    with without_collection(), recording_give_up(search):
        if isinstance(search.problem, SequenceProblem):
            _solve_with_waits(search)
        else:
            _solve_loads(search)


def _solve_loads(search: Search) -> None:
    problem = search.problem
    quick = quick_plan(problem, int(problem.work.sum()) // problem.machine_count)
    model, unit, trusted = _build(search, problem, score(problem, quick).makespan)
    rules.like_machines(model)
    _minimise_makespan(search, model, unit, trusted)
    if search.plan is not None and search.proved:
        _polish(search, model, search.plan)


def _solve_with_waits(search: SequenceSearch) -> None:
    """The search has a plan already, and only waiting for molds has made its problem one of sequences."""
    sequences, problem = search.problem, Problem(search.problem.instance, search.problem.state)

    def reached() -> int:
        assert search.score is not None
        return problem.ticks(sequences.time(search.score.makespan))

    def offer(values: dict[str, float]) -> None:
        if (plan := runs.plan(values, sequences)) is not None:
            search.offer(plan)

    def prove(bound: float) -> None:
        ticks, source = safe_bound(bound * unit, trusted)
        search.prove(Bound(sequences.ticks(problem.time(ticks)), source))

    model, unit, trusted = _build(search, problem, reached())
    runs, least = waiting.Runs(model, reached()), problem.ticks(sequences.time(search.bound.ticks))
    runs.like_runs()
    model.at_most("eq1_makespan_reached", [(model.makespan, 1)], model.time(reached()))
    model.at_most("eq1_makespan_proved", [(model.makespan, -1)], -model.time(least))
    if not search.proved:
        Highs(search, {}, offer, prove).minimise(model.lp)
    if search.proved:
        _begin_polish(search)
        model.at_most("eq1_makespan_kept", [(model.makespan, 1)], model.time(reached()))
        runs.aim_at_changeovers()
        Highs(search, {}, offer).minimise(model.lp)


def _build(search: AnySearch, problem: Problem, reached: int) -> tuple[Model, float, bool]:
    """The model for a problem with a plan that has `reached` a makespan, its unit in ticks, and whether it is trusted.

    Longer ready times and changeovers are cut to a time that is too long for any good plan, which changes no optimum
    and keeps the numbers small.
    """
    check_size(rules.size(problem) + waiting.size(problem), _MOST_TERMS, _SECONDS_PER_TERM, search.remaining())
    if problem.cycles.max() > _MOST_CYCLES:
        search.withhold_bound(BEYOND_RANGE)
        raise GiveUp(f"an order of more than {_MOST_CYCLES:,} cycles is too large for HiGHS's floating point")
    useless = 2 * reached + 1
    longest = max(problem.changeover.max(), problem.ready.max(), *(m[-1].free for m in problem.late_molds.values()))
    horizon = max(reached, min(useless, int(longest)), int(problem.work.max()), int(problem.cycles.max()))
    trusted = horizon <= TRUSTED_HORIZON
    unit = 1 if trusted else horizon / _SCALED
    model = rules.build(problem, lambda ticks: min(ticks, useless) / unit, trusted, lambda: search.remaining() <= 0)
    return model, unit, trusted


def _minimise_makespan(search: Search, model: Model, unit: float, trusted: bool) -> None:
    start = search.warm_start
    to_beat = None if start is None else score(search.problem, start)

    def offer(values: dict[str, float]) -> None:
        plan = model.plan(values)
        # HiGHS reports the warm start as a solution too, but that is no find of its own.
        if plan is not None and (to_beat is None or score(search.problem, plan) < to_beat):
            search.offer(plan)

    def prove(bound: float) -> None:
        search.prove(safe_bound(bound * unit, trusted))

    Highs(search, {} if start is None else model.values(start), offer, prove).minimise(model.lp)
    if start is not None and to_beat is not None:
        search.fallback_reason = "it found nothing better than the plan that it started from"
        if to_beat.makespan <= search.bound.ticks:
            search.offer(start)


def _polish(search: Search, model: Model, start: Assignment) -> None:
    def offer(values: dict[str, float]) -> None:
        plan = model.plan(values)
        if plan is not None:
            search.offer(plan)

    _begin_polish(search)
    values = model.values(start)
    rules.aim_at_tie_breaks(model, values)
    Highs(search, values, offer).minimise(model.lp)


def _begin_polish(search: AnySearch) -> None:
    search.begin_polish()
    if search.deadline == math.inf:
        search.deadline = search.clock() + max(_UNLIMITED_POLISH, search.clock())


def safe_bound(ticks: float, trusted: bool) -> Bound:
    """HiGHS's bound in whole ticks, less a margin for its rounding errors."""
    if trusted:
        return Bound(math.ceil(ticks - _MARGIN_IN_TICKS), "HiGHS's branch and bound ruled out every earlier end")
    source = f"HiGHS's bound less {_RELATIVE_MARGIN:.1%}, since times this long are beyond a proof in floating point"
    return Bound(math.floor(ticks * (1 - _RELATIVE_MARGIN)), source)
