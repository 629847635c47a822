"""Plans without search: each sub-lot goes to the machine that is free first, or to where it ends first."""

import heapq
import itertools
import math
from collections import defaultdict, deque
from collections.abc import Iterable

import numpy as np

from mold_ls.core.assignment import Assignment, score
from mold_ls.core.problem import FREE_START, Problem
from mold_ls.core.sequence import LotSequence
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.core.splits import Split, equal_split, finest_split
from mold_ls.core.timing import NOWHERE, Placement, Timing

_FAR_OFF = 1.15
_FEW_CHOICES = 6


class Dispatcher:
    """Builds a plan one sub-lot at a time. It leaves any wait for a mold to the timing of the whole plan."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._cycle_time, self._changeover = problem.cycle_time.tolist(), problem.changeover.tolist()
        self._mounted = problem.mounted.tolist()
        self._finish = problem.ready.tolist()
        self._saved = [0] * problem.machine_count
        self._visited: dict[int, set[int]] = defaultdict(set)
        self._queue = sorted((finish, m) for m, finish in enumerate(self._finish))
        self._rows: list[tuple[int, int, int]] = []

    def place(self, p: int, m: int, cycles: int) -> None:
        added = cycles * self._cycle_time[p]
        if m not in self._visited[p]:
            self._visited[p].add(m)
            added += self._changeover[p]
            if self._mounted[m] in (FREE_START, p) and self._changeover[p] > self._saved[m]:
                added -= self._changeover[p] - self._saved[m]
                self._saved[m] = self._changeover[p]
        self._finish[m] += added
        heapq.heappush(self._queue, (self._finish[m], m))
        self._rows.append((p, m, cycles))

    def first_free(self, p: int) -> int:
        """The machine that is free first among those that may take the product; the earlier one on a tie."""
        allowed = self._problem.eligible[p]
        if allowed is not None:
            return min(allowed, key=lambda m: (self._finish[m], m))
        while self._queue[0][0] != self._finish[self._queue[0][1]]:
            heapq.heappop(self._queue)
        return int(self._queue[0][1])

    def dispatch(self, sub_lots: Iterable[tuple[int, int]]) -> Assignment:
        """Place (product, cycles) pairs in the given order, and return the whole plan."""
        for p, cycles in sub_lots:
            self.place(p, self.first_free(p), cycles)
        return Assignment.of(self._rows)


def quick_plan(problem: Problem, target: int, kept: Assignment | None = None) -> Assignment:
    """The fewest sub-lots that fit under `target`, longest first. The products in `kept` stay as they are there."""
    plan = _longest_first(problem, target, 1, kept)
    makespan = score(problem, plan).makespan if problem.product_count else 0
    # Sub-lots that each nearly fill a machine pack badly. Finer ones are tried while that pays.
    for fineness in (4, 16):
        if makespan <= _FAR_OFF * target:
            break
        finer = _longest_first(problem, target, fineness, kept)
        if score(problem, finer).makespan >= makespan:
            break
        plan, makespan = finer, score(problem, finer).makespan
    return plan


def _longest_first(problem: Problem, target: int, fineness: int, kept: Assignment | None) -> Assignment:
    dispatcher = Dispatcher(problem)
    todo = set(range(problem.product_count))
    for p, m, cycles in kept.rows() if kept else ():
        dispatcher.place(p, m, cycles)
        todo.discard(p)
    room = max(1, (target - int(problem.ready.min())) // fineness)
    most = np.minimum(problem.most_lots, problem.machine_count * fineness)
    counts, most_lots = np.minimum(-(-problem.work // room), most).tolist(), most.tolist()
    cycles_of, cycle_time = problem.cycles.tolist(), problem.cycle_time.tolist()
    sub_lots = [(p, size) for p in todo for size in _split_near(cycles_of[p], counts[p], most_lots[p])]
    # Products tied to one machine go first, while it still has room.
    narrow = [machines is not None and len(machines) == 1 for machines in problem.eligible]
    sub_lots.sort(key=lambda lot: (not narrow[lot[0]], -lot[1] * cycle_time[lot[0]], lot[0]))
    return dispatcher.dispatch(sub_lots)


def _split_near(cycles: int, count: int, most: int) -> Split:
    if count <= 1:
        return (cycles,)
    splits = (equal_split(cycles, more) for more in range(count, most + 1))
    return next((split for split in splits if split), None) or finest_split(cycles, count)


def due_date_plan(problem: SequenceProblem, kept: Iterable[tuple[int, int, int]] = ()) -> LotSequence:
    """The due-date rule: whole orders, earliest due date first. Ties go to what comes first in the instance.

    The (route, machine, size) of `kept` come before them, and make the whole of their products.
    """
    dispatcher, todo = EarliestEnd(problem), set(range(problem.product_count))
    for route, machine, size in kept:
        dispatcher.keep(route, machine, size)
        todo.discard(problem.routes[route].product)
    dues = [math.inf if product.due is None else product.due for product in problem.products]
    for p in sorted(sorted(todo), key=dues.__getitem__):
        dispatcher.place(p, problem.size[p])
    return dispatcher.plan()


class EarliestEnd:
    """Places sub-lots in turn, each where it ends first. A machine takes none until it has run its queue.

    Machines, molds and crews serve sub-lots in the plan's order, so one that is placed long before its time would hold
    up all others. The queues, and a sub-lot whose mold is in the toolroom, therefore wait until the rest has got there.
    """

    def __init__(self, problem: SequenceProblem) -> None:
        self._problem, self._timing = problem, Timing(problem)
        self._free, self._used = np.array(problem.ready), np.logical_not(problem.free_start)
        self._queues = {m: deque(queue) for m, queue in enumerate(problem.queues) if queue}
        self._queued_on = {p: m for m, queue in self._queues.items() for p in queue}
        self._rows: list[tuple[int, int, int]] = []
        self._waiting: list[tuple[int, int, int, int]] = []
        """A heap of (position, number, product, size)."""
        self._numbers = itertools.count()
        for m, queue in self._queues.items():
            self._wait(problem.ready[m], queue[0], problem.size[queue[0]])

    def place(self, p: int, size: int) -> None:
        """Place a sub-lot, now or when its time has come."""
        while p not in self._queued_on:
            best = self._best(p, size)
            if best is not None and (back := self._mold_back(best)):
                self._wait(back, p, size)
                return
            if best is not None and not (self._waiting and self._waiting[0][0] <= best.begin):
                self._take(best)
                return
            self._place_waiting()

    def keep(self, route: int, machine: int, size: int) -> None:
        """Place a sub-lot whose route and machine are settled, after all that is before it in that machine's queue."""
        p = self._problem.routes[route].product
        if p in self._queued_on and p not in self._queues.get(machine, ()):
            return
        while machine in self._queues and (first := self._queues[machine][0]) != p:
            earlier = self._best(first, self._problem.size[first])
            assert earlier is not None
            self._take(earlier)
        self._take(self._timing.next_placement(route, machine, size))

    def plan(self) -> LotSequence:
        """The sub-lots so far, and then those that still wait."""
        while self._waiting:
            self._place_waiting()
        return LotSequence.of(self._rows)

    def _wait(self, position: int, p: int, size: int) -> None:
        heapq.heappush(self._waiting, (position, next(self._numbers), p, size))

    def _place_waiting(self) -> None:
        position, _, p, size = heapq.heappop(self._waiting)
        if p in self._queued_on and p not in self._queues.get(self._queued_on[p], ()):
            return
        if (best := self._best(p, size)) is None:
            self._wait(max(self._waiting)[0], p, size)
        elif (back := self._mold_back(best)) > position:
            self._wait(back, p, size)
        else:
            self._take(best)

    def _mold_back(self, lot: Placement) -> int:
        """When the sub-lot's mold is back from the toolroom, if it would wait for that, and else 0."""
        mold = self._problem.routes[lot.route].mold
        back = self._timing.free_from(lot.machine, mold, lot.stays) if lot.stays else 0
        return back if back > self._timing.free_from(lot.machine, mold, 0) else 0

    def _best(self, p: int, size: int) -> Placement | None:
        """None if all of the product's machines have yet to run their queues.

        It times only the choices that could end first, which in a large shop are few.
        """
        best: Placement | None = None
        for soonest, route, machine in self._choices(p, size):
            if best is not None and (soonest, route, machine) > (best.end, best.route, best.machine):
                break
            if machine not in self._queues or p in self._queued_on:
                lot = self._timing.next_placement(route, machine, size)
                if best is None or (lot.end, route, machine) < (best.end, best.route, best.machine):
                    best = lot
        return best

    def _take(self, lot: Placement) -> None:
        self._timing.place(lot)
        self._free[lot.machine], self._used[lot.machine] = lot.end, True
        self._rows.append((lot.route, lot.machine, lot.size))
        if queue := self._queues.get(lot.machine):
            queue.popleft()
            if queue:
                self._wait(lot.end, queue[0], self._problem.size[queue[0]])
            else:
                del self._queues[lot.machine]

    def _choices(self, p: int, size: int) -> Iterable[tuple[int, int, int]]:
        """Each route and machine, in the order of when it would end without changeover rules and closed periods."""
        problem, timing = self._problem, self._timing
        routes = problem.routes_of[p]
        sets = [problem.machines_for(route) for route in routes]
        sizes = [len(machines) for machines in sets]
        if sum(sizes) <= _FEW_CHOICES:
            return [(0, route, m) for route, machines in zip(routes, sets, strict=True) for m in machines.tolist()]
        rows = []
        for route in routes:
            data = problem.routes[route]
            holder = timing.last_machine[data.mold]
            crew = timing.crews_free[0] if timing.crews_free and data.mount_time else 0
            still_on = holder != NOWHERE and timing.last_mold[holder] == data.mold
            times = timing.mold_free[data.mold], crew, data.mount_time, data.work(size)
            rows.append((route, holder if still_on else NOWHERE, *times))
        route, holder, mold_free, crew, mount_time, work = np.repeat(np.array(rows).T, sizes, axis=1)
        machine = np.concatenate(sets)
        begin = np.maximum(self._free[machine], mold_free)
        mounts = self._used[machine] & (machine != holder)
        ends = np.maximum(np.where(mounts, np.maximum(begin, crew) + mount_time, begin), problem.release[p]) + work
        return ((int(ends[k]), int(route[k]), int(machine[k])) for k in np.argsort(ends, kind="stable"))
