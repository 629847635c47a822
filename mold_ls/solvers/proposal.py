"""A plan as users state it without times, and how it becomes one of a problem's plans."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from mold_ls.core.plans import AnyProblem, Plan, from_lots
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.core.timing import Timing
from mold_ls.model import fields
from mold_ls.model.errors import InputError
from mold_ls.model.schedule import Lot, Schedule
from mold_ls.model.times import Time
from mold_ls.verifier import verify

Entries = Iterable[tuple[str, str, int] | tuple[str, str, int, str]]

# What must hold for the sub-lots to be given times. Every rule is verified after that.
_BEFORE_TIMING = ("names", "sub_lot_size", "quantity", "sub_lot_count", "equal_split", "eligible_machines", "queue")


@dataclass(frozen=True)
class Proposal:
    """An answer of a back end of your own. The times are worked out for it, and then all is verified.

    Attributes:
        sub_lots: A `(product, machine, pieces)` entry for each sub-lot, which may name its mold as a fourth item.
            Where no timed rule restricts the shop, each machine gets its best order and molds. Otherwise machines,
            molds and crews serve the entries in the order given, each by default on the mold where it ends first.
        lower_bound: Any bound on the objective that it has proved.
        makespan: The makespan that it believes its plan has at most, to be checked.
    """

    sub_lots: Entries
    lower_bound: Time = 0
    makespan: Time | None = None


def proposed_lots(problem: AnyProblem, entries: object) -> list[Lot]:
    """The `entries` as sub-lots without times. Raises `InputError` if no times could make them a valid plan."""
    lots = []
    for entry in fields.sequence("sub_lots", entries):
        parts = fields.sequence("each of sub_lots", entry)
        if len(parts) not in (3, 4):
            form = "(product, machine, pieces) with or without a mold"
            raise InputError(f"each of sub_lots must be {form}, not {fields.shown(entry)}")
        lots.append(Lot(parts[0], parts[1], parts[2], 0, 0, mold=parts[3] if len(parts) > 3 else None))
    faults = [v for v in verify(problem.instance, Schedule(tuple(lots))).violations if v.rule in _BEFORE_TIMING]
    if faults:
        raise InputError("; ".join(map(str, faults[:5])))
    for lot in lots:
        if lot.mold is not None and not problem.products[problem.product_index[lot.product]].has_mold(lot.mold):
            raise InputError(f"{lot.product!r} has no mold {lot.mold!r}")
    return lots


def proposed_plan(problem: AnyProblem, entries: object) -> Plan:
    """The plan that the `entries` stand for."""
    lots = proposed_lots(problem, entries)
    return from_lots(problem, _with_molds(problem, lots) if isinstance(problem, SequenceProblem) else lots)


def _with_molds(problem: SequenceProblem, lots: list[Lot]) -> Iterator[Lot]:
    timing = Timing(problem)
    for lot in lots:
        p, m = problem.product_index[lot.product], problem.machine_index[lot.machine]
        choices = [
            timing.next_placement(route, m, -(-lot.quantity // problem.pieces_per_unit[p]))
            for route in problem.routes_of[p]
            if m in problem.machines_for(route) and lot.mold in (None, problem.mold_names[problem.routes[route].mold])
        ]
        if not choices:
            raise InputError(f"{lot.machine!r} does not take {lot.mold or lot.product!r}")
        timing.place(first := min(choices, key=lambda choice: choice.end))
        yield replace(lot, mold=problem.mold_names[problem.routes[first.route].mold])
