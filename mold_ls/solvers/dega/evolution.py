"""The loop of `dega`: in each generation, every thread takes one child and improves it by local search."""

import math
import random
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial

import numpy as np

from mold_ls.assignment import Assignment, Score, finishes, merged
from mold_ls.compiled.chance import new_dice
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
# A run's moves: at least so many for each machine, at most so many for each machine and product, and between
# those a share of all moves so far.
_SHORTEST_RUN, _LONGEST_RUN, _GROWTH = 80, 25, 0.25
_POLL = 0.005
_FROZEN = 1e-9
_POLISH_ROUNDS, _POLISH_PATIENCE = 12, 3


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
        self._halt = np.zeros(1, np.int64)
        self._best = 2**62
        self._polished: Score | None = None
        self._moves, self._moves_each = 0, 0
        for plan in starts:
            self._adopt(plan)
            search.offer(plan)
        # Where setting up has used up a tiny limit, this moment more still closes most of the gap.
        search.deadline = max(search.deadline, search.clock() + _LEAST_SECONDS)

    def run(self, workers: int, *, until: Callable[[], bool] = lambda: False, spare: float = 0.0) -> None:
        """Shorten the makespan, until it is proved or all but `spare` seconds are gone."""
        search, population = self._search, self._population

        def over() -> bool:
            return search.remaining() <= spare or search.proved or until()

        with ThreadPoolExecutor(workers, "mold-ls") as pool:
            while not over() and (moves := self._next_length(workers, spare)):
                if search.plan is not None and search.score is not None and search.score.makespan < self._best:
                    self._adopt(search.plan)
                population.select(self._best)
                team = self._team(workers)
                children = [population.breed() if self._moves else population.fittest() for _ in team]
                jobs = [
                    partial(self._improve, w, c, moves, self._temper()) for w, c in zip(team, children, strict=True)
                ]
                self._together(pool, jobs, over, spare)
                self._collect(team, moves)

    def polish(self, workers: int, *, until: Callable[[], bool] = lambda: False) -> None:
        """At the best makespan, look for fewer changeovers and then for more even finishes, while that gains."""
        search, problem = self._search, self._search.problem
        moves, stalled = 100 + 20 * min(problem.product_count + problem.machine_count, 2000), 0

        def over() -> bool:
            return not search.remaining() or until()

        with ThreadPoolExecutor(workers, "mold-ls") as pool:
            for turn in range(_POLISH_ROUNDS * self._settings.local_search):
                plan, before = search.plan, search.score
                if plan is None or before is None or before is self._polished or over():
                    return
                plan, team = merged(problem, plan), self._team(workers)
                if (np.bincount(plan.product) > self._labels).any():
                    return
                layout = team[0].layout_of(plan)
                # The first turn only descends, so that whatever it has reached when time runs out is a gain.
                temper = Temper(1.0 if turn else _FROZEN, _FROZEN, 0.0, 0.0, 0.1 * self._settings.resplit)
                jobs = [partial(self._level, walker, layout, before.makespan, moves, temper) for walker in team]
                self._together(pool, jobs, over, 0.0)
                for walker in team:
                    search.offer(merged(problem, walker.plan()))
                after = search.score or before
                gained = after[:2] < before[:2] or after.squares < before.squares * (1 - 1e-4)
                stalled, moves = 0 if gained else stalled + 1, moves * 4 // 3
                if stalled == _POLISH_PATIENCE:
                    self._polished = after

    def _improve(self, walker: Walker, child: Layout, moves: int, temper: Temper) -> None:
        search, reported = self._search, self._best
        walker.start(child, self._best)
        for _ in walker.walk(moves * self._settings.local_search, temper, search.bound.ticks, self._halt):
            # A repeatable search reports between generations only, where the order of the threads plays no part.
            if walker.record < reported and not self._repeatable:
                reported = walker.record
                search.offer(walker.record_plan(), reported)
                if search.proved:
                    self._halt[0] = 1

    def _level(self, walker: Walker, layout: Layout, makespan: int, moves: int, temper: Temper) -> None:
        walker.start(layout, makespan, polishing=True)
        for _ in walker.walk(moves, temper, 0, self._halt):
            pass

    def _together(
        self, pool: ThreadPoolExecutor, jobs: Sequence[Callable[[], None]], over: Callable[[], bool], spare: float
    ) -> None:
        self._halt[0] = 0
        futures = []
        try:
            for job in jobs:
                futures.append(pool.submit(job))
            while wait(futures, max(0.0, min(_POLL, self._search.remaining() - spare))).not_done and not over():
                pass
        finally:
            self._halt[0] = 1
            wait(futures)
        for future in futures:
            future.result()

    def _collect(self, team: list[Walker], moves: int) -> None:
        """Write each thread's result back into the population."""
        aim = self._best
        for walker in team:
            if walker.record < aim:
                plan = walker.record_plan()
                self._search.offer(plan, walker.record)
                self._adopt(plan)
            else:
                self._population.add(walker.layout(), walker.finishes())
            made = min(walker.moves, moves) if self._settings.local_search else moves
            self._moves, self._moves_each, walker.moves = self._moves + made, self._moves_each + made // len(team), 0
        self._search.iterations = -(-self._moves // MOVES_PER_ITERATION)

    def _adopt(self, plan: Assignment) -> None:
        problem = self._search.problem
        if problem.free_split:
            plan = merged(problem, plan)
        finish = finishes(problem, plan)[0]
        self._best = min(self._best, int(finish.max()))
        if (np.bincount(plan.product) <= self._labels).all():
            self._population.add(self._walkers[0].layout_of(plan), finish)

    def _next_length(self, workers: int, spare: float) -> int:
        """Runs start short and grow, so the plan is good whenever time runs out. The last fits what is left."""
        search = self._search
        moves = MOVES_PER_ITERATION
        if self._settings.local_search:
            machines = search.problem.machine_count
            size = machines * search.problem.product_count
            moves = max(moves, _SHORTEST_RUN * machines, min(int(self._moves_each * _GROWTH), _LONGEST_RUN * size))
        if search.options.iterations is not None:
            return max(0, min(moves, -(-(search.options.iterations * MOVES_PER_ITERATION - self._moves) // workers)))
        if self._moves_each and search.deadline < math.inf:
            left = self._moves_each / search.clock() * (search.remaining() - spare)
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
