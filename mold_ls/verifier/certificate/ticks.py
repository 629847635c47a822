"""The relaxation behind the arguments for first plans, in whole ticks.

It leaves out every rule that can only delay a sub-lot, so a machine's finish follows from the visits on it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from mold_ls.model.instance import FullRoute, Instance
from mold_ls.model.product import Product
from mold_ls.model.times import to_micro
from mold_ls.verifier.certificate.evidence import Refused, Work


class Job(NamedTuple):
    """A product with something to make. `machines` is None for all. Its mounted molds are free at the ticks `busy`."""

    name: str
    cycles: int
    cycle_time: int
    changeover: int
    molds: int
    busy: tuple[int, ...]
    machines: frozenset[str] | None

    @property
    def work(self) -> int:
        return self.cycles * self.cycle_time


def equal_splits(cycles: int, most: int) -> Iterator[tuple[int, int, int]]:
    """Equations (3) to (5): for each allowed split, its full sub-lots' number and size, and the last one's size."""
    for count in range(1, min(most, cycles) + 1):
        size = (2 * cycles + count) // (2 * count)
        if (last := cycles - (count - 1) * size) > 0:
            yield count - 1, size, last


class MachineClass(NamedTuple):
    """Machines that are alike in every rule. `mounted` is a job's name, "" for any other mold, or None for none."""

    names: tuple[str, ...]
    ready: int
    mounted: str | None

    def lead(self, job: Job) -> int:
        """The changeover before the job, if that comes first."""
        return 0 if self.mounted in (None, job.name) else job.changeover

    def may_run(self, job: Job) -> bool:
        return job.machines is None or self.names[0] in job.machines

    def room(self, job: Job, end: int) -> int:
        """The most cycles of the job that one of these machines can make by `end`."""
        span = end - self.ready - self.lead(job)
        if span < 0 or not self.may_run(job):
            return 0
        return min(span // job.cycle_time, job.cycles) if job.cycle_time else job.cycles


class ShopInTicks:
    """The `jobs` in the instance's order, and the `classes` of machines by ready time. A `tick` is in millionths."""

    def __init__(self, instance: Instance) -> None:
        self.equal_split = instance.split == "equal"
        products = [product for product in instance.products if product.quantity]
        routes, owner = [_only_route(instance, product) for product in products], _owners(instance, products)
        times = [(to_micro(route.unit_time), to_micro(route.changeover)) for route in routes]
        ready = {machine.name: to_micro(machine.ready) for machine in instance.machines}
        self.tick = math.gcd(*ready.values(), *(time for pair in times for time in pair)) or 1
        busy = defaultdict(list)
        for holder, name in owner.items():
            busy[name].append(ready[holder] // self.tick)
        self.jobs = [
            Job(
                product.name,
                -(-product.quantity // route.cavities),
                cycle_time // self.tick,
                changeover // self.tick,
                product.mold_count,
                tuple(sorted(busy[product.name])),
                None if route.machines is None else frozenset(route.machines),
            )
            for product, route, (cycle_time, changeover) in zip(products, routes, times, strict=True)
        ]
        named_by = defaultdict(list)
        for job in self.jobs:
            for name in job.machines or ():
                named_by[name].append(job.name)
        alike = defaultdict(list)
        for machine in instance.machines:
            mounted = None if machine.mounted is None else owner.get(machine.name, "")
            alike[ready[machine.name] // self.tick, mounted, tuple(named_by[machine.name])].append(machine.name)
        classes = (MachineClass(tuple(members), time, mounted) for (time, mounted, _), members in alike.items())
        self.classes = sorted(classes, key=lambda machines: machines.ready)

    def last_tick_before(self, bound: int) -> int:
        """A plan with no needless wait ends on a tick. So one that ends before `bound` millionths can end by this."""
        return (bound - 1) // self.tick

    def share_lists(self, job: Job, end: int, work: Work) -> list[tuple[int, ...]]:
        """Every list of cycles, in rising order, that the job's machines can get in a plan that ends by `end`."""
        work.spend(20 * len(self.classes) + 10 * job.molds)
        rooms = [(machines.room(job, end), len(machines.names)) for machines in self.classes]
        most, hosts = max(rooms)[0], sum(count for room, count in rooms if room)
        found = set()
        for full, size, last in equal_splits(job.cycles, job.molds):
            # The shares so far, the full sub-lots that are left, and the most of those that the next share may take.
            beside_last = range(min(full, (most - last) // size) + 1)
            stack: list[tuple[tuple[int, ...], int, int]]
            stack = [((last + count * size,), full - count, most // size) for count in beside_last]
            while stack:
                shares, left, largest = stack.pop()
                work.spend(100 + 2 * len(shares))
                if not left:
                    found.add(tuple(sorted(shares)))
                elif left <= largest * (hosts - len(shares)):
                    stack += [((*shares, n * size), left - n, n) for n in range(1, min(left, largest) + 1)]
        return sorted(found)


def _only_route(instance: Instance, product: Product) -> FullRoute:
    """What all of the product's molds have in common."""
    if not product.routes:
        return FullRoute("", product.machines, product.unit_time, product.cavities, instance.changeover_of(product))
    routes, every = instance.routes_of(product), [machine.name for machine in instance.machines]
    if len({(frozenset(every if route.machines is None else route.machines), *route[2:]) for route in routes}) > 1:
        raise Refused(f"its argument does not hold where a product's routes differ, as those of {product.name!r} do")
    return routes[0]


def _owners(instance: Instance, products: list[Product]) -> dict[str, str]:
    """For each machine that holds a mold of one of these products, that product."""
    mounted, owner = instance.mounted_molds(), dict[str, str]()
    for product in products if mounted or any(product.routes for product in products) else ():
        for mold in product.mold_names:
            if owner.setdefault(mold, product.name) != product.name:
                raise Refused(f"its argument does not hold where products share a mold, such as {mold!r}")
    return {machine: owner[mold] for machine, mold in mounted.items() if mold in owner}
