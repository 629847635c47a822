"""Improve a plan of either kind by having CP-SAT solve a part of it at a time. This finds plans, and never a bound."""

import threading
from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import wait
from functools import partial
from random import Random
from typing import Any, Protocol

from ortools.sat.python.cp_model import CpModel

from mold_ls.core.plans import Plan, score
from mold_ls.core.problem import Problem
from mold_ls.core.score import Score
from mold_ls.solvers.cpsat.incumbent import AssignmentIncumbent
from mold_ls.solvers.cpsat.sequences.incumbent import SequenceIncumbent
from mold_ls.solvers.engines.cp_sat import CpSat
from mold_ls.solvers.search import AnySearch

# Python builds one model at a time, which keeps no more threads than this busy.
_MOST_WORKERS = 4
# With no number above this, the sums of a neighbourhood stay far inside 64 bits.
_LARGEST = 2**48
# Each neighbourhood gets this much of CP-SAT's deterministic time.
_EFFORT = 0.005


class Compact(Protocol):
    """The model of one neighbourhood."""

    cp: CpModel

    @property
    def parameters(self) -> Mapping[str, object]:
        """Those of CP-SAT that suit this model."""

    def placed(self, values: Sequence[int]) -> Any:
        """Where a solution puts the freed sub-lots."""


class Incumbent(Protocol):
    """The plan that the workers change. Only `model` is called by several at once.

    Attributes:
        largest: The largest number that a model may hold.
        most_workers: How many neighbourhoods there is room for at once.
    """

    score: Score
    largest: int
    most_workers: int

    @property
    def plan(self) -> Plan:
        """As it is now."""

    def choose(self, taken: Collection[Any], rng: Random, /) -> Any:
        """A neighbourhood, while others are `taken`. None if there is nothing to free."""

    def model(self, part: Any, rng: Random) -> Compact:
        """That of the neighbourhood."""

    def accept(self, part: Any, solution: Any, rng: Random, /) -> None:
        """Take over the model's solution, if it is good enough."""


def improve(search: AnySearch, start: Plan, *, workers: int, patience: float) -> None:
    """Offer the search plans that are better than `start`, until it is proved or over.

    Args:
        search: Gives the seed, the deadline, the iterations and the bound.
        start: The plan to beat. It is offered only if it meets the bound.
        workers: The most threads. With one, the same seed gives the same series of plans, whatever the clock says.
        patience: Stop when so many neighbourhoods in a row have not lowered the best value.
    """
    to_beat = score(search.problem, start)
    if to_beat.value <= search.bound.ticks:
        search.offer(start)
        return
    kind = AssignmentIncumbent if isinstance(search.problem, Problem) else SequenceIncumbent
    incumbent: Incumbent = kind(search, start)
    if incumbent.largest > _LARGEST:
        return
    search.fallback_reason = "it found nothing better than the plan that it started from"
    shared = _Workers(search, incumbent, to_beat, patience)
    if isinstance(incumbent, SequenceIncumbent) and search.plan is None and search.warm_start is None:
        _construct(search, incumbent)
        shared.offer()
    threads = max(1, min(workers, _MOST_WORKERS, incumbent.most_workers))

    def work() -> None:
        wait([search.in_background(partial(shared.work, number)) for number in range(threads)])

    # The garbage collector stays on: only it can free a `CpModel`, and there are thousands.
    search.wait_for(work, shared.stop.set)


def _construct(search: AnySearch, incumbent: SequenceIncumbent) -> None:
    """Let CP-SAT build the first plan, with at most half of the time and the iterations."""
    rng, seconds, iterations = Random(search.options.seed), search.remaining() / 2, search.iterations_left() / 2

    def going() -> bool:
        return search.remaining() >= seconds > 0 and search.iterations_left() >= iterations > 0

    def solve(model: Compact) -> Any:
        search.iterations += 1
        return _solution(search, model, rng)

    if going():
        incumbent.construct(solve, going, rng)


def _solution(search: AnySearch, model: Compact, rng: Random) -> Any:
    """What the model has `placed`, or None."""
    solver = CpSat(search, workers=1, effort=_EFFORT, own=model.parameters)
    parameters = solver.parameters
    parameters.random_seed = rng.randrange(2**31)
    # On so small a model, each of these takes longer than the search.
    parameters.cp_model_presolve = parameters.use_sat_inprocessing = False
    parameters.cp_model_probing_level = parameters.symmetry_level = parameters.linearization_level = 0
    values = solver.solution(model.cp)
    return None if values is None else model.placed(values)


class _Workers:
    """What the threads share."""

    def __init__(self, search: AnySearch, incumbent: Incumbent, to_beat: Score, patience: float) -> None:
        self._search, self._incumbent, self._best, self._patience = search, incumbent, to_beat, patience
        self._taken: dict[int, object] = {}
        self._failures = 0
        self._lock = threading.Lock()
        self.stop = threading.Event()

    def work(self, number: int) -> None:
        """Solve neighbourhoods as the worker with this number, until the search is over."""
        search, incumbent = self._search, self._incumbent
        rng = Random(search.options.seed * _MOST_WORKERS + number)
        while not self._over():
            with self._lock:
                self._failures += 1
                search.iterations += 1
                if (part := incumbent.choose(self._taken.values(), rng)) is None:
                    continue
                self._taken[number] = part
            solution = _solution(search, incumbent.model(part, rng), rng)
            with self._lock:
                del self._taken[number]
                if solution is not None and not self.stop.is_set():
                    incumbent.accept(part, solution, rng)
                    self.offer()

    def _over(self) -> bool:
        search = self._search
        spent = search.remaining() <= 0 or not search.iterations_left() or self._failures >= self._patience
        return spent or self.stop.is_set() or search.proved

    def offer(self) -> None:
        """Pass the incumbent on, if it is the best yet."""
        found = self._incumbent.score
        if found < self._best:
            self._failures *= found.value == self._best.value
            self._best = found
            self._search.offer(self._incumbent.plan)
