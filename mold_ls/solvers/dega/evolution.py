"""The loop of `dega`: each thread improves one child by local search, and then takes the next."""

import math
import random
from collections import Counter
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from mold_ls.assignment import Assignment, Score, finishes, merged
from mold_ls.compiled.chance import new_dice
from mold_ls.problem import Ints
from mold_ls.solvers.dega.crew import Crew
from mold_ls.solvers.dega.floor import label_counts, new_floor, twin
from mold_ls.solvers.dega.population import Population, Settings
from mold_ls.solvers.dega.walker import Layout, Temper, Walker
from mold_ls.solvers.greedy import quick_plan
from mold_ls.solvers.search import Search

MOVES_PER_ITERATION = 256

_MILDEST = Temper(hot=0.1, cooling=0.04, step=0.25, load_weight=0.02, resplit_share=0.01)
_FIERCEST = Temper(hot=0.6, cooling=0.25, step=2.0, load_weight=0.15, resplit_share=0.1)
# The first run starts from a constructed plan, where nearly every move gains, and may be all that there is time for.
_FIRST = Temper(hot=0.03, cooling=0.5, step=0.3, load_weight=0.1, resplit_share=0.08)
_LEAST_SECONDS = 0.003
# With less time than this, starting and halting threads would cost more than they bring.
_HURRY = 0.015
_HURRIED_SLICE = 128
# A run's moves: at least so many for each machine, at most so many for each machine and product, and between
# those a share of all moves so far.
_SHORTEST_RUN, _LONGEST_RUN, _GROWTH = 80, 25, 0.25
# Breeding frees a search that is stuck, and sets back one that still gains. So its chance grows with each trial that
# brings no better plan, and is certain after this many.
_PATIENCE = 12
_FROZEN = 1e-9
_POLISH_ROUNDS, _POLISH_PATIENCE = 12, 3


class _Trial(NamedTuple):
    """One child's local search. It has `moves` to beat the makespan `aim`."""

    walker: Walker
    child: Layout
    aim: int
    moves: int
    temper: Temper


class Evolution:
    """A search that can be paused and taken up again. It adopts any better plan that `search` gets from elsewhere."""

    def __init__(self, search: Search, settings: Settings) -> None:
        problem, self._search, self._settings = search.problem, search, settings
        self._base = search.bound.ticks
        given = [merged(problem, plan) for plan in (search.plan, search.warm_start) if plan is not None]
        starts = [*given, quick_plan(problem, self._base)]
        counts = np.max([np.bincount(plan.product) for plan in starts], axis=0)
        self._labels = label_counts(problem, self._base, counts)
        floor = new_floor(problem, self._labels, new_dice(search.options.seed, 1))
        self._walkers = [Walker(problem, floor, self._base)]
        self._population = Population(problem, self._labels, settings, search.options.seed)
        self._random = random.Random(search.options.seed)
        self._repeatable = search.options.iterations is not None
        self._best = 2**62
        self._polished: Score | None = None
        self._moves: Counter[Walker] = Counter()
        self._moves_under_way, self._failures = 0, 0
        for plan in starts:
            self._adopt(plan)
            search.offer(plan)
        # Where setting up has used up a tiny limit, this moment more still closes most of the gap.
        search.deadline = max(search.deadline, search.clock() + _LEAST_SECONDS)

    def run(self, workers: int, *, until: Callable[[], bool] = lambda: False, spare: float = 0.0) -> None:
        """Shorten the makespan, until it is proved or all but `spare` seconds are gone."""
        search, idle = self._search, self._team(workers)

        def over() -> bool:
            return search.remaining() <= spare or search.proved or until()

        def seconds_left() -> float:
            # A trial that is cut short leaves its walker in a state that the next run would not repeat.
            return 0.0 if not self._repeatable and over() else search.remaining() - spare

        if search.remaining() < _HURRY and not self._repeatable:
            self._hurry(over, spare)
            return
        with Crew[_Trial](workers, in_order=self._repeatable) as crew:
            while True:
                while idle and not (crew.halt[0] or over()) and (moves := self._next_length(len(idle), spare)):
                    crew.start(partial(self._improve, self._new_trial(idle.pop(0), moves), crew.halt))
                if not crew.busy:
                    return
                trial = crew.next_result(seconds_left)
                self._write_back(trial)
                idle.append(trial.walker)

    def polish(self, workers: int, *, until: Callable[[], bool] = lambda: False) -> None:
        """At the best makespan, look for fewer changeovers and then for more even finishes, while that gains."""
        search, problem = self._search, self._search.problem
        moves, stalled = 100 + 20 * min(problem.product_count + problem.machine_count, 2000), 0

        def seconds_left() -> float:
            return 0.0 if until() else search.remaining()

        with Crew[Assignment](workers, in_order=True) as crew:
            for turn in range(_POLISH_ROUNDS * self._settings.local_search):
                plan, before = search.plan, search.score
                if plan is None or before is None or before is self._polished or seconds_left() < _LEAST_SECONDS / 3:
                    return
                plan, team = merged(problem, plan), self._team(workers)
                if (np.bincount(plan.product) > self._labels).any():
                    return
                layout = team[0].layout_of(plan)
                # The first turn only descends, so that whatever it has reached when time runs out is a gain.
                temper = Temper(1.0 if turn else _FROZEN, _FROZEN, 0.0, 0.0, 0.1 * self._settings.resplit)
                for walker in team:
                    crew.start(partial(_level, _Trial(walker, layout, before.makespan, moves, temper), crew.halt))
                while crew.busy:
                    search.offer(merged(problem, crew.next_result(seconds_left)))
                after = search.score or before
                gained = after[:2] < before[:2] or after.squares < before.squares * (1 - 1e-4)
                stalled, moves = 0 if gained else stalled + 1, moves * 4 // 3
                if stalled == _POLISH_PATIENCE:
                    self._polished = after

    def _hurry(self, over: Callable[[], bool], spare: float) -> None:
        """Search in the caller's thread, which looks at the clock between short slices."""
        walker, never = self._walkers[0], np.zeros(1, np.int64)
        while not over() and (moves := self._next_length(1, spare)):
            trial = self._new_trial(walker, moves)
            walker.start(trial.child, trial.aim)
            bound = self._search.bound.ticks
            for _ in walker.walk(moves * self._settings.local_search, trial.temper, bound, never, _HURRIED_SLICE):
                if over():
                    break
            self._write_back(trial)

    def _new_trial(self, walker: Walker, moves: int) -> _Trial:
        search, population = self._search, self._population
        if search.plan is not None and search.score is not None and search.score.makespan < self._best:
            self._adopt(search.plan)
        population.select(self._best)
        self._moves_under_way += moves
        stuck = self._random.random() * _PATIENCE < self._failures
        child = population.breed() if stuck else population.fittest()
        return _Trial(walker, child, self._best, moves, self._temper())

    def _improve(self, trial: _Trial, halt: Ints) -> _Trial:
        search, walker, reported = self._search, trial.walker, trial.aim
        walker.start(trial.child, trial.aim)
        for _ in walker.walk(trial.moves * self._settings.local_search, trial.temper, search.bound.ticks, halt):
            # A repeatable search reports at the end of a trial only, where the speed of the threads plays no part.
            if walker.record < reported and not self._repeatable:
                reported = walker.record
                search.offer(walker.record_plan(), reported)
                if search.proved:
                    halt[0] = 1
        return trial

    def _write_back(self, trial: _Trial) -> None:
        walker = trial.walker
        if walker.record < trial.aim:
            plan = walker.record_plan()
            self._search.offer(plan, walker.record)
            self._adopt(plan)
            self._failures = 0
        else:
            self._population.add(walker.layout(), walker.finishes())
            self._failures += 1
        self._moves[walker] += min(walker.moves, trial.moves) if self._settings.local_search else trial.moves
        self._moves_under_way -= trial.moves
        self._search.iterations = -(-self._moves.total() // MOVES_PER_ITERATION)

    def _adopt(self, plan: Assignment) -> None:
        problem = self._search.problem
        if problem.free_split:
            plan = merged(problem, plan)
        finish = finishes(problem, plan)[0]
        self._best = min(self._best, int(finish.max()))
        if (np.bincount(plan.product) <= self._labels).all():
            self._population.add(self._walkers[0].layout_of(plan), finish)

    def _next_length(self, idle: int, spare: float) -> int:
        """Runs start short and grow, so the plan is good whenever time runs out. The last fits what is left."""
        search, moves_each = self._search, max(self._moves.values(), default=0)
        moves = MOVES_PER_ITERATION
        if self._settings.local_search:
            machines = search.problem.machine_count
            size = machines * search.problem.product_count
            moves = max(moves, _SHORTEST_RUN * machines, min(int(moves_each * _GROWTH), _LONGEST_RUN * size))
        if search.options.iterations is not None:
            unspent = search.options.iterations * MOVES_PER_ITERATION - self._moves.total() - self._moves_under_way
            return max(0, min(moves, -(-unspent // idle)))
        if moves_each and search.deadline < math.inf:
            left = moves_each / search.clock() * (search.remaining() - spare)
            moves = max(MOVES_PER_ITERATION, int(left)) if left < 1.3 * moves else moves
        return moves

    def _temper(self) -> Temper:
        """No one temper suits all shops, so each child draws its own."""
        ranges = zip(_MILDEST, _FIERCEST, strict=True)
        drawn = Temper(*(low * (high / low) ** self._random.random() for low, high in ranges))
        if not self._moves:
            drawn = _FIRST
        return drawn._replace(
            hot=drawn.hot if self._settings.annealing else _FROZEN,
            resplit_share=drawn.resplit_share * self._settings.resplit,
        )

    def _team(self, workers: int) -> list[Walker]:
        while len(self._walkers) < workers:
            floor = twin(self._walkers[0].floor, new_dice(self._search.options.seed, 1 + len(self._walkers)))
            self._walkers.append(Walker(self._search.problem, floor, self._base))
        return self._walkers[:workers]


def _level(trial: _Trial, halt: Ints) -> Assignment:
    """The polish stays within the trial's aim, and does not try to beat it."""
    trial.walker.start(trial.child, trial.aim, polishing=True)
    for _ in trial.walker.walk(trial.moves, trial.temper, 0, halt):
        pass
    return trial.walker.plan()
