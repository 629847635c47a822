"""The search for the path bound's multipliers: subgradient steps on ever shorter slots.

It works in floats and with lengths rounded to the nearest slot, so it proves nothing by itself. After each round, its
multipliers are tried as whole numbers, on shorter slots and with all lengths rounded down.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import lru_cache

import numpy as np

from mold_ls.solvers.paths.grid import MOST_MACHINES, Grid, Lots, Outcome, Scale
from mold_ls.solvers.paths.kernels import Floats
from mold_ls.verifier.certificate.evidence import CHECKING_TIME, TooMuchWork, Work
from mold_ls.verifier.certificate.network import Network
from mold_ls.verifier.certificate.paths import MOST_SLOTS, Multipliers, proved_value
from mold_ls.verifier.certificate.timed_shop import TimedShop

Proof = tuple[int, Multipliers]
"""A bound, and the multipliers that prove it."""

_CELLS = 96
"""The horizon has from this many cells to twice as many."""
_VALUE_BITS = 26
_MOST_ENTRIES = 4_000_000
_FIRST_SIZE, _SECONDS_PER_SIZE = 300_000, 6e-9
_STEPS, _FEW_STEPS, _FEWEST_STEPS = 200, 60, 15
_MOST_CORE_STEPS, _FEWEST_PER_CELL = 10, 8
_FIRST_STEP, _LEAST_REACH, _LEAST_GAIN = 0.1, 0.03, 0.01
_SLOPE_MEMORY, _SIZE_MEMORY, _SMALL_SLOPE = 0.8, 0.95, 0.1


class Ascent:
    """One search.

    Args:
        shop: The shop.
        value: That of a valid plan, above the shop's `base`.
        end: The position at which that plan ends.
        seconds: How long the search may take.
        clock: Tells the time. Without one, the time is reckoned from the work, so that the search can be repeated.
        going: Whether to go on.
        most_size: The most pairs of an arc and an edge on which multipliers are tried.
    """

    def __init__(
        self,
        shop: TimedShop,
        value: int,
        end: int,
        seconds: float,
        clock: Callable[[], float] | None,
        going: Callable[[], bool],
        most_size: int,
    ) -> None:
        self._shop, self._value, self._going, self._most_size = shop, value, going, most_size
        self._reckoned, self._clock = 0.0, clock or (lambda: self._reckoned)
        self._seconds, self._deadline = seconds, self._clock() + seconds
        self._by_makespan, self._grid = shop.objective == "makespan", lru_cache(maxsize=2)(self._new_grid)
        users, work = Counter[int](), np.full(len(shop.orders), math.inf)
        for route in shop.routes:
            order = shop.orders[route.order]
            users[route.mold] += order.most_lots * (len(shop.machines) > 1)
            work[route.order] = min(work[route.order], route.work(order.size) + route.mount + 1)
        total, horizon = int(work.sum()) if self._by_makespan else value - shop.base, _horizon(shop, end)
        molds, cell = [k for k, mold in enumerate(shop.molds) if users[k] > 1 or mold.stays], _cell(shop, horizon)
        self._scale = Scale(molds, cell, horizon // cell + 1, _VALUE_BITS - total.bit_length())
        # Steps are shares of what a premium, a tick's price and an order's cost typically come to.
        rate, unit = total / work.sum(), 2.0**self._scale.shift
        weight = np.mean([order.weight for order in shop.orders]) if shop.objective == "tardiness" else rate
        self._premium, self._price = work * rate * unit, math.sqrt(rate * weight) * unit
        self._cost = self._price * work.mean()
        self._premiums, self._cells = np.zeros(len(work)), np.zeros(0)
        self._aim = work.sum() / len(shop.machines)
        """Under the makespan, the position that the multipliers are thought to rule out."""

    def bounds(self) -> Iterator[int]:
        """Those of `proofs`. Where there is no time for paths, the orders' places alone give one."""
        with suppress(TooMuchWork):
            coarse, exact = self._grid(1, True, Lots), self._scale.cell & -self._scale.cell
            if self._by_makespan or coarse.whole_size * min(exact, _FEWEST_PER_CELL) <= self._most_size:
                yield from (bound for bound, _ in self.proofs())
            elif finest := self._finest(coarse):
                self._by_places(coarse, 0.7)
                if self._going():
                    grid = self._grid(finest, False, Lots)
                    outcome = grid.by_places(self._cells, 0.0)
                    yield proved_value(self._shop, grid.multipliers(outcome, 0), outcome.surplus)

    def proofs(self) -> Iterator[Proof]:
        """One after each round, until the time is over or the rounds gain nothing. Too large a shop has none."""
        with suppress(TooMuchWork):
            if self._grid(1, True, Lots).whole_size <= self._most_size:
                began, coarse = self._clock(), self._grid(1, True, Network)
                if finest := self._finest(coarse):
                    yield from self._rounds(coarse.size(), finest, self._clock() - began)

    def _finest(self, coarse: Grid) -> int:
        """The most slots that a cell can have, or 0 if even the one that it has in the `coarse` grid is too many."""
        most = min(self._most_size // coarse.size(), _MOST_ENTRIES // coarse.entries)
        most = min(most, MOST_SLOTS // (self._scale.cells + 1))
        return min(_power_of_two(most), self._scale.cell & -self._scale.cell) * (
            len(self._shop.machines) <= MOST_MACHINES
        )

    def _rounds(self, size: int, finest: int, building: float) -> Iterator[Proof]:
        per_cell = min(finest, _power_of_two(_FIRST_SIZE // size) or 1)
        grid, best, reach = self._grid(per_cell, per_cell < finest or per_cell == 1, Network), 0, 1.0
        self._by_places(grid, 0.3)
        while self._going() and best < self._value:
            proving = min(finest, max(8 * per_cell, 16))
            kept_back = building + size * proving * _SECONDS_PER_SIZE * (4 if self._by_makespan else 1.5)
            seconds, each = self._left() - kept_back, math.inf
            if seconds > _FEWEST_STEPS * grid.size(core=True) * _SECONDS_PER_SIZE:
                each = self._by_paths(grid, reach, seconds)
            elif reach < 1:
                return
            if not self._going():
                return
            while (proof := self._grid(proving, False, Network)).size() > self._most_size and proving > 1:
                finest = proving = proving // 2
            yield (found := self._proof(proof))
            if per_cell < finest and self._left() - kept_back > 2 * _FEW_STEPS * each:
                per_cell *= 2
                grid = self._grid(per_cell, per_cell < finest, Network)
            elif found[0] - best <= _LEAST_GAIN * (self._value - best):
                if reach < _LEAST_REACH:
                    return
                reach /= 2
            best, reach = max(best, found[0]), 0.6 * reach

    def _new_grid(self, per_cell: int, rounded: bool, kind: type[Network]) -> Grid:
        # To build one may take a quarter of the time.
        work = Work(min(0.3, (self._seconds / 4 + 0.005) / CHECKING_TIME))
        return Grid(self._shop, self._scale, per_cell, work, rounded and per_cell < self._scale.cell, kind)

    def _left(self) -> float:
        return self._deadline - self._clock()

    def _progress(self, seconds: float) -> Iterator[float]:
        """Before each step of a round, the share of its steps or of its `seconds` that is spent."""
        began = self._clock()
        for step in range(_STEPS):
            if (done := max(step / _STEPS, (self._clock() - began) / seconds)) >= 1 or not self._going():
                return
            yield done

    def _by_places(self, grid: Grid, share: float) -> None:
        """First prices, in this `share` of the time. Under the makespan, no time is dearer than another."""
        adam, self._cells = _Adam(), np.zeros((grid.groups + len(self._scale.molds) + 1, self._scale.cells))
        if self._by_makespan:
            self._cells[: grid.groups] = self._price
            return
        for done in self._progress(max(1e-9, share * self._left())):
            outcome = grid.by_places(self._cells, self._cost * 0.02**done)
            self._cells = self._moved(self._cells, _FIRST_STEP * 0.03**done * adam.direction(outcome.excess))
            self._reckoned += grid.size() * _SECONDS_PER_SIZE / 5

    def _by_paths(self, grid: Grid, reach: float, seconds: float) -> float:
        """One round, whose steps shrink from their `reach` to a tenth of it. Gives the seconds of a step."""
        premiums, cells, for_premiums, for_cells = self._premiums, self._cells, _Adam(), _Adam()
        began, best, step, next_whole = self._clock(), -math.inf, 0, 0
        self._aim *= 0.97
        for step, done in enumerate(self._progress(seconds)):
            length, core, slots = reach * 0.1**done, step < next_whole, self._slots(grid)
            outcome = grid.by_paths(premiums, cells, 0.1 * self._cost * length**0.5, slots, core)
            self._reckoned += grid.size(core) * _SECONDS_PER_SIZE
            if not core:
                next_whole = step + min(_MOST_CORE_STEPS, grid.size() // grid.size(core=True))
                if (estimate := self._estimate(grid, outcome, slots)) > best:
                    best, self._premiums, self._cells = estimate, premiums, cells
                    self._aim = max(self._aim, estimate)
            orders = outcome.orders
            typical = orders["least"] - orders["late"] + abs(premiums) + 0.1 * self._premium
            premiums = premiums + _FIRST_STEP * length * typical * for_premiums.direction(orders["lacking"])
            premiums = np.clip(premiums, -orders["least"], grid.highest - orders["least"])
            if self._by_makespan:
                outcome.excess[: grid.groups] = 0
            cells = self._moved(cells, _FIRST_STEP * length * for_cells.direction(outcome.excess))
            if self._by_makespan:
                # Only their ratios count.
                ratio = self._premium.sum() / max(1, orders["multiplier"].sum())
                premiums, cells = premiums * min(2, ratio), cells * min(2, ratio)
        return (self._clock() - began) / (step + 1)

    def _moved(self, cells: Floats, shares: Floats) -> Floats:
        return np.maximum(0, cells + shares * (self._price + cells))

    def _slots(self, grid: Grid) -> int:
        return min(grid.slots, int(self._aim / grid.slot) + 1) if self._by_makespan else grid.slots

    def _estimate(self, grid: Grid, outcome: Outcome, slots: int) -> float:
        """The surplus or, under the makespan, about the position at which there would be none."""
        if not self._by_makespan:
            return outcome.surplus
        total = int(outcome.orders["multiplier"].sum())
        return slots * grid.slot * min(2.0, total / max(1, total - outcome.surplus))

    def _proof(self, grid: Grid) -> Proof:
        """Under the makespan, a few numbers of slots are tried."""
        proofs, slots, tried = [], self._slots(grid), set[int]()
        while slots not in tried and len(tried) < 6 and 0 <= slots <= grid.slots:
            tried.add(slots)
            outcome = grid.by_paths(self._premiums, self._cells, 0.0, slots)
            multipliers = grid.multipliers(outcome, slots)
            proofs.append((proved_value(self._shop, multipliers, outcome.surplus), multipliers))
            if self._by_makespan:
                guess = int(self._estimate(grid, outcome, slots) / grid.slot)
                slots = min(grid.slots, max(guess, slots + 1)) if outcome.surplus > 0 else min(guess, slots - 1)
        return max(proofs, key=lambda proof: proof[0])


class _Adam:
    """The direction of Kingma and Ba (2015): each slope's recent mean over its recent size."""

    def __init__(self) -> None:
        self._mean: Floats | float = 0.0
        self._size: Floats | None = None

    def direction(self, slope: Floats) -> Floats:
        self._mean = _SLOPE_MEMORY * self._mean + (1 - _SLOPE_MEMORY) * slope
        self._size = slope**2 if self._size is None else _SIZE_MEMORY * self._size + (1 - _SIZE_MEMORY) * slope**2
        return self._mean / np.sqrt(self._size + _SMALL_SLOPE**2)


def _horizon(shop: TimedShop, end: int) -> int:
    """A guess at the last position that matters. Any guess gives a valid bound."""
    if shop.objective == "late_orders":
        return min(end, max(shop.position(order.due) for order in shop.orders if order.weight))
    return end if shop.objective == "makespan" else end + end // 6


def _cell(shop: TimedShop, horizon: int) -> int:
    """A power of two times an odd number. If it can, that divides the changeovers, so that they lose no time."""
    values = list(dict.fromkeys(route.values for route in shop.routes))[:20]
    times = (shop.rule_time(0, before, after) for before in values for after in values)
    common = math.gcd(*times, *(route.mount for route in shop.routes)) or 1
    odd = max(n for n in range(1, min(1_000, horizon // 4_096) + 2, 2) if common % n == 0)
    return odd * (_power_of_two(horizon // (odd * _CELLS)) or 1)


def _power_of_two(most: int) -> int:
    """The highest up to this number, or 0."""
    return 1 << most.bit_length() >> 1
