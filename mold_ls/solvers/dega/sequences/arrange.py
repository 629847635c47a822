"""From a chromosome to a timed plan."""

import numpy as np

from mold_ls.core.problem import Ints
from mold_ls.solvers.dega import operators
from mold_ls.solvers.dega.sequences.annealing import aim_at, keep_if_best
from mold_ls.solvers.dega.sequences.constraints import route_on
from mold_ls.solvers.dega.sequences.evaluation import accept_timing, time_all
from mold_ls.solvers.dega.sequences.moves.edits import assign, begin_trial, editable, insert, set_changeover
from mold_ls.solvers.dega.sequences.moves.resplit import equal_size
from mold_ls.solvers.dega.sequences.state import CARRIED, NEVER, NONE, Records, SequenceState, sample_state
from mold_ls.solvers.dega.sequences.steadiness import count_changes
from mold_ls.solvers.jit.decorators import inline, kernel


@kernel
def arrange(state: SequenceState, genes: Records, order: Ints, target: int) -> None:
    """Put the labels on their machines in this order, time them, and keep that as the best plan so far.

    A label that has no machine, or no route on it, goes to the machine that is free first. A product keeps its sizes
    if they add up to its order and, under the equal split, are those of its B.
    """
    control = state.control[0]
    for m in range(len(state.machines)):
        machine = state.machines[m]
        machine["head"], machine["cursor"], machine["finish"] = NONE, NONE, 0
        machine["free"] = machine["ready"]
    for p in range(len(state.products)):
        _size_lots(state, p, genes)
        state.products[p]["tardiness"] = 0
    for label in order:
        lot, gene = state.lots[label], genes[label]
        product = state.products[lot["product"]]
        if label < product["first"] + product["count"]:
            begin_trial(editable(state))
            m = gene["machine"]
            route = (
                NONE
                if m == NONE
                else route_on(
                    state.routes, state.sets, state.products[lot["product"]], m, state.routes[gene["route"]]["mold"]
                )
            )
            if route == NONE:
                route, m = gene["route"], _first_free(state, gene["route"])
            assign(editable(state), state.routes, state.molds, label, m, route, lot["size"])
            insert(editable(state), label, label, m, state.machines[m]["cursor"])
            set_changeover(state.rules, state.routes, state.lots, state.machines[m], label)
            lot["bias"], state.machines[m]["cursor"] = gene["bias"], label
            state.machines[m]["free"] = max(state.machines[m]["free"] + lot["changeover"], lot["release"]) + lot["work"]
    control["tardiness"], control["late"], control["changeover_time"], control["changeovers"] = 0, 0, 0, 0
    count_changes(state)
    time_all(state)
    accept_timing(state)
    aim_at(control, state.machines, target)
    control["best_value"] = NEVER
    keep_if_best(state)


@inline
def _first_free(state: SequenceState, route: int) -> int:
    """Of the route's machines, the one that has the least to do so far."""
    row = state.sets[state.routes[route]["machine_set"]]
    best = state.members[row[0]]
    for m in state.members[row[0] : row[1]]:
        best = m if state.machines[m]["free"] < state.machines[best]["free"] else best
    return int(best)


@inline
def _size_lots(state: SequenceState, p: int, genes: Records) -> None:
    product = state.products[p]
    first, split = product["first"], genes[product["first"]]["split"]
    count = product["carried"] if split == CARRIED else split
    total, usual = 0, 0
    for label in range(first, first + count):
        size = genes[label]["size"]
        total = min(total + (size if size > 0 else product["size"] + 1), product["size"] + 1)
        usual += size == equal_size(product, state.carried, split, 0)
    keeps_sizes = total == product["size"] and (
        state.control[0]["free_split"] or split == CARRIED or usual >= count - 1
    )
    product["split"], product["count"] = split, count
    for number in range(product["labels"]):
        lot = state.lots[first + number]
        lot["machine"] = NONE
        if number < count:
            lot["size"] = (
                genes[first + number]["size"] if keeps_sizes else equal_size(product, state.carried, split, number)
            )


def warm_up() -> None:
    """Call this kernel, and the operators."""
    state, one, zero = sample_state(), np.ones(1, np.int64), np.zeros(1, np.int64)
    state.kept["split"] = 1
    arrange(state, state.kept, zero, 0)
    operators.differential(one, one, one, one, 0.5, 0.5, state.rng)
    operators.repair_counts(one, one, one)
    operators.displace(zero, 0, 1, 0)
    operators.order_crossover(zero, zero, one)
