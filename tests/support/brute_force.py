"""Seeded tiny shops, and their optimum by trying everything. Shares no code with the solvers."""

import itertools
import json
import math
import random
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cache, partial
from operator import call
from pathlib import Path

import mold_ls as ml
from mold_ls.files.json.instance import instance_from_document
from support import timed_brute_force

RULES = ("free", "changeover", "cavities", "eligible", "ready", "mounted")
# Under the free split, every division of an order is tried up to this quantity.
_MOST_LISTED = 8
# Every order of the sub-lots is tried up to so many molds.
_MOST_ORDERED = 4


def stated_cases(name):
    """(instance, least makespan, fewest changeovers at it or None) for each line of "paper_rules" or "shop_rules"."""
    lines = (Path(__file__).parents[1] / "cases" / f"{name}.jsonl").read_text().splitlines()
    cases = map(json.loads, lines)
    return [(instance_from_document(case["instance"]), case["makespan"], case["changeovers"]) for case in cases]


def random_shop(seed, rules=None, products=4, machines=3, scale=1, any_waits=False):
    """A shop that has a plan, under the given rules or else a random mix. `scale` stretches the times.

    Without `any_waits`, a sub-lot can wait for a mold only in a shop so small that every order can be tried.
    """
    rng = random.Random(seed)
    rules = [rule for rule in RULES if rng.random() < 0.4] if rules is None else rules
    while True:
        with suppress(ml.InputError):
            shop = _draw(rng, rules, rng.randint(1, products), rng.randint(1, machines), scale)
            small = sum(product.molds for product in shop.products) <= _MOST_ORDERED
            return shop if small or any_waits else never_waiting(shop)


def never_waiting(shop):
    """The shop with an old mold in place of each that a sub-lot could wait for. Its optimum is quick to find."""
    first = min(machine.ready for machine in shop.machines)
    machines = [replace(m, mounted="old") if m.mounted and m.ready > first else m for m in shop.machines]
    return replace(shop, machines=machines) if may_wait(shop) else shop


def waiting_shop(seed, scale=1):
    """A shop whose late machines hold the molds, and are often slow to reach or unable to run the product."""
    rng = random.Random(seed)
    names = [f"M{m}" for m in range(1, rng.choice([2, 3, 3]) + 1)]
    split = rng.choice(["equal", "equal", "free"])

    def time(least, most):
        return 0 if rng.random() < 0.04 else round(rng.randint(least, most) * scale, 6)

    products = [
        ml.Product(
            f"P{p}",
            quantity=rng.randint(1, 5 if split == "free" else 9),
            unit_time=time(1, 5),
            molds=molds,
            changeover=rng.choice([None, time(1, 8)]),
            cavities=rng.choice([1, 1, 1, 2]),
            machines=rng.choice([None, None, rng.sample(names, rng.randint(1, len(names)))]),
        )
        for p, molds in enumerate(rng.choice([(1, 1), (2, 1), (3,), (2, 1, 1), (2, 2), (3, 1), (1, 1, 1, 1)]), 1)
    ]
    molds = [product.name for product in products for _ in range(product.molds)]
    mounted = [rng.choice([None, None, "old"]), *rng.sample(molds, len(names) - 1)]
    ready = [time(0, 2), *(time(2, rng.choice([8, 25])) for _ in names[1:])]
    shop = ml.Instance(products, list(map(ml.Machine, names, ready, mounted)), time(0, 4), split)
    return shop if may_wait(shop) else waiting_shop(seed + 10**6, scale)


def _draw(rng, rules, product_count, machine_count, scale):
    def sometimes(rule, value, otherwise=None):
        return value if rule in rules and rng.random() < 0.6 else otherwise

    def time(most):
        return 0 if rng.random() < 0.05 else rng.randint(1, most * scale)

    names = [f"M{m}" for m in range(1, machine_count + 1)]
    products = [
        ml.Product(
            f"P{p}",
            quantity=rng.randint(0, 7) if "free" in rules else rng.choice([rng.randint(0, 12), rng.randint(1, 60)]),
            unit_time=time(6),
            molds=rng.randint(1, 4),
            changeover=sometimes("changeover", time(12)),
            cavities=sometimes("cavities", rng.randint(1, 4), 1),
            machines=sometimes("eligible", rng.sample(names, rng.randint(1, machine_count))),
        )
        for p in range(1, product_count + 1)
    ]
    molds = [product.name for product in products] + ["old"]
    machines = [
        ml.Machine(name, sometimes("ready", time(rng.choice([5, 40])), 0), sometimes("mounted", rng.choice(molds)))
        for name in names
    ]
    for product in products:
        for m in [m for m, machine in enumerate(machines) if machine.mounted == product.name][product.molds :]:
            machines[m] = ml.Machine(names[m], machines[m].ready, "old")
    return ml.Instance(products, machines, time(rng.choice([3, 20])), "free" if "free" in rules else "equal")


def ways(shop, product, carried=None):
    """Every allowed tuple of the product's cycles on each machine."""
    cycles, count = math.ceil(Fraction(product.quantity, product.cavities)), len(shop.machines)
    if not cycles:
        return [(0,) * count]
    if shop.split == "free":
        shares = {way for way in itertools.product(range(cycles + 1), repeat=count) if sum(way) == cycles}
    else:
        splits = [list(carried)] if carried else []
        for b in range(1, product.molds + 1):
            size = math.floor(Fraction(cycles, b) + Fraction(1, 2))
            splits.append([size] * (b - 1) + [cycles - size * (b - 1)])
        shares = {
            tuple(sum(size for size, at in zip(split, places, strict=True) if at == m) for m in range(count))
            for split in splits
            if min(split) > 0
            for places in itertools.product(range(count), repeat=len(split))
        }
    return sorted(way for way in shares if _allowed(shop, product, way))


def _allowed(shop, product, way):
    used = {machine.name for machine, share in zip(shop.machines, way, strict=True) if share}
    return len(used) <= product.molds and (product.machines is None or used <= set(product.machines))


def optimum(shop, carried=None):
    """The least (makespan, changeovers), for whole times only. `carried` gives products one more split, by name."""
    makespan, changeovers = exact_optimum(shop, carried)
    return makespan // 10**6, changeovers


def exact_optimum(shop, carried=None):
    """The least (makespan in millionths, changeovers). Where a sub-lot could wait for a mold, every order is tried."""
    if not may_wait(shop):
        return optimum_without_waits(shop, carried)
    cavities = {product.name: product.cavities for product in shop.products}
    pieces = {name: [cycles * cavities[name] for cycles in split] for name, split in (carried or {}).items()}
    floor = optimum_without_waits(shop, carried)
    start = timed_brute_force.first_state(shop)._replace(carried=pieces)
    makespan, changeovers = timed_brute_force.best(shop, start)
    assert (_millionths(makespan), changeovers) >= floor
    return _millionths(makespan), changeovers


def may_wait(shop):
    """Whether a machine that may run a product is ready before another that holds one of its molds."""
    return any(
        holder.mounted == product.name and other.ready < holder.ready
        for product in shop.products
        for holder in shop.machines
        for other in shop.machines
        if product.quantity and (product.machines is None or other.name in product.machines)
    )


def optimum_without_waits(shop, carried=None):
    """The same if every mold were free at once. Under the free split, the first order may be of any size."""
    ready = [_millionths(machine.ready) for machine in shop.machines]
    large = shop.products[0] if shop.split == "free" and shop.products[0].quantity > _MOST_LISTED else None
    # A machine's state: (its time if every product paid a changeover, the best one to skip or None, products on it).
    states = {((0, None, 0),) * len(shop.machines)}
    for product in shop.products:
        if product is not large:
            after, choices = _adding(shop, product), ways(shop, product, (carried or {}).get(product.name))
            lanes = [cache(partial(after, machine)) for machine in shop.machines]
            states = {tuple(map(call, lanes, state, way)) for state in states for way in choices}
    if large:
        states = set(_levelled(shop, large, states, ready))

    finish = cache(lambda start, lane: _finish(start, lane) if lane[2] else 0)
    makespans = {state: max(map(finish, ready, state)) for state in states}
    least = min(makespans.values())
    shortest = (state for state, makespan in makespans.items() if makespan == least)
    return least, min(sum(count - (skipped is not None) for _, skipped, count in state) for state in shortest)


def _millionths(time):
    return int(Fraction(str(time)) * 10**6)


def _finish(ready, state):
    return ready + state[0] - (state[1] or 0)


def _adding(shop, product):
    """The function from a machine's state to its state with some cycles of the product as well."""
    mounting = _millionths(shop.changeover if product.changeover is None else product.changeover)
    cycle = _millionths(product.unit_time)

    def after(machine, state, cycles):
        if not cycles:
            return state
        time, skipped, count = state
        if machine.mounted in (None, product.name):
            skipped = max(skipped or 0, mounting)
        return time + mounting + cycles * cycle, skipped, count + 1

    return after


def _levelled(shop, product, states, ready):
    """Each state with the product on each set of machines, where every cycle goes to the one that ends first."""
    after, cycle = _adding(shop, product), _millionths(product.unit_time)
    cycles = math.ceil(Fraction(product.quantity, product.cavities))
    subsets = itertools.product((0, 1), repeat=len(ready))
    firsts = [way for way in subsets if 0 < sum(way) <= cycles and _allowed(shop, product, way)]
    for state, first in itertools.product(states, firsts):
        way, left = list(first), cycles - sum(first)
        ends = {m: _finish(ready[m], after(shop.machines[m], state[m], 1)) for m in range(len(way)) if way[m]}
        # Whole cycles up to the common level come at once, and then fewer than one for each machine are left.
        rising = sorted(ends.values())
        level = min((sum(rising[:count]) + left * cycle) // count for count in range(1, len(rising) + 1))
        for m in ends if cycle else ():
            way[m] += max(0, (level - ends[m]) // cycle)
        while (left := cycles - sum(way)) > 0:
            way[min(ends, key=lambda m: ends[m] + (way[m] - 1) * cycle)] += 1 if cycle else left
        yield tuple(map(after, shop.machines, state, way))
