"""`cpsat`: the constraint model on OR-Tools' CP-SAT. First the objective, then the tie-breaks at that value."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ortools.sat.python.cp_model import IntVar, LinearExpr

from mold_ls.bounds.counting import Counting
from mold_ls.core.assignment import Assignment, score
from mold_ls.core.plans import Plan
from mold_ls.core.problem import Problem
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.model.garbage import without_collection
from mold_ls.solvers.construct import quick_plan
from mold_ls.solvers.cpsat import build, hinted, neighbourhood_search, sequences
from mold_ls.solvers.cpsat.hinted import summed
from mold_ls.solvers.cpsat.model import Model
from mold_ls.solvers.engines.cp_sat import Answer
from mold_ls.solvers.limits import check_size, machine_choices, recording_give_up
from mold_ls.solvers.search import AnySearch, Search, read_settings

__all__ = ["minimise_changeovers", "minimise_makespan", "minimise_tie_breaks", "minimise_value", "solve"]

_SOURCE = "CP-SAT's search ruled out every earlier end"
_MOST_TERMS = 3_000_000
# Well above what building takes, which leaves time for a search.
_SECONDS_PER_TERM = 8e-6
# The polish of a search that has no time limit, in CP-SAT's deterministic time.
_POLISH_EFFORT = 2.0
# An iteration is one neighbourhood, or this much deterministic time on the whole model.
_EFFORT_PER_ITERATION = 0.01
# Up to this many pairs of a product and a machine that may run it, the whole model needs no better start.
_FEW_CHOICES = 100
# The same for sequences, in sub-lots. With less time than this for each order, their search does not get going.
_FEW_SUB_LOTS, _SECONDS_PER_ORDER = 8, 1e-3
# The whole model takes over when one neighbourhood for so many of its terms has failed in a row, or this many at most.
_TERMS_PER_TRY, _MOST_TRIES = 50, 5000
# The whole model of sequences loses its use much sooner as it grows.
_SQUARED_TERMS_PER_TRY = 300_000


@dataclass(frozen=True)
class Settings:
    """What a caller can switch off.

    Attributes:
        bounds: Start from the package's quick bounds.
        intervals: Place runs and changeovers in time.
        neighbourhoods: In all but a small shop, solve a part of the plan at a time before the whole model.
    """

    bounds: bool = True
    intervals: bool = True
    neighbourhoods: bool = True


def solve(search: AnySearch) -> None:
    settings = read_settings(Settings, search.options.settings)
    budget = search.options.iterations
    # Several threads would race, and so not repeat.
    workers = search.options.workers if budget is None else 1
    if settings.neighbourhoods and _suits_neighbourhoods(search):
        _minimise_in_stages(search, workers, settings.intervals)
    else:
        _minimise_whole(search, workers, settings.intervals)
    if search.proved:
        if budget is None:
            search.begin_polish()
            effort = _POLISH_EFFORT if search.deadline == math.inf else None
        else:
            effort = min(_POLISH_EFFORT, budget * _EFFORT_PER_ITERATION)
        minimise_tie_breaks(search, workers=workers, effort=effort, bounds=settings.bounds)


def minimise_value(
    search: AnySearch,
    *,
    workers: int,
    effort: float | None = None,
    until: Callable[[], bool] = lambda: False,
    intervals: bool = False,
) -> float:
    """`minimise_makespan` for either kind of problem. Under the timed rules, the model always has `intervals`."""
    if isinstance(search.problem, SequenceProblem):
        return sequences.minimise_value(search, workers=workers, effort=effort, until=until)
    return minimise_makespan(search, workers=workers, effort=effort, until=until, intervals=intervals)


def minimise_tie_breaks(search: AnySearch, *, workers: int, effort: float | None, bounds: bool = True) -> None:
    """For either kind of problem, at the value of the search's plan."""
    if isinstance(search.problem, SequenceProblem):
        sequences.minimise_tie_breaks(search, workers=workers, effort=effort)
    else:
        minimise_changeovers(search, workers=workers, effort=effort, bounds=bounds)


def minimise_makespan(
    search: Search,
    *,
    workers: int,
    effort: float | None = None,
    until: Callable[[], bool] = lambda: False,
    intervals: bool = False,
) -> float:
    """Improve the search's plan and bound until they meet, time or `effort` is used up, or `until` says so.

    `effort` is in CP-SAT's deterministic time: with one worker and no deadline, a run then repeats exactly. The answer
    is the effort that it took.
    """

    def over() -> bool:
        return search.proved or until() or search.remaining() <= 0

    with without_collection(), recording_give_up(search):
        _check_size(search, intervals)
        if over():
            return 0.0
        start = _start(search)

        def modelled() -> tuple[Model, IntVar]:
            model = build.build(search.problem, start, search.bound.ticks, over, intervals)
            return model, model.makespan

        return hinted.lower_value(search, start, modelled, _SOURCE, workers=workers, effort=effort, over=over)
    return 0.0


def minimise_changeovers(search: Search, *, workers: int, effort: float | None = None, bounds: bool = True) -> None:
    """Find the fewest changeovers at the makespan of the search's plan; then spread the work, while time allows."""
    with without_collection(), recording_give_up(search):
        _check_size(search, intervals=False)
        start = _start(search)
        makespan, _, changeovers = score(search.problem, start)[:3]
        fewest = Counting(search.problem).fewest_changeovers(makespan) if bounds else 0
        if changeovers > fewest:
            model = _model_at_makespan(search, start)
            answer = _polish(search, model, build.changeovers(model, fewest), workers, effort)
            if answer.bound is None or not answer.optimal:
                return
            start, fewest = _start(search), answer.bound
            effort = None if effort is None else max(0.0, effort - answer.effort)
        model = _model_at_makespan(search, start)
        build.changeovers(model, min(fewest, score(search.problem, start).changeovers))
        _polish(search, model, summed(build.squared_finishes(model)), workers, effort)


def _suits_neighbourhoods(search: AnySearch) -> bool:
    problem = search.problem
    if isinstance(problem, Problem):
        return bool(machine_choices(problem).sum() > _FEW_CHOICES)
    return sum(problem.most_lots) > _FEW_SUB_LOTS and problem.product_count * _SECONDS_PER_ORDER < search.remaining()


def _minimise_in_stages(search: AnySearch, workers: int, intervals: bool) -> None:
    """Neighbourhoods while they improve the plan, and then the whole model, which alone can prove anything."""
    problem = search.problem
    start: Callable[[AnySearch], Plan]
    if isinstance(problem, Problem):
        start, tries = _start, build.size(problem, intervals) // _TERMS_PER_TRY
    else:
        start, tries = sequences.start_of, sequences.size(problem) ** 2 // _SQUARED_TERMS_PER_TRY
    neighbourhood_search.improve(search, start(search), workers=workers, patience=min(tries, _MOST_TRIES))
    if not search.proved and search.remaining() > 0:
        _minimise_whole(search, workers, intervals)
    # Some of a budget is left only where the whole model was too large.
    if not search.proved and 0 < min(search.remaining(), search.iterations_left()) < math.inf:
        neighbourhood_search.improve(search, start(search), workers=workers, patience=math.inf)


def _minimise_whole(search: AnySearch, workers: int, intervals: bool) -> None:
    """The whole model, for the time and the iterations that are left."""
    if left := search.iterations_left():
        effort = None if left == math.inf else left * _EFFORT_PER_ITERATION
        used = minimise_value(search, workers=workers, effort=effort, intervals=intervals)
        search.iterations += int(min(left, math.ceil(used / _EFFORT_PER_ITERATION)))


def _polish(search: Search, model: Model, objective: LinearExpr, workers: int, effort: float | None) -> Answer:
    def offer(values: list[int]) -> None:
        search.offer(model.plan(values), model.horizon)

    return hinted.minimise(search, model, objective, workers=workers, effort=effort, on_solution=offer)


def _model_at_makespan(search: Search, start: Assignment) -> Model:
    makespan = score(search.problem, start).makespan
    return build.build(search.problem, start, makespan, lambda: search.remaining() <= 0, intervals=False)


def _check_size(search: Search, intervals: bool) -> None:
    check_size(build.size(search.problem, intervals), _MOST_TERMS, _SECONDS_PER_TERM, search.remaining())


def _start(search: Search) -> Assignment:
    """The best plan at hand, or else a quick constructed one."""
    problem = search.problem
    known = [plan for plan in (search.plan, search.warm_start) if plan is not None]
    if known:
        return min(known, key=lambda plan: score(problem, plan))
    return quick_plan(problem, max(search.bound.ticks, int(problem.work.sum()) // problem.machine_count))
