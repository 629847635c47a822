"""What a move does to the energy: estimated from the machines that it touches, or exactly, by timing the whole plan.

Where no mold or crew links the machines, the estimate is exact. Both leave their times in the `trial_` fields, which
`accept` takes over.
"""

from typing import Any

from mold_ls.core.problem import Ints
from mold_ls.solvers.dega.sequences.constraints import (
    end_of,
    end_with_crew,
    from_crew_hours,
    in_crew_hours,
    next_stay,
    runs_into,
    take_crew,
    tardiness,
)
from mold_ls.solvers.dega.sequences.state import (
    NEVER,
    NONE,
    TIMED_LOTS,
    TIMED_PRODUCTS,
    TOUCHED,
    Records,
    SequenceState,
)
from mold_ls.solvers.jit.decorators import inline, routine


@inline
def estimate(state: SequenceState) -> float:
    """The added energy, if every unchanged sub-lot waits for its mold and crew as long as it did before."""
    control, lots, products = state.control[0], state.lots, state.products
    trial, more, split_products = control["trial"], 0, 0
    untimed, has_crew_hours, has_stays = control["most_untimed"] > 0, control["has_crew_hours"], control["has_stays"]
    counts_late, control["more_late"], control["more_guide"] = control["counts_late"], 0, 0.0
    for k in range(control["touched"]):
        m = state.lists[TOUCHED, k]
        machine = state.machines[m]
        anchor, pending = machine["anchor"], machine["pending"]
        label, time, finish = machine["head"], machine["ready"], 0
        if anchor != NONE:
            label, time = lots[anchor]["next"], lots[anchor]["end"]
            finish = 2 * time + (lots[anchor]["work"] == 0)
        while label != NONE:
            lot = lots[label]
            time = max(time, lot["available"])
            by_crew_hours = has_crew_hours and lot["mount"] and lot["changeover"]
            if control["linked"] and not control["slack"] and lot["changed"] == trial:
                free = _likely_mold_free(lots, products, state.molds, state.users, label, time)
                lot["wait"] = free - time
                if by_crew_hours:
                    lot["wait"] = in_crew_hours(state.crew_hours, free) - in_crew_hours(state.crew_hours, time)
                # Where a full timing follows, the crew is left out, so that no move is lost that would avoid the wait.
                if untimed and lot["mount"]:
                    lot["wait"] += machine["crew_wait"] if lot["previous"] == NONE else lot["crew_wait"]
            while True:
                begin = time + lot["wait"]
                if by_crew_hours:
                    time = in_crew_hours(state.crew_hours, time) + lot["wait"]
                    time = end_of(state.crew_hours.closed, machine, time, lot["changeover"])
                    time = from_crew_hours(state.crew_hours, time)
                else:
                    time = end_of(state.closed, machine, begin, lot["changeover"])
                time = end_of(state.closed, machine, max(time, lot["release"]), lot["work"])
                if not has_stays:
                    break
                stay = next_stay(state.stays, state.molds[lot["mold"]], begin)
                if not runs_into(state.stays, state.molds[lot["mold"]], stay, 2 * time + (lot["work"] == 0)):
                    break
                time = state.stays[stay, 1]
            if lot["saved"] == trial:
                pending -= 1
            elif not pending and time == lot["end"]:
                finish = machine["finish"]
                break
            lot["trial_end"], lot["timed"], finish = time, trial, 2 * time + (lot["work"] == 0)
            product = products[lot["product"]]
            if product["count"] == 1:
                product["trial_tardiness"] = tardiness(
                    state.stretches, state.pattern, state.products[lot["product"]], finish
                )
                more += product["trial_tardiness"] - product["tardiness"]
                if counts_late:
                    _count_late(control, product)
            elif product["timed"] != trial:
                product["timed"], state.lists[TIMED_PRODUCTS, split_products] = trial, lot["product"]
                split_products += 1
            label = lot["next"]
        machine["trial_finish"] = finish
    for k in range(split_products):
        p = state.lists[TIMED_PRODUCTS, k]
        product, finish = products[p], 0
        for label in range(product["first"], product["first"] + product["count"]):
            end = lots[label]["trial_end"] if lots[label]["timed"] == trial else lots[label]["end"]
            finish = max(finish, 2 * end + (lots[label]["work"] == 0))
        product["trial_tardiness"] = tardiness(state.stretches, state.pattern, state.products[p], finish)
        more += product["trial_tardiness"] - product["tardiness"]
        if counts_late:
            _count_late(control, product)
    control["more_tardiness"] = more
    return _added_energy(control, state.machines, state.lists, False)


@routine
def _likely_mold_free(lots: Records, products: Records, molds: Records, users: Ints, label: int, ready: int) -> int:
    """When a sub-lot that is `ready` in its new place would get its mold."""
    lot = lots[label]
    mold, time = molds[lot["mold"]], ready
    for k in range(mold["first_user"], mold["end_user"]):
        product = products[users[k]]
        for sibling in range(product["first"], product["first"] + product["count"]):
            other = lots[sibling]
            if other["mold"] == lot["mold"] and other["machine"] != lot["machine"]:
                end = other["trial_end"] if other["timed"] == lot["changed"] else other["end"]
                own_end = max(time + lot["changeover"], lot["release"]) + lot["work"]
                time = end if time < end < own_end + other["work"] + other["changeover"] else time
    return int(time)


@routine
def accept_estimate(state: SequenceState) -> None:
    control = state.control[0]
    for k in range(control["touched"]):
        machine = state.machines[state.lists[TOUCHED, k]]
        label, turn = machine["head"], 0
        while label != NONE:
            lot = state.lots[label]
            if lot["timed"] == control["trial"]:
                product = state.products[lot["product"]]
                lot["end"], product["tardiness"] = lot["trial_end"], product["trial_tardiness"]
            lot["turn"], label, turn = turn, lot["next"], turn + 1
        _take_over(state.lots, state.products, machine)
    add_to_totals(state.control[0])


@routine
def time_all(state: SequenceState) -> float:
    """The added energy, exactly. Molds and crews go to the machine that asks first, give or take a sub-lot's bias.

    A sub-lot that cannot end before its mold goes to the toolroom asks again when that is back.
    """
    control, lots, queue = state.control[0], state.lots, state.queue
    control["trial"] += 1
    trial, late, changeover_time, changeovers, turn = control["trial"], 0, 0, 0, 0
    has_crew_hours, has_stays, hours = control["has_crew_hours"], control["has_stays"], state.crew_hours
    _start_timing(queue, state.machines, lots, state.crews)
    while queue[0, 1] != NEVER:
        m = queue[1, 1]
        machine = state.machines[m]
        label = machine["cursor"]
        lot = lots[label]
        mold = state.molds[lot["mold"]]
        if mold["timed"] != trial:
            mold["timed"], mold["free"], mold["machine"] = trial, mold["available"], mold["holder"]
            mold["next_stay"] = mold["first_stay"]
        time = max(machine["free"], mold["free"])
        # The odd number lets the machine that holds a mold keep it, when another has waited for the same moment.
        if mold["free"] > machine["free"] and queue[0, 1] <= 2 * time:
            _requeue(queue, m, 2 * time + 1)
            continue
        stay = next_stay(state.stays, mold, time) if has_stays else mold["next_stay"]
        mount = lot["mold"] != machine["last_mold"] or mold["machine"] != m or stay > mold["next_stay"]
        mount = mount and not (machine["free_start"] and lot["previous"] == NONE)
        changeover = mount * lot["mount_time"] + lot["rule_time"]
        ready, needs_crew, closed = max(machine["free"], lot["available"]), mount and changeover > 0, state.closed
        if needs_crew and has_crew_hours:
            ready, time, closed = in_crew_hours(hours, ready), in_crew_hours(hours, time), hours.closed
        changed, lot["crew_wait"] = end_of(closed, machine, time, changeover), NONE
        if needs_crew and len(state.crews):
            lot["crew_wait"] = end_with_crew(state.crews, state.crews_busy, closed, machine, time, changeover) - changed
            changed += lot["crew_wait"]
        lot["trial_wait"], lot["trial_mount"] = changed - end_of(closed, machine, ready, changeover), mount
        time = from_crew_hours(hours, changed) if needs_crew and has_crew_hours else changed
        time = end_of(state.closed, machine, max(time, lot["release"]), lot["work"])
        if has_stays and runs_into(state.stays, mold, stay, 2 * time + (lot["work"] == 0)):
            machine["free"] = state.stays[stay, 1]
            _requeue(queue, m, 2 * (machine["free"] + min(lot["bias"], 0)))
            continue
        if needs_crew and len(state.crews):
            take_crew(state.crews, changed)
        changeover_time, changeovers = changeover_time + changeover, changeovers + (mount or changeover > 0)
        mold["next_stay"] = stay
        lot["trial_end"] = machine["free"] = mold["free"] = time
        machine["cursor"], machine["last_mold"], mold["machine"] = lot["next"], lot["mold"], m
        machine["trial_finish"] = 2 * time + (lot["work"] == 0)
        product, own = (
            state.products[lot["product"]],
            tardiness(state.stretches, state.pattern, state.products[lot["product"]], machine["trial_finish"]),
        )
        earlier = product["trial_tardiness"] if product["timed"] == trial else 0
        product["timed"], product["trial_tardiness"] = trial, max(own, earlier)
        late += max(own - earlier, 0)
        state.lists[TIMED_LOTS, turn] = label
        turn += 1
        _requeue(queue, m, NEVER if lot["next"] == NONE else 2 * (time + lots[lot["next"]]["bias"]))
    control["work_done"] += turn
    control["timed_lots"], control["more_tardiness"] = turn, late - control["tardiness"]
    control["more_changeover_time"] = changeover_time - control["changeover_time"]
    control["more_changeovers"] = changeovers - control["changeovers"]
    control["more_late"], control["more_guide"] = 0, 0.0
    for p in range(len(state.products) * control["counts_late"]):
        _count_late(control, state.products[p])
    return _added_energy(control, state.machines, state.lists, True)


@routine
def accept_timing(state: SequenceState) -> None:
    for turn in range(state.control[0]["timed_lots"]):
        lot = state.lots[state.lists[TIMED_LOTS, turn]]
        lot["turn"], lot["end"], lot["wait"], lot["mount"] = (
            turn,
            lot["trial_end"],
            lot["trial_wait"],
            lot["trial_mount"],
        )
        lot["changeover"] = lot["mount"] * lot["mount_time"] + lot["rule_time"]
        state.products[lot["product"]]["tardiness"] = state.products[lot["product"]]["trial_tardiness"]
    for m in range(len(state.machines)):
        machine = state.machines[m]
        _take_over(state.lots, state.products, machine)
        if machine["head"] != NONE:
            head = state.lots[machine["head"]]
            machine["crew_wait"], head["crew_wait"] = max(head["crew_wait"], 0), NONE
    add_to_totals(state.control[0])


@routine
def note_crew_waits(state: SequenceState) -> None:
    """After a full timing: what a sub-lot is taken to wait for a crew in the untimed moves that follow."""
    control, waited, mounts = state.control[0], 0.0, 1
    for turn in range(control["timed_lots"]):
        wait = state.lots[state.lists[TIMED_LOTS, turn]]["crew_wait"]
        waited, mounts = waited + max(wait, 0), mounts + (wait != NONE)
    for label in range(len(state.lots)):
        lot = state.lots[label]
        if lot["machine"] == NONE or lot["crew_wait"] == NONE:
            lot["crew_wait"] = int(waited / mounts)
    control["untimed"] = 0


@routine
def _take_over(lots: Records, products: Records, machine: Any) -> None:
    """Bring up to date what the moves know of a machine's sequence."""
    machine["finish"], last, label, rank = machine["trial_finish"], NONE, machine["head"], 0
    while label != NONE:
        lots[label]["rank"], last, label, rank = rank, label, lots[label]["next"], rank + 1
    machine["count"], label, pressure = rank, last, 0
    while label != NONE:
        lot = lots[label]
        product = products[lot["product"]]
        lot["pressure"] = pressure + product["weight"] * (product["tardiness"] > 0)
        label, pressure = lot["previous"], lot["pressure"] * (lot["end"] - lot["work"] > lot["release"])


@inline
def _start_timing(queue: Ints, machines: Records, lots: Records, crews: Ints) -> None:
    leaves = queue.shape[1] // 2
    for m in range(leaves):
        queue[0, leaves + m], queue[1, leaves + m] = NEVER, m
    for m in range(len(machines)):
        machine = machines[m]
        machine["cursor"], machine["free"], machine["last_mold"] = machine["head"], machine["ready"], machine["mounted"]
        machine["trial_finish"] = 0
        if machine["head"] != NONE:
            queue[0, leaves + m] = 2 * (machine["ready"] + lots[machine["head"]]["bias"])
    for node in range(leaves - 1, 0, -1):
        child = 2 * node + (queue[0, 2 * node + 1] < queue[0, 2 * node])
        queue[0, node], queue[1, node] = queue[0, child], queue[1, child]
    for crew in range(len(crews)):
        crews[crew] = 0


@inline
def _requeue(queue: Ints, m: int, key: int) -> None:
    """On a tie the earlier machine goes first."""
    node = queue.shape[1] // 2 + m
    queue[0, node], queue[1, node] = key, m
    while node > 1:
        rival_key, rival = queue[0, node ^ 1], queue[1, node ^ 1]
        m = rival if rival_key - (node & 1) < key else m
        key, node = min(key, rival_key), node >> 1
        queue[0, node], queue[1, node] = key, m


@inline
def _count_late(control: Any, product: Any) -> None:
    """Add what the move does to a product, in the count of late orders and in its guide.

    The count is flat almost everywhere. The guide draws an order that is nearly on time toward its due date, and
    hardly holds one that is far too late, so that this can make room for others.
    """
    before, after = product["tardiness"], product["trial_tardiness"]
    if before != after:
        half = 1.0 + product["weight"] * control["guide_lateness"]
        control["more_late"] += product["late_weight"] * (int(after > 0) - int(before > 0))
        control["more_guide"] += product["late_weight"] * (after / (after + half) - before / (before + half))


@inline
def _added_energy(control: Any, machines: Records, lists: Ints, all_machines: bool) -> float:
    excess, load = 0.0, 0.0
    for k in range(len(machines) if all_machines else control["touched"]):
        machine = machines[k if all_machines else lists[TOUCHED, k]]
        excess += max(machine["trial_finish"], control["target"]) - max(machine["finish"], control["target"])
        load += machine["trial_finish"] - machine["finish"]
    control["more_excess"] = excess
    added = float(
        control["tardiness_weight"] * control["more_tardiness"]
        + control["changeover_time_weight"] * control["more_changeover_time"]
        + control["changeover_weight"] * control["more_changeovers"]
        + 0.5 * (control["excess_weight"] * excess + control["load_weight"] * load)
    )
    if control["counts_late"]:
        added += control["late_weight"] * control["more_late"] + control["guide_weight"] * control["more_guide"]
    return added


@inline
def add_to_totals(control: Any) -> None:
    control["tardiness"] += control["more_tardiness"]
    control["late"] += control["more_late"]
    control["changeover_time"] += control["more_changeover_time"]
    control["changeovers"] += control["more_changeovers"]
    control["excess"] += control["more_excess"]
