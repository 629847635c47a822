"""The main move where machines are linked: a block of sub-lots is priced in many places, and goes to the best.

Few relocations are good enough, and making one in order to estimate it takes far longer than pricing it. At each place
on another machine, the block is inserted, or traded for the next one, two or more sub-lots there. On its own machine,
it changes places with those that follow it. The prices leave out the crews' hours and the molds' other uses, so they
only choose the move that is estimated.
"""

from typing import Any

from mold_ls.core.problem import Ints
from mold_ls.solvers.dega.sequences.constraints import changeover_between, end_of, fits, route_on, work_of
from mold_ls.solvers.dega.sequences.moves.edits import (
    any_lot,
    any_machine,
    any_route,
    any_shape,
    block_at,
    editable,
    place_at,
    shifted,
)
from mold_ls.solvers.dega.sequences.moves.pricing import TOO_LONG, load_price, load_terms
from mold_ls.solvers.dega.sequences.moves.relocate import move_block
from mold_ls.solvers.dega.sequences.state import NONE, Records, SequenceState
from mold_ls.solvers.jit.decorators import inline
from mold_ls.solvers.jit.rng import randrange, uniform

_ON_ITS_MACHINE, _BESIDE_ITS_MOLD, _MACHINE_DRAWS = 0.2, 0.25, 3
# How many places before and after its own time a block is tried in: mostly, and now and then.
_NEAR, _FAR = 2, 8
_MOST_TRADED, _MOST_PASSED = 3, 7
# A sub-lot that moves earlier gains more than its shift if it gets past a time when the shop is closed.
_MOST_GAIN = 1.5

Prefix = tuple[int, int, int, float]
"""The start of a machine's new sequence: its last label, that one's route and end, and the energy added so far."""


@inline
def scan(state: SequenceState, label: int, threshold: float) -> bool:
    """Make the move with the lowest price. False if none passes the threshold."""
    lots, rng, control = state.lots, state.rng, state.control[0]
    first, last = block_at(lots, rng, label, any_shape(rng))
    m, old_mold = lots[first]["machine"], lots[first]["mold"]
    to, mold, time = _destination(state, lots[first])
    head = state.machines[to]["head"]
    if to != m:
        reach = _NEAR if randrange(rng, 4) else _FAR
        before, places, most = shifted(lots, head, place_at(lots, head, time), -reach), 2 * reach + 1, _MOST_TRADED
    elif first == head or randrange(rng, 2):
        before, places, most = last, 1, _MOST_PASSED
    else:
        # For the block to run earlier, some of the sub-lots before it pass it.
        last = before = lots[first]["previous"]
        first, places, most = shifted(lots, head, last, -randrange(rng, _MOST_PASSED + 1)), 1, _MOST_TRADED
        first = head if first == NONE else first
    vacated, after = lots[first]["previous"], lots[last]["next"]
    found, chosen, other_last = False, NONE, NONE
    for _ in range(places):
        # `here` takes the other block in this one's place, and `there` takes this one.
        here, there = _up_to(state, m, vacated), _up_to(state, to, before)
        other = following = head if before == NONE else lots[before]["next"]
        for size in range(1 if to == m else 0, most + 1):
            if size:
                if other == NONE:
                    break
                here, other = _append(state, here, m, other, lots[other]["mold"]), lots[other]["next"]
                if here[3] >= TOO_LONG:
                    break
            if to == m or not size:
                there, moved = here if to == m else there, first
                while moved != after:
                    own_mold = lots[moved]["mold"]
                    there = _append(state, there, to, moved, mold if own_mold == old_mold else own_mold)
                    if there[3] >= TOO_LONG:
                        return False
                    moved = lots[moved]["next"]
            control["work_done"] += 1
            price, least, rest, shift = _close(state, there, to, other)
            own_price, own_least, own_rest, own_shift = (
                _close(state, here, m, after) if to != m else (0.0, 0.0, NONE, 0)
            )
            if least + own_least <= threshold:
                price += own_price + _delay(lots, state.products, state.closed_time, control, rest, shift)
                price += _delay(lots, state.products, state.closed_time, control, own_rest, own_shift)
                if price <= threshold and price != 0:
                    found, threshold, chosen, other_last = True, price, before, here[0] if size else NONE
        if following == NONE:
            break
        before = following
    if not found:
        return False
    if to == m:
        chosen, other_last = other_last, NONE
    other = head if chosen == NONE else lots[chosen]["next"]
    plan, routes, sets, products = editable(state), state.routes, state.sets, state.products
    return move_block(plan, routes, sets, products, state.molds, first, last, to, chosen, mold) and (
        other_last == NONE or move_block(plan, routes, sets, products, state.molds, other, other_last, m, vacated, NONE)
    )


@inline
def _destination(state: SequenceState, lot: Any) -> tuple[int, int, int]:
    """A machine, a mold and a time for the block that starts with this sub-lot."""
    rng, to, mold, time = state.rng, lot["machine"], lot["mold"], lot["end"] - lot["work"]
    if uniform(rng) < _ON_ITS_MACHINE:
        return to, mold, time
    first, users = state.molds[mold]["first_user"], state.molds[mold]["end_user"] - state.molds[mold]["first_user"]
    if users > 1 and uniform(rng) < _BESIDE_ITS_MOLD:
        other = state.lots[any_lot(state.products, rng, state.users[first + randrange(rng, users)])]
        to, mold, time = other["machine"], other["mold"], other["end"]
    for _ in range(_MACHINE_DRAWS):
        if to == lot["machine"]:
            route = state.routes[any_route(state.products, rng, lot["product"])]
            to = any_machine(state.sets, state.members, rng, route)
            mold = lot["mold"] if randrange(rng, 4) else route["mold"]
    return to, mold, time


@inline
def _up_to(state: SequenceState, m: int, label: int) -> Prefix:
    """The machine's present sequence, up to this label or NONE."""
    if label == NONE:
        return label, len(state.routes) + m, state.machines[m]["ready"], 0.0
    return label, state.lots[label]["route"], state.lots[label]["end"], 0.0


@inline
def _append(state: SequenceState, prefix: Prefix, m: int, label: int, mold: int) -> Prefix:
    """Add a sub-lot. If it comes from another machine, it takes this mold where it can."""
    before, route_before, time, energy = prefix
    lot, machine, control, routes = state.lots[label], state.machines[m], state.control[0], state.routes
    route, work, changeover, wait = lot["route"], lot["work"], lot["changeover"], lot["wait"]
    if lot["machine"] != m and (mold != lot["mold"] or not fits(routes, state.sets, route, m)):
        route = route_on(routes, state.sets, state.products[lot["product"]], m, mold)
        if route == NONE:
            return label, route, time, TOO_LONG
        work = work_of(routes[route], lot["size"])
    if lot["machine"] != m or lot["previous"] != before:
        changeover, wait = changeover_between(state.rules, routes, machine, route_before, route), 0
        if before == NONE:
            # The machines queue for the crews at the start, whatever they mount.
            wait = machine["crew_wait"]
        elif control["most_untimed"] and routes[route_before]["mold"] != routes[route]["mold"]:
            wait = lot["crew_wait"]
    end = end_of(state.closed, machine, max(time + wait, lot["release"] - changeover), changeover + work)
    energy += control["changeover_time_weight"] * (changeover - lot["changeover"])
    return label, route, end, energy + _lateness(state.products, state.closed_time, control, lot, end)


@inline
def _close(state: SequenceState, prefix: Prefix, m: int, label: int) -> tuple[float, float, int, int]:
    """Go on with the machine's present sequence from this label, which may be NONE.

    Returns:
        The energy up to that label, about its least with the rest, the rest's first label, and the rest's shift.
    """
    control, machine = state.control[0], state.machines[m]
    rest, shift, pressure = NONE, prefix[2] - (machine["finish"] >> 1), 0
    if label != NONE:
        lot = state.lots[label]
        prefix, rest = _append(state, prefix, m, label, lot["mold"]), lot["next"]
        shift, pressure = prefix[2] - lot["end"], 0 if rest == NONE else state.lots[rest]["pressure"]
    price = prefix[3] + load_price(load_terms(control, machine), shift)
    return price, price + control["tardiness_weight"] * pressure * min(shift, _MOST_GAIN * shift), rest, shift


@inline
def _delay(lots: Records, products: Records, closed_time: Ints, control: Any, label: int, shift: int) -> float:
    """If the sub-lots from this label on move by so many ticks, as far as their releases let them."""
    price = 0.0
    while label != NONE and shift and control["by_tardiness"]:
        lot = lots[label]
        start = ready = lot["end"] - lot["work"]
        if start == lot["release"]:
            ready = lots[lot["previous"]]["end"] + lot["changeover"]
        shift = max(ready + shift, lot["release"]) - start
        price, label = price + _lateness(products, closed_time, control, lot, lot["end"] + shift), lot["next"]
    return price


@inline
def _lateness(products: Records, closed_time: Ints, control: Any, lot: Any, end: int) -> float:
    """The energy that a sub-lot adds if it ends then, as if it were its product's only one."""
    product, bits, last = products[lot["product"]], control["closed_time_bits"], len(closed_time) - 1
    before = max(lot["end"] + closed_time[min(lot["end"] >> bits, last)], product["due"])
    after = max(end + closed_time[min(end >> bits, last)], product["due"])
    return float(control["tardiness_weight"] * product["weight"] * (after - before))
