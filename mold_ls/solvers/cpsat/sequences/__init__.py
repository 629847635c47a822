"""`cpsat` under the timed rules: first the objective, and then each tie-break with those before it held."""

from collections.abc import Callable
from itertools import islice

import numpy as np
from ortools.sat.python.cp_model import CpModel, IntVar

from mold_ls.core.score import OVERRUN
from mold_ls.core.sequence import LotSequence, score
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.model.garbage import without_collection
from mold_ls.solvers.construct import due_date_plan
from mold_ls.solvers.cpsat import hinted
from mold_ls.solvers.cpsat.sequences import objectives
from mold_ls.solvers.cpsat.sequences.model import SequenceModel, latest_ends
from mold_ls.solvers.cpsat.sequences.redundant import REDUNDANT, SYMMETRY_BREAKING, renumbered
from mold_ls.solvers.cpsat.sequences.rules import RULES
from mold_ls.solvers.engines.cp_sat import Answer
from mold_ls.solvers.limits import check_size, recording_give_up
from mold_ls.solvers.search import SequenceSearch

_SOURCE = "CP-SAT's search ruled out every better plan"
_MOST_TERMS = 1_500_000
# Well above what building takes, which leaves time for a search.
_SECONDS_PER_TERM = 12e-6


def minimise_value(
    search: SequenceSearch, *, workers: int, effort: float | None = None, until: Callable[[], bool] = lambda: False
) -> float:
    """Improve the search's plan and bound, as `hinted.lower_value` does, until they meet or `until` says so."""

    def over() -> bool:
        return search.proved or until() or search.remaining() <= 0

    with without_collection(), recording_give_up(search):
        _check_size(search)
        if over():
            return 0.0
        start = start_of(search)

        def modelled() -> tuple[SequenceModel, IntVar]:
            model = build(search.problem, start, over)
            value = objectives.value(model)
            model.cp.add(value >= search.bound.ticks)
            if (known := score(search.problem, start).value) < OVERRUN:
                model.cp.add(value <= known)
            return model, value

        return hinted.lower_value(search, start, modelled, _SOURCE, workers=workers, effort=effort, over=over)
    return 0.0


def minimise_tie_breaks(
    search: SequenceSearch, *, workers: int, effort: float | None = None, until: Callable[[], bool] = lambda: False
) -> None:
    """At the value of the search's plan, settle one tie-break after another, while time and `effort` allow."""

    def over() -> bool:
        return until() or search.remaining() <= 0

    def minimise(model: SequenceModel, objective: IntVar, value: int) -> Answer:
        def offer(values: list[int]) -> None:
            search.offer(model.plan(values), value)

        return hinted.minimise(search, model, objective, workers=workers, effort=effort, on_solution=offer, until=over)

    problem, fields = search.problem, (objectives.value, *objectives.TIE_BREAKS)
    # These are the value itself, or play no part.
    needless: tuple[object, ...] = () if problem.counts_late else (objectives.tardiness,)
    needless += () if problem.by_tardiness else (objectives.makespan,)
    with without_collection(), recording_give_up(search):
        for turn, tie_break in enumerate(objectives.TIE_BREAKS, 1):
            best = search.score
            if best is None or best.value >= OVERRUN or over():
                return
            if not best[turn] or tie_break in needless:
                continue
            _check_size(search)
            model = build(problem, start := start_of(search), over)
            for field, held in zip(fields[:turn], score(problem, start), strict=False):
                if field not in needless:
                    model.cp.add(field(model) <= int(held))
            objective = tie_break(model)
            model.cp.add(objective <= model.hint(objective))
            answer = minimise(model, objective, best.value)
            if not answer.optimal:
                return
            effort = None if effort is None else max(0.0, effort - answer.effort)


def all_plans(
    problem: SequenceProblem, start: LotSequence, latest: list[int], over: Callable[[], bool], cp: CpModel | None = None
) -> SequenceModel:
    """The model that admits every plan which ends by `latest`, without an objective. `SequenceModel` says more."""
    model = SequenceModel(problem, start, latest, over, cp)
    model.add(*RULES, *REDUNDANT)
    return model


def build(problem: SequenceProblem, start: LotSequence, over: Callable[[], bool]) -> SequenceModel:
    """The same with only as much time as a plan needs that is as good as `start`, and with symmetry breaking."""
    model = all_plans(problem, renumbered(problem, start), latest_ends(problem, score(problem, start).value), over)
    model.add(*SYMMETRY_BREAKING)
    return model


def size(problem: SequenceProblem) -> int:
    """About how many terms the model has. Most are those of the arcs, which grow with the square of the sub-lots."""
    of_set, on_mold = [0] * len(problem.machine_sets), [0] * len(problem.mold_names)
    for route in problem.routes:
        of_set[route.machine_set] += problem.most_lots[route.product]
        on_mold[route.mold] += problem.most_lots[route.product]
    on_machine = np.zeros(problem.machine_count)
    for machines, lots in zip(problem.machine_sets, of_set, strict=True):
        on_machine[machines] += lots
    arcs = on_machine @ on_machine + sum(lots**2 for lots in on_mold)
    pauses = on_machine @ [len(spans) for spans in problem.closed]
    breaks = sum(problem.most_lots) * (len(problem.calendar.stretches) + len(problem.calendar.pattern))
    stays = sum(len(own) * lots * (lots + 2) for own, lots in zip(problem.stays, on_mold, strict=True))
    if problem.crew_hours is not None:
        latest = min(problem.horizon, problem.limit)
        off = sum(1 for _ in islice(problem.crew_hours.closed_spans(latest), _MOST_TERMS // 15))
        pauses += off * sum(problem.most_lots) * len(set(map(tuple, problem.closed))) / 2
    return int(8 * arcs + 2 * stays + 30 * pauses + 8 * breaks + 40 * on_machine.sum())


def _check_size(search: SequenceSearch) -> None:
    check_size(size(search.problem), _MOST_TERMS, _SECONDS_PER_TERM, search.remaining())


def start_of(search: SequenceSearch) -> LotSequence:
    """The best plan at hand, or else the due-date rule's."""
    known = [plan for plan in (search.plan, search.warm_start) if plan is not None]
    return min(known, key=lambda plan: score(search.problem, plan)) if known else due_date_plan(search.problem)
