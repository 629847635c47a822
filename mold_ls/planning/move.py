"""A planner's own changes to a plan: move a sub-lot, and pin or unpin its product. Nothing is searched or proved."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

from mold_ls.core.place import Edit, place
from mold_ls.files.json.plan import unproved_as_found
from mold_ls.model.errors import InputError, listed
from mold_ls.model.garbage import without_collection
from mold_ls.model.instance import Instance
from mold_ls.model.result import Result
from mold_ls.model.schedule import Lot, Schedule, down_at, mold_outages, outages
from mold_ls.model.times import Time
from mold_ls.planning.replan.record import fits
from mold_ls.verifier import Verification, verify


class Edited(NamedTuple):
    """A valid `plan`, and what the verifier `found` in it, so that showing it need not verify it again."""

    plan: Result
    found: Verification


def misfits(plan: Result, lot: Lot) -> dict[str, str]:
    """The machines to which a sub-lot of the `plan` cannot move, each with the reason."""
    routes = plan.instance.routes_of(next(p for p in plan.instance.products if p.name == lot.product))
    down, away = _gone(plan)
    reasons = {}
    for machine in (machine.name for machine in plan.instance.machines):
        fitting = [route.mold for route in routes if fits(route, machine)]
        if not fitting:
            molds = list(dict.fromkeys(route.mold for route in routes))
            several = f"None of its molds ({listed(molds, 3)}) fits {machine}"
            reasons[machine] = several if molds[1:] else f"Its mold ({molds[0]}) does not fit {machine}"
        elif machine in down:
            reasons[machine] = f"{machine} is down until further notice"
        elif away.issuperset(fitting):
            reasons[machine] = f"Its mold ({fitting[0]}) is down until further notice"
    return reasons


@without_collection()
def moved(plan: Result, lot: Lot, machine: str, at: Time, now: Time) -> Edited:
    """The plan with one sub-lot in another place, and its product pinned. What follows is timed again, in its order.

    Args:
        plan: A valid plan.
        lot: One of its sub-lots. It keeps its mold if that fits the machine, and leaves any queue.
        machine: The name of the machine.
        at: It goes ahead of the first sub-lot there whose middle is later than this. It takes its turn for its mold
            and the crews at this time too, and starts as early as it then can.
        now: What has begun by this time stays as it is. It must not be before the last replan.

    Raises:
        InputError: The sub-lot has begun, or it would break a rule there.
    """
    if lot.reported or lot.begin < now:
        raise InputError(f"{lot.product} has begun on {lot.machine}, so it cannot be moved")
    if reason := misfits(plan, lot).get(machine):
        raise InputError(reason)
    shop, schedule = _out_of_queues(plan, lot.product)
    others = sorted((own for own in schedule.lots if own.id != lot.id), key=lambda own: (own.begin, own.start, own.end))
    lane = [own for own in others if own.machine == machine and not own.reported]
    following = next((own for own in lane if own.begin >= now and own.start + own.end > 2 * at), None)
    ahead = lane if following is None else lane[: lane.index(following)]
    turn = min(max(at, now, *(own.end for own in ahead)), following.begin if following else float("inf"))
    unchanged = {own.id for own in others if own.begin < min(turn, lot.begin) or own.reported}
    earlier = {own.id for own in ahead} | {own.id for own in others if own.begin < turn}
    in_turn = sorted([_on(plan, lot, machine), *others], key=lambda own: own.id not in earlier)
    anew: dict[str, Any] = {"start": None, "not_before": now, "changeover_start": now}
    edits = [Edit.of(own) if own.id in unchanged else Edit(**vars(own) | anew) for own in in_turn]
    timed = place(shop, edits, schedule.events)
    return _checked(plan, shop, replace(timed, pins={**schedule.pins, lot.product: _machines_of(timed, lot.product)}))


def pinned(plan: Result, product: str) -> Edited:
    """The `plan` with a `product` held to the machines that it has."""
    if not (machines := _machines_of(plan.schedule, product)):
        raise InputError(f"all of {product} has begun, so there is nothing to pin")
    return _checked(plan, plan.instance, replace(plan.schedule, pins={**plan.schedule.pins, product: machines}))


def unpinned(plan: Result, product: str) -> Edited:
    """The `plan` with a `product` free of its pin, and of its place in any queue."""
    shop, schedule = _out_of_queues(plan, product)
    return _checked(plan, shop, replace(schedule, pins={n: own for n, own in schedule.pins.items() if n != product}))


def last_replan(plan: Result) -> Time:
    """When the `plan` was last made."""
    return plan.schedule.events[-1].now if plan.schedule.events else 0


def reported_down(plan: Result) -> dict[str, Time | None]:
    """The presses and molds that were down at the `plan`'s last replan, each with when it is back if that is known."""
    events, now = plan.schedule.events, last_replan(plan)
    return down_at(outages(events), now) | down_at(mold_outages(events), now)


def _gone(plan: Result) -> tuple[set[str], set[str]]:
    """The machines and the molds that are down with no time to be back."""
    machines, molds = (down_at(spans(plan.schedule.events), last_replan(plan)) for spans in (outages, mold_outages))
    return {name for name in machines if machines[name] is None}, {name for name in molds if molds[name] is None}


def _on(plan: Result, lot: Lot, machine: str) -> Lot:
    """The sub-lot on that machine, with its own mold if it can be, or else with the quickest."""
    routes = plan.instance.routes_of(next(p for p in plan.instance.products if p.name == lot.product))
    _, away = _gone(plan)
    usable = (route for route in routes if fits(route, machine) and route.mold not in away)
    route = min(usable, key=lambda route: (route.mold != lot.mold, route.unit_time / route.cavities))
    return replace(lot, machine=machine, mold=route.mold)


def _machines_of(schedule: Schedule, product: str) -> tuple[str, ...]:
    since = schedule.events[-1].now if schedule.events else 0
    lots = (lot for lot in schedule.lots if lot.product == product and lot.start >= since and not lot.reported)
    return tuple(dict.fromkeys(lot.machine for lot in lots))


def _out_of_queues(plan: Result, product: str) -> tuple[Instance, Schedule]:
    """The verifier follows the queues through the replans, so the product leaves those too."""

    def without(queue: Iterable[str]) -> tuple[str, ...]:
        return tuple(name for name in queue if name != product)

    shop, schedule = plan.instance, plan.schedule
    if not any(product in machine.queue for machine in shop.machines):
        return shop, schedule
    events = tuple(
        replace(
            event,
            first={name: event.first[name] for name in without(event.first)},
            queues={machine: without(queue) for machine, queue in event.queues.items()},
        )
        for event in schedule.events
    )
    machines = tuple(replace(machine, queue=without(machine.queue)) for machine in shop.machines)
    return replace(shop, machines=machines), replace(schedule, events=events)


def _checked(plan: Result, shop: Instance, schedule: Schedule) -> Edited:
    """A bound holds only given the old pins and the old past, so none is kept."""
    found = verify(shop, schedule)
    for fault in found.violations:
        if fault.rule == "queue":
            raise InputError(f"{fault.product} is in the queue of {fault.machine}, which comes first; unpin it")
        if fault.rule in ("calendar", "crew_hours"):
            raise InputError(f"there would be no working time left for {fault.product} on {fault.machine}")
        raise InputError(f"that would break a rule: {fault}")
    return Edited(unproved_as_found(shop, found, plan.warnings, plan.start), found)
