"""A user's array as a state of DEGA's, which DEGA's own routines then time.

A kernel answers NONE for a plan that is invalid, and for the few valid ones that it leaves to `proposal.py`.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np

from mold_ls.core.plans import AnyProblem, as_sequences
from mold_ls.core.problem import FREE_START, Ints, Problem
from mold_ls.core.score import OVERRUN
from mold_ls.model.instance import Instance
from mold_ls.model.product import Product
from mold_ls.solvers.dega.assignments import lots as assignments
from mold_ls.solvers.dega.assignments import state as assignment_state
from mold_ls.solvers.dega.assignments.state import SearchState
from mold_ls.solvers.dega.sequences import state as sequence_state
from mold_ls.solvers.dega.sequences.constraints import fits, moment, route_on
from mold_ls.solvers.dega.sequences.evaluation import time_all
from mold_ls.solvers.dega.sequences.moves.edits import assign, begin_trial, editable, insert, set_changeover
from mold_ls.solvers.dega.sequences.moves.resplit import equal_size
from mold_ls.solvers.dega.sequences.state import NEVER, NONE, UNQUEUED, Records, SequenceState
from mold_ls.solvers.jit.decorators import inline, kernel, routine
from mold_ls.solvers.jit.rng import new_rng

PRODUCT, MACHINE, PIECES, MOLD = range(4)
"""The columns of a plan."""

ORDER = np.dtype(
    [
        ("index", np.int64),  # The product's number in the problem. One with nothing to make has no pieces or labels.
        ("pieces", np.int64),
        ("unit", np.int64),  # The pieces in one unit of `size`.
        ("size", np.int64),
        ("first", np.int64),  # Its first label, and how many it has.
        ("labels", np.int64),
        ("first_mold", np.int64),  # Where its molds begin in `molds`, and how many it has.
        ("molds", np.int64),
        ("count", np.int64),  # In the present plan: its sub-lots, and the sums of their pieces and their sizes.
        ("made", np.int64),
        ("sizes", np.int64),
        ("usual", np.int64),  # Those that have the size of an equal split, and those that have their labels.
        ("placed", np.int64),
    ]
)

# Choosing a mold times all sub-lots before it again, so beyond this many the timing in Python is faster.
_MOST_CHOOSING = 2_000
_BIAS_RANGE = 2**60


class Numbering(NamedTuple):
    """From the instance's numbers to the state's.

    Attributes:
        orders: An ORDER for each product of the instance.
        molds: For sequences, the problem's number of each product's molds, or NONE for one that fits no machine.
        molds_free: For assignments, by the problem's product: when the last of its molds comes free.
        last: By machine, the last label that the present plan has put there.
        free_split: Whether sub-lots may have any size.
    """

    orders: Records
    molds: Ints
    molds_free: Ints
    last: Ints
    free_split: bool


def kernel_for(problem: AnyProblem) -> Callable[[Ints], int]:
    """The problem's kernel with a state of its own. A plan must be a writable array of two dimensions in C order."""
    arguments = _new_state(problem)
    function: Any = assignment_value if isinstance(problem, Problem) else sequence_value
    if not numba.config.DISABLE_JIT:
        # Finding the state's type anew at each call would take as long as the timing.
        function = function.compile(tuple(map(numba.typeof, (*arguments, np.zeros((1, 4), np.int64)))))
    return partial(function, *arguments)


def _new_state(problem: AnyProblem) -> tuple[SearchState | SequenceState, Numbering]:
    state: SearchState | SequenceState
    least, molds = np.ones(problem.product_count, np.int64), []
    molds_free = np.zeros(problem.product_count, np.int64)
    if isinstance(problem, Problem):
        labels, sizes, units = assignment_state.label_counts(problem, 0, least), problem.cycles, problem.cavities
        state = assignment_state.new_state(problem, labels, 0, new_rng(0))
        molds_free[list(problem.late_molds)] = [late[-1].free for late in problem.late_molds.values()]
    else:
        labels, sizes, units = (
            sequence_state.label_counts(problem, least),
            np.array(problem.size),
            problem.pieces_per_unit,
        )
        state = sequence_state.new_state(problem, labels, new_rng(0))
        molds = [problem.mold_index.get(name, NONE) for product in problem.products for name in product.mold_names]
    own = np.zeros(problem.product_count, ORDER)
    own["index"], own["pieces"], own["unit"], own["size"] = range(len(own)), problem.pieces, units, sizes
    own["labels"], own["molds"] = labels, [product.mold_count for product in problem.products]
    own["first"], own["first_mold"] = np.cumsum(labels) - labels, np.cumsum(own["molds"]) - own["molds"]
    orders = np.zeros(len(problem.instance.products), ORDER)
    orders[[product.name in problem.product_index for product in problem.instance.products]] = own
    last = np.zeros(problem.machine_count, np.int64)
    return state, Numbering(orders, np.array(molds, np.int64), molds_free, last, problem.free_split)


@kernel
def assignment_value(state: SearchState, numbering: Numbering, plan: Ints) -> int:
    """The makespan in ticks, unless a wait for a mold may add to it."""
    if not _splits_all(numbering, plan):
        return NONE
    for m in range(len(state.machines)):
        state.machines[m]["head"] = NONE
    for row in plan:
        order = numbering.orders[row[PRODUCT]]
        if not assignments.in_set(state, state.products[order["index"]]["eligible"], row[MACHINE]):
            return NONE
        size = _size(row[PIECES], order["unit"])
        assignments.insert(state.lots, state.machines, order["first"] + order["placed"], row[MACHINE], size)
        order["placed"] += 1
    makespan = 0
    for m in range(len(state.machines)):
        if _may_wait(state, numbering.molds_free, m):
            return NONE
        assignments.evaluate(state, m)
        makespan = max(makespan, state.machines[m]["finish"] if state.machines[m]["lot_count"] else 0)
    return makespan


@inline
def _may_wait(state: SearchState, molds_free: Ints, m: int) -> bool:
    """False if the sub-lots whose molds are at hand can go first at no loss, and last until all others have theirs."""
    machine = state.machines[m]
    busy, needed, skipped, not_skipped, label = machine["ready"], 0, 0, 0, machine["head"]
    while label != NONE:
        lot = state.lots[label]
        product, free, label = state.products[lot["product"]], molds_free[lot["product"]], lot["next"]
        if free <= machine["ready"] or lot["product"] == machine["mounted"]:
            busy, skipped = busy + lot["cycles"] * product["cycle_time"], max(skipped, product["changeover"])
        else:
            needed, not_skipped = max(needed, free), max(not_skipped, product["changeover"])
    return bool(needed > busy or (machine["mounted"] == FREE_START and not_skipped > skipped))


@kernel
def sequence_value(state: SequenceState, numbering: Numbering, plan: Ints) -> int:
    """The objective's value as in a `Score`, with the sub-lots timed in the order of the rows.

    `time_all` serves the machine that asks first. Biases that lie further apart than any two times make that the order.
    """
    if not _splits_all(numbering, plan):
        return NONE
    control, step, finish = state.control[0], _BIAS_RANGE // len(plan), 0
    for m in range(len(state.machines)):
        state.machines[m]["head"] = numbering.last[m] = NONE
    for turn in range(len(plan)):
        if not _append(state, numbering, plan, turn, (turn + 1) * step):
            return NONE
    time_all(state)
    for m in range(len(state.machines)):
        finish = max(finish, state.machines[m]["trial_finish"])
    if finish >> 1 >= step:
        return NONE
    if (finish + 1) >> 1 > control["limit"]:
        return OVERRUN
    if control["by_tardiness"]:
        return int(control["more_late"] if control["counts_late"] else control["more_tardiness"])
    return moment(state.stretches, state.pattern, finish)


@inline
def _append(state: SequenceState, numbering: Numbering, plan: Ints, turn: int, bias: int) -> bool:
    """Put a row's sub-lot last on its machine. False if it cannot run there."""
    order, m = numbering.orders[plan[turn, PRODUCT]], plan[turn, MACHINE]
    product, label = state.products[order["index"]], order["first"] + order["placed"]
    named = plan[turn, MOLD] if plan.shape[1] > MOLD else NONE
    mold = NONE if named == NONE else numbering.molds[order["first_mold"] + named]
    route, size = route_on(state.routes, state.sets, product, m, mold), _size(plan[turn, PIECES], order["unit"])
    if route == NONE or (named != NONE and state.routes[route]["mold"] != mold):
        return False
    if product["follows"] != UNQUEUED and product["follows"] != numbering.last[m]:
        return False
    lot = state.lots[label]
    lot["machine"] = NONE
    begin_trial(editable(state))
    assign(editable(state), state.routes, state.molds, label, m, route, size)
    insert(editable(state), label, label, m, numbering.last[m])
    lot["bias"], numbering.last[m] = bias, label
    order["placed"] += 1
    if named == NONE and order["molds"] > 1:
        if len(plan) > _MOST_CHOOSING:
            return False
        _reroute(state, label, _first_to_end(state, label))
    set_changeover(state.rules, state.routes, state.lots, state.machines[m], label)
    return True


@routine
def _first_to_end(state: SequenceState, label: int) -> int:
    """The route on which the sub-lot that was added last ends first."""
    lot = state.lots[label]
    product, best, earliest = state.products[lot["product"]], NONE, NEVER
    for route in range(product["first_route"], product["first_route"] + product["routes"]):
        if fits(state.routes, state.sets, route, lot["machine"]):
            _reroute(state, label, route)
            set_changeover(state.rules, state.routes, state.lots, state.machines[lot["machine"]], label)
            time_all(state)
            if lot["trial_end"] < earliest:
                best, earliest = route, lot["trial_end"]
    return best


@inline
def _reroute(state: SequenceState, label: int, route: int) -> None:
    lot = state.lots[label]
    begin_trial(editable(state))
    assign(editable(state), state.routes, state.molds, label, lot["machine"], route, lot["size"])


@routine
def _splits_all(numbering: Numbering, plan: Ints) -> bool:
    """Whether every number is in its range, and every order is split as it may be, with no cycle wasted."""
    orders = numbering.orders
    for p in range(len(orders)):
        order = orders[p]
        order["count"] = order["made"] = order["sizes"] = order["usual"] = order["placed"] = 0
    for turn in range(len(plan)):
        if not (0 <= plan[turn, PRODUCT] < len(orders) and 0 <= plan[turn, MACHINE] < len(numbering.last)):
            return False
        order, pieces = orders[plan[turn, PRODUCT]], plan[turn, PIECES]
        if plan.shape[1] > MOLD and not NONE <= plan[turn, MOLD] < order["molds"]:
            return False
        if not 0 < pieces <= order["pieces"] - order["made"] or order["count"] == order["labels"]:
            return False
        order["count"] += 1
        order["made"] += pieces
        order["sizes"] += _size(pieces, order["unit"])
    for turn in range(len(plan)):
        order = orders[plan[turn, PRODUCT]]
        if order["count"] > 1:
            # No split is a carried one here, so any array will do for those.
            usual = equal_size(order, numbering.last, order["count"], 0)
            order["usual"] += numbering.free_split or _size(plan[turn, PIECES], order["unit"]) == usual
    for p in range(len(orders)):
        order = orders[p]
        if order["made"] != order["pieces"] or order["sizes"] != order["size"] or order["usual"] < order["count"] - 1:
            return False
    return True


@inline
def _size(pieces: int, unit: int) -> int:
    return (pieces - 1) // unit + 1


def warm_up() -> None:
    """Compile or load both kernels."""
    problem = Problem(Instance([Product("A", 1, 1)], 1))
    kernel_for(problem)
    kernel_for(as_sequences(problem))
