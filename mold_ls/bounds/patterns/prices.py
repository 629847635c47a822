"""The proof itself, in integers. Put any price on each visit and any rent on each spare mold.

Every product must buy one of its ways, and every machine can sell one pattern. If the cheapest ways cost more than the
best patterns bring, there is no plan. The LP only suggests prices: a rounding error there can weaken a proof, but
cannot make it false.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from mold_ls.bounds.counting import Counting
from mold_ls.bounds.patterns.catalogue import Catalogue, Pattern
from mold_ls.bounds.patterns.knapsack import CUT_SHORT, Knapsack, all_patterns, best_patterns, new_knapsack
from mold_ls.problem import Ints

Floats = NDArray[np.float64]

SCALE = 2**30
_TABLE_STEPS = 3_000_000
_PRICING_STEPS = 10_000_000
_LISTING_STEPS_PER_PATTERN = 3_000
_VISITS_PER_PATTERN = 6


class Prices(NamedTuple):
    visit: Ints
    rent: Ints
    """By product. Never negative."""
    best: Ints
    """By class: no pattern brings more."""
    cost: int
    income: int

    @property
    def slack(self) -> int:
        """What all machines and products together may fall short of their best. Below 0, there is no plan."""
        return self.income - self.cost


class Listing(NamedTuple):
    """Every pattern and way that a plan can use, with how far each falls short."""

    patterns: dict[Pattern, int]
    ways: dict[int, int]
    slack: int


class Market:
    """The catalogue at one trial makespan."""

    def __init__(self, catalogue: Catalogue, makespan: int) -> None:
        self.catalogue, self.makespan = catalogue, makespan
        self.fits = catalogue.fitting(makespan)
        self.ways = np.flatnonzero(catalogue.way_sums(np.where(self.fits.any(axis=0), 0, 1)) == 0)
        self.has_all_products = len(np.unique(catalogue.way_product[self.ways])) == catalogue.problem.product_count
        self._random = np.random.default_rng(0)

    def price(self, visit: Floats, rent: Floats, worth: Floats) -> tuple[Prices, list[tuple[float, Pattern]]]:
        """The proof that these prices give, and patterns that bring more than their class's `worth`, with how much."""
        catalogue = self.catalogue
        visits, rents = (np.clip(prices * SCALE, 0, 2.0**40).astype(np.int64) for prices in (visit, rent))
        best, found = np.zeros(len(worth), np.int64), []
        for k, threshold in enumerate(worth.tolist()):
            value = visits - (rents * catalogue.away[k])[catalogue.product]
            chosen = np.flatnonzero(self.fits[k] & (value > 0))
            if len(chosen):
                chosen, knapsack = self._knapsack(k, chosen, value)
                brings, rows = np.empty(len(chosen), np.int64), np.empty((len(chosen), len(knapsack.stack)), np.int64)
                steps = _PRICING_STEPS // len(chosen) // len(worth) + 1000
                best[k] = best_patterns(knapsack, int(max(threshold, 0) * SCALE) + 64, steps, brings, rows)
                for i in np.argsort(-brings, kind="stable")[: max(10, 60 // len(worth))].tolist():
                    if brings[i]:
                        pattern = k, tuple(sorted(chosen[rows[i, 1 : 1 + rows[i, 0]]].tolist()))
                        found.append((brings[i] / SCALE - threshold, pattern))
        cost = sum(self._cheapest(visits).tolist()) - sum((rents * catalogue.spare).tolist())
        income = sum(size * brings for size, brings in zip(catalogue.sizes.tolist(), best.tolist(), strict=True))
        return Prices(visits, rents, best, cost, income), found

    def slack_at(self, prices: Prices) -> int:
        """Of prices that were found for another makespan."""
        return self.price(prices.visit / SCALE, prices.rent / SCALE, prices.best / SCALE)[0].slack

    def listing(self, prices: Prices, most: int) -> Listing | None:
        """None if there are more than about `most` patterns: a list that is cut short proves nothing."""
        catalogue, slack = self.catalogue, prices.slack
        dearer = np.full(len(catalogue.ways), slack + 1)
        cheapest = self._cheapest(prices.visit)[catalogue.way_product]
        dearer[self.ways] = (catalogue.way_sums(prices.visit) - cheapest)[self.ways]
        # A visit commits its product to one of the ways that have it, and that uses up slack too.
        commits = catalogue.least_by_visit(dearer)
        idle = Counting(catalogue.problem).slack(self.makespan)
        patterns: dict[Pattern, int] = {}
        written = []
        room, steps = most * _VISITS_PER_PATTERN, most * _LISTING_STEPS_PER_PATTERN // len(prices.best)
        for k, best in enumerate(prices.best.tolist()):
            value = prices.visit - (prices.rent * catalogue.away[k])[catalogue.product]
            chosen = np.flatnonzero(self.fits[k] & (commits <= slack))
            if len(chosen):
                chosen, knapsack = self._knapsack(k, chosen, value - commits)
                listed = np.empty(room, np.int64)
                end = all_patterns(knapsack, best - slack, idle, steps, listed)
                if end == CUT_SHORT:
                    return None
                written.append((k, best, chosen.tolist(), value.tolist(), listed[:end].tolist()))
                room -= end
        for k, best, numbers, values, entries in written:
            at = 0
            while at < len(entries):
                visits = tuple(sorted(numbers[i] for i in entries[at + 1 : at + 1 + entries[at]]))
                patterns[k, visits] = best - sum(values[visit] for visit in visits)
                at += 1 + entries[at]
        return Listing(patterns, {w: int(dearer[w]) for w in np.flatnonzero(dearer <= slack).tolist()}, slack)

    def _cheapest(self, visit: Ints) -> Ints:
        catalogue = self.catalogue
        cheapest = np.full(catalogue.problem.product_count, np.iinfo(np.int64).max)
        np.minimum.at(cheapest, catalogue.way_product[self.ways], catalogue.way_sums(visit)[self.ways])
        return cheapest

    def _knapsack(self, k: int, chosen: Ints, value: Ints) -> tuple[Ints, Knapsack]:
        """Products with equal refunds come in a new order each time, which varies the patterns that are found."""
        catalogue = self.catalogue
        shuffled = self._random.permutation(catalogue.problem.product_count)[catalogue.product[chosen]]
        chosen = chosen[np.lexsort((shuffled, -catalogue.refund[k, chosen]))]
        columns = min(max(_TABLE_STEPS // len(chosen) // len(catalogue.classes), 512), 64 * len(chosen))
        room = self.makespan - int(catalogue.ready[k])
        weight, refund = catalogue.weight[k, chosen], catalogue.refund[k, chosen]
        return chosen, new_knapsack(weight, refund, value[chosen], catalogue.product[chosen], room, columns)
