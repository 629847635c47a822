"""The variables of the CP-SAT model."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ortools.sat.python.cp_model import Domain, IntVar

from mold_ls.core.assignment import Assignment, finishes, merged
from mold_ls.core.problem import FREE_START, Problem
from mold_ls.core.splits import Split, shares
from mold_ls.solvers.cpsat.hinted import HintedModel

# Up to this many sub-lots, the shares that a machine can get of a product are few enough to list.
FEW_SUB_LOTS = 6


class SubLot(NamedTuple):
    """Its cycles, and for each machine whether it runs there. One beyond B has no cycles and no machine."""

    size: IntVar
    exists: IntVar
    on: dict[int, IntVar]


class Cut(NamedTuple):
    """How a product is cut under the equal rule. Sub-lots and sizes are listed backwards: the remainder comes first."""

    lot_count: IntVar
    splits: dict[Split, IntVar]
    sub_lots: list[SubLot]


class Visit(NamedTuple):
    """All of one product on one machine. Under the free split, this is the sub-lot."""

    present: IntVar
    cycles: IntVar


class Lane(NamedTuple):
    """A machine. `visits` is in an order that is never beaten: the mounted product, then by falling changeover.

    It works for `busy` ticks from its ready time on.
    """

    visits: dict[int, Visit]
    used: IntVar
    busy: IntVar


class Model(HintedModel):
    """The variables for all plans whose loads end between `least` and `horizon`. One of them, `start`, is the hint."""

    def __init__(self, problem: Problem, start: Assignment, least: int, horizon: int, over: Callable[[], bool]) -> None:
        super().__init__(over)
        self.problem = problem
        self.cycles: list[int] = problem.cycles.tolist()
        self.cycle_time: list[int] = problem.cycle_time.tolist()
        self.changeover: list[int] = problem.changeover.tolist()
        self.ready: list[int] = problem.ready.tolist()
        self.mounted: list[int] = problem.mounted.tolist()
        finish, _ = finishes(problem, start)
        self.least, self.horizon = min(max(least, problem.frozen_end), horizon), horizon
        self.makespan = self.integer(self.least, horizon, int(finish.max(initial=problem.frozen_end)), "latest_finish")

        placed = defaultdict(list)
        for p, m, cycles in merged(problem, start).rows():
            placed[p].append((m, cycles))
        self.visits = [self._visits(p, placed[p]) for p in self.products()]
        self.spread = [self._spread(p) for p in self.products()]
        """The number of machines that each product runs on."""
        self.cuts = {p: self._cut(p, placed[p]) for p in self.products() if not problem.free_split}
        self.lanes = [self._lane(m, int(finish[m])) for m in self.each(range(problem.machine_count))]
        self.saved: list[list[tuple[IntVar, int]]] = []
        """The changeover time that each machine saves, in (whether, ticks) steps. `changeover` fills this in."""

    def products(self) -> Iterator[int]:
        return self.each(range(self.problem.product_count))

    def room(self, p: int, m: int) -> int:
        """The most cycles of the product that the machine could make by the horizon."""
        span = self.horizon - self.ready[m] - (0 if self.mounted[m] in (FREE_START, p) else self.changeover[p])
        if span < 0:
            return 0
        return min(self.cycles[p], span // self.cycle_time[p]) if self.cycle_time[p] else self.cycles[p]

    def plan(self, values: Sequence[int]) -> Assignment:
        """The plan in a solution."""
        return merged(self.problem, self.sub_lots(values))

    def sub_lots(self, values: Sequence[int]) -> Assignment:
        """The same with the very sub-lots that the solution has."""
        if self.problem.free_split:
            rows = [
                (p, m, values[visit.cycles.index])
                for p, visits in enumerate(self.visits)
                for m, visit in visits.items()
                if values[visit.present.index]
            ]
        else:
            rows = [
                (p, m, values[lot.size.index])
                for p, cut in self.cuts.items()
                for lot in cut.sub_lots
                if values[lot.exists.index]
                for m, on in lot.on.items()
                if values[on.index]
            ]
        return Assignment.of(rows)

    def eligible_machines(self, p: int) -> list[int]:
        """The rule of that name: a product has variables only for the machines that may run it, and in time."""
        return [m for m in self.problem.machines_for(p) if self.room(p, m)]

    def _visits(self, p: int, placed: list[tuple[int, int]]) -> dict[int, Visit]:
        made: Counter[int] = Counter()
        for m, cycles in placed:
            made[m] += cycles
        sizes = Domain(0, self.cycles[p])
        if not self.problem.free_split and self.problem.most_lots[p] <= FEW_SUB_LOTS:
            sizes = Domain.from_values([0, *(share for split in self.problem.splits(p) for share in shares(split))])
        visits = {}
        for m in self.each(self.eligible_machines(p)):
            where, room = f"{self._name(p)},{self.problem.machines[m]}", Domain(0, self.room(p, m))
            present = self.flag(m in made, f"runs_on[{where}]")
            visits[m] = Visit(present, self._variable(sizes.intersection_with(room), made[m], f"cycles[{where}]"))
        return visits

    def _name(self, p: int) -> str:
        return self.problem.products[p].name

    def _spread(self, p: int) -> IntVar:
        visits = self.visits[p]
        fewest = -(-self.cycles[p] // max(self.room(p, m) for m in visits))
        return self.total(
            ((visit.present, 1) for visit in visits.values()), fewest, len(visits), f"spread[{self._name(p)}]"
        )

    def _cut(self, p: int, placed: list[tuple[int, int]]) -> Cut:
        splits = [split[::-1] for split in self.problem.splits(p)]
        sizes = sorted(size for _, size in placed)
        used = next(split for split in splits if len(split) == len(sizes) and sorted(split) == sizes)
        # Sub-lots of one size take their machines in rising order, as the symmetry breaking asks.
        machines = {size: iter(sorted(m for m, cycles in placed if cycles == size)) for size in set(used)}
        hinted = [(size, next(machines[size])) for size in used]
        most, name = max(map(len, splits)), self._name(p)
        sub_lots = [
            SubLot(
                self.integer(0, self.cycles[p], size, f"size[{name},{j}]"),
                self.flag(size > 0, f"exists[{name},{j}]"),
                {m: self.flag(m == at, f"on[{name},{j},{self.problem.machines[m]}]") for m in self.visits[p]},
            )
            for j, (size, at) in self.each(enumerate(hinted + [(0, -1)] * (most - len(used)), 1))
        ]
        chosen = {split: self.flag(split == used, f"split[{name},{len(split)}]") for split in splits}
        return Cut(self.integer(1, most, len(used), f"lot_count[{name}]"), chosen, sub_lots)

    def _lane(self, m: int, finish: int) -> Lane:
        order = [p for p, visits in enumerate(self.visits) if m in visits]
        order.sort(key=lambda p: (p != self.mounted[m], -self.changeover[p], -self.cycles[p] * self.cycle_time[p]))
        visits = {p: self.visits[p][m] for p in order}
        used = any(self.hint(visit.present) for visit in visits.values())
        name, room = self.problem.machines[m], max(0, self.horizon - self.ready[m])
        busy = self.integer(0, room, finish - self.ready[m] if used else 0, f"busy[{name}]")
        return Lane(visits, self.flag(used, f"used[{name}]"), busy)
