"""The bounds that a certificate shows with no search: try the checker's arguments on likely machines and molds."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

from mold_ls.bounds.bound import least_possible
from mold_ls.bounds.remainders import likely_steps
from mold_ls.bounds.timed.groups import busiest_masks
from mold_ls.bounds.timed.routes import members
from mold_ls.core.problem import Problem
from mold_ls.model.certificate import Certificate
from mold_ls.model.instance import Instance
from mold_ls.model.times import Time, from_micro, to_micro
from mold_ls.verifier.certificate.any_plan import Relaxed
from mold_ls.verifier.certificate.counting import loses_too_much, overfills
from mold_ls.verifier.certificate.evidence import Refused, TooMuchWork, Work
from mold_ls.verifier.certificate.ticks import ShopInTicks

_GROUPS_TRIED = 12

Candidate = tuple[str, dict[str, Any], Callable[[int], int]]
"""An argument, its evidence, and a function from the bound to beat to its own, both in millionths."""


def quick_certificate(
    instance: Instance, value: Time, going: Callable[[], bool], replanned: bool = False
) -> Certificate:
    """The best of them.

    Args:
        instance: The shop.
        value: That of a valid plan.
        going: Whether to try more than the first two of a kind.
        replanned: Whether the bound must hold after a replan.
    """
    best, top = Certificate(instance.objective, 0, "orders"), to_micro(value)
    for candidates in (() if replanned else _counts(instance, top), _relaxations(instance)):
        for tried, (argument, evidence, bound) in enumerate(candidates):
            so_far = to_micro(best.lower_bound)
            if tried >= 2 and not going():
                break
            with suppress(TooMuchWork):
                if (found := bound(so_far)) > so_far:
                    best = Certificate(instance.objective, stated_at_most(found), argument, evidence)
            if to_micro(best.lower_bound) >= top:
                return best
    return best


def stated_at_most(micro: int) -> Time:
    """A bound as a user sees it. A float cannot hold every large number with six decimals, and must not round up."""
    time = from_micro(micro)
    return time if to_micro(time) <= micro else micro // 10**6


def counts_visits(instance: Instance) -> bool:
    """Whether it has what the counts of visits need: a makespan, and like molds of its own for each product."""
    try:
        return instance.objective == "makespan" and bool(ShopInTicks(instance))
    except Refused:
        return False


def _counts(instance: Instance, top: int) -> Iterator[Candidate]:
    if not counts_visits(instance):
        return
    shop, every = ShopInTicks(instance), [machine.name for machine in instance.machines]

    def bound(refutes: Callable[[int, Work], bool], so_far: int) -> int:
        start = so_far // shop.tick
        return least_possible(lambda end: not refutes(end, Work()), start, (top // shop.tick - start) // 2) * shop.tick

    load: Counter[frozenset[str] | None] = Counter()
    for job in shop.jobs:
        load[job.machines] += job.work
    for group in _groups(load):
        yield "counting", {"machines": group}, partial(bound, partial(overfills, shop, frozenset(group or every)))
    for step, _ in likely_steps(Problem(instance)):
        yield "remainders", {"step": step}, partial(bound, partial(loses_too_much, shop, step))


def _relaxations(instance: Instance) -> Iterator[Candidate]:
    work = Work()
    try:
        shop = Relaxed(instance, work)
    except TooMuchWork:
        return
    # Each candidate gets the work that a check of its own would have, but shares what the first has looked up.
    left = work.left

    def candidate(argument: str, evidence: dict[str, Any], bound: Callable[[], int]) -> Candidate:
        def afresh(_: int) -> int:
            work.left = left
            return bound()

        return argument, evidence, afresh

    yield candidate("orders", {}, shop.orders)
    if instance.objective != "makespan":
        return
    load: Counter[frozenset[str] | None] = Counter()
    for product in instance.products:
        routes = instance.routes_of(product)
        if all(route.machines is not None for route in routes):
            machines = frozenset(name for route in routes for name in route.machines or ())
            load[machines] += product.quantity * to_micro(routes[0].unit_time) // routes[0].cavities
    every = {machine.name for machine in instance.machines}
    for group in _groups(load):
        yield candidate("capacity", {"machines": group}, partial(shop.capacity, set(group) or every))
    for mold, products in shop.confined.items():
        if len(products) > 1:
            yield candidate("mold", {"mold": mold}, partial(shop.mold, mold))


def _groups(load: Counter[frozenset[str] | None]) -> list[list[str]]:
    """All machines, and the busiest sets that products are confined to, or unions of those."""
    names = sorted(set[str]().union(*filter(None, load)))
    bits = {name: 1 << number for number, name in enumerate(names)}
    masks = {sum(map(bits.__getitem__, machines)): work for machines, work in load.items() if machines}
    busiest = busiest_masks(masks)[:_GROUPS_TRIED] if masks else []
    return [[], *([names[number] for number in members(mask)] for mask in busiest)]
