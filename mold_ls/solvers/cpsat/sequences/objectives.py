"""The fields of `Score`, and the times of products, as variables. All but `squares` equal the plan's own."""

from itertools import pairwise

from ortools.sat.python.cp_model import IntVar

from mold_ls.core.sequence_problem import finish_key
from mold_ls.solvers.cpsat.hinted import FINEST_SQUARED, weighted
from mold_ls.solvers.cpsat.sequences.model import SequenceModel, SubLot
from mold_ls.solvers.cpsat.sequences.rules import finish_of, mounted


def value(model: SequenceModel) -> IntVar:
    """The objective's."""
    problem = model.problem
    return late_orders(model) if problem.counts_late else tardiness(model) if problem.by_tardiness else makespan(model)


def late_orders(model: SequenceModel) -> IntVar:
    problem = model.problem
    terms = [(model.integer(1, 1, 1), problem.frozen_late)]
    for p, (lots, weight) in model.each(enumerate(zip(model.lots_of, problem.late_weight, strict=True))):
        if weight:
            hinted = max(finish_key(lot.hinted.end, lot.hinted.work) for lot in lots)
            finish = model.integer(0, finish_key(model.latest[p], 0), hinted)
            model.cp.add_max_equality(finish, [finish_of(model, lot) for lot in lots])
            terms.append((model.at_least(finish, problem.last_finish_by(problem.due[p]) + 1), weight))
    return model.total(terms, 0, sum(weight for _, weight in terms), "late_orders")


def tardiness(model: SequenceModel) -> IntVar:
    problem = model.problem
    terms, most = [(model.integer(1, 1, 1), problem.frozen_tardiness)], problem.frozen_tardiness
    for p, (due, weight) in model.each(enumerate(zip(problem.due, problem.weight, strict=True))):
        if weight:
            ends, latest = end(model, p), max(0, problem.calendar.start_moment(model.latest[p]) - due)
            late = model.integer(0, latest, max(0, model.hint(ends) - due), f"lateness[{problem.products[p].name}]")
            model.cp.add_max_equality(late, [0, ends - due])
            terms.append((late, weight))
            most += weight * latest
    return model.total(terms, 0, most, "tardiness")


def makespan(model: SequenceModel) -> IntVar:
    latest, ends = (
        model.problem.calendar.start_moment(model.horizon),
        _finishes(model, model.lots) if model.lots else [],
    )
    return model.maximum(ends, latest, model.problem.frozen_end).with_name("makespan")


def changeovers(model: SequenceModel) -> IntVar:
    """Their number under the makespan objective, and else their time."""
    return changeover_time(model) if model.problem.by_tardiness else changeover_count(model)


def changeover_count(model: SequenceModel) -> IntVar:
    lots = model.each(model.lots)
    counted = [model.maximum([mounted(model, lot), model.at_least(lot.changeover, 1)], 1) for lot in lots]
    return model.total(((flag, 1) for flag in counted), 0, len(counted), "changeovers")


def changeover_time(model: SequenceModel) -> IntVar:
    most = sum(model.problem.longest_changeover(lot.product) for lot in model.lots)
    return model.total(((lot.changeover, 1) for lot in model.lots), 0, most, "changeover_time")


def start(model: SequenceModel, p: int) -> IntVar:
    """The moment at which the product's first sub-lot starts."""
    lots, latest = model.lots_of[p], model.latest[p]
    first = model.integer(0, latest, min(lot.hinted.start for lot in lots if model.hint(lot.exists)))
    model.cp.add_min_equality(first, [lot.start + latest * (1 - lot.exists) for lot in lots])
    return start_moment(model, first, latest).with_name(f"start[{model.problem.products[p].name}]")


def end(model: SequenceModel, p: int) -> IntVar:
    """The moment at which its last one ends."""
    if p not in model.ends:
        ends, latest = _finishes(model, model.lots_of[p]), model.problem.calendar.start_moment(model.latest[p])
        last = ends[0] if len(ends) == 1 else model.maximum(ends, latest)
        model.ends[p] = last.with_name(f"end[{model.problem.products[p].name}]")
    return model.ends[p]


def squares(model: SequenceModel) -> IntVar:
    """The machines' finishes, squared. Long times are first rounded up to a coarser unit, to stay within 64 bits."""
    unit = model.horizon // FINEST_SQUARED + 1
    top, terms = model.horizon // unit + 1, []
    for choices in model.each(model.on_machine):
        ends = [(choice, not model.problem.routes[choice.route].cycle_time) for choice in choices]
        hint = max((choice.lot.hinted.end + waits for choice, waits in ends if model.hint(choice.taken)), default=0)
        finish = model.integer(0, top, -(-hint // unit))
        for choice, waits in ends:
            model.cp.add(unit * finish >= choice.lot.end + waits).only_enforce_if(choice.taken)
        terms.append((model.squared(finish, top), 1))
    return model.total(terms, 0, len(terms) * top**2)


def _finishes(model: SequenceModel, lots: list[SubLot]) -> list[IntVar]:
    """Moments, of which the latest is when these sub-lots have ended."""
    if model.has_ties:
        return [_finish(model, lot) for lot in model.each(lots)]
    most = max(0, max(model.latest[lot.product] for lot in lots) - 1)
    last_tick = model.integer(0, most, max(lot.hinted.end for lot in lots) - 1)
    model.cp.add_max_equality(last_tick, [lot.end - 1 for lot in lots])
    return [_after(model, last_tick, most, model.integer(1, 1, 1))]


def _finish(model: SequenceModel, lot: SubLot) -> IntVar:
    """`SequenceProblem.finish`. For a sub-lot that does not exist, it is the first open moment."""
    works, most = model.at_least(lot.work, 1), model.latest[lot.product]
    return _after(model, model.total([(lot.end, 1), (works, -1)], 0, most), most, works)


def _after(model: SequenceModel, position: IntVar, most: int, ticks: IntVar) -> IntVar:
    """The moment that comes 0 or 1 `ticks` after that of the position."""
    terms = [(start_moment(model, position, most), 1), (ticks, 1)]
    return model.total(terms, 0, model.problem.calendar.start_moment(most) + 1)


def start_moment(model: SequenceModel, position: IntVar, most: int) -> IntVar:
    """`WorkingTime.start_moment` of a position from 0 to `most`. Its size does not grow with the horizon."""
    calendar = model.problem.calendar
    first, *_ = stretches = [stretch for stretch in calendar.stretches if stretch.position <= most]
    shifts, switches = [], []
    for before, stretch in model.each(pairwise(stretches)):
        reached = model.at_least(position, stretch.position)
        shifts.append((reached, stretch.shift - before.shift))
        switches.append((reached, stretch.patterned - before.patterned))
    top = calendar.start_moment(most)
    one = model.integer(1, 1, 1)
    shifted = model.total([(position, 1), (one, first.shift), *shifts], 0, top)
    if not any(stretch.patterned for stretch in stretches):
        return shifted
    patterned = model.total([(one, first.patterned), *switches], 0, 1)
    moment = model.integer(0, top, calendar.start_moment(model.hint(position)))
    shut = calendar.pattern[0][0] + weighted(_shut(model, shifted, top))
    model.cp.add(moment == shifted + shut).only_enforce_if(patterned)
    model.cp.add(moment == shifted).only_enforce_if(~patterned)
    return moment


def _shut(model: SequenceModel, position: IntVar, most: int) -> list[tuple[IntVar, int]]:
    """The terms of the time for which the repeating pattern is shut, between its first opening and its position."""
    calendar = model.problem.calendar
    open_time = calendar.open_before[-1]
    periods = model.integer(0, most // open_time, model.hint(position) // open_time)
    rest = model.total([(position, 1), (periods, -open_time)], 0, open_time - 1)
    breaks = zip(calendar.open_before[1:], pairwise(calendar.pattern), strict=False)
    passed = [(model.at_least(rest, worked), after[0] - before[1]) for worked, (before, after) in model.each(breaks)]
    return [(periods, calendar.period - open_time), *passed]


TIE_BREAKS = (tardiness, changeovers, makespan, squares)
