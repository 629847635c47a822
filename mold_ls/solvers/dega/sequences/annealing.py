"""The temperatures, weights and moves of the annealing, from the sizes of a shop's own times."""

from random import Random

import numpy as np

from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.solvers.dega.sequences.local_search import AnnealingSettings
from mold_ls.solvers.dega.sequences.state import NONE, SequenceState
from mold_ls.solvers.dega.settings import Settings

_NEARLY_ZERO = 1e-9
_FEW_PRODUCTS = 8
_CROSS_EXCHANGE_SHARE = 0.6
# The hottest temperature as a share of a sub-lot's duration, what each unit of pressure adds to that share, and the
# share of the hottest to which a run cools. It always cools by some factor.
_WITH_CHANGEOVERS = 0.15, 0.09, 0.04
_LINKED_WITHOUT_CHANGEOVERS, _SEPARATE_WITHOUT_CHANGEOVERS = (0.15, 0.09, 0.003), (0.25, 0.024, 0.002)
_MAKESPAN_HOT, _MAKESPAN_COLD = 0.15, 0.15
_LEAST_FALL = 3
_CHANGEOVER_WEIGHTS, _LOAD_WEIGHTS = (0.1, 0.6), (0.3, 1.0)
_PRODUCTS_FOR_FULL_LOAD_WEIGHT = 10
# In a large shop with linked machines, plans end less late when changeover time counts for more.
_LARGE_SHOP, _LARGE_CHANGEOVER_WEIGHTS = 100, (0.4, 1.2)
# Changeovers that are a smaller share of the machines' time do not shape a plan.
_SHORT_CHANGEOVERS = 0.02
# From this size on, timing every move in full costs more than it brings, until the run has nearly cooled.
_MANY_PRODUCTS, _VERY_MANY_PRODUCTS, _TIMED_SHARE = 250, 1000, 0.4
_UNTIMED_MOVES_PER_PRODUCT = 0.2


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
        if self._problem.by_tardiness:
            # A move delays the late sub-lots behind it, so the more there are, the more it changes the tardiness.
            pressure = float(state.lots["pressure"][state.lots["machine"] != NONE].mean()) / self._weight
            without = _LINKED_WITHOUT_CHANGEOVERS if self._problem.linked else _SEPARATE_WITHOUT_CHANGEOVERS
            hot, per_pressure, cold = _WITH_CHANGEOVERS if self._changeovers_matter else without
            scale = self._duration * (hot + per_pressure * pressure)
            large = self._problem.linked and self._problem.product_count >= _LARGE_SHOP
            settings = self._moves(random, heat * scale, cold * scale)._replace(
                tardiness_weight=1 / self._weight,
                changeover_time_weight=between(random, *(_LARGE_CHANGEOVER_WEIGHTS if large else _CHANGEOVER_WEIGHTS)),
                excess_weight=100.0,
            )
        else:
            scale = self._duration * _MAKESPAN_HOT
            settings = self._moves(random, heat**0.5 * scale, _MAKESPAN_COLD * scale)._replace(
                excess_weight=1.0, load_weight=self._load_factor * between(random, *_LOAD_WEIGHTS)
            )
        products = self._problem.product_count
        if self._problem.linked and products >= _MANY_PRODUCTS:
            return settings._replace(
                untimed_until=1 - _TIMED_SHARE * min(1, _VERY_MANY_PRODUCTS / products),
                most_untimed=int(_UNTIMED_MOVES_PER_PRODUCT * products),
            )
        return settings

    def polishing(self, random: Random, descending: bool) -> AnnealingSettings:
        """The value weighs much more than the tie-breaks. A `descending` run gains whenever it is stopped."""
        step = self._changeover if self._problem.by_tardiness else 1.0
        hot = _NEARLY_ZERO if descending else step * between(random, 0.1, 1.5)
        base = self._moves(random, hot, hot / 30)._replace(late_draws=0)
        strictness = 1e6 if descending else between(random, 1, 300)
        if self._problem.by_tardiness:
            return base._replace(
                tardiness_weight=strictness / self._weight,
                excess_weight=1e6,
                changeover_time_weight=1.0,
                load_weight=1e-3 * step / self._duration,
            )
        return base._replace(changeover_weight=1.0, excess_weight=strictness / self._duration**0.5)

    def _moves(self, random: Random, hot: float, cold: float) -> AnnealingSettings:
        """A tiny shop has few plans and high ridges between them, so it gets bolder moves."""
        problem, few = self._problem, self._problem.product_count <= _FEW_PRODUCTS
        if not self._settings.annealing:
            hot = cold = _NEARLY_ZERO
        if few:
            insertions, swaps, exchanges = 0.3, 0.2, 0.1
        elif not problem.by_tardiness:
            insertions, swaps, exchanges = (0.53, 0.15, 0.3) if problem.machine_count > 1 else (0.9, 0.08, 0.0)
        else:
            insertions, swaps, exchanges = (0.86, 0.12, 0.0) if self._changeovers_matter else (0.1, 0.6, 0.0)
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
            resplit_share=(0.2 if few else 0.08) * (self._splits and self._settings.resplit),
            reroute_share=0.03 * self._has_other_molds,
            bias_share=(0.1 if few else 0.03) * problem.linked,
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
