"""The data of a neighbourhood's model: each machine's fixed sub-lots, and the ways to put a block between them.

What lies outside the neighbourhood is estimated. Other sub-lots keep their times, and all mounts wait equally long.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.core.timing import Placement
from mold_ls.core.working_time import Span, WorkingTime
from mold_ls.solvers.cpsat.sequences.neighbourhood import Block, Lane

Row = tuple[int, int, int]
"""A sub-lot's route, machine and size."""

# The cost of a tick for an order of weight 1, which its sub-lots share. A tick of changeover costs the same.
_UNIT = 12
# That of a tick past a target, or past the time when another machine needs the mold.
_OVERRUN = 2 * _UNIT
_MOST_CLOSED = 10_000
# Of the periods in which a machine is shut, a sub-lot is held against so many.
_MOST_STEPS = 4


class Cost(NamedTuple):
    """A function of when a sub-lot ends. Past its time, each of the `slopes` costs by the tick, and each step once."""

    slopes: list[tuple[int, int]]
    steps: list[tuple[int, int]]

    def at(self, end: int) -> int:
        cost = 0
        for since, weight in self.slopes:
            if end > since:
                cost += weight * (end - since)
        for since, height in self.steps:
            if end > since:
                cost += height
        return cost


class Prices(NamedTuple):
    """What one neighbourhood counts.

    Attributes:
        wait: How long a mount is taken to wait for a crew.
        targets: If there are any, the time by which machines end after these positions counts in place of lateness.
        later_weight: The weight of the orders that the plan lacks, and that are taken to be late on each machine.
    """

    wait: int
    targets: Sequence[int]
    later_weight: float = 0


class MachineData:
    """What all neighbourhoods need of a machine. Its times count its own open time, so that work never pauses.

    Args:
        problem: The shop.
        number: The machine's.
        until: The moment up to which the shop's closed time is listed.
        late_cost: What a late order costs beside its lateness, for each unit of its weight.
    """

    def __init__(self, problem: SequenceProblem, number: int, until: int, late_cost: int) -> None:
        self.problem, self.number, self._late_cost = problem, number, late_cost
        calendar, own = problem.calendar, problem.closed[number]
        self._axis = WorkingTime(closed=own) if own else None
        spans = list(islice(calendar.closed_spans(until), _MOST_CLOSED))
        spans += [(at := calendar.start_moment(shuts), at + min(opens - shuts, until)) for shuts, opens in own]
        self._closed = sorted((self.time(calendar.position(span[0])), span) for span in spans)
        # These are asked again and again.
        self.changeover = lru_cache(2**12)(self._changeover)
        self.route = lru_cache(2**12)(self._route)

    def time(self, position: int) -> int:
        return position if self._axis is None else self._axis.position(position)

    def lateness(self, p: int, size: int, near: int) -> Cost:
        """A sub-lot's share of its product's. It jumps where the machine is shut, which is exact `near` this time."""
        problem = self.problem
        if not (weight := -(-_UNIT * problem.weight[p] * size // problem.size[p])):
            return Cost([], [])
        due = max(0, problem.due[p])
        since = self.time(problem.calendar.position(due))
        first = max(bisect_left(self._closed, (since,)), bisect_left(self._closed, (near,)) - _MOST_STEPS // 2)
        closed = self._closed[first : first + _MOST_STEPS]
        steps = [(time, weight * (opens - max(shuts, due))) for time, (shuts, opens) in closed if opens > due]
        if self._late_cost and problem.due[p] >= 0 and problem.late_weight[p]:
            steps.append((since, weight * self._late_cost))
        return Cost([(since, weight)], steps)

    def _changeover(self, before: int | None, route: int | None) -> tuple[int, bool]:
        """Its time, and whether it has a mount. None is the machine's start or its end."""
        problem, m = self.problem, self.number
        if route is None or (before is None and problem.free_start[m]):
            return 0, False
        state, mold = (
            (problem.start_state(m), problem.mounted[m]) if before is None else (before, problem.routes[before].mold)
        )
        mount = mold != problem.routes[route].mold
        return problem.rule_time(m, state, route) + problem.routes[route].mount_time * mount, mount

    def _route(self, p: int, mold: int) -> int | None:
        """The product's route on this mold and machine, if it has one."""
        problem = self.problem
        routes = (route for route in problem.routes_of[p] if problem.routes[route].mold == mold)
        return next((route for route in routes if self.number in problem.machines_for(route)), None)


class Fixed(NamedTuple):
    """A sub-lot that keeps its place in the order, or else the start or the end of a machine's window.

    With its changeover it takes this `length`, and it does not end before `earliest`. With no freed sub-lot before
    it, it ends at `end`.
    """

    route: int | None
    size: int
    length: int
    earliest: int
    end: int
    cost: Cost


class Insertion(NamedTuple):
    """A block directly after a machine's fixed sub-lot number `gap`.

    Attributes:
        estimate: What it adds to the cost, if no other block is placed.
        machine: Its machine.
        gap: That number.
        rows: Its sub-lots.
        costs: When each of those ends after the block's start, and what that costs.
        start: How long after the fixed sub-lot's end the block starts.
        delay: By how much it puts off the next fixed sub-lot.
        changeover_cost: That of the changeover time which it adds.
        mold: Its mold, which it holds for the `span` if no other block is placed.
        span: That time.
        present: Whether this is where the block is now.
    """

    estimate: int
    machine: int
    gap: int
    rows: list[Row]
    costs: list[tuple[int, Cost]]
    start: int
    delay: int
    changeover_cost: int
    mold: int
    span: Span
    present: bool


class Chain:
    """A machine's `fixed` sub-lots in the window. The last stands for all that follow the window.

    Args:
        machine: Its data.
        lane: Its sub-lots.
        freed: Those of the neighbourhood that are not fixed.
        uses: The plan's other sub-lots, by mold.
        prices: What counts.
    """

    def __init__(
        self,
        machine: MachineData,
        lane: Lane,
        freed: Sequence[Placement],
        uses: Mapping[int, Sequence[Placement]],
        prices: Prices,
    ) -> None:
        self._machine, self._uses, self._prices = machine, uses, prices
        end = machine.time(lane.before[-1].end if lane.before else machine.problem.ready[machine.number])
        self.fixed = [Fixed(lane.before[-1].route if lane.before else None, 0, 0, end, end, Cost([], []))]
        self._gap_of: dict[int, int] = {}
        for lot in (*lane.inside, *lane.after[:1]):
            if any(lot is other for other in freed):
                self._gap_of[id(lot)] = len(self.fixed) - 1
            else:
                self.fixed.append(self._fixed(lot))
        if not lane.after:
            self.fixed.append(Fixed(None, 0, 0, 0, self.fixed[-1].end, Cost([], [])))
        slopes, rest = self.fixed[-1].cost.slopes, 0
        for lot in lane.after[1:]:
            rest = machine.time(lot.end) - machine.time(lane.after[0].end)
            slopes += [(since - rest, weight) for since, weight in self._lateness(lot.route, lot.size, 0).slopes]
        slopes += [(machine.time(target) - rest, _OVERRUN) for target in prices.targets]
        if prices.later_weight:
            slopes.append((0, int(_UNIT * prices.later_weight)))
        self._costs = [fixed.cost.at(fixed.end) for fixed in self.fixed]

    def insertions(self, block: Block, mold: int) -> Iterator[Insertion]:
        """Every way to put the block between two fixed sub-lots. It waits until its mold is free for long enough."""
        machine, fixed = self._machine, self.fixed
        problem, m, time = machine.problem, machine.number, machine.time
        rows = [(route, m, size) for p, size in block.lots if (route := machine.route(p, mold)) is not None]
        if len(rows) < len(block.lots):
            return
        stays = ((stay.last_finish // 2, stay.back) for stay in problem.stays[mold])
        spans = (0, problem.mold_free[mold]), *stays, *((lot.begin, lot.end) for lot in self._elsewhere(mold))
        busy = sorted((time(begin), time(end)) for begin, end in spans)
        near = time(block.now[0].end) if block.now else fixed[-1].end
        costs, length, release = [], 0, 0
        for j, (route, _, size) in enumerate(rows):
            length += self._changeover(rows[j - 1][0], route) if j else 0
            release = max(release, time(problem.release[problem.routes[route].product]) - length)
            length += problem.routes[route].work(size)
            costs.append((length, self._lateness(route, size, near)))
        present = self._gap_of[id(block.now[0])] if block.now and block.now[0][:3] == rows[0] else None
        for gap, before in enumerate(fixed[:-1]):
            begin, changeover, following = before.end, self._changeover(before.route, rows[0][0]), fixed[gap + 1].route
            for taken, back in busy:
                # In its present place, the block has its turn before the later uses of the mold.
                if begin < back and taken < max(begin + changeover, release) + length * (gap != present):
                    begin = back
            start = max(begin + changeover, release)
            added = self._changeover(rows[-1][0], following) - self._changeover(before.route, following)
            delay, price = start - before.end + length + added, _UNIT * (changeover + added)
            estimate = price + self._rise(gap, delay)
            for offset, cost in costs:
                estimate += cost.at(start + offset)
            span = begin, start + length
            yield Insertion(estimate, m, gap, rows, costs, start - before.end, delay, price, mold, span, gap == present)

    def least_rise(self, insertion: Insertion) -> int:
        """What the insertion adds to the slopes of the fixed sub-lots. Several together add at least their sum."""
        end, rise = self.fixed[insertion.gap].end + insertion.delay, 0
        for fixed in self.fixed[insertion.gap + 1 :]:
            end = max(end + fixed.length, fixed.earliest)
            rise += sum(weight * max(0, end - max(since, fixed.end)) for since, weight in fixed.cost.slopes)
        return rise

    def _rise(self, gap: int, delay: int) -> int:
        end, rise = self.fixed[gap].end + delay, 0
        for j in range(gap + 1, len(self.fixed)):
            _, _, length, earliest, _, cost = self.fixed[j]
            end = max(end + length, earliest)
            rise += cost.at(end) - self._costs[j]
        return rise

    def _fixed(self, lot: Placement) -> Fixed:
        """It keeps its turn on its mold too."""
        problem, time, before = self._machine.problem, self._machine.time, self.fixed[-1]
        route, length = problem.routes[lot.route], self._changeover(before.route, lot.route) + lot.work
        others = self._elsewhere(route.mold)
        free = max((other.end + route.mount_time for other in others if other.end <= lot.begin), default=0)
        earliest = time(max(free, problem.release[route.product])) + lot.work
        end = max(before.end + length, earliest)
        cost = self._lateness(lot.route, lot.size, end)
        cost.slopes.extend([(time(other.begin), _OVERRUN) for other in others if other.end > lot.begin][:1])
        return Fixed(lot.route, lot.size, length, earliest, end, cost)

    def _elsewhere(self, mold: int) -> list[Placement]:
        return [lot for lot in self._uses.get(mold, ()) if lot.machine != self._machine.number]

    def _changeover(self, before: int | None, route: int | None) -> int:
        time, mount = self._machine.changeover(before, route)
        return time + self._prices.wait if mount else time

    def _lateness(self, route: int, size: int, near: int) -> Cost:
        p = self._machine.problem.routes[route].product
        return Cost([], []) if self._prices.targets else self._machine.lateness(p, size, near)
