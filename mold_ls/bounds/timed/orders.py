"""Lower bounds for each order alone: how early it can start and end, and how long it holds a machine and a mold.

All other bounds are arguments over these figures.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from functools import cache, reduce
from operator import or_

import numpy as np

from mold_ls.bounds.timed.routes import LeastChangeovers, RouteTable, least_changeovers
from mold_ls.core.problem import Ints
from mold_ls.core.sequence_problem import SequenceProblem, finish_key
from mold_ls.core.working_time import FOR_EVER, around

# Past these counts a cruder argument stands in, so that the time stays linear.
_MACHINES_TRIED = 16
_LOTS_TRIED = 6

_RATE_UNIT = 2**128
"""Rates are whole multiples of one over this, rounded up."""


class OrderBounds:
    """Lower bounds in ticks, in lists by product. The problem must have a product.

    Attributes:
        table: The routes. `changeovers` and `route_start` are by route too.
        machines: The mask of the machines that may run the order.
        start: The position at which its first sub-lot starts, and `end` that at which its last one ends.
        finish: `end` as a moment.
        work: How long its sub-lots run, added up.
        load: Its work and its changeovers, where a free start counts as if it had a changeover.
        mold_load: The same without any changeover that a free start may save.
        due: Its due date, or `finish` if that is later. Only an end after this adds to `tardiness`.
        tardiness: The tardiness of frozen work and of each order alone, weighted and added up.
        on_mold: For each mold, the products that have no other.
    """

    def __init__(self, problem: SequenceProblem, most_entries: float = math.inf) -> None:
        """`most_entries` is how many entries of the changeover rules' tables may be read."""
        self.problem = problem
        self.table = table = RouteTable(problem)
        self.changeovers = least_changeovers(table, most_entries)
        self.route_start = _earliest_starts(table, self.changeovers)
        masks = [table.masks[machine_set] for machine_set in table.machine_set.tolist()]
        self.machines = [reduce(or_, masks[routes.start : routes.stop]) for routes in problem.routes_of]
        self.start: list[int] = table.least(self.route_start).tolist()
        self.end = _earliest_ends(table, self.route_start, self.changeovers.mount, self.machines)
        self.work: list[int] = table.least(table.work).tolist()
        self.load: list[int] = table.least(table.work + self.changeovers.incoming).tolist()
        incoming = table.least(self.changeovers.incoming).tolist()
        for p, routes in enumerate(problem.routes_of):
            if most_lots(problem, p) > 1:
                self.work[p] = min(self.shared_work(r) for r in routes)
                self.load[p] = self.work[p] + incoming[p]
        free = (table.least(table.free_ready) < FOR_EVER).tolist()
        self.mold_load = [self.work[p] if free[p] else load for p, load in enumerate(self.load)]
        takes_time = np.maximum.reduceat(table.work, table.first).tolist()
        self.finish = [problem.finish(end, end and work) for end, work in zip(self.end, takes_time, strict=True)]
        self.due = list(map(max, problem.due, self.finish))
        late = zip(problem.weight, self.due, problem.due, strict=True)
        self.tardiness = problem.frozen_tardiness + sum(weight * (moved - due) for weight, moved, due in late)
        self.on_mold: dict[int, list[int]] = defaultdict(list)
        mold = table.least(table.mold)
        for p in np.flatnonzero(mold == -table.least(-table.mold)).tolist():
            self.on_mold[int(mold[p])].append(p)

    def shared_work(self, r: int) -> int:
        """The whole order's work at this route's rate. A sub-lot on the route takes at least its share of that."""
        route = self.problem.routes[r]
        return self.problem.size[route.product] * route.cycle_time // route.per_cycle

    def open_time(self, machine: int, end: int) -> int:
        """How long the machine can work before this position."""
        ready = min(end, self.problem.ready[machine])
        shut = sum(max(0, min(opens, end) - max(shuts, ready)) for shuts, opens in self.problem.closed[machine])
        return end - ready - shut

    def moment(self, position: int) -> int:
        """No sub-lot that ends at this position or later is finished before this moment."""
        return self.problem.finish(position, position)


def _earliest_starts(table: RouteTable, changeovers: LeastChangeovers) -> Ints:
    """For each route, a position before which none of its sub-lots starts."""
    problem = table.problem
    mold_free = np.array(problem.mold_free)[table.mold]
    mounted = np.maximum(table.paid_ready + changeovers.from_start, mold_free) + changeovers.mount
    if problem.crew_hours is not None:
        mounts = zip(np.maximum(table.paid_ready, mold_free).tolist(), changeovers.mount.tolist(), strict=True)
        mounted = np.maximum(mounted, [_mount_end(problem, *mount) for mount in mounts])
    changed = np.minimum.reduce([mounted, table.held_ready + changeovers.from_start, table.free_ready])
    starts: Ints = np.maximum.reduce([changed, mold_free, np.array(problem.release)[table.product]])
    return starts


def _mount_end(problem: SequenceProblem, earliest: int, mount: int) -> int:
    """When a mount is done at the earliest, on any machine."""
    hours = problem.crew_hours
    if hours is None or not mount or earliest >= FOR_EVER:
        return earliest + mount
    return hours.end_moment(hours.position(earliest) + mount)


def _earliest_ends(table: RouteTable, starts: Ints, mounts: Ints, masks: list[int]) -> list[int]:
    """For each product, a position before which it does not end. `masks` has the machines that may run each."""
    problem = table.problem
    ends: list[int] = table.least(starts + table.work).tolist()
    lot_end = _lot_end(table, starts, mounts)
    shut = table.mask(m for m, closed in enumerate(problem.closed) if closed)
    away = {route.product for route in problem.routes if problem.stays[route.mold]} if any(problem.stays) else ()
    for p, routes in enumerate(problem.routes_of):
        lots = most_lots(problem, p)
        if lots > 1 or masks[p] & shut or p in away:
            largest = -(-problem.size[p] // lots)
            ends[p] = min(lot_end(r, largest) for r in routes)
        if lots > 1:
            ends[p] = max(ends[p], _end_by_rates(problem, p, starts, masks[p].bit_count()))
            if not problem.free_split and lots <= _LOTS_TRIED:
                ends[p] = max(ends[p], _end_by_splits(problem, p, starts, lot_end))
    return ends


def most_lots(problem: SequenceProblem, p: int) -> int:
    """The most sub-lots that the product can have, with any split that a replan carries."""
    return max(problem.most_lots[p], len(problem.carried.get(p, ())))


def _lot_end(table: RouteTable, starts: Ints, mounts: Ints) -> Callable[[int, int], int]:
    """The earliest end of one sub-lot, by its route and size, around closed machines and the toolroom."""
    problem = table.problem

    @cache
    def by_ready(machine_set: int) -> list[tuple[int, int]]:
        machines = problem.machine_sets[machine_set]
        machines = machines[np.argsort(table.ready[machines], kind="stable")[: _MACHINES_TRIED + 1]]
        return list(zip(table.ready[machines].tolist(), machines.tolist(), strict=True))

    def lot_end(r: int, size: int) -> int:
        route, start, stays = problem.routes[r], int(starts[r]), 0
        work, mount = route.work(size), int(mounts[r]) if table.free_ready[r] == FOR_EVER else 0
        end = work_end(route.machine_set, start, work)
        while (reached := problem.stays_before(route.mold, finish_key(end, work))) > stays:
            stays, back = reached, problem.stays[route.mold][reached - 1].back
            end = work_end(route.machine_set, max(start, _mount_end(problem, back, mount)), work)
        return end

    def work_end(machine_set: int, start: int, work: int) -> int:
        end = FOR_EVER
        for tried, (ready, m) in enumerate(by_ready(machine_set)):
            if tried == _MACHINES_TRIED or not problem.closed[m]:
                return min(end, max(start, ready) + work)
            end = min(end, around(problem.closed[m], max(start, ready), work)[1])
            if end == start + work:
                break
        return end

    return lot_end


def _end_by_rates(problem: SequenceProblem, p: int, starts: Ints, machines: int) -> int:
    """Every mold runs at its best rate from its earliest start, and no more run at once than there are machines."""
    molds: dict[int, tuple[int, int]] = {}
    for r in problem.routes_of[p]:
        route = problem.routes[r]
        if not route.cycle_time:
            return 0
        start, rate = molds.get(route.mold, (FOR_EVER, 0))
        molds[route.mold] = min(start, int(starts[r])), max(rate, -(-route.per_cycle * _RATE_UNIT // route.cycle_time))
    size = problem.size[p] * _RATE_UNIT
    end, missed, together = FOR_EVER, 0, 0
    for start, rate in sorted(molds.values()):
        if start >= end:
            break
        missed, together = missed + start * rate, together + rate
        end = -(-(size + missed) // together)
    fastest = sum(sorted((rate for _, rate in molds.values()), reverse=True)[:machines])
    return max(end, min(molds.values())[0] - (-size // fastest))


def _end_by_splits(problem: SequenceProblem, p: int, starts: Ints, lot_end: Callable[[int, int], int]) -> int:
    """Under the equal rule, a split's sub-lots take the earliest turns that the molds have."""
    routes, ends = problem.routes_of[p], []
    for split in problem.splits(p):
        molds: dict[int, tuple[int, int]] = {}
        for r in routes:
            route = problem.routes[r]
            start, work = molds.get(route.mold, (FOR_EVER, FOR_EVER))
            molds[route.mold] = min(start, int(starts[r])), min(work, route.work(min(split)))
        turns = sorted(start + turn * work for start, work in molds.values() for turn in range(1, len(split) + 1))
        ends.append(max(turns[len(split) - 1], min(lot_end(r, max(split)) for r in routes)))
    return min(ends)
