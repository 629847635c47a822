"""The model of a sequence's neighbourhood. Only the freed blocks have arcs, so it is quick to build and solve."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import combinations

from ortools.sat.python import cp_model
from ortools.sat.python.cp_model import IntVar

from mold_ls.solvers.cpsat.hinted import weighted
from mold_ls.solvers.cpsat.sequences.insertions import Chain, Cost, Insertion, MachineData, Prices, Row
from mold_ls.solvers.cpsat.sequences.neighbourhood import Block, Neighbourhood

Arc = tuple[Insertion, IntVar]

# A block has arcs for so many insertions, and for its present one.
_LIKELIEST = 5


class CompactModel:
    """The other ways to put the freed blocks among the fixed sub-lots. models/cpsat_timed.md has the mathematics.

    Args:
        part: The neighbourhood.
        machines: Gives a machine's data.
        prices: What counts.
    """

    def __init__(self, part: Neighbourhood, machines: Callable[[int], MachineData], prices: Prices) -> None:
        self.cp = cp_model.CpModel()
        self.parameters = {
            "max_number_of_conflicts": 50,
            "search_branching": cp_model.FIXED_SEARCH,
            "new_linear_propagation": False,
        }
        freed = [lot for cuts in part.freed for block in cuts[0] for lot in block.now]
        self._chains = {m: Chain(machines(m), lane, freed, part.uses, prices) for m, lane in part.lanes.items()}
        self._arcs: dict[tuple[int, int], list[Arc]] = defaultdict(list)
        """By machine and gap."""
        self._choices: list[IntVar] = []
        self._integers: list[IntVar] = []
        self._cost: list[tuple[IntVar, int]] = []
        self._rises: list[tuple[IntVar, int]] = []
        """What the slopes of the fixed sub-lots cost, less what the arcs have paid of that already."""
        self._most_rise = 0
        for cuts in part.freed:
            self._route(cuts)
        for m, chain in self._chains.items():
            self._no_overlap(m, chain)
        arcs = [arc for own in self._arcs.values() for arc in own]
        self._mold_in_one_place(arcs)
        # The search has to move on, even from a plan that is the best in its neighbourhood.
        if all(block.now for cuts in part.freed for block in cuts[0]):
            self.cp.add_bool_or([~taken for insertion, taken in arcs if insertion.present])
        rise = self._integer(0, self._most_rise)
        self.cp.add(rise >= weighted(self._rises))
        self.cp.minimize(weighted([*self._cost, (rise, 1)]))
        self.cp.add_decision_strategy(self._choices, cp_model.CHOOSE_FIRST, cp_model.SELECT_MAX_VALUE)
        self.cp.add_decision_strategy(self._integers, cp_model.CHOOSE_FIRST, cp_model.SELECT_MIN_VALUE)

    def placed(self, values: Sequence[int]) -> dict[int, list[Row]]:
        """Each machine's sub-lots inside the window, in a solution."""
        lanes: dict[int, list[Row]] = {m: [] for m in self._chains}
        for m, chain in self._chains.items():
            for gap, fixed in enumerate(chain.fixed[:-1]):
                if gap and fixed.route is not None:
                    lanes[m].append((fixed.route, m, fixed.size))
                for insertion, taken in self._arcs.get((m, gap), ()):
                    lanes[m] += insertion.rows * values[taken.index]
        return lanes

    def _route(self, cuts: list[list[Block]]) -> None:
        """Equations (3) to (6): one cut is chosen, and each of its blocks takes one of its likeliest insertions.

        Each arc costs what it does if no other is taken. So CP-SAT sees at once what a choice costs at the least.
        """
        cp = self.cp
        chosen = [cp.new_bool_var("") for _ in cuts]
        cp.add_exactly_one(chosen)
        for blocks, flag in zip(cuts, chosen, strict=True):
            for block in blocks:
                ways = (
                    way
                    for mold in block.molds
                    for chain in self._chains.values()
                    for way in chain.insertions(block, mold)
                )
                ranked = sorted(ways, key=lambda way: way.estimate)
                arcs = [
                    (way, cp.new_bool_var("")) for rank, way in enumerate(ranked) if rank < _LIKELIEST or way.present
                ]
                cp.add_exactly_one([~flag, *(taken for _, taken in arcs)])
                costs = [self._arc_cost(*arc) for arc in arcs]
                least = min(costs, default=0)
                self._cost += (
                    (flag, least),
                    *((taken, cost - least) for (_, taken), cost in zip(arcs, costs, strict=True)),
                )

    def _arc_cost(self, insertion: Insertion, taken: IntVar) -> int:
        chain = self._chains[insertion.machine]
        rise, start = chain.least_rise(insertion), chain.fixed[insertion.gap].end + insertion.start
        self._arcs[insertion.machine, insertion.gap].append((insertion, taken))
        self._choices.append(taken)
        self._rises.append((taken, -rise))
        return insertion.changeover_cost + rise + sum(cost.at(start + offset) for offset, cost in insertion.costs)

    def _no_overlap(self, m: int, chain: Chain) -> None:
        """Equation (2): each fixed sub-lot follows the one before it, and the one block that may come between them."""
        least = most = chain.fixed[0].end
        end: IntVar | int = least
        for gap, fixed in enumerate(chain.fixed[1:]):
            arcs = self._arcs.get((m, gap), [])
            if len(arcs) > 1:
                self.cp.add_at_most_one(taken for _, taken in arcs)
            for insertion, taken in arcs:
                for offset, cost in insertion.costs:
                    self._lateness(cost, end, insertion.start + offset, (chain.fixed[gap].end, most), taken)
            delays = [0, *(insertion.delay for insertion, _ in arcs)]
            least = max(least + min(delays) + fixed.length, fixed.earliest)
            most = max(most + max(delays) + fixed.length, fixed.earliest)
            before, end = end, self._integer(least, most) if least < most else least
            if least < most:
                self.cp.add(end >= before + fixed.length + weighted((taken, way.delay) for way, taken in arcs))
                self._lateness(fixed.cost, end, 0, (least, most), None)

    def _lateness(
        self, cost: Cost, end: IntVar | int, offset: int, span: tuple[int, int], taken: IntVar | None
    ) -> None:
        """Add how the cost rises as `end` goes through the span. The sub-lot ends `offset` later, if it is `taken`."""
        (least, most), only_if = span, [] if taken is None else [taken]
        slopes: dict[int, int] = defaultdict(int)
        for since, weight in cost.slopes:
            slopes[max(least, since - offset)] += weight
        for since, weight in slopes.items():
            if since < most:
                past = self._integer(0, most - since)
                self.cp.add(past >= end - since).only_enforce_if(only_if)
                (self._cost if only_if else self._rises).append((past, weight))
                self._most_rise += weight * (most - since)
        for since, height in cost.steps:
            if least <= since - offset < most:
                beyond = self._integer(0, 1)
                self.cp.add(end <= since - offset).only_enforce_if([*only_if, ~beyond])
                self._cost.append((beyond, height))

    def _mold_in_one_place(self, arcs: list[Arc]) -> None:
        """No two blocks take a mold to different machines at about the same time."""
        on_mold = defaultdict(list)
        for arc in arcs:
            on_mold[arc[0].mold].append(arc)
        for (one, first), (other, second) in (pair for own in on_mold.values() for pair in combinations(own, 2)):
            meet = one.machine != other.machine and one.span[0] < other.span[1] and other.span[0] < one.span[1]
            if meet and not (one.present and other.present):
                self.cp.add_bool_or(~first, ~second)

    def _integer(self, least: int, most: int) -> IntVar:
        self._integers.append(self.cp.new_int_var(least, most, ""))
        return self._integers[-1]
