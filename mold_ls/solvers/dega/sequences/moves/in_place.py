"""The moves that leave a sub-lot where it is: another mold, or another turn in the queue for molds and crews."""

from mold_ls.solvers.dega.sequences.constraints import route_on
from mold_ls.solvers.dega.sequences.moves.edits import (
    MOLD_RUN,
    SINGLE,
    EditablePlan,
    any_route,
    assign,
    block_at,
    editable,
    save,
    touch,
)
from mold_ls.solvers.dega.sequences.state import NONE, SequenceState
from mold_ls.solvers.jit.decorators import routine
from mold_ls.solvers.jit.rng import RngState, randrange, uniform

_LARGEST_BIAS = 2.0**59


@routine
def reroute(state: SequenceState, label: int) -> bool:
    """The sub-lot, or its whole run of one mold, takes another mold. False if it has none on this machine."""
    m, mold = (
        state.lots[label]["machine"],
        state.routes[any_route(state.products, state.rng, state.lots[label]["product"])]["mold"],
    )
    label, last = block_at(state.lots, state.rng, label, MOLD_RUN if randrange(state.rng, 2) else SINGLE)
    end, changed = state.lots[last]["next"], False
    while label != end:
        lot = state.lots[label]
        route = route_on(state.routes, state.sets, state.products[lot["product"]], m, mold)
        if route != NONE and route != lot["route"] and state.routes[route]["mold"] == mold:
            assign(editable(state), state.routes, state.molds, label, m, route, lot["size"])
            changed = True
        label = lot["next"]
    return changed


@routine
def rebias(plan: EditablePlan, rng: RngState, label: int) -> bool:
    """First come, first served is not always best: let the sub-lot jump the queue, or give way."""
    lot = plan.lots[label]
    touch(plan, lot["machine"], lot["previous"])
    save(plan, label)
    if lot["bias"] and randrange(rng, 2):
        lot["bias"] = 0
        return True
    held_up = lot["wait"] + lot["changeover"]
    if plan.control[0]["has_crew_hours"] or plan.control[0]["has_stays"]:
        # Machines ask for the same crew all through the night, and `wait` leaves that time out.
        free = plan.machines[lot["machine"]]["ready"] if lot["previous"] == NONE else plan.lots[lot["previous"]]["end"]
        held_up = lot["end"] - lot["work"] - free
    elif not lot["wait"] and uniform(rng) > plan.control[0]["neutral_share"]:
        # It can only give way, which seldom changes anything.
        return False
    scale = held_up if randrange(rng, 4) else lot["end"]
    change = 1 + int(min(2.0 * uniform(rng) * uniform(rng) * (scale + 1), _LARGEST_BIAS))
    lot["bias"] = -change if lot["wait"] and randrange(rng, 3) else change
    return True
