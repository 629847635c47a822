"""The edge assembly crossover, for separate machines whose changeovers depend on the order.

A good plan there has hardly any but short changeovers, and a child keeps them if nearly every sub-lot is followed by
the same one as in a parent. So a plan is taken as each *node's* successor. The labels are nodes, and so are the
machines' starts, which are numbered on from them. A machine's last label is followed by the next machine's start.
"""

from mold_ls.core.problem import Ints
from mold_ls.solvers.dega.sequences.state import Records, SequenceState, Table
from mold_ls.solvers.jit.decorators import inline, kernel
from mold_ls.solvers.jit.rng import RngState, uniform

SCRATCH_ROWS = 4
_BROOD = 20
_MOST_FROM_MATE = 0.6
# The local search would turn a child back into a parent from which it differs in fewer successors.
_LEAST_DISTANCE = 4


@kernel
def assemble_edges(
    state: SequenceState, parent: Ints, mate: Ints, order: Ints, genes: Records, scratch: Ints, rng: RngState
) -> bool:
    """Make a brood of children, and keep the one that looks best.

    Args:
        state: Any state of the problem, for its tables.
        parent: Each node's successor in the plan from which a child takes most.
        mate: The same for the other plan.
        order: Gets the child's labels, machine by machine.
        genes: Gets their machines.
        scratch: `SCRATCH_ROWS` rows as long as `parent`.
        rng: The random numbers.

    Returns:
        False if no child differs enough from both parents. Then nothing is changed.
    """
    child, marked, mate_before, rows = scratch[0], scratch[1], scratch[2], scratch[3]
    labels, best, found = len(order), 0.0, False
    for node in range(len(mate)):
        mate_before[mate[node]] = node
    for _ in range(_BROOD):
        _mix(child, parent, mate, mate_before, marked, rng)
        _join_loops(state.changeover_times, state.machines, child, marked, rows, labels)
        from_parent, from_mate = 0, 0
        for node in range(len(child)):
            from_parent += child[node] != parent[node]
            from_mate += child[node] != mate[node]
        value = _rough_value(state, child)
        if min(from_parent, from_mate) >= _LEAST_DISTANCE and (not found or value < best):
            best, found, place = value, True, 0
            for m in range(len(state.machines)):
                node = child[labels + m]
                while node < labels:
                    order[place], genes[node]["machine"] = node, m
                    node, place = child[node], place + 1
    return found


@inline
def _mix(child: Ints, parent: Ints, mate: Ints, mate_before: Ints, seen: Ints, rng: RngState) -> None:
    """Take some successors from the mate. They come in cycles, so that every node still follows exactly one."""
    share = _MOST_FROM_MATE * uniform(rng)
    for node in range(len(child)):
        seen[node] = 0
    for first in range(len(child)):
        node, taken = first, uniform(rng) < share
        while not seen[node]:
            seen[node], child[node] = 1, mate[node] if taken else parent[node]
            node = mate_before[parent[node]]


@inline
def _join_loops(times: Table, machines: Records, child: Ints, placed: Ints, rows: Ints, labels: int) -> None:
    """Labels that follow each other in a loop are on no machine. Cut each loop, and put it in where that adds least.

    `placed` gets one more than each node's machine, and `rows` its row in `times`.
    """
    for node in range(len(child)):
        placed[node] = 0
    for m in range(len(machines)):
        node = labels + m
        placed[node], rows[node] = 1 + m, machines[m]["start_row"]
        while child[node] < labels:
            node = child[node]
            placed[node], rows[node] = 1 + m, machines[m]["first_row"] + node
    for first in range(labels):
        if placed[first]:
            continue
        last, least, best_last, best_before = first, 0.0, -1, -1
        while best_last < 0 or last != first:
            for before in range(len(child)):
                if placed[before]:
                    # The tables' last column stands for the end of any machine.
                    after, row = min(child[before], labels), machines[placed[before] - 1]["first_row"] + last
                    added = times[rows[before], child[last]] - times[rows[before], after]
                    added += times[row, after] - times[row, child[last]]
                    if best_last < 0 or added < least:
                        least, best_last, best_before = added, last, before
            last = child[last]
        while not placed[last]:
            placed[last] = placed[best_before]
            rows[last], last = machines[placed[last] - 1]["first_row"] + last, child[last]
        child[best_last], child[best_before] = child[best_before], child[best_last]


@inline
def _rough_value(state: SequenceState, child: Ints) -> float:
    """The tardiness or the makespan, in working time and without the machines' own closed periods."""
    labels, tardiness, makespan = len(state.lots), 0.0, 0.0
    for m in range(len(state.machines)):
        machine = state.machines[m]
        label, row, time = child[labels + m], machine["start_row"], float(machine["ready"])
        while label < labels:
            product = state.products[label]
            time = max(time + state.changeover_times[row, label], product["release"]) + state.running_times[label, m]
            tardiness += product["weight"] * max(time - (product["on_time"] >> 1), 0.0)
            label, row = child[label], machine["first_row"] + label
        makespan = max(makespan, time)
    return tardiness if state.control[0]["by_tardiness"] else makespan
