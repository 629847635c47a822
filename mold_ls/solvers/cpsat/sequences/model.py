"""The variables of the CP-SAT model of sequences, and how late they can be. Times are positions in working time."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from ortools.sat.python.cp_model import CpModel, IntVar

from mold_ls.core.score import OVERRUN
from mold_ls.core.sequence import LotSequence, placements, without_needless_waits
from mold_ls.core.sequence_problem import SequenceProblem, finish_key
from mold_ls.core.splits import Split
from mold_ls.core.timing import Placement
from mold_ls.solvers.cpsat.hinted import HintedModel

_ABSENT = Placement(-1, -1, 0, False, 0, 0, 0, 0, 0, 0, 0)


@dataclass(eq=False)
class SubLot:
    """One that a product may have. Its changeover takes `changeover` ticks, from `begin` to `changed`.

    `hinted` is where the hint has it. `rank` is its place in the plan's order, which decides only among sub-lots that
    begin at the same time. Where it does not exist, all its variables are 0.
    """

    number: int
    product: int
    name: str
    hinted: Placement
    exists: IntVar
    size: IntVar
    work: IntVar
    changeover: IntVar
    begin: IntVar
    changed: IntVar
    start: IntVar
    end: IntVar
    rank: IntVar
    choices: list["Choice"]


@dataclass(eq=False)
class Choice:
    """A sub-lot on one route and machine: whether it is `taken`, and whether it then needs a `mount`."""

    lot: SubLot
    route: int
    machine: int
    mold: int
    taken: IntVar
    mount: IntVar


Arcs = dict[tuple[int | None, int | None], IntVar]
"""Whether one member of a list comes directly before another, by their places in it. None is the start or the end."""


class SequenceModel(HintedModel):
    """The variables for all plans in which each product ends by its `latest` position. The plan `start` is the hint.

    Attributes:
        horizon: The largest of `latest`.
        ends: The moment at which each product ends, for those that `objectives.end` was asked for.
        lots_of: Each product's sub-lots. Those that exist come first.
        splits: Under the equal rule, whether a product takes each of its splits.
        on_machine: The choices that each machine has, and `machine_arcs` their order.
        on_mold: For each mold, whether each sub-lot that could use it does, and `mold_arcs` their order.
        stays_over: For each mold and sub-lot, whether it begins after each stay in the toolroom that it could reach.
        has_ties: Whether a sub-lot can take no time, so that times alone do not give the order.
    """

    def __init__(
        self,
        problem: SequenceProblem,
        start: LotSequence,
        latest: list[int],
        over: Callable[[], bool],
        cp: CpModel | None = None,
    ) -> None:
        super().__init__(over, cp)
        self.problem, self.latest, self.horizon = problem, latest, max(latest, default=0)
        self.ends: dict[int, IntVar] = {}
        self.has_ties = not all(route.cycle_time for route in problem.routes)
        self._ranks: list[int] = []
        self.lots: list[SubLot] = []
        self.lots_of: list[list[SubLot]] = []
        self.splits: list[dict[Split, IntVar]] = []
        self.on_machine: list[list[Choice]] = [[] for _ in range(problem.machine_count)]
        self.on_mold: list[dict[SubLot, IntVar]] = [{} for _ in problem.mold_names]
        for p, placed in self.each(enumerate(hinted_lots(problem, start))):
            splits = () if problem.free_split else problem.splits(p)
            hinted = sorted(lot.size for _, lot in placed)
            name = problem.products[p].name
            self.splits.append({own: self.flag(sorted(own) == hinted, f"split[{name},{len(own)}]") for own in splits})
            placed += [(0, _ABSENT)] * (lot_count(problem, p) - len(placed))
            self.lots_of.append([self._sub_lot(p, f"{name},{j}", rank, lot) for j, (rank, lot) in enumerate(placed, 1)])
        machines = zip(problem.machine_index, self.on_machine, strict=True)
        self.machine_arcs = [self._arcs(name, ((c.lot, c.taken) for c in choices)) for name, choices in machines]
        molds = zip(problem.mold_names, self.on_mold, strict=True)
        self.mold_arcs = [self._arcs(f"mold {name}", uses.items()) for name, uses in molds]
        self.stays_over = [{lot: self._stays_over(m, lot) for lot in uses} for m, uses in enumerate(self.on_mold)]

    def plan(self, values: Sequence[int]) -> LotSequence:
        """The plan in a solution. Timing it again can only bring sub-lots forward."""
        taken = [choice for lot in self.lots for choice in lot.choices if values[choice.taken.index]]
        taken.sort(key=lambda choice: (values[choice.lot.begin.index], values[choice.lot.rank.index]))
        rows = ((choice.route, choice.machine, values[choice.lot.size.index]) for choice in taken)
        stays = (self.problem.stays_over(choice.mold, values[choice.lot.begin.index]) for choice in taken)
        return without_needless_waits(self.problem, LotSequence.of(rows, stays))

    def placements(self, values: Sequence[int]) -> list[Placement]:
        """The sub-lots with the very times that a solution gives them, in its order."""
        placed = []
        for choice in (choice for lot in self.lots for choice in lot.choices if values[choice.taken.index]):
            lot, mount = choice.lot, bool(values[choice.mount.index])
            times = (
                values[own.index] for own in (lot.changeover, lot.work, lot.begin, lot.changed, lot.start, lot.end)
            )
            placement = Placement._make((choice.route, choice.machine, values[lot.size.index], mount, *times, 0))
            placed.append((placement.start, values[lot.rank.index], placement))
        return [placement for *_, placement in sorted(placed)]

    def _sub_lot(self, p: int, name: str, rank: int, hinted: Placement) -> SubLot:
        problem, latest = self.problem, self.latest[p]
        lot = SubLot(
            len(self.lots),
            p,
            name,
            hinted,
            self.flag(hinted is not _ABSENT, f"exists[{name}]"),
            self.integer(0, problem.size[p], hinted.size, f"size[{name}]"),
            self.integer(0, latest, hinted.work, f"work[{name}]"),
            self.integer(0, problem.longest_changeover(p), hinted.changeover, f"changeover[{name}]"),
            self.integer(0, latest, hinted.begin, f"begin[{name}]"),
            self.integer(0, latest, hinted.changed, f"changed[{name}]"),
            self.integer(0, latest, hinted.start, f"start[{name}]"),
            self.integer(0, latest, hinted.end, f"end[{name}]"),
            self.integer(0, sum(problem.most_lots) * self.has_ties, rank * self.has_ties, f"rank[{name}]"),
            [],
        )
        on_mold = defaultdict(list)
        for route in problem.routes_of[p]:
            for m in self.each(problem.machines_for(route).tolist()):
                taken, mold = (route, m) == hinted[:2], problem.routes[route].mold
                where = f"{name},{problem.instance.machines[m].name},{problem.mold_names[mold]}"
                flags = self.flag(taken, f"taken[{where}]"), self.flag(taken and hinted.mount, f"mount[{where}]")
                choice = Choice(lot, route, m, mold, *flags)
                lot.choices.append(choice)
                self.on_machine[m].append(choice)
                on_mold[mold].append((choice.taken, 1))
        for mold, terms in on_mold.items():
            self.on_mold[mold][lot] = self.total(terms, 0, 1, f"uses[{name},{problem.mold_names[mold]}]")
        self.lots.append(lot)
        self._ranks.append(rank)
        return lot

    def _stays_over(self, mold: int, lot: SubLot) -> list[IntVar]:
        reached = self.problem.stays_before(mold, finish_key(self.latest[lot.product], 0))
        return [self.at_least(lot.begin, stay.back) for stay in self.each(self.problem.stays[mold][:reached])]

    def _arcs(self, name: str, members: Iterable[tuple[SubLot, IntVar]]) -> Arcs:
        """A circuit through the members that are present. The arc from None to None says that none is."""
        lots, present = dict[int | None, SubLot](), dict[int, IntVar]()
        for place, (lot, flag) in enumerate(members):
            lots[place], present[place] = lot, flag
        order = sorted((i for i in present if self.hint(present[i])), key=lambda i: self._ranks[lots[i].number])
        hinted, nodes = set(pairwise([None, *order, None])), [None, *present]
        arcs = {
            (i, j): self.flag((i, j) in hinted, f"arc[{name},{i},{j}]")
            for i in self.each(nodes)
            for j in nodes
            if i is None or lots[i] is not lots.get(j)
        }
        node = {member: number for number, member in enumerate(nodes)}
        skipped = [(node[i], node[i], ~flag) for i, flag in present.items()]
        self.cp.add_circuit([*((node[i], node[j], arc) for (i, j), arc in arcs.items()), *skipped])
        self.cp.add_bool_and(~flag for flag in present.values()).only_enforce_if(arcs[None, None])
        return arcs


def lot_count(problem: SequenceProblem, p: int) -> int:
    """How many sub-lots the model has for the product."""
    return problem.most_lots[p] if problem.free_split else max(map(len, problem.splits(p)))


def hinted_lots(problem: SequenceProblem, plan: LotSequence) -> list[list[tuple[int, Placement]]]:
    """Each product's sub-lots in the order of the model's, each with its place in the plan."""
    lots_of: list[list[tuple[int, Placement]]] = [[] for _ in problem.products]
    for rank, lot in enumerate(placements(problem, plan)):
        lots_of[problem.routes[lot.route].product].append((rank, lot))
    for placed in lots_of:
        placed.sort(key=lambda entry: (0 if problem.free_split else -entry[1].size, entry[1].begin))
    return lots_of


def latest_ends(problem: SequenceProblem, value: int) -> list[int]:
    """For each product, a position by which it ends in any plan that has at most this value and never waits in vain."""
    horizon, position = min(problem.horizon, problem.limit), problem.calendar.position
    if value >= OVERRUN:
        return [horizon] * problem.product_count
    if not problem.by_tardiness:
        return [min(horizon, position(value))] * problem.product_count
    spare = value - problem.least_value
    if problem.counts_late:
        dated = zip(problem.due, problem.late_weight, strict=True)
        return [min(horizon, position(due)) if weight > spare else horizon for due, weight in dated]
    return [
        min(horizon, position(due + spare // weight)) if weight else horizon
        for due, weight in zip(problem.due, problem.weight, strict=True)
    ]
