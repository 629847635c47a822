"""The arguments "orders", "capacity" and "mold". They hold under every rule, and also after a replan.

They let molds move and sub-lots have any number and size, and leave out the number of crews, changeover rules and
queues. Times are in millionths. A position is the shop's open time since 0.
"""

import heapq
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import Any

from mold_ls.model.instance import FullRoute, Instance
from mold_ls.model.product import Product
from mold_ls.model.times import exact_time, from_micro, to_micro
from mold_ls.verifier.certificate.evidence import Refused, Work, machine_group, name, record
from mold_ls.verifier.times import common_open_time, joined, machine_open_time, shop_open_time

_NEVER = 2**100
_RATE_UNIT = 2**160
"""Rates are whole multiples of one over this, rounded up."""


def check_orders(instance: Instance, bound: int, evidence: Mapping[str, Any], work: Work) -> None:
    record("the evidence", evidence, [])
    compare(Relaxed(instance, work).orders(), bound)


def check_capacity(instance: Instance, bound: int, evidence: Mapping[str, Any], work: Work) -> None:
    names = record("the evidence", evidence, ["machines"])["machines"]
    compare(Relaxed(instance, work).capacity(machine_group(names, {m.name for m in instance.machines})), bound)


def check_mold(instance: Instance, bound: int, evidence: Mapping[str, Any], work: Work) -> None:
    shop = Relaxed(instance, work)
    compare(shop.mold(name("mold", record("the evidence", evidence, ["mold"])["mold"], shop.confined)), bound)


def compare(proved: int, bound: int) -> None:
    if proved < bound:
        raise Refused(f"its argument gives a bound of only {exact_time(from_micro(proved), None)}")


class Relaxed:
    """An instance under the relaxed rules. `confined` has, by mold, the products that no other mold can make."""

    def __init__(self, instance: Instance, work: Work) -> None:
        self._instance, self._work = instance, work
        work.spend(sum(100 * (len(product.routes) or product.molds) for product in instance.products))
        self._products = [product for product in instance.products if product.quantity]
        self._routes = {product.name: instance.routes_of(product) for product in instance.products}
        self._open_time = shop_open_time(instance.calendar)
        self._crew_time = common_open_time(instance.calendar, instance.crew_calendar)
        self._start = cache(self._start_after)
        self._ready = {machine.name: to_micro(machine.ready) for machine in instance.machines}
        self._stays = {mold.name: joined(mold.closed) for mold in instance.molds}
        self._mounted = {machine.name: machine.mounted for machine in instance.machines}
        # Another product's sub-lot may have mounted the mold, so each mold gets the shortest mount of any route.
        self._mount: dict[str, int] = {}
        for routes in self._routes.values():
            for route in routes:
                self._mount[route.mold] = min(to_micro(route.changeover), self._mount.get(route.mold, _NEVER))
        # A product's name stands for any of its molds.
        self._may_hold = {
            machine: {mold, *(route.mold for route in self._routes.get(mold, ()))}
            for machine, mold in self._mounted.items()
            if mold is not None
        }
        self._held = set[str]().union(*self._may_hold.values())
        self._earliest: dict[object, list[tuple[int, str]]] = {}
        self.confined: dict[str, list[Product]] = defaultdict(list)
        for product in self._products:
            if len(product.mold_names) == 1:
                self.confined[product.mold_names[0]].append(product)

    def orders(self) -> int:
        """The objective, with each product ending as early as it could with the shop to itself."""
        if self._instance.objective == "makespan":
            return self._moment(max(map(self._alone, self._products), default=0))
        dated = [(product, to_micro(product.due)) for product in self._products if product.due is not None]
        ends = [self.end_alone(product) for product, _ in dated]
        late = [(product.weight, end - due) for (product, due), end in zip(dated, ends, strict=True) if end > due]
        if self._instance.objective == "late_orders":
            return to_micro(sum(weight for weight, _ in late))
        return sum(weight * lateness for weight, lateness in late)

    def end_alone(self, product: Product) -> int:
        """A moment before which the product does not end."""
        return max(self._moment(self._alone(product)), to_micro(product.release))

    def mold(self, mold: str) -> int:
        """The products that need this mold take turns on it, in the order in which they can start."""
        position = 0
        for start, time in sorted((self._starts(p)[0], self._least_work(p)) for p in self.confined[mold]):
            position = max(position, start) + time
        return self._moment(position)

    def capacity(self, group: Collection[str]) -> int:
        """The products that run only on these machines, and a mount for each mold that they need, fill their time."""
        machines = [machine for machine in self._instance.machines if machine.name in group]
        needed, counted, mounts = 0, set[str](), []
        for product in self._products:
            routes = self._routes[product.name]
            self._work.spend(sum(30 + len(route.machines or ()) for route in routes))
            if len(machines) == len(self._ready) or all(
                route.machines is not None and all(machine in group for machine in route.machines) for route in routes
            ):
                needed += self._least_work(product)
                if counted.isdisjoint(molds := product.mold_names):
                    counted.update(molds)
                    mounts.append(min(self._mount[mold] for mold in molds))
        # A machine with a free start, or with a mold that may be needed, is spared one mount.
        spared = sum(m.mounted is None or not counted.isdisjoint(self._may_hold[m.name]) for m in machines)
        needed += sum(sorted(mounts, reverse=True)[spared:])
        clocks = [(machine_open_time(self._open_time, machine), to_micro(machine.ready)) for machine in machines]
        return self._first(lambda end: sum(max(0, at(end) - at(ready)) for at, ready in clocks) >= needed, len(clocks))

    def _alone(self, product: Product) -> int:
        """At each moment, the fastest molds run on as many machines as can have started.

        A product's only mold makes nothing while it is in the toolroom.
        """
        starts, cycles = self._starts(product), defaultdict(set)
        for route in self._routes[product.name]:
            cycles[route.mold].add((to_micro(route.unit_time), route.cavities))
        kinds = set[tuple[int, int]]().union(*cycles.values())
        if not all(time for time, _ in kinds):
            return starts[0]
        stays = self._stays.get(next(iter(cycles)), ()) if len(cycles) == 1 else ()
        away, size = [tuple(map(self._position, stay)) for stay in stays], len(starts) + len(stays)

        def running(start: int, end: int) -> int:
            return max(0, end - start) - sum(max(0, min(back, end) - max(gone, start)) for gone, back in away)

        if len(kinds) == 1:
            ((time, cavities),) = kinds
            count = -(-product.quantity // cavities)
            return self._first(lambda end: sum(running(at, end) // time for at in starts) >= count, size)
        rates = [max(-(-_RATE_UNIT * pieces // time) for time, pieces in own) for own in cycles.values()]
        lanes, wanted = list(zip(starts, sorted(rates, reverse=True), strict=False)), product.quantity * _RATE_UNIT
        return self._first(lambda end: sum(running(at, end) * rate for at, rate in lanes) >= wanted, size)

    def _starts(self, product: Product) -> list[int]:
        """The earliest positions at which the product can start on different machines, one for each of its molds."""
        count, by_machine = len(product.mold_names), dict[str, int]()
        for route in self._routes[product.name]:
            self._work.spend(10 * count + len(route.machines or ()))
            for start, machine in self._earliest_machines(route, count):
                by_machine[machine] = min(start, by_machine.get(machine, start))
        if not by_machine:
            raise Refused(f"product {product.name!r} has no machine that may run it")
        release = self._position(to_micro(product.release))
        return [max(start, release) for start in sorted(by_machine.values())[:count]]

    def _earliest_machines(self, route: FullRoute, count: int) -> list[tuple[int, str]]:
        mount = self._mount[route.mold]
        key = route.machines, mount, count, route.mold in self._held and route.mold
        if key not in self._earliest:
            machines = self._ready if route.machines is None else route.machines
            self._work.spend(6 * len(machines))
            pays = (m in self._may_hold and route.mold not in self._may_hold[m] for m in machines)
            starts = ((self._start(self._ready[m], mount * paid), m) for m, paid in zip(machines, pays, strict=True))
            self._earliest[key] = heapq.nsmallest(count, starts)
        return self._earliest[key]

    def _start_after(self, ready: int, mount: int) -> int:
        """The position at which a mount is done that may begin at the moment `ready`, or a far one if it never is."""
        if self._instance.crew_calendar is None or not mount:
            return self._position(ready) + mount
        done = self._crew_time(ready) + mount
        return self._position(self._first(lambda end: end >= _NEVER or self._crew_time(end) >= done, 4))

    def _least_work(self, product: Product) -> int:
        kinds = {(to_micro(route.unit_time), route.cavities) for route in self._routes[product.name]}
        if len({cavities for _, cavities in kinds}) == 1:
            return min(-(-product.quantity // cavities) * time for time, cavities in kinds)
        return min(product.quantity * time // cavities for time, cavities in kinds)

    def _position(self, moment: int) -> int:
        return self._open_time(moment) - self._open_time(0)

    def _moment(self, position: int) -> int:
        if self._instance.calendar is None:
            return position
        since = self._open_time(0)
        return self._first(lambda moment: self._open_time(moment) - since >= position, 1)

    def _first(self, holds: Callable[[int], bool], size: int) -> int:
        """The least number from 0 that passes a test which, once passed, stays passed. `size` is its cost."""
        failed, passed = -1, 2**32
        while not holds(passed):
            if passed > _NEVER:
                raise Refused("the instance has no plan: the machines are shut for good before the work is done")
            failed, passed = passed, passed << 8
        self._work.spend(passed.bit_length() * (10 + 10 * size))
        while passed - failed > 1:
            middle = (failed + passed) // 2
            failed, passed = (failed, middle) if holds(middle) else (middle, passed)
        return passed
