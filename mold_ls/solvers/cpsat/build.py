"""Put the CP-SAT model together, and give it an objective."""

from collections.abc import Callable

import numpy as np
from ortools.sat.python.cp_model import IntVar

from mold_ls.core.assignment import Assignment, score
from mold_ls.core.problem import FREE_START, Problem
from mold_ls.solvers.cpsat.hinted import FINEST_SQUARED
from mold_ls.solvers.cpsat.intervals import place_in_time
from mold_ls.solvers.cpsat.model import Model
from mold_ls.solvers.cpsat.redundant import REDUNDANT, SYMMETRY_BREAKING, machine_order
from mold_ls.solvers.cpsat.rules import RULES
from mold_ls.solvers.limits import machine_choices

# CP-SAT refuses a model unless the ranges of all its variables add up within 64 bits.
_WIDEST = 2**61


def size(problem: Problem, intervals: bool) -> int:
    """About how many terms the model has."""
    lots = np.zeros(problem.product_count) if problem.free_split else problem.most_lots.astype(float)
    return int(machine_choices(problem) @ (16 + 20 * intervals + 16 * lots) + lots @ lots)


def all_plans(problem: Problem, start: Assignment, least: int, horizon: int, over: Callable[[], bool]) -> Model:
    """The model of the loads, which admits every plan that ends by the `horizon`. `Model` explains the arguments."""
    model = Model(problem, start, least, horizon, over)
    model.add(*RULES, *REDUNDANT)
    return model


def build(problem: Problem, start: Assignment, least: int, over: Callable[[], bool], intervals: bool) -> Model:
    """The plans that end from `least` on and no later than `start`. The loads alone settle that without `intervals`."""
    model = all_plans(problem, machine_order(problem).applied_to(start), least, score(problem, start).makespan, over)
    model.add(*SYMMETRY_BREAKING)
    if intervals and 4 * model.horizon * sum(map(len, model.visits)) < _WIDEST:
        model.add(place_in_time)
    return model


def changeovers(model: Model, fewest: int) -> IntVar:
    """The number of changeovers, from `fewest` to the hint's: all visits but those that start a machine for free."""
    terms = [(spread, 1) for spread in model.spread]
    for lane, mold in zip(model.lanes, model.mounted, strict=True):
        if mold == FREE_START:
            terms.append((lane.used, -1))
        elif mold in lane.visits:
            terms.append((lane.visits[mold].present, -1))
    return model.total(terms, fewest, sum(model.hint(variable) * weight for variable, weight in terms))


def squared_finishes(model: Model) -> list[IntVar]:
    """Each machine's finish squared. Long times are first rounded up to a coarser unit, to stay within 64 bits."""
    unit = -(-model.horizon // FINEST_SQUARED) or 1
    top, squares = -(-model.horizon // unit), []
    for lane, ready in model.each(zip(model.lanes, model.ready, strict=True)):
        if lane.visits:
            finish = model.integer(0, top, -(-(model.hint(lane.busy) + ready * model.hint(lane.used)) // unit))
            model.cp.add_linear_constraint(unit * finish - lane.busy - ready * lane.used, 0, unit - 1)
            squares.append(model.squared(finish, top))
    return squares
