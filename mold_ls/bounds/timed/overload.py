"""Overload: where more work is due by some time than a group of machines can do, the rest runs late.

An unsplit order is late by at least the part of it that runs after its due date, however many machines there are. The
bound gives the rest to the orders for which it costs least. It adds to the conflicts, so an order from a conflict takes
part only with what it would cost beyond that whole conflict.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import takewhile

import numpy as np

from mold_ls.bounds.timed.conflicts import Conflict
from mold_ls.bounds.timed.groups import Group, busiest_groups
from mold_ls.bounds.timed.orders import OrderBounds, most_lots
from mold_ls.core.sequence_problem import NO_MOLD

_EFFORT = 20_000
"""About how many times an order is looked at for each group."""


def overload_conflicts(alone: OrderBounds, conflicts: list[Conflict], going: Callable[[], bool]) -> list[Conflict]:
    """The group and date, if any, that add most to each order alone and to the conflicts, which must be disjoint.

    It adds to those conflicts even where it has orders in common with them.
    """
    problem = alone.problem
    counted = {p: conflict.cost for conflict in conflicts for p in conflict.products}
    worst = Conflict(0, [], None, [])
    for group in busiest_groups(alone, (p for p, weight in enumerate(problem.weight) if weight)):
        dates = sorted({problem.calendar.position(alone.due[p]) for p in group.products})
        for date in takewhile(lambda _: going(), dates[:: -(-len(dates) * len(group.products) // _EFFORT)]):
            tardiness, products = _added(alone, group, date, counted)
            if tardiness > worst.cost:
                worst = Conflict(tardiness, products, None, group.machines)
    return [worst] if worst.cost else []


def _added(alone: OrderBounds, group: Group, date: int, counted: dict[int, int]) -> tuple[int, list[int]]:
    """The least cost of the work that does not fit before the position `date`, and the orders that it is from."""
    problem = alone.problem
    moment = problem.calendar.start_moment(date)
    # An order in a conflict takes part if, just by reaching the date, it would be as late as its whole conflict.
    on_reaching = {p: problem.weight[p] * (moment - alone.due[p]) - counted.get(p, 0) for p in group.products}
    products = [p for p, cost in on_reaching.items() if cost >= 0]
    total, loads = _loads(alone, group.machines, products)
    excess = total - _open_time(alone, group.machines, date)
    if excess <= 0:
        return 0, []
    rates = (
        (Fraction(problem.weight[p], most_lots(problem, p)) + Fraction(on_reaching[p], load), load)
        for p, load in loads.items()
        if load
    )
    cost = 0
    for rate, load in sorted(rates):
        cost += math.floor(rate * min(load, excess))
        if (excess := excess - load) <= 0:
            break
    return cost, products


def _loads(alone: OrderBounds, machines: list[int], products: list[int]) -> tuple[int, dict[int, int]]:
    """The machine time that the products need, and the most of that which can be each one's.

    Any order might follow one with its mold or its color. But each mold is mounted once, and each value is changed to
    once, before the first of the orders that need it and on that order's machine.
    """
    problem = alone.problem
    loads = {p: alone.load[p] for p in products}
    if free_starts := sum(problem.free_start[m] for m in machines):
        saved = sorted((loads[p] - alone.work[p] for p in products), reverse=True)[:free_starts]
        return sum(loads.values()) - sum(saved), loads
    table, changeovers, held = alone.table, alone.changeovers, [problem.mounted[m] for m in machines]
    mounts = table.mold, np.where(np.isin(table.mold, held), 0, changeovers.mount)
    own, first_times = np.array([alone.work[p] for p in products], np.int64), 0
    for value, time in (mounts, *changeovers.by_attribute):
        values, times = table.least(value)[products], table.least(time)[products]
        times *= values == -table.least(-value)[products]
        own += times
        needed = sorted(zip(values[times > 0].tolist(), times[times > 0].tolist(), strict=True), reverse=True)
        first_times += sum(dict(needed).values())
    total = max(sum(loads.values()), sum(alone.work[p] for p in products) + first_times)
    return total, dict(zip(products, map(max, loads.values(), own.tolist()), strict=True))


def _open_time(alone: OrderBounds, machines: list[int], date: int) -> int:
    """The most time that the machines have for changeovers and sub-lots before the position `date`."""
    problem = alone.problem
    ready = {m: min(date, problem.ready[m]) for m in machines}
    time = sum(date - start for start in ready.values())
    shut = time - sum(alone.open_time(m, date) for m in machines)
    # Machines that begin with a mount take turns for the crews.
    begins = sorted(ready[m] for m in machines if not problem.free_start[m] and problem.mounted[m] == NO_MOLD)
    first_changeovers = alone.table.mount_time + alone.changeovers.from_start
    waiting, mount, crews = 0, int(first_changeovers.min()), problem.crews or len(begins)
    for k in range(crews, len(begins)):
        wait = max(0, min(date, begins[k - crews] + mount) - begins[k])
        begins[k], waiting = begins[k] + wait, waiting + wait
    return time - max(shut, waiting)
