"""The sequence that the neighbourhood search builds and changes. It may get worse, to leave a local optimum."""

import heapq
import math
from collections import deque
from collections.abc import Callable, Collection, Mapping
from functools import cache, partial
from itertools import chain, takewhile
from random import Random

from mold_ls.core.score import OVERRUN, Score
from mold_ls.core.sequence import LotSequence, placements, score_of
from mold_ls.core.timing import Placement, Timing
from mold_ls.solvers.construct import due_date_plan
from mold_ls.solvers.cpsat.sequences import neighbourhood
from mold_ls.solvers.cpsat.sequences.compact import CompactModel
from mold_ls.solvers.cpsat.sequences.insertions import MachineData, Prices, Row
from mold_ls.solvers.cpsat.sequences.neighbourhood import Neighbourhood
from mold_ls.solvers.search import SequenceSearch

Solution = Mapping[int, list[Row]]
"""Each machine's sub-lots inside a neighbourhood's window."""

# While the plan is built, so many blocks are freed with each new order.
_BLOCKS_WITH_NEW = 2
# This share of the orders that are still to come is taken to be late, which gives machine time its price.
_LATE_SHARE = 0.1
# A worse plan is taken if it loses about this share of what one sub-lot costs on average.
_TEMPERATURE = 0.07


class SequenceIncumbent:
    """An `Incumbent` whose neighbourhoods may overlap. A solution is dropped if its machines have changed meanwhile."""

    def __init__(self, search: SequenceSearch, start: LotSequence) -> None:
        problem = search.problem
        self._search, self._problem = search, problem
        self._placed = placements(problem, start)
        self.score = score_of(problem, self._placed)
        until = 2 * self.score.makespan
        self._late_cost = until * problem.counts_late
        self._machines = cache(partial(MachineData, problem, until=until, late_cost=self._late_cost))
        self.largest = problem.calendar.start_moment(problem.horizon) * max(1, *problem.weight)
        # Two thirds of the work are Python's.
        self.most_workers = 2

    @property
    def plan(self) -> LotSequence:
        plan = LotSequence.of(lot[:3] for lot in self._placed)
        return LotSequence(plan.route, plan.machine, plan.size, self.score, [lot.stays for lot in self._placed])

    def construct(
        self, solve: Callable[[CompactModel], Solution | None], going: Callable[[], bool], rng: Random
    ) -> None:
        """Build a plan from nothing, one order after another, and take it if it is better.

        The orders come roughly by their due dates, and `solve` places each while it places some others anew. The
        due-date rule places any that are left when this is no longer `going`.
        """
        problem, queued = self._problem, {p for queue in self._problem.queues for p in queue}
        placed = placements(problem, LotSequence.of(lot[:3] for lot in self._placed if self._product(lot) in queued))
        waiting = deque(sorted(set(range(problem.product_count)) - queued, key=self._urgency))
        weight, count = sum(problem.weight[p] for p in waiting), _BLOCKS_WITH_NEW
        # Each further target makes a machine's time dearer, so the machines fill evenly.
        targets = [] if problem.by_tardiness else [self._typical_finish(self.score) * n // 4 for n in range(1, 5)]
        while waiting and going():
            part = neighbourhood.for_new(problem, placed, waiting[0], count, rng)
            prices = Prices(int(self._mean_wait(part)), targets, _LATE_SHARE * weight / problem.machine_count)
            if (solution := solve(CompactModel(part, self._machines, prices))) is not None:
                placed, count = self._timed(placed, part, solution), _BLOCKS_WITH_NEW
                weight -= problem.weight[waiting.popleft()]
            elif count:
                # Blocks can be in each other's way, but one alone always has a place.
                count = 0
            else:
                break
        if waiting:
            placed = placements(problem, due_date_plan(problem, (lot[:3] for lot in placed)))
        if (found := score_of(problem, placed)) < self.score:
            self._placed, self.score = placed, found

    def choose(self, _taken: Collection[Neighbourhood], rng: Random) -> Neighbourhood | None:
        return neighbourhood.choose(self._problem, self._placed, rng)

    def model(self, part: Neighbourhood, rng: Random) -> CompactModel:
        wait = int(self._mean_wait(part) * rng.uniform(0, 2))
        return CompactModel(part, self._machines, Prices(wait, self._targets(rng)))

    def accept(self, part: Neighbourhood, solution: Solution, rng: Random) -> None:
        for m, lane in part.lanes.items():
            if [lot[:3] for lot in self._placed if lot.machine == m] != [lot[:3] for lot in chain(*lane)]:
                return
        placed, cost = self._timed(self._placed, part, solution), self._cost(self.score)
        found, tolerance = score_of(self._problem, placed), _TEMPERATURE * (cost % OVERRUN) / len(placed)
        if found < self.score or self._cost(found) - cost <= tolerance * rng.expovariate(1):
            self._placed, self.score = placed, found

    def _urgency(self, p: int) -> tuple[int, ...]:
        """Earliest due date first, where a long and light order counts as due later. Without a date, longest first."""
        problem = self._problem
        work = problem.routes[problem.routes_of[p][0]].work(problem.size[p])
        if not problem.weight[p]:
            return 1, problem.release[p], -work
        return 0, problem.calendar.position(problem.due[p]) + work // problem.weight[p]

    def _product(self, lot: Placement) -> int:
        return self._problem.routes[lot.route].product

    def _cost(self, found: Score) -> int:
        """The value, or where that changes too seldom to guide a search, something that goes with it."""
        if found.value >= OVERRUN:
            return found.value
        if not self._problem.by_tardiness:
            return found.value + self._typical_finish(found)
        return found.tardiness + self._late_cost * found.value

    def _typical_finish(self, found: Score) -> int:
        return int(math.sqrt(found.squares / self._problem.machine_count))

    def _targets(self, rng: Random) -> list[int]:
        """The positions by which the machines should end, unless it is lateness that counts."""
        problem, found = self._problem, self.score
        if found.value >= OVERRUN:
            return [problem.limit]
        if problem.by_tardiness:
            return []
        last = problem.calendar.position(found.makespan) - 1
        least = min(last, self._typical_finish(found))
        return [least + int((last - least) * rng.random() ** 2), last]

    def _mean_wait(self, part: Neighbourhood) -> float:
        """How long the mounts in the window now wait, where there is a crew to wait for."""
        if self._problem.crews is None and self._problem.crew_hours is None:
            return 0
        waits = [0]
        for m, lane in part.lanes.items():
            free = lane.before[-1].end if lane.before else self._problem.ready[m]
            for lot in lane.inside:
                waits += [lot.changed - lot.changeover - free] * lot.mount
                free = lot.end
        return sum(waits) / len(waits)

    def _timed(self, plan: list[Placement], part: Neighbourhood, solution: Solution) -> list[Placement]:
        """The whole plan with the solution in it. Molds and crews serve the sub-lot that can begin first.

        A sub-lot whose machine is free no sooner than before keeps its turn, so the rest of the plan stays as it was.
        """
        problem, timing = self._problem, Timing(self._problem)
        coming: list[deque[Row]] = [deque() for _ in range(problem.machine_count)]
        was_free, turns = list(problem.ready), {}
        for lot in plan:
            coming[lot.machine].append(row := lot[:3])
            turns[row], was_free[lot.machine] = (was_free[lot.machine], lot.begin), lot.end
        since = math.inf
        for m, lane in part.lanes.items():
            rows = deque((*(lot[:3] for lot in lane.before), *solution[m], *(lot[:3] for lot in lane.after)))
            if rows != coming[m]:
                same = takewhile(lambda pair: pair[0][:3] == pair[1], zip(chain(*lane), rows, strict=False))
                since, coming[m] = min(since, max((lot.begin for lot, _ in same), default=0)), rows
        placed = list(takewhile(lambda lot: lot.begin < since, plan))
        for lot in placed:
            timing.place(lot)
            coming[lot.machine].popleft()

        def turn(m: int) -> tuple[int, int, int]:
            free = timing.machine_free[m]
            was_free, began = turns.get(coming[m][0], (free, free))
            return max(free, began) if free >= was_free else free, free, m

        heap = sorted(turn(m) for m, rows in enumerate(coming) if rows)
        while heap:
            _, free, m = heapq.heappop(heap)
            lot = timing.next_placement(*coming[m][0])
            if heap and (lot.begin, free, m) > heap[0]:
                heapq.heappush(heap, (lot.begin, free, m))
                continue
            timing.place(lot)
            placed.append(lot)
            coming[m].popleft()
            if coming[m]:
                heapq.heappush(heap, turn(m))
        return placed
