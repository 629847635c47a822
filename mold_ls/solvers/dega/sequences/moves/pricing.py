"""Pricing a move: the energy that it adds, from plain tables, where each product is one sub-lot on one mold.

A label is then its product's number. The tables only choose the moves that are timed, so floats are exact enough.
"""

from typing import Any

import numpy as np

from mold_ls.solvers.dega.sequences.constraints import changeover_between, route_on, work_of
from mold_ls.solvers.dega.sequences.state import NONE, Records, SequenceState, Table
from mold_ls.solvers.jit.decorators import inline, kernel, routine
from mold_ls.solvers.jit.rng import RngState, randrange

UNFIT = np.float32(2.0**100)
"""The running time on a machine that the mold does not fit."""

TOO_LONG = 2.0**90
"""Only a block that holds a sub-lot on a machine that it does not fit takes this long."""
_MOST_DRAWS = 6


@kernel
def fill_tables(state: SequenceState) -> None:
    """Work out `running_times` and `changeover_times`."""
    routes, products, filled = state.routes, state.products, 0
    for m in range(len(state.machines)):
        machine = state.machines[m]
        is_first_of_its_kind = machine["first_row"] == filled
        filled += len(products) * is_first_of_its_kind
        for p in range(len(products)):
            route = route_on(routes, state.sets, products[p], m, routes[products[p]["first_route"]]["mold"])
            state.running_times[p, m] = UNFIT if route == NONE else work_of(routes[route], products[p]["size"])
            route = products[p]["first_route"] if route == NONE else route
            for before in range(NONE, len(products) * is_first_of_its_kind):
                previous = len(routes) + m if before == NONE else products[before]["first_route"]
                time = changeover_between(state.rules, routes, machine, previous, route)
                row = machine["start_row"] if before == NONE else machine["first_row"] + before
                state.changeover_times[row, p] = time


@inline
def take_over(state: SequenceState, m: int) -> None:
    """Accept the estimate for a machine that the move has touched."""
    machine = state.machines[m]
    machine["finish"] = machine["trial_finish"]
    fill_sequence(state, m, machine["anchor"])


@routine
def fill_sequence(state: SequenceState, m: int, anchor: int) -> None:
    """Bring the machine's row of `sequences` up to date behind the label `anchor`, or all of it if that is NONE.

    The same pass accepts what the present trial has timed, since it takes longer than all else in a move.
    """
    machine, sequence, control = state.machines[m], state.sequences[m], state.control[0]
    trial, by_lateness, first_row = control["trial"], control["tardiness_weight"], machine["first_row"]
    sequence[0]["label"], sequence[0]["row"], sequence[0]["end"] = NONE, machine["start_row"], machine["ready"]
    label, tail = machine["head"], 1
    if anchor != NONE:
        label, tail = state.lots[anchor]["next"], state.lots[anchor]["rank"] + 2
    busy = sequence[tail - 1]["busy"]
    while label != NONE:
        entry, lot, product = sequence[tail], state.lots[label], state.products[label]
        if lot["timed"] == trial:
            lot["end"], product["tardiness"] = lot["trial_end"], product["trial_tardiness"]
        lot["turn"] = lot["rank"] = tail - 1
        busy += lot["changeover"] + lot["work"]
        entry["label"], entry["column"], entry["row"] = label, label, first_row + label
        entry["end"], entry["changeover"], entry["busy"] = lot["end"], lot["changeover"], busy
        entry["slack"], entry["weight"] = (product["on_time"] >> 1) - lot["end"], by_lateness * product["weight"]
        entry["next_wait"] = tail if 0 < lot["release"] == lot["end"] - lot["work"] else NONE
        label, tail = lot["next"], tail + 1
    entry, next_wait, pressure = sequence[tail], tail, 0.0
    machine["count"], entry["column"], entry["next_wait"] = tail - 1, len(state.products), tail
    entry["changeover"], entry["weight"], entry["pressure"] = 0.0, 0.0, 0.0
    for k in range(tail - 1, 0, -1):
        entry = sequence[k]
        next_wait = k if entry["next_wait"] == k else next_wait
        pressure = 0.0 if next_wait == k else pressure + entry["weight"] * (entry["slack"] < 0)
        entry["next_wait"], entry["pressure"] = next_wait, pressure


@inline
def quick_machine(running_times: Table, rng: RngState, label: int) -> int:
    """A random machine, and more likely a fast one."""
    machines = running_times.shape[1]
    best = randrange(rng, machines)
    for _ in range(randrange(rng, min(machines, _MOST_DRAWS))):
        m = randrange(rng, machines)
        best = m if running_times[label, m] < running_times[label, best] else best
    return best


@inline
def entry_at(sequence: Records, tail: int, time: float) -> int:
    """The first entry that ends after this time, or `tail`."""
    low, high = 1, tail
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if sequence[middle]["end"] <= time else (low, middle)
    return low


@inline
def load_terms(control: Any, machine: Any) -> tuple[float, float, float]:
    """What `load_price` needs of a machine. Read once, since the compiler would read it again for each place."""
    target = control["target"]
    if machine["finish"] <= machine["last_finish"]:
        target = min(target, machine["last_finish"])
    return 0.5 * (target - machine["finish"]), control["excess_weight"], control["load_weight"]


@inline
def load_price(terms: tuple[float, float, float], shift: float) -> float:
    """If the machine's finish moves by so many ticks."""
    room, by_excess, by_load = terms
    return by_excess * (max(shift, room) - max(room, 0.0)) + by_load * shift


@inline
def added_lateness(entry: Any, shift: float) -> float:
    """If one sub-lot's end moves by so many ticks. It is taken in working time."""
    return float(entry["weight"] * (max(shift, entry["slack"]) - max(entry["slack"], 0.0)))


@inline
def delay_price(sequence: Records, begin: int, end: int, shift: float) -> float:
    """If the entries from `begin` up to `end` move by so many ticks, as far as they do not wait for a release."""
    price = 0.0
    for k in range(begin, min(end, sequence[begin]["next_wait"])):
        price += added_lateness(sequence[k], shift)
    return price
