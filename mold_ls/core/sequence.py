"""A plan for a problem of sequences: the sub-lots in one order, each with its route and machine."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import repeat

import numpy as np

from mold_ls.core.problem import Ints
from mold_ls.core.score import OVERRUN, Score
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.core.timing import Placement, Timing
from mold_ls.model.schedule import Lot


@dataclass(frozen=True, eq=False)
class LotSequence:
    """One entry for each sub-lot. Machines, molds and crews serve them in this order.

    `score` is the plan's, where a back end has timed it already. In the end the verifier checks that.

    With `stays`, each sub-lot waits until so many stays of its mold in the toolroom are over, even if it would fit
    before them. That can pay where the next sub-lot on the mold then needs no mount.
    """

    route: Ints
    machine: Ints
    size: Ints
    score: Score | None = None
    stays: Sequence[int] = ()

    @classmethod
    def of(cls, sub_lots: Iterable[tuple[int, int, int]], stays: Iterable[int] = ()) -> "LotSequence":
        """From (route, machine, size) rows."""
        route, machine, size = np.array(list(sub_lots), dtype=np.int64).reshape(-1, 3).T.copy()
        return cls(route, machine, size, stays=tuple(stays))

    def rows(self) -> list[tuple[int, int, int]]:
        return list(zip(self.route.tolist(), self.machine.tolist(), self.size.tolist(), strict=True))


def placements(problem: SequenceProblem, plan: LotSequence) -> list[Placement]:
    """The sub-lots with their times, in the plan's order."""
    timing, placed = Timing(problem), []
    for row, stays in zip(plan.rows(), plan.stays or repeat(0), strict=False):
        placed.append(timing.next_placement(*row, stays))
        timing.place(placed[-1])
    return placed


def score(problem: SequenceProblem, plan: LotSequence) -> Score:
    return plan.score or score_of(problem, placements(problem, plan))


def score_of(problem: SequenceProblem, placed: list[Placement]) -> Score:
    """The score of timed sub-lots. A product that has none among them is not late."""
    ends: dict[int, int] = {}
    finishes = {}
    for lot in placed:
        p = problem.routes[lot.route].product
        ends[p] = max(ends.get(p, 0), problem.finish(lot.end, lot.work))
        finishes[lot.machine] = lot.end + (not lot.work)
    makespan = value = max([problem.frozen_end, *ends.values()])
    tardiness, changeovers = 0, sum(lot.mount or lot.changeover > 0 for lot in placed)
    if problem.by_tardiness:
        late = {p: end - problem.due[p] for p, end in ends.items() if end > problem.due[p]}
        tardiness = problem.frozen_tardiness + sum(problem.weight[p] * lateness for p, lateness in late.items())
        value = problem.frozen_late + sum(problem.late_weight[p] for p in late) if problem.counts_late else tardiness
        changeovers = sum(lot.changeover for lot in placed)
    changes = 0
    if (steadiness := problem.steadiness) is not None:
        changes = steadiness.changes((*problem.routes[lot.route][:2], lot.machine) for lot in placed)
        tardiness += steadiness.price * changes * problem.by_tardiness
        value += steadiness.price * changes * (not problem.counts_late)
    overrun = sum(max(0, finish - problem.limit) for finish in finishes.values())
    squares = sum(float(finish) ** 2 for finish in finishes.values())
    return Score(OVERRUN + overrun if overrun else value, tardiness, changeovers, makespan, changes, squares)


def from_lots(problem: SequenceProblem, lots: Iterable[Lot]) -> LotSequence:
    """The sequence behind valid sub-lots that state their molds and changeovers. Its timing is no later than theirs."""
    rows, stays, spare = [], [], [-size for size in problem.size]
    for lot in sorted(lots, key=lambda lot: (lot.begin, lot.start, lot.end)):
        p, m = problem.product_index[lot.product], problem.machine_index[lot.machine]
        size = -(-lot.quantity // problem.pieces_per_unit[p])
        rows.append((p, route := problem.route_for(p, lot.mold or "", m), m, size))
        stays.append(problem.stays_over(problem.routes[route].mold, problem.position(lot.begin)))
        spare[p] += size
    trimmed = []
    for p, route, m, size in rows:
        # A free split that was typed in may waste part-filled cycles.
        wasted = min(spare[p], size - 1)
        spare[p] -= wasted
        trimmed.append((route, m, size - wasted))
    return without_needless_waits(problem, LotSequence.of(trimmed, stays))


def without_needless_waits(problem: SequenceProblem, plan: LotSequence) -> LotSequence:
    """The plan without its `stays`, unless it is better with them."""
    eager = LotSequence(plan.route, plan.machine, plan.size)
    return plan if any(plan.stays) and score(problem, plan) < score(problem, eager) else eager


def to_lots(problem: SequenceProblem, plan: LotSequence) -> list[Lot]:
    """The sub-lots in calendar time, machine by machine."""
    return placed_lots(problem, placements(problem, plan))


def placed_lots(problem: SequenceProblem, placed: list[Placement]) -> list[Lot]:
    """The same for sub-lots that have their times."""
    calendar, time = problem.calendar, problem.time
    # Sub-lots that take no time can tie on one mold, and then only their order in the list says where it went last.
    if all(lot.work for lot in placed):
        placed = sorted(placed, key=lambda lot: lot.machine)
    pieces_left, lots = list(problem.pieces), []
    for lot in placed:
        route = problem.routes[lot.route]
        pieces = min(lot.size * problem.pieces_per_unit[route.product], pieces_left[route.product])
        pieces_left[route.product] -= pieces
        lots.append(
            Lot(
                problem.products[route.product].name,
                problem.instance.machines[lot.machine].name,
                pieces,
                time(calendar.start_moment(lot.start)),
                time(problem.finish(lot.end, lot.work)),
                mold=problem.mold_names[route.mold],
                changeover_start=time(calendar.start_moment(lot.begin)) if lot.changeover else None,
                changeover_end=time(calendar.end_moment(lot.changed)) if lot.changeover else None,
            )
        )
    return lots
