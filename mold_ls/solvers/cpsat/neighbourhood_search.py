"""Shorten a plan by having CP-SAT solve a few machines at a time. This finds plans, and never a bound."""

import threading
from concurrent.futures import wait
from functools import partial
from random import Random

from mold_ls.core.assignment import Assignment, finishes, merged, score
from mold_ls.solvers.cpsat.compact import CompactModel
from mold_ls.solvers.cpsat.neighbourhood import Neighbourhood, choose
from mold_ls.solvers.engines.cp_sat import CpSat
from mold_ls.solvers.search import Search

# Python builds one model at a time, which keeps no more threads than this busy.
_MOST_WORKERS = 4
_MACHINES_PER_WORKER = 4
# Each neighbourhood gets this many conflicts, and this much of CP-SAT's deterministic time.
_CONFLICTS, _EFFORT = 100, 0.005
# With no number above this, the sums of a neighbourhood stay far inside 64 bits.
_LARGEST = 2**48


def improve(search: Search, start: Assignment, *, workers: int, patience: float) -> None:
    """Offer the search plans that are better than `start`, until it is proved or over.

    Args:
        search: Gives the seed, the deadline and the bound.
        start: The plan to beat. It is offered only if it meets the bound.
        workers: The most threads. With one, the same seed gives the same series of plans, whatever the clock says.
        patience: Stop when so many neighbourhoods in a row have not shortened the plan.
    """
    problem, makespan = search.problem, score(search.problem, start).makespan
    if makespan <= search.bound.ticks:
        search.offer(start)
        return
    if max(makespan, problem.changeover.max(), problem.cycles.max()) > _LARGEST:
        return
    search.fallback_reason = "it found nothing better than the plan that it started from"
    shared = _SharedPlan(search, start, patience)
    threads = max(1, min(workers, _MOST_WORKERS, problem.machine_count // _MACHINES_PER_WORKER))

    def work() -> None:
        wait([search.in_background(partial(shared.work, number)) for number in range(threads)])

    # The garbage collector stays on: only it can free a `CpModel`, and there are thousands.
    search.wait_for(work, shared.stop.set)


class _SharedPlan:
    """The plan that the workers change, each in a neighbourhood that no other touches. Its makespan never rises."""

    def __init__(self, search: Search, start: Assignment, patience: float) -> None:
        self._search, self._problem, self._patience = search, search.problem, patience
        self._plan, self._to_beat = merged(search.problem, start), score(search.problem, start)
        self._finish, _ = finishes(search.problem, start)
        self._taken: dict[int, Neighbourhood] = {}
        self._failures = 0
        self._lock = threading.Lock()
        self.stop = threading.Event()

    def work(self, number: int) -> None:
        """Solve neighbourhoods as the worker with this number, until the search is over."""
        rng = Random(self._search.options.seed * _MOST_WORKERS + number)
        while not self._over() and self._search.iterations_left() and self._failures < self._patience:
            with self._lock:
                part = self._taken[number] = choose(self._problem, self._plan, self._finish, self._taken.values(), rng)
                horizon, mean = int(self._finish.max()), int(self._finish.mean())
            placed = self._solved(part, horizon, mean, rng) if part.freed else None
            with self._lock:
                del self._taken[number]
                self._failures += 1
                self._search.iterations += 1
                if placed is not None:
                    self._accept(part.replaced(self._problem, self._plan, placed))

    def _over(self) -> bool:
        return self.stop.is_set() or self._search.proved or self._search.remaining() <= 0

    def _solved(self, part: Neighbourhood, horizon: int, mean: int, rng: Random) -> Assignment | None:
        least = min(max(self._search.bound.ticks, mean), horizon - 1)
        target = least + int((horizon - least) * rng.random() ** 2)
        model = CompactModel(self._problem, part, target, horizon)
        solver = CpSat(self._search, workers=1, effort=_EFFORT)
        parameters = solver.parameters
        parameters.random_seed = rng.randrange(2**31)
        parameters.max_number_of_conflicts = _CONFLICTS
        # On so small a model, each of these takes longer than the search.
        parameters.cp_model_presolve = parameters.use_sat_inprocessing = False
        parameters.cp_model_probing_level = parameters.symmetry_level = parameters.linearization_level = 0
        # What CP-SAT proves here holds for the neighbourhood alone, so only the solution is taken.
        values = solver.solve(model.cp, until=self._over).values
        return None if values is None else model.placed(values)

    def _accept(self, plan: Assignment) -> None:
        finish, _ = finishes(self._problem, plan)
        # Another worker may have shortened the plan since this neighbourhood got its horizon.
        if finish.max() > self._finish.max():
            return
        if finish.max() < self._finish.max():
            self._failures = 0
        self._plan, self._finish = plan, finish
        if score(self._problem, plan) < self._to_beat:
            self._search.offer(plan)
