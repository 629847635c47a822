"""A late order in words: what is ready when, for its customer, and what it waits for, for the planner."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

from mold_ls.bounds.timed.quick import late_even_alone
from mold_ls.files.dispatch.rows import Share, order_shares
from mold_ls.model.errors import InputError, counted
from mold_ls.model.instance import Instance
from mold_ls.model.result import Result
from mold_ls.model.schedule import Lot, mold_outages
from mold_ls.model.times import Time, short_time
from mold_ls.report.made import Production
from mold_ls.report.text.formatting import short_moment
from mold_ls.report.text.orders import OrderEnd
from mold_ls.verifier import Link, Verification

# Following a chain takes a pass over all sub-lots, so a very large plan has it for its latest orders only.
_MOST_STEPS = 10_000_000
# Each plan of a shop asks again.
_late_even_alone = lru_cache(maxsize=1)(late_even_alone)


class LateOrder(NamedTuple):
    """An order that ends after its due date.

    Attributes:
        order: The order.
        ready: Its pieces that are made by its due date.
        promise: That and when the rest is, in a sentence that names no other order, machine or mold.
        reason: What the bounds prove of it, and what it waits for in this plan.
    """

    order: OrderEnd
    ready: int
    promise: str
    reason: str


def late_orders(result: Result, found: Verification, orders: Iterable[OrderEnd]) -> list[LateOrder]:
    """Those of the orders that are late, in their order.

    Args:
        result: A valid plan.
        found: What the verifier found in it.
        orders: Its orders, the most important first.
    """
    late, lots = [order for order in orders if order.lateness > 0], result.schedule.lots
    if not late:
        return []
    # A replan may cut an order more finely than a first plan, which is all that this bound speaks of.
    alone = {} if result.schedule.events else _ends_alone(result.instance)
    shares, described = order_shares(result.instance, lots, result.schedule.actuals), []
    production = Production(result.instance)
    for number, order in enumerate(late):
        ready = sum(_own_pieces(order, shares[at], production.pieces(lots[at], order.due or 0)) for at in order.places)
        # The bound is for the whole product, and says nothing of one of its rows.
        earliest = (
            alone.get(order.product.name)
            if order.pieces == order.product.quantity and order.end == result.orders[order.product.name].end
            else None
        )
        reason = _reason(result, order, earliest, found if number * len(lots) < _MOST_STEPS else None)
        described.append(LateOrder(order, ready, _promise(result, order, ready), reason))
    return described


def _own_pieces(order: OrderEnd, shares: Sequence[Share], made: int) -> int:
    """How many of the first pieces that a sub-lot has `made` go to the order."""
    own = 0 if order.row else made
    if order.row and (rate := order.product.side_by_side.get(order.row.item)):
        made, shares = int(made * rate), [share for share in shares if share.order.item == order.row.item]
    for share in shares:
        own += min(share.quantity, made) * (share.order == order.row)
        made = max(made - share.quantity, 0)
    return own


def _promise(result: Result, order: OrderEnd, ready: int) -> str:
    def ready_by(time: Time, is_due: bool = False) -> str:
        moment = short_moment(time, result.origin, result.instance.unit, deadline=True).removesuffix(" 24:00")
        if is_due:
            when = f"by its due date, {moment}" if result.origin else "by its due date"
        else:
            when = f"by {moment}" if result.origin else f"within {moment} of the start"
        return f"{'were' if time <= now else 'will be'} ready {when}"

    assert order.due is not None
    now, pieces = result.schedule.events[-1].now if result.schedule.events else 0, counted(order.pieces, "piece")
    if order.due <= 0:
        return f"Order {order.name} is overdue; its {pieces} {ready_by(order.end)}."
    if ready == order.pieces:
        return f"Order {order.name}: its {pieces} {ready_by(order.due, True)}."
    first, rest = (f"{ready:,}", f"the other {order.pieces - ready:,}") if ready else ("none", "all")
    return f"Order {order.name}: {first} of its {pieces} {ready_by(order.due, True)}; {rest} {ready_by(order.end)}."


def _reason(result: Result, order: OrderEnd, earliest: Time | None, found: Verification | None) -> str:
    """It cannot end before `earliest`, if that is known. What it waits for is told only with `found`."""
    product, own, parts = order.product, [result.schedule.lots[place] for place in order.places], []
    if order.due is not None and order.due <= 0:
        parts.append("was due before the plan began")
    elif earliest is not None:
        parts.append(f"cannot be on time even alone (not before {_moment(result, earliest)})")
    if all(lot.reported for lot in own):
        return "; ".join([*parts, f"was finished at {_moment(result, order.end)}, as the floor reported"])
    if len(product.orders) > 1 and not product.side_by_side and order.pieces < sum(lot.quantity for lot in own):
        parts.append("shares a sub-lot with other orders")
    if order.end < result.orders[product.name].end:
        last = max(own, key=lambda lot: lot.end)
        parts.append(f"its last sub-lot starts on {last.machine} at {_moment(result, last.start)}")
    elif found is not None:
        chain = found.chain_of(product.name)
        if chain and (earliest is None or earliest < order.end or chain[0].cause in ("crew_hours", "toolroom")):
            parts.append(_wait(result, chain, product.release))
        # A stay can be what makes it late even alone, though it then waits for something else.
        if chain and earliest is not None and chain[0].cause != "toolroom":
            parts += _away(result, chain[-1].lot, product.release)
    return "; ".join(parts)


def _ends_alone(shop: Instance) -> dict[str, Time]:
    """The earliest end of each product that is late even alone. Times too large for the bound give none."""
    try:
        return {late.product: late.end for late in _late_even_alone(shop) if late.lateness > (shop.margin or 0)}
    except InputError:
        return {}


def _wait(result: Result, chain: Sequence[Link], release: Time) -> str:
    """What the product's last run of sub-lots waited for, and what began the chain if that was the toolroom."""
    first = len(chain) - 1
    while first and chain[first - 1].lot.product == chain[-1].lot.product:
        first -= 1
    lot, cause = chain[first]
    waits = []
    if first:
        earlier = {link.lot.product for link in chain[: first - 1]} - {lot.product, chain[first - 1].lot.product}
        behind = f", behind {counted(len(earlier), 'more order')}" if earlier else ""
        waits.append(_held(result, lot, cause, chain[first - 1].lot) + behind)
    if chain[0].cause == "toolroom":
        waits += ["before that, " * bool(first) + stay for stay in _away(result, chain[0].lot, 0)]
    if cause == "crew_hours":
        done = _moment(result, lot.changeover_end or lot.start)
        waits.append(f"its mold change waits for the crews' working hours, and is done at {done}")
    return "; ".join(waits) or _first_wait(result, lot, cause, release)


def _first_wait(result: Result, lot: Lot, cause: str, release: Time) -> str:
    if cause == "release":
        return f"may not start before {_moment(result, release)}"
    starts = f"starts on {lot.machine} at {_moment(result, lot.start)}"
    if cause == "idle":
        return f"{starts}, later than it could"
    takes = short_time(lot.end - lot.start, result.instance.unit)
    return f"{starts}, as soon as it can{' after the replan' * bool(lot.round)}, and runs for {takes}"


def _held(result: Result, lot: Lot, cause: str, before: Lot) -> str:
    if cause == "crew" or (before.machine != lot.machine and before.mold != lot.mold):
        done = _moment(result, before.start if before.changeover_end is None else before.changeover_end)
        return f"waits for the crew, which mounts {before.product} on {before.machine} until {done}"
    until = f"{before.product} until {_moment(result, before.end)}"
    if any(machine.name == lot.machine and before.product in machine.queue for machine in result.instance.machines):
        return f"the queue of {lot.machine} comes first, with {until}"
    return f"{f'mold {lot.mold}' if lot.mold == before.mold else lot.machine} is on {until}"


def _away(result: Result, lot: Lot, since: Time) -> list[str]:
    """The last stay of its mold in the toolroom before the sub-lot, if one ends after `since`."""
    stays = [stay for mold in result.instance.molds if mold.name == lot.mold for stay in mold.closed]
    ends = (end for _, end in (*stays, *mold_outages(result.schedule.events).get(lot.mold or "", ())))
    back = max((end for end in ends if end is not None and end <= lot.begin), default=0)
    return [f"mold {lot.mold} is in the toolroom until {_moment(result, back)}"] if back > since else []


def _moment(result: Result, time: Time) -> str:
    return short_moment(time, result.origin, result.instance.unit)
