"""Sequences as the evolutionary loop sees them: their trials, and their polish."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from random import Random

import numpy as np

from mold_ls.core.plans import Plan
from mold_ls.core.problem import Ints
from mold_ls.core.score import Score
from mold_ls.core.sequence import LotSequence, score
from mold_ls.solvers.construct import due_date_plan
from mold_ls.solvers.dega.encoding import Settings
from mold_ls.solvers.dega.sequences.local_search import AnnealingSettings, Child, Individual, LocalSearch
from mold_ls.solvers.dega.sequences.moves.pricing import fill_tables
from mold_ls.solvers.dega.sequences.parameters import AnnealingScales, Pacing, Phase
from mold_ls.solvers.dega.sequences.population import Population
from mold_ls.solvers.dega.sequences.state import SequenceState, copy_state, label_counts, new_state
from mold_ls.solvers.dega.workers import MOVES_PER_ITERATION
from mold_ls.solvers.jit.groups import prices_moves
from mold_ls.solvers.jit.rng import new_rng
from mold_ls.solvers.search import SequenceSearch

_POLISH_ROUNDS = 24
# Without a clock to stop it, the polish gets this share of the moves that the search has made, or else this many.
_POLISH_SHARE, _POLISH_LEAST_MOVES = 0.1, 200_000
_POLISH_SLICE = 5_000
# Moves measure time here, and fewer than these would take no longer than the call of the kernel.
_SHORTEST_SLICE = 1_000


@dataclass
class _Trial:
    """A `Trial`: the worker's `local_search` anneals `child`, and is to have cooled by the search's deadline."""

    search: SequenceSearch
    local_search: LocalSearch
    population: Population
    child: Child
    annealing: Callable[[SequenceState], AnnealingSettings]

    @property
    def best_value(self) -> int:
        return self.local_search.best_score.value

    @property
    def moves_made(self) -> int:
        return self.local_search.moves_made

    def improve(self, moves: int, bound: int, halt: Ints, slice_moves: int) -> Iterator[None]:
        self.local_search.start(self.child)
        annealing = self.annealing(self.local_search.state)
        slice_moves = max(slice_moves, _SHORTEST_SLICE)
        return self.local_search.run(moves, annealing, bound, halt, slice_moves, _time_used(self.search))

    def best_plan(self) -> Individual:
        return self.local_search.best()

    def write_back(self) -> None:
        """A plan with the best value may still win the tie-breaks."""
        best = self.local_search.best()
        if self.search.score is None or best.score < self.search.score:
            self.search.offer(best)
        self.population.add(best)


class SequenceEncoding:
    """An `Encoding`, where the methods' arguments are explained."""

    polish_patience = 5

    def __init__(self, search: SequenceSearch, settings: Settings) -> None:
        problem, self._search, self._settings = search.problem, search, settings
        given = [plan for plan in (search.plan, search.warm_start) if plan is not None]
        self._initial_plans = [*given, due_date_plan(problem)]
        self._product_of = np.array([route.product for route in problem.routes])
        self._labels = label_counts(problem, np.max(list(map(self._lot_counts, self._initial_plans)), axis=0))
        # The first is the main thread's, for reading plans in.
        self._local_searches = [LocalSearch(problem, new_state(problem, self._labels, new_rng(search.options.seed, 1)))]
        if prices_moves(problem):
            fill_tables(self._local_searches[0].state)
        self._population = Population(problem, self._local_searches[0].state, settings, search.options.seed)
        by_due_date = self._local_searches[0].individual(self._initial_plans[-1])
        self._scales = AnnealingScales(problem, self._local_searches[0].state, settings)
        if rule := self._population.wrap_around:
            self._local_searches[0].start(rule.child(by_due_date, rule.longest_first()))
            self._initial_plans.append(self._local_searches[0].best())
        self._pacing = Pacing(search, settings.population)

    def initial_plans(self) -> list[LotSequence]:
        """The search's best plan and its warm start, where it has them, and the plans of the rules that suit it."""
        return self._initial_plans

    def adopt(self, plan: LotSequence) -> int:
        """A plan with more sub-lots than there are labels stays out of the population."""
        if (self._lot_counts(plan) <= self._labels).all():
            self._population.add(self._local_searches[0].individual(plan))
        return score(self._search.problem, plan).value

    def trial_moves(self, moves_so_far: int) -> int:
        """As the `Pacing` says."""
        return self._pacing.next_moves(moves_so_far)

    def new_trial(self, worker: int, to_beat: int, breed: bool, random: Random) -> _Trial:
        """The population is founded on plans that are annealed afresh. Then it breeds, stuck or not."""
        population, pacing = self._population, self._pacing
        population.select(pacing.population, pacing.progress())
        breeds = pacing.phase is Phase.BREEDING or not self._settings.local_search
        child = population.breed() if breeds else population.members[0].child()
        annealing = partial(self._scales.draw, Random(random.random()), pacing.heat(random))
        return _Trial(self._search, self._local_search(worker), population, child, annealing)

    def polish_rounds(self, workers: int, halt: Ints) -> Iterator[list[Callable[[], Plan]]]:
        """Improve the tie-breaks: any tardiness, then the changeovers, and then the finishes."""
        search, random = self._search, Random(self._search.options.seed)
        moves = 2_000 + 200 * min(search.problem.product_count, 2_000)
        left = max(_POLISH_LEAST_MOVES, _POLISH_SHARE * MOVES_PER_ITERATION * search.iterations)
        left = left if search.deadline == math.inf or search.options.iterations is not None else math.inf
        for turn in range(_POLISH_ROUNDS):
            plan, best = search.plan, search.score
            if plan is None or best is None or left <= 0 or (self._lot_counts(plan) > self._labels).any():
                return
            child = self._local_searches[0].individual(plan).child()
            state = self._local_searches[0].state
            annealings = [self._scales.polishing(random, turn, state) for _ in range(workers)]
            yield [
                partial(self._polish, self._local_search(worker), child, best, moves, annealing, halt)
                for worker, annealing in enumerate(annealings)
            ]
            left, moves = left - workers * moves, moves * 4 // 3

    def polish_gains(self, before: Score, after: Score) -> bool:
        """More even finishes do not count."""
        return after[:-1] < before[:-1]

    def _polish(
        self, local_search: LocalSearch, child: Child, best: Score, moves: int, annealing: AnnealingSettings, halt: Ints
    ) -> Individual:
        local_search.start(child, polish_within=best.makespan)
        for _ in local_search.run(moves, annealing, 0, halt, _POLISH_SLICE, _time_used(self._search)):
            pass
        return local_search.best()

    def _lot_counts(self, plan: LotSequence) -> Ints:
        return np.bincount(self._product_of[plan.route])

    def _local_search(self, worker: int) -> LocalSearch:
        known = self._local_searches
        while len(known) <= worker + 1:
            rng = new_rng(self._search.options.seed, 1 + len(known))
            known.append(LocalSearch(self._search.problem, copy_state(known[0].state, rng)))
        return known[worker + 1]


def _time_used(search: SequenceSearch) -> Callable[[], float]:
    """Gives the share that has gone of the time that is left now. A repeatable search does not go by the clock."""
    began, left = search.clock(), 0.95 * search.remaining()
    if search.options.iterations is not None or not 0 < left < math.inf:
        return lambda: 0.0
    return lambda: (search.clock() - began) / left
