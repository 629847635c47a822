"""A problem of assignments: numbered products and machines, and all times in whole ticks."""

import copy
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from mold_ls.core.splits import Split, equal_split, equal_splits
from mold_ls.core.state import ShopState
from mold_ls.model.errors import InputError
from mold_ls.model.instance import FullRoute, Instance
from mold_ls.model.product import Product
from mold_ls.model.times import Time, from_micro, short_time, to_micro

Ints = NDArray[np.int64]

FREE_START = -1
OLD_MOLD = -2


class MoldData(NamedTuple):
    """One of a product's molds. It is `free` from 0 unless a machine that may run the product could be ready sooner."""

    free: int
    name: str


class Problem:
    """The instance from a `state` on, without the rules in `core.rules`. Arrays are indexed by product or by machine.

    Products with nothing to make and machines that are down are left out. A tick is the greatest common divisor of all
    times. After a replan, ticks count from when the first machine is ready: counted from 0, the squared finishes would
    reward leaving machines idle.

    Attributes:
        mounted: The product whose mold each machine holds, or `FREE_START` or `OLD_MOLD`. `held` names that mold.
        eligible: The machines that may run each product, or None where every machine will do.
        late_molds: For each product that may have to wait for a mold, all its molds, the earliest first. Without
            any, a machine's finish follows from the set of sub-lots on it.
    """

    def __init__(self, instance: Instance, state: ShopState | None = None) -> None:
        self.instance, self.state = instance, state or ShopState.of(instance)
        state = self.state
        self.products = tuple(product for product in instance.products if state.pieces.get(product.name))
        self.product_index = {product.name: p for p, product in enumerate(self.products)}
        self.machines = tuple(machine.name for machine in instance.machines if machine.name in state.machines)
        self.machine_index = {name: m for m, name in enumerate(self.machines)}
        self.product_count, self.machine_count = len(self.products), len(self.machines)
        self.free_split = instance.split == "free"

        routes = [_one_route(instance, product) for product in self.products]
        self.pieces = [state.pieces[product.name] for product in self.products]
        self.cavities = [route.cavities for route in routes]
        self.cycles = -(-_ints(self.pieces) // _ints(self.cavities))
        self.mold_counts = _ints([product.mold_count for product in self.products])
        self.most_lots = np.minimum(self.mold_counts, self.cycles)
        self.eligible = self._eligible_machines(routes)
        self.carried = {
            self.product_index[name]: split
            for name, split in state.carried.items()
            if not self.free_split and sorted(split) != sorted(equal_split(sum(split), len(split)) or ())
        }

        starts = [state.machines[name] for name in self.machines]
        self.held = [start.mold if start.holds_mold else "" for start in starts]
        owner = self._owners({*state.molds_free, *filter(None, self.held)})
        self.mounted = _ints(
            [
                FREE_START if start.product is None else owner.get(mold, OLD_MOLD)
                for start, mold in zip(starts, self.held, strict=True)
            ]
        )
        self._read_times(routes, [to_micro(start.ready) for start in starts], owner)
        self.work: Ints = self.cycles * self.cycle_time

    @property
    def least_value(self) -> int:
        """What frozen work alone makes of the objective."""
        return self.frozen_end

    @property
    def horizon(self) -> int:
        """No plan ends later unless it waits in vain."""
        all_free = max([int(self.ready.max()), *(molds[-1].free for molds in self.late_molds.values())])
        return all_free + int((self.work + self.most_lots * self.changeover).sum())

    @property
    def rules(self) -> list[str]:
        """The rules beyond the paper's that make a difference here."""
        if not self.product_count:
            return []
        used = {
            "a free split": self.free_split,
            "a changeover per product": self.changeover.min() != self.changeover.max(),
            "eligible machines": any(machines is not None for machines in self.eligible),
            "ready times": self.ready.any(),
            "mounted molds": (self.mounted != FREE_START).any() or self.late_molds,
            "a split carried over by a replan": self.carried,
        }
        return [rule for rule, present in used.items() if present]

    def without_waits(self, least: int = 0, eligible: Mapping[int, frozenset[int]] | None = None) -> Self:
        """The relaxation in which every mold is free at once, and no makespan counts as less than `least`.

        With other `eligible` machines for some products it is no relaxation, but its plans are still valid.
        """
        relaxed = copy.copy(self)
        relaxed.late_molds, relaxed.frozen_end = {}, max(self.frozen_end, least)
        relaxed.eligible = [(eligible or {}).get(p, machines) for p, machines in enumerate(self.eligible)]
        vars(relaxed).pop("machine_classes", None)
        return relaxed

    def molds_of(self, p: int) -> Iterator[MoldData]:
        """The product's molds, the earliest first. A plan mostly needs few of them, so they are named on demand."""
        product = self.products[p]
        own = (f"{product.name}#{number}" for number in range(1, product.molds + 1))
        return iter(self.late_molds.get(p) or map(partial(MoldData, 0), product.mold_names if product.routes else own))

    def splits(self, p: int) -> tuple[Split, ...]:
        """The product's allowed splits under the equal rule: by rising B, then any carried split."""
        splits = equal_splits(int(self.cycles[p]), int(self.most_lots[p]))
        return (*splits, self.carried[p]) if p in self.carried else splits

    def allows(self, p: int, sizes: Split) -> bool:
        if len(sizes) > self.most_lots[p] or sum(sizes) != self.cycles[p]:
            return False
        choices = (equal_split(sum(sizes), len(sizes)) or (), self.carried.get(p, ()))
        return self.free_split or any(sorted(sizes) == sorted(split) for split in choices)

    def machines_for(self, p: int) -> range | list[int]:
        eligible = self.eligible[p]
        return range(self.machine_count) if eligible is None else sorted(eligible)

    def may_run(self, p: int, m: int) -> bool:
        eligible = self.eligible[p]
        return eligible is None or m in eligible

    @cached_property
    def machine_classes(self) -> list[list[int]]:
        """The machines in groups that are interchangeable under every rule."""
        memberships = defaultdict(list)
        for number, machines in enumerate(set(self.eligible)):
            for m in machines or ():
                memberships[m].append(number)
        classes = defaultdict(list)
        for m, start in enumerate(zip(self.ready.tolist(), self.mounted.tolist(), strict=True)):
            classes[start, tuple(memberships[m])].append(m)
        return list(classes.values())

    def time(self, ticks: int) -> Time:
        """A moment in ticks, on the user's clock."""
        return from_micro(self._origin + int(ticks) * self.tick)

    def stated_value(self, value: int) -> Time:
        """A value of the objective, or a bound on it, as the user sees it."""
        return self.time(value)

    def ticks(self, time: Time) -> int:
        """The first tick from a moment on."""
        return -((self._origin - to_micro(time)) // self.tick)

    def time_text(self, ticks: int) -> str:
        return short_time(self.time(ticks), self.instance.unit)

    def machine_names(self, machines: frozenset[int] | range | list[int]) -> tuple[str, ...]:
        return tuple(self.machines[m] for m in sorted(machines))

    def _eligible_machines(self, routes: list[FullRoute]) -> list[frozenset[int] | None]:
        sets: dict[tuple[str, ...] | None, frozenset[int] | None] = {}
        for product, route in zip(self.products, routes, strict=True):
            if route.machines not in sets:
                names = self.machines if route.machines is None else route.machines
                machines = frozenset(self.machine_index[name] for name in names if name in self.machine_index)
                if not machines:
                    raise InputError(f"product {product.name!r} has no machine that may run it")
                sets[route.machines] = machines if len(machines) < self.machine_count else None
        return [sets[route.machines] for route in routes]

    def _owners(self, molds: set[str]) -> dict[str, int]:
        """The product of each of these molds that has one, without listing the molds of all products."""
        routed = {route.mold: p for p, product in enumerate(self.products) for route in product.routes}
        guesses = ((mold, routed.get(mold, self.product_index.get(mold.rpartition("#")[0]))) for mold in molds)
        return {mold: p for mold, p in guesses if p is not None and self.products[p].has_mold(mold)}

    def _read_times(self, routes: list[FullRoute], ready: list[int], owner: Mapping[str, int]) -> None:
        """`ready` is in millionths, and `owner` has the product of each mold that is busy or mounted."""
        state, first = self.state, min(ready, default=0)
        self._origin = origin = first if state.now else 0
        late = {}
        for mold, p in owner.items():
            machines, free = self.eligible[p], to_micro(state.molds_free.get(mold, 0))
            if free > (first if machines is None else min(ready[m] for m in machines)):
                late[mold] = free - origin
        cycle_times = [to_micro(route.unit_time) for route in routes]
        changeovers = [to_micro(route.changeover) for route in routes]
        ready = [micro - origin for micro in ready]
        frozen_end = max(0, to_micro(max(state.ends.values(), default=0)) - origin)
        self.tick = math.gcd(*cycle_times, *changeovers, *ready, *late.values(), frozen_end) or 1
        self.cycle_time, self.changeover, self.ready = (
            _ints([micro // self.tick for micro in times]) for times in (cycle_times, changeovers, ready)
        )
        self.frozen_end = frozen_end // self.tick
        self.late_molds = {
            p: sorted(MoldData(late.get(name, 0) // self.tick, name) for name in self.products[p].mold_names)
            for p in sorted({owner[mold] for mold in late})
        }


def _one_route(instance: Instance, product: Product) -> FullRoute:
    """All of a product's routes are alike here. Listing a plain product's would take long."""
    if product.routes:
        return instance.routes_of(product)[0]
    return FullRoute("", product.machines, product.unit_time, product.cavities, instance.changeover_of(product))


def _ints(values: list[int]) -> Ints:
    return np.array(values, dtype=np.int64)
