"""A shop under all the rules, numbered and in whole ticks, as the arguments "paths" and "tree" read it."""

import math
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

from mold_ls.model.instance import Instance
from mold_ls.model.product import Product
from mold_ls.model.times import Time, to_micro
from mold_ls.verifier.certificate.any_plan import Relaxed
from mold_ls.verifier.certificate.evidence import Work
from mold_ls.verifier.certificate.ticks import equal_splits
from mold_ls.verifier.times import OpenTime, common_open_time, joined, machine_open_time, shop_open_time

NEVER = 2**100
Values = tuple[str, ...]
"""What the changeover rules see of a sub-lot, or of what a machine starts with."""


class TimedOrder(NamedTuple):
    """`size` is in cycles, or in pieces where its routes differ in cavities. With no `splits`, it is cut freely.

    `due` is no earlier than the order could end alone, and `weight` is 0 where no later end adds to the value.
    """

    name: str
    size: int
    most_lots: int
    splits: Sequence[tuple[int, ...]]
    release: int
    due: int
    weight: int


class TimedRoute(NamedTuple):
    """One cycle makes `per_cycle` of its order's size."""

    order: int
    mold: int
    machines: Collection[int]
    cycle_time: int
    per_cycle: int
    mount: int
    values: Values

    def work(self, size: int) -> int:
        return -(-size // self.per_cycle) * self.cycle_time


class TimedMachine(NamedTuple):
    """It has no `values` if its first sub-lot needs no changeover. Those of one `kind` have the same rules and hours.

    Attributes:
        open_time: How long it has been open by a moment, or None if it is open whenever the shop is.
        mounting_time: The same for the time in which the crews are there too.
    """

    ready: int
    values: Values | None
    mold: int | None
    queue: Sequence[int]
    kind: Hashable
    open_time: OpenTime | None
    mounting_time: OpenTime | None


class TimedMold(NamedTuple):
    """It is `free` from that moment on, except in its `stays` in the toolroom."""

    name: str
    free: int
    stays: Sequence[tuple[int, int]]


@dataclass(frozen=True)
class TimedShop:
    """Points in time are moments. A position is the shop's open time since 0.

    Attributes:
        objective: The instance's.
        tick: Its length in millionths.
        base: The value of a plan in which no order ends after its `due`. It is 0 under the makespan.
        crews: How many mounts may run at once, or None for any number. `crews_busy` has the periods of frozen ones.
        position: That of a moment.
        moment: The first moment at a position.
        rule_time: What the changeover rules add on a machine, between one sub-lot's values and the next one's.
    """

    objective: str
    tick: int
    base: int
    orders: Sequence[TimedOrder]
    routes: Sequence[TimedRoute]
    machines: Sequence[TimedMachine]
    molds: Sequence[TimedMold]
    crews: int | None
    crews_busy: Sequence[tuple[int, int]]
    position: Callable[[int], int]
    moment: Callable[[int], int]
    rule_time: Callable[[int, Values, Values], int]

    @property
    def unit(self) -> int:
        """The millionths in one unit of the objective's value."""
        return to_micro(1) if self.objective == "late_orders" else self.tick

    def cost(self, order: TimedOrder, end: int) -> int:
        """What an order adds to `base` if it ends at this moment."""
        return order.weight * (end > order.due if self.objective == "late_orders" else max(0, end - order.due))


def timed_shop(instance: Instance, work: Work) -> TimedShop:
    """The shop at time 0. Its tick divides every time that the instance states, so some best plan keeps to ticks."""
    alone, tick = Relaxed(instance, work), math.gcd(*map(to_micro, _times(instance))) or 1
    products = [product for product in instance.products if product.quantity]
    work.spend(sum(200 + len(instance.machines) * (len(product.routes) or product.molds) for product in products))
    work.spend(len(instance.changeover_rules) * (len(instance.machines) + 3 * sum(p.mold_count for p in products)))
    machines = {machine.name: m for m, machine in enumerate(instance.machines)}
    molds = {mold: k for k, mold in enumerate(dict.fromkeys(mold for p in products for mold in p.mold_names))}
    numbers = {product.name: p for p, product in enumerate(products)}
    queued = {name: machine.name for machine in instance.machines for name in machine.queue}
    attributes = {product.name: product.attributes for product in instance.products}
    rules, mounted = instance.changeover_rules, instance.mounted_molds()
    rules_on = [[k for k, rule in enumerate(rules) if rule.machines is None or m in rule.machines] for m in machines]

    def ticks(time: Time) -> int:
        return to_micro(time) // tick

    def in_ticks(open_time: OpenTime) -> OpenTime:
        return lambda moment: (open_time(moment * tick) - open_time(0)) // tick

    @cache
    def fitting(names: tuple[str, ...] | None, only: str | None) -> set[int]:
        return {machines[name] for name in (machines if names is None else names) if only in (None, name)}

    def values(product: str, mold: str) -> Values:
        own = {**attributes.get(product, {}), "product": product, "mold": mold}
        return tuple(own.get(rule.attribute, "") for rule in rules)

    def rule_time(m: int, before: Values, after: Values) -> int:
        changed = (k for k in rules_on[m] if before[k] != after[k])
        return sum(ticks(rules[k].times.get(before[k], {}).get(after[k], rules[k].default)) for k in changed)

    orders, routes, base = list[TimedOrder](), list[TimedRoute](), 0
    for product in products:
        own = instance.routes_of(product)
        unit = own[0].cavities if len({route.cavities for route in own}) == 1 else 1
        for route in own:
            fit = fitting(route.machines, queued.get(product.name))
            times = ticks(route.unit_time), route.cavities // unit, ticks(route.changeover)
            routes.append(TimedRoute(len(orders), molds[route.mold], fit, *times, values(product.name, route.mold)))
        size = -(-product.quantity // unit)
        most = 1 if product.name in queued else min(product.mold_count, size)
        work.spend(most**2)
        counts = equal_splits(size, most) if instance.split == "equal" or most == 1 else ()
        due, weight, cost = _due_alone(instance, alone, product, tick)
        splits = [(each,) * full + (last,) for full, each, last in counts]
        orders.append(TimedOrder(product.name, size, most, splits, ticks(product.release), due, weight))
        base += cost

    shop, crews = shop_open_time(instance.calendar), common_open_time(instance.calendar, instance.crew_calendar)
    position, stays = in_ticks(shop), {mold.name: joined(mold.closed) for mold in instance.molds}
    free = {mounted[machine.name]: ticks(machine.ready) for machine in instance.machines if machine.name in mounted}
    return TimedShop(
        instance.objective,
        tick,
        base,
        orders,
        routes,
        [
            TimedMachine(
                ticks(own.ready),
                None if own.mounted is None else values(own.mounted, mounted.get(own.name, own.mounted)),
                molds.get(mounted.get(own.name, "")),
                [numbers[name] for name in own.queue if name in numbers],
                (own.closed, tuple(rules_on[m])),
                in_ticks(machine_open_time(shop, own)) if own.closed else None,
                in_ticks(machine_open_time(crews, own)) if own.closed or instance.crew_calendar else None,
            )
            for m, own in enumerate(instance.machines)
        ],
        [TimedMold(k, free.get(k, 0), [(a // tick, b // tick) for a, b in stays.get(k, ())]) for k in molds],
        instance.crews if instance.crews is not None and instance.crews < len(machines) else None,
        (),
        position,
        cache(lambda at: first_moment(position, at, at, work)),
        rule_time,
    )


def first_moment(open_time: OpenTime, amount: int, earliest: int, work: Work) -> int:
    """The first moment from `earliest` on by which so much time has been open, or `NEVER`."""
    # No time opens faster than it passes, so the next guess is never too late. It is right unless time is shut.
    moment = earliest
    for _ in range(2):
        work.spend(15)
        if (lacking := amount - open_time(moment)) <= 0:
            return moment
        moment += lacking
    failed, step = moment - 1, 1 + lacking
    while open_time(failed + step) < amount:
        if failed > NEVER:
            work.spend(15 * NEVER.bit_length())
            return NEVER
        failed, step = failed + step, 2 * step
    work.spend(30 * step.bit_length())
    passed = failed + step
    while passed - failed > 1:
        middle = (failed + passed) // 2
        failed, passed = (failed, middle) if open_time(middle) >= amount else (middle, passed)
    return passed


def _due_alone(instance: Instance, alone: Relaxed, product: Product, tick: int) -> tuple[int, int, int]:
    """The product's `due` and `weight` as an order, and what it adds to `base`."""
    if instance.objective == "makespan" or product.due is None:
        return 0, 0, 0
    due, end = to_micro(product.due) // tick, -(-alone.end_alone(product) // tick)
    if instance.objective == "late_orders":
        return (due, 0, product.weight) if end > due else (due, product.weight, 0)
    return max(due, end), product.weight, product.weight * max(0, end - due)


def _times(instance: Instance) -> Iterator[Time]:
    periods = [*(machine.closed for machine in instance.machines), *(mold.closed for mold in instance.molds)]
    for calendar in filter(None, (instance.calendar, instance.crew_calendar)):
        periods += calendar.open, calendar.closed, calendar.overtime
        yield calendar.period or 0
    yield from (time for own in periods for period in own for time in period)
    yield from (machine.ready for machine in instance.machines)
    yield from (time for rule in instance.changeover_rules for time in rule.distinct_times)
    for product in instance.products:
        yield from (product.release, (instance.objective != "makespan" and product.due) or 0)
        yield from (time for route in instance.routes_of(product) for time in (route.unit_time, route.changeover))
