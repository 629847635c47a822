"""How the search over sequences divides its budget into trials, and how large a population that can feed."""

import math
from enum import Enum, auto
from random import Random
from typing import NamedTuple

from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.solvers.dega.budget import ALL_MOVES
from mold_ls.solvers.dega.sequences.annealing import between
from mold_ls.solvers.jit.groups import prices_moves
from mold_ls.solvers.search import SequenceSearch

_FIRST_MOVES_PER_PRODUCT = 50
_PROBING_SHARE, _FOUNDING_SHARE = 0.03, 0.4
# After this share of the budget, there is no time to anneal afresh.
_LATE = 0.65
_PROBING_HEAT = 0.3
_LEAST_MOVES = 4_000
_SMALLEST_POPULATION, _LARGEST_POPULATION = 4, 50
# A population takes the longer to settle the larger it is. So it grows with the root of the number of children.
_POPULATION_FACTOR = 0.7


class Phase(Enum):
    """What a trial is for."""

    PROBING = auto()
    """A short run, which gives a good plan at once and shows how many moves the budget holds."""
    FOUNDING = auto()
    """A member of the first population, annealed afresh."""
    BREEDING = auto()
    """A child, which is only warmed up."""
    SINGLE = auto()
    """All that is left of the budget in one run: it is too little to found a population, or none is wanted."""


class _Effort(NamedTuple):
    """What the trials of one kind of shop need."""

    founder_moves: int
    child_moves: int
    child_heats: tuple[float, float]
    """The range from which a child's heat is drawn."""
    longest_founding: int
    """Where the budget allows it, a founder gets up to this many times its moves."""


class Pacing:
    """Decides on each trial's `phase`, moves and heat.

    Args:
        search: The search, with its budget.
        population: The size of the population, or None for one that suits the budget.
    """

    def __init__(self, search: SequenceSearch, population: int | None) -> None:
        self._search, self._began, self._given = search, search.clock(), population
        self._first_moves = _FIRST_MOVES_PER_PRODUCT * search.problem.product_count
        founder, child, self._child_heats, self._longest_founding = _effort(search.problem)
        self._founder_moves, self._child_moves = max(_LEAST_MOVES, founder), max(_LEAST_MOVES, child)
        self._trials_since_probing = 0
        self.phase, self.population = Phase.PROBING, population or _SMALLEST_POPULATION

    def next_moves(self, moves_so_far: int) -> int:
        """The moves of the next trial, once the busiest worker has made `moves_so_far`."""
        progress = self.progress()
        if not moves_so_far:
            return self._first_moves
        left = moves_so_far * (1 - progress) / progress if progress else math.inf
        if self.phase is Phase.PROBING:
            if progress < _PROBING_SHARE and moves_so_far < self._founder_moves / 4:
                return 3 * moves_so_far
            self._choose_population(left * self._search.options.workers)
        if self.phase is Phase.SINGLE:
            return ALL_MOVES
        self._trials_since_probing += 1
        founding = self._trials_since_probing <= self.population and progress < _LATE
        self.phase = Phase.FOUNDING if founding else Phase.BREEDING
        return self._founder_moves if founding else self._child_moves

    def heat(self, random: Random) -> float:
        """For the next trial, from 0 to 1."""
        if self.phase is Phase.BREEDING or self.progress() > _LATE:
            return between(random, *self._child_heats)
        return _PROBING_HEAT if self.phase is Phase.PROBING else 1.0

    def progress(self) -> float:
        """The share of the budget that is spent."""
        search = self._search
        if search.options.iterations is not None:
            return search.iterations / max(search.options.iterations, 1)
        return min((search.clock() - self._began) / max(search.deadline - self._began, 1e-9), 1.0)

    def _choose_population(self, moves_left: float) -> None:
        affordable = _FOUNDING_SHARE * moves_left / self._founder_moves
        # An endless budget cannot be spent in one run.
        single = affordable < _SMALLEST_POPULATION or (self._given == 1 and moves_left < math.inf)
        self.phase = Phase.SINGLE if single else Phase.FOUNDING
        suitable = min(affordable, _POPULATION_FACTOR * math.sqrt(moves_left / self._child_moves), _LARGEST_POPULATION)
        self.population = self._given or max(_SMALLEST_POPULATION, int(suitable))
        longer = min(max(affordable / self.population, 1), self._longest_founding)
        self._founder_moves = int(self._founder_moves * longer)


def _effort(problem: SequenceProblem) -> _Effort:
    """The more the machines' balance and the molds' turns matter, the more mending a crossover needs."""
    products, machines = problem.product_count, problem.machine_count
    if not problem.by_tardiness and machines > 1:
        return _Effort(min(1_000, 10 * products) * products**2, 200 * products**2, (0.15, 0.7), 4)
    if prices_moves(problem) and problem.instance.changeover_rules:
        return _Effort(6 * products**2, 55 * products, (0.02, 0.3), 1)
    if prices_moves(problem):
        return _Effort(8 * products**2, 140 * products, (0.025, 0.5), 1)
    return _Effort(max(2_500, (25 + 7 * machines) * products) * products, 1_500 * products, (0.05, 0.6), 4)
