"""Searching where a sub-lot may have to wait for a mold that is still on another machine.

The back ends' methods for assignments know nothing of that, so each back end is run in up to three stages:

1. On the relaxation in which no sub-lot waits. Its bounds hold, and mostly its plans lose nothing by waiting.
2. On the same problem, with the products whose wait costs time confined to machines where they need not wait.
3. On the problem of sequences, which is exact.
"""

import math
from collections.abc import Callable

from mold_ls.bounds.bound import Bound
from mold_ls.bounds.quick import quick_bound
from mold_ls.core.assignment import Assignment, finishes, score, waiting_visits
from mold_ls.core.plans import as_sequences, converted
from mold_ls.core.problem import Problem
from mold_ls.model.product import MAX_ROUTES
from mold_ls.model.result import Limit
from mold_ls.solvers.construct import quick_plan
from mold_ls.solvers.search import Search, SequenceSearch, SubSearch

Confinement = dict[int, frozenset[int]]
"""The machines that some products are confined to."""

# Up to so many products, the search over sequences can settle a shop, so time is kept for it.
_SMALL = 14
_MOST_ROUNDS = 6
# Setting that search up, and timing its plan in the end, take less than this.
_SECONDS_PER_MOLD = 200e-6
# A stage has this share of its time before it can be ended because its plans wait.
_UNDISTURBED = 0.25


def search_assignments(search: Search, solve: Callable[[Search], None], takes_bounds: bool) -> bool:
    """The first two stages, which `solve` runs and which report to `search`. True if the third is worth its time."""
    problem, small = search.problem, search.problem.product_count <= _SMALL
    stage = _Stage(search, {}, search.warm_start, 1.0)
    stage.run(solve)
    if not stage.loses and not stage.cut_short:
        return False
    confined: Confinement = {}
    share = 0.5 if small else 1.0
    for _ in range(_MOST_ROUNDS):
        if search.proved:
            search.begin_polish()
        if stage.plan is None or not stage.loses or not (more := _confinement(problem, stage.plan, confined)):
            break
        confined |= more
        start = _moved_inside(problem, confined, stage.plan, search.bound.ticks)
        search.offer(start)
        if not search.remaining():
            break
        stage = _Stage(search, confined, start, share)
        if takes_bounds:
            stage.prove(quick_bound(stage.problem)[0])
        stage.run(solve)
    molds = int(problem.mold_counts.sum())
    return molds <= MAX_ROUTES and search.remaining() > _SECONDS_PER_MOLD * molds and (small or not search.proved)


def search_of_sequences(search: Search) -> SequenceSearch:
    """The search of the third stage. It takes over from one that has a plan."""
    problem, sequences = search.problem, as_sequences(search.problem)
    plan = converted(search.plan, problem, sequences)
    warm_start = None if search.warm_start is None else converted(search.warm_start, problem, sequences)
    bound = Bound(sequences.ticks(problem.time(search.bound.ticks)), search.bound.source)
    return search.continued(sequences, plan, bound, warm_start)


def quick_plan_with_waits(problem: Problem, target: int) -> Assignment:
    """`quick_plan`, with the products whose wait costs time put elsewhere if that is better."""
    plans = [quick_plan(problem.without_waits(), target)]
    confined: Confinement = {}
    while len(plans) <= _MOST_ROUNDS and (more := _confinement(problem, plans[-1], confined)):
        confined |= more
        plans.append(quick_plan(problem.without_waits(eligible=confined), target))
    return min(plans, key=lambda plan: score(problem, plan)) if confined else plans[0]


class _Stage(SubSearch):
    """A search in which nothing waits, for a `share` of the time that the `parent` has left.

    It passes its plans on, and its bounds too unless products are `confined`. Nothing that ends before the parent's
    bound counts as better, since waiting must undo that.

    Attributes:
        cut_short: Whether it was ended because waiting cost more than the rest of its search was likely to gain.
    """

    def __init__(self, parent: Search, confined: Confinement, warm_start: Assignment | None, share: float) -> None:
        self._relaxes, self._began = not confined, parent.clock()
        problem = parent.problem.without_waits(parent.bound.ticks, confined)
        super().__init__(parent, problem, parent.options, warm_start, share)
        self._loss, self.cut_short = 0, False

    @property
    def loses(self) -> bool:
        """Whether the parent's best plan falls short of this one's, by its makespan or its changeovers."""
        return self.score is not None and self._parent.score is not None and self._parent.score[:3] > self.score[:3]

    def offer(self, plan: Assignment, value: int | None = None) -> bool:
        with self._lock:
            if not super().offer(plan, value):
                return False
            assert self.score is not None and self._parent.score is not None
            self._loss = self._parent.score.value - self.score.value
            if self._relaxes:
                self._parent.refute_above(self.score.value)
        return True

    def prove(self, bound: Bound, limit: Limit | None = None) -> None:
        if self._relaxes:
            super().prove(bound, limit)
        else:
            Search.prove(self, bound, limit)

    def remaining(self) -> float:
        left = super().remaining()
        if self._loss > 0 and self.score is not None and 0 < left < math.inf:
            share = left / (left + self.clock() - self._began)
            if share < 1 - _UNDISTURBED and self._loss > share * (self.score.value - self.bound.ticks):
                self.stopped = self.cut_short = True
                return 0.0
        return left

    def begin_polish(self) -> None:
        """A plan that waiting spoils is not worth polishing."""
        self.stopped |= self._loss > 0
        super().begin_polish()


def _confinement(problem: Problem, plan: Assignment, confined: Confinement) -> Confinement:
    """Machines for the products that wait on a machine which then ends too late, if that confines them further."""
    waiting = waiting_visits(problem, plan)
    if not waiting:
        return {}
    finish, makespan = finishes(problem, plan)[0], score(problem.without_waits(), plan).makespan
    late = {(p, m) for m, products in waiting.items() if finish[m] > makespan for p in products}
    more = {}
    for p in {p for p, _ in late}:
        allowed, molds = confined.get(p) or frozenset(problem.machines_for(p)), problem.late_molds[p]
        never_waits = {m for m in allowed if problem.mounted[m] == p or problem.ready[m] >= molds[-1].free}
        present = {m for m in plan.machine[plan.product == p].tolist() if (p, m) not in late}
        # Each mold that is free from the start and on no machine can serve one more.
        spare = sum(not mold.free and mold.name not in problem.held for mold in molds) - len(present - never_waits)
        others = sorted(allowed - never_waits - present, key=lambda m: (problem.ready[m], finish[m]))[: max(0, spare)]
        if (machines := frozenset({*never_waits, *present, *others})) and machines < allowed:
            more[p] = machines
    return more


def _moved_inside(problem: Problem, confined: Confinement, plan: Assignment, target: int) -> Assignment:
    """The plan with the products that break the confinement placed anew."""
    outside = {p for p, m, _ in plan.rows() if p in confined and m not in confined[p]}
    kept = Assignment.of(row for row in plan.rows() if row[0] not in outside)
    return quick_plan(problem.without_waits(eligible=confined), target, kept)
