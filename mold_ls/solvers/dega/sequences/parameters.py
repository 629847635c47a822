"""The parameters of the search: how the budget is divided into trials, and each trial's temperatures and moves."""

import math
from enum import Enum, auto
from random import Random
from typing import NamedTuple

import numpy as np

from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.solvers.dega.encoding import Settings
from mold_ls.solvers.dega.sequences.local_search import AnnealingSettings
from mold_ls.solvers.dega.sequences.state import NONE, SequenceState
from mold_ls.solvers.dega.sequences.wrap_around import wraps_around
from mold_ls.solvers.dega.workers import ALL_MOVES
from mold_ls.solvers.jit.groups import prices_moves
from mold_ls.solvers.search import SequenceSearch

_FIRST_MOVES_PER_PRODUCT = 50
_PROBING_SHARE, _FOUNDING_SHARE = 0.03, 0.4
# On linked machines, a budget that affords too few founders, but this many at least, gives this share to long ones.
_WORTH_BREEDING, _LONG_FOUNDING_SHARE = 0.25, 0.8
# After this share of the budget, there is no time to anneal afresh.
_LATE = 0.65
_PROBING_HEAT, _LAST_HEAT = 0.3, 0.04
_LEAST_MOVES = 4_000
_SMALLEST_POPULATION, _LARGEST_POPULATION = 4, 50
# A population takes the longer to settle the larger it is. So it grows with the root of the number of children.
_POPULATION_FACTOR = 0.7

_NEARLY_ZERO = 1e-9
_FEW_PRODUCTS = 8
_CROSS_EXCHANGE_SHARE, _NEUTRAL_SHARE = 0.6, 0.1
_SCAN_SHARE, _SMALL_SCAN_SHARE = 0.7, 0.4
# The hottest temperature as a share of a sub-lot's duration, what each unit of pressure adds to that share, and the
# share of the hottest to which a run cools. It always cools by some factor.
_WITH_CHANGEOVERS = 0.15, 0.09, 0.04
_LINKED_WITHOUT_CHANGEOVERS, _SEPARATE_WITHOUT_CHANGEOVERS = (0.15, 0.09, 0.003), (0.25, 0.024, 0.002)
_MAKESPAN_HOT, _MAKESPAN_COLD = 0.15, 0.15
_LATE_HOT, _LATE_COLD = 0.3, 0.02
_LEAST_FALL = 3
# A change from the plan before weighs at least this multiple of the last temperature, or in the polish of a changeover.
_LEAST_PRICE, _POLISH_PRICE = 3, 0.3
# For the count of late orders: the guide's share of an order's cost, and the sub-lots' durations at which it is half.
_GUIDE_SHARES, _GUIDE_LATENESS = (0.7, 0.95), (0.25, 1.5)
_LATE_TARDINESS_WEIGHT, _LATE_CHANGEOVER_WEIGHTS = 0.01, (0.15, 0.8)
# While the polish lowers the tardiness, one more late order costs as much as so many sub-lots' durations.
_HELD, _TARDINESS_HEATS = 1e6, (0.1, 1.0)
_CHANGEOVER_WEIGHTS, _LOAD_WEIGHTS = (0.1, 0.6), (0.3, 1.0)
_PRODUCTS_FOR_FULL_LOAD_WEIGHT = 10
# In a large shop with linked machines, plans end less late when changeover time counts for more.
_LARGE_SHOP, _LARGE_CHANGEOVER_WEIGHTS = 100, (0.4, 1.2)
# Changeovers that are a smaller share of the machines' time do not shape a plan.
_SHORT_CHANGEOVERS = 0.02
# From this size on, timing every move in full costs more than it brings, until the run has nearly cooled.
_MANY_PRODUCTS, _VERY_MANY_PRODUCTS, _TIMED_SHARE = 250, 1000, 0.4
_UNTIMED_MOVES_PER_PRODUCT = 0.2


class Phase(Enum):
    """What a trial is for."""

    PROBING = auto()
    """A short run, which gives a good plan at once and shows how many moves the budget holds."""
    FOUNDING = auto()
    """A member of the first population, annealed afresh."""
    LONG_FOUNDING = auto()
    """The same, where each worker founds one member in most of the budget. Short children then finish the work."""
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
        # A pause cuts a run short, so these founders are not counted.
        if self.phase is Phase.LONG_FOUNDING and progress < _LATE:
            self._trials_since_probing = self.population
            return int(left * (_LONG_FOUNDING_SHARE - progress) / (1 - progress))
        self._trials_since_probing += 1
        founding = self._trials_since_probing <= self.population and progress < _LATE
        self.phase = Phase.FOUNDING if founding else Phase.BREEDING
        return self._founder_moves if founding else self._child_moves

    def heat(self, random: Random) -> float:
        """For the next trial, from 0 to 1."""
        if self.phase in (Phase.LONG_FOUNDING, Phase.SINGLE):
            # After a pause, a long run goes on about as cool as it was.
            return float(_LAST_HEAT ** self.progress())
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
        if single and self._given is None and self._search.problem.linked and affordable >= _WORTH_BREEDING:
            self.phase, self.population = Phase.LONG_FOUNDING, self._search.options.workers
            return
        self.phase = Phase.SINGLE if single else Phase.FOUNDING
        suitable = min(affordable, _POPULATION_FACTOR * math.sqrt(moves_left / self._child_moves), _LARGEST_POPULATION)
        self.population = self._given or max(_SMALLEST_POPULATION, int(suitable))
        longer = min(max(affordable / self.population, 1), self._longest_founding)
        self._founder_moves = int(self._founder_moves * longer)


def _effort(problem: SequenceProblem) -> _Effort:
    """The more the machines' balance and the molds' turns matter, the more mending a crossover needs."""
    products, machines = problem.product_count, problem.machine_count
    if wraps_around(problem):
        return _Effort(200 * products, 100 * products, (0.01, 0.3), 4)
    if not problem.by_tardiness and machines > 1:
        return _Effort(min(1_000, 10 * products) * products**2, 200 * products**2, (0.15, 0.7), 4)
    if prices_moves(problem) and problem.instance.changeover_rules:
        return _Effort(6 * products**2, 55 * products, (0.02, 0.3), 1)
    if prices_moves(problem):
        return _Effort(8 * products**2, 140 * products, (0.025, 0.5), 1)
    # In a large book, one long run gains more than a population of short ones.
    founder = max(products, 30) * max(products, 50) * products**2 // 100
    return _Effort(founder, max(200, 2 * products) * products, (0.04, 0.4), 2)


class AnnealingScales:
    """The energy is in ticks. No one setting suits all shops, so each trial draws its own.

    Args:
        problem: The problem.
        state: A state that holds a first plan.
        settings: The switches that turn parts of the local search off.
    """

    def __init__(self, problem: SequenceProblem, state: SequenceState, settings: Settings) -> None:
        self._problem, self._settings = problem, settings
        lots = state.lots[state.lots["machine"] != NONE]
        changeover, work = float(lots["changeover"].mean()), float(lots["work"].mean())
        self._changeover, self._duration = max(changeover, 1.0), max(work + changeover, 1.0)
        self._changeovers_matter = changeover > _SHORT_CHANGEOVERS * self._duration
        self._weight = float(np.mean(problem.weight)) or 1.0
        self._splits = max(problem.most_lots) > 1
        self._has_other_molds = len({(route.product, route.mold) for route in problem.routes}) > problem.product_count
        self._load_factor = _load_factor(state)

    def draw(self, random: Random, heat: float, state: SequenceState) -> AnnealingSettings:
        """For a trial from the plan in `state`. With a `heat` of 1 it forgets that plan, and with less it mends it."""
        if self._problem.counts_late:
            settings = self._for_late_orders(random, heat)
        elif self._problem.by_tardiness:
            settings = self._for_tardiness(random, heat, state)
        else:
            scale = self._duration * _MAKESPAN_HOT
            settings = self._moves(random, heat**0.5 * scale, _MAKESPAN_COLD * scale)._replace(
                excess_weight=1.0, load_weight=self._load_factor * between(random, *_LOAD_WEIGHTS)
            )
        products, settings = self._problem.product_count, self._with_price(settings, _LEAST_PRICE * settings.cold)
        if self._problem.linked and products >= _MANY_PRODUCTS:
            return settings._replace(
                untimed_until=1 - _TIMED_SHARE * min(1, _VERY_MANY_PRODUCTS / products),
                most_untimed=int(_UNTIMED_MOVES_PER_PRODUCT * products),
            )
        return settings

    def polishing(self, random: Random, turn: int, state: SequenceState) -> AnnealingSettings:
        """The value weighs much more than the tie-breaks. The first `turn` descends, and gains whenever it is stopped.

        While orders are late under "late_orders", most turns are for their tardiness.
        """
        step = self._changeover if self._problem.by_tardiness else 1.0
        return self._with_price(self._polishing(random, turn, state, step), _POLISH_PRICE * step)

    def _with_price(self, settings: AnnealingSettings, least: float) -> AnnealingSettings:
        """A change weighs as much as its price does, but at `least` so much that none stays by chance."""
        if (steadiness := self._problem.steadiness) is None:
            return settings
        weight = settings.tardiness_weight if self._problem.by_tardiness else settings.excess_weight
        return settings._replace(change_weight=max(weight * steadiness.price, least))

    def _polishing(self, random: Random, turn: int, state: SequenceState, step: float) -> AnnealingSettings:
        descending, held = not turn, _HELD * self._duration * self._problem.counts_late
        if held and state.control[0]["tardiness"] and turn % 4 != 3:
            settings = self._for_tardiness(random, between(random, *_TARDINESS_HEATS), state)._replace(late_weight=held)
            return settings._replace(hot=_NEARLY_ZERO, cold=_NEARLY_ZERO) if descending else settings
        hot = _NEARLY_ZERO if descending else step * between(random, 0.1, 1.5)
        base = self._moves(random, hot, hot / 30)._replace(late_draws=0)
        strictness = 1e6 if descending else between(random, 1, 300)
        if self._problem.by_tardiness:
            return base._replace(
                tardiness_weight=strictness / self._weight,
                late_weight=strictness * held,
                excess_weight=1e6,
                changeover_time_weight=1.0,
                load_weight=1e-3 * step / self._duration,
            )
        # A scan prices the time of changeovers, and not their number.
        return base._replace(changeover_weight=1.0, excess_weight=strictness / self._duration**0.5, scan_share=0.0)

    def _for_tardiness(self, random: Random, heat: float, state: SequenceState) -> AnnealingSettings:
        # A move delays the late sub-lots behind it, so the more there are, the more it changes the tardiness.
        pressure = float(state.lots["pressure"][state.lots["machine"] != NONE].mean()) / self._weight
        without = _LINKED_WITHOUT_CHANGEOVERS if self._problem.linked else _SEPARATE_WITHOUT_CHANGEOVERS
        hot, per_pressure, cold = _WITH_CHANGEOVERS if self._changeovers_matter else without
        scale = self._duration * (hot + per_pressure * pressure)
        large = self._problem.linked and self._problem.product_count >= _LARGE_SHOP
        return self._moves(random, heat * scale, cold * scale)._replace(
            tardiness_weight=1 / self._weight,
            changeover_time_weight=between(random, *(_LARGE_CHANGEOVER_WEIGHTS if large else _CHANGEOVER_WEIGHTS)),
            excess_weight=100.0,
        )

    def _for_late_orders(self, random: Random, heat: float) -> AnnealingSettings:
        """An order of the mean weight that is far too late costs as much as the time of one sub-lot."""
        order, guided = self._duration / self._weight, between(random, *_GUIDE_SHARES)
        return self._moves(random, heat * _LATE_HOT * self._duration, _LATE_COLD * self._duration)._replace(
            late_weight=(1 - guided) * order,
            guide_weight=guided * order,
            guide_lateness=self._duration * between(random, *_GUIDE_LATENESS),
            tardiness_weight=_LATE_TARDINESS_WEIGHT / self._weight,
            changeover_time_weight=between(random, *_LATE_CHANGEOVER_WEIGHTS),
            excess_weight=100.0,
        )

    def _moves(self, random: Random, hot: float, cold: float) -> AnnealingSettings:
        """A tiny shop has few plans and high ridges between them, so it gets bolder moves."""
        problem, few = self._problem, self._problem.product_count <= _FEW_PRODUCTS
        # A scan prices neither a count of late orders, nor crew hours or changes from a plan before.
        scans, misjudges = not (few or problem.counts_late), problem.crew_hours or problem.steadiness
        if not self._settings.annealing:
            hot = cold = _NEARLY_ZERO
        if few:
            insertions, swaps, exchanges = 0.3, 0.2, 0.1
        elif not problem.by_tardiness:
            insertions, swaps, exchanges = (0.53, 0.15, 0.3) if problem.machine_count > 1 else (0.9, 0.08, 0.0)
        else:
            insertions, swaps, exchanges = (0.86, 0.12, 0.0) if self._changeovers_matter else (0.3, 0.65, 0.0)
        return AnnealingSettings(
            hot=hot * (between(random, 1, 10) if few else 1),
            cold=min(hot / _LEAST_FALL, cold),
            slack=10 * self._duration * few,
            late_draws=2 * (problem.linked and problem.by_tardiness and not few),
            insertion_share=insertions,
            swap_share=swaps,
            exchange_share=exchanges,
            cut_share=0.7 * (self._changeovers_matter and problem.product_count > 10 * problem.machine_count),
            cross_exchange_share=_CROSS_EXCHANGE_SHARE * (problem.machine_count > 1 and problem.by_tardiness),
            resplit_share=(0.2 if few or scans else 0.08) * (self._splits and self._settings.resplit),
            reroute_share=0.03 * self._has_other_molds,
            bias_share=(0.1 if few else 0.05) * problem.linked,
            neutral_share=1.0 if few else _NEUTRAL_SHARE,
            scan_share=(_SMALL_SCAN_SHARE if misjudges else _SCAN_SHARE) * scans,
        )


def _load_factor(state: SequenceState) -> float:
    """What the load weight is multiplied by, from 0 to 1.

    With few products for each machine, the least makespan needs some of them on a slow route. The full weight would
    keep them off it. Where a product is as fast on all its routes, the weight only prices changeovers, and stays.
    """
    times, first = state.routes["cycle_time"] / state.routes["per_cycle"], state.products["first_route"]
    least, mean = np.minimum.reduceat(times, first), np.add.reduceat(times, first) / state.products["routes"]
    spread = np.divide(mean - least, mean, out=np.zeros(len(mean)), where=mean > 0).mean()
    each = np.clip(len(state.products) / len(state.machines), 1, _PRODUCTS_FOR_FULL_LOAD_WEIGHT)
    return float((each / _PRODUCTS_FOR_FULL_LOAD_WEIGHT) ** spread)


def between(random: Random, low: float, high: float) -> float:
    """A random number whose logarithm is spread evenly."""
    return float(low * (high / low) ** random.random())
