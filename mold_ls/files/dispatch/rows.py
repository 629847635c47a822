"""A dispatch list's rows: what each machine does, in order, and which order rows each sub-lot serves."""

import math
from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from mold_ls.files.dispatch.columns import CHANGEOVER, MAINTENANCE, MOLD_CHANGE, REPORTED, SUB_LOT_TASKS
from mold_ls.model.actuals import Actual, by_product, open_rows
from mold_ls.model.errors import listed
from mold_ls.model.instance import Instance
from mold_ls.model.product import Order, Product
from mold_ls.model.result import Result
from mold_ls.model.schedule import Lot
from mold_ls.model.times import Time, from_micro, to_micro
from mold_ls.verifier.timeline import Step, Timeline


class Part(NamedTuple):
    """What is made, as the floor knows it: the part's `name`, its `item` code, its `resin` and its `color`."""

    name: str = ""
    item: str = ""
    resin: str = ""
    color: str = ""


def part_of(product: Product, orders: Sequence[Order]) -> Part:
    """The part that some order rows of a product ask for. Where they differ, each field lists their values."""
    rows = [{**product.attributes, **order.labels, "item": order.item} for order in orders] or [{**product.attributes}]
    values = (dict.fromkeys(filter(None, (row.get(key) for row in rows))) for key in Part._fields)
    return Part(*(listed(own, 3) for own in values))


class AttributeChange(NamedTuple):
    """An `attribute` that a changeover changes, such as the color, with its `old` and its `new` value."""

    attribute: str
    old: str
    new: str

    def __str__(self) -> str:
        return f"{self.attribute}: {self.old} to {self.new or 'none'}" if self.old else f"{self.attribute}: {self.new}"


class Share(NamedTuple):
    """The pieces of one order row that a sub-lot makes, and when that row is due."""

    order: Order
    quantity: int
    due: Time | None

    def __str__(self) -> str:
        order = self.order
        name = " ".join(part for part in (order.number, order.item) if part)
        row = "" if order.row is None else f"row {order.row}"
        return f"{f'{name} ({row})' if name and row else name or row or 'unnumbered'} x {self.quantity}"


class Surplus(NamedTuple):
    """The `pieces` of an `item` that nobody ordered, and that a family mold makes along with a `product`."""

    product: str
    item: str
    pieces: int


class DispatchRow(NamedTuple):
    """A sub-lot, a changeover, or a machine's own closed period.

    Attributes:
        machine: Its machine.
        task: What the list calls it.
        product: What is made, or what the machine is changed over to.
        start: When it starts.
        end: When it ends.
        work: The open time that it takes.
        mold: The mold that runs or goes on.
        lot: The sub-lot, if it is one.
        place: The index in the plan of the sub-lot, or of the one that the changeover is for.
        shares: The order rows that the sub-lot serves.
        mount: Whether it is a changeover that puts a mold on.
        removed: The mold that this takes off.
        changes: What else the changeover changes.
        due: The earliest due date of what the sub-lot makes.
        part: What it makes.
    """

    machine: str
    task: str
    product: str
    start: Time
    end: Time
    work: Time
    mold: str = ""
    lot: Lot | None = None
    place: int | None = None
    shares: tuple[Share, ...] = ()
    mount: bool = False
    removed: str = ""
    changes: tuple[AttributeChange, ...] = ()
    due: Time | None = None
    part: Part = Part()

    @property
    def other_orders(self) -> tuple[Share, ...]:
        """Its shares, unless its product's name says all about them."""
        return () if [share.order.number for share in self.shares] == [self.product] else self.shares


def dispatch_rows(result: Result, timeline: Timeline | None = None) -> list[DispatchRow]:
    """All rows of a valid plan, by machine and then in the order in which they start. Its `timeline` saves time."""
    timeline, lots = timeline or Timeline(result.instance, result.schedule), result.schedule.lots
    shares = order_shares(result.instance, lots, result.schedule.actuals)
    places = {lot.id: place for place, lot in enumerate(lots)}
    lanes = {lane[0].machine.name: lane for lane in timeline.lanes if lane}
    rows, past = [], defaultdict(list)
    for lot in sorted(timeline.reported, key=lambda lot: (lot.start, lot.end)):
        spent = timeline.open_time(timeline.machines[lot.machine], to_micro(lot.start), to_micro(lot.end))
        times = lot.start, lot.end, from_micro(spent)
        place = places[lot.id]
        made = _what_is_made(result.instance, timeline.products[lot.product], shares[place])
        past[lot.machine].append(
            DispatchRow(lot.machine, REPORTED, lot.product, *times, lot.mold or "", lot, place, shares[place], **made)
        )
    for machine in result.instance.machines:
        work = past[machine.name]
        work += _lane_rows(timeline, lanes[machine.name], places, shares) if machine.name in lanes else []
        closed = [
            DispatchRow(machine.name, MAINTENANCE, "", start, end, from_micro(to_micro(end) - to_micro(start)))
            for start, end in machine.closed
        ]
        rows += sorted([*closed, *work], key=lambda row: row.start) if closed else work
    return rows


def mold_changes(rows: Sequence[DispatchRow]) -> list[DispatchRow]:
    """The changeovers that put a mold on, in the order in which a crew does them."""
    return sorted((row for row in rows if row.mount), key=lambda row: (row.start, row.end))


def products_are_orders(instance: Instance) -> bool:
    """Whether each product is named by the number of its order, so that "Order" heads a column of products."""
    made = [product for product in instance.products if product.quantity]
    return bool(made) and all(p.orders and p.orders[0].number and p.name.startswith(p.orders[0].number) for p in made)


def order_shares(instance: Instance, lots: Sequence[Lot], actuals: Sequence[Actual] = ()) -> list[tuple[Share, ...]]:
    """For each sub-lot, the order rows that it serves. Reported ones serve what the plan's `actuals` have filled."""
    of_product, reports = defaultdict(list), by_product(actuals)
    for place in sorted(range(len(lots)), key=lambda place: (lots[place].start, lots[place].end)):
        of_product[lots[place].product, lots[place].reported].append(place)
    shares: dict[int, tuple[Share, ...]] = {}
    for product in instance.products:
        if product.orders:
            left = open_rows(product, reports.get(product.name, ()))
            made = [order.quantity - pieces for order, pieces in zip(product.orders, left, strict=True)]
            for places, pieces in ((of_product[product.name, False], left), (of_product[product.name, True], made)):
                shares.update(zip(places, _shares(instance, product, pieces, [lots[at] for at in places]), strict=True))
    return [shares.get(place, ()) for place in range(len(lots))]


def surplus(instance: Instance, lots: Sequence[Lot]) -> list[Surplus]:
    """What the sub-lots make on family molds beyond the order rows."""
    products = {p.name: p for p in instance.products if any(route.family for route in p.routes)}
    made = Counter[tuple[str, str]]()
    for lot in (lot for lot in lots if lot.product in products):
        product = products[lot.product]
        routes = (r for r in product.routes if lot.mold in (r.mold, None))
        if route := min(routes, key=lambda r: lot.machine not in (r.machines or [lot.machine]), default=None):
            cycles = -(-lot.quantity // (route.cavities or product.cavities))
            own = route.family or {order.item: route.cavities or product.cavities for order in product.orders}
            made.update({(product.name, item): cycles * pieces for item, pieces in own.items()})
    for product in products.values():
        for order in product.orders:
            made[product.name, order.item] -= order.quantity
    return [Surplus(*names, pieces) for names, pieces in made.items() if pieces > 0]


def _lane_rows(
    timeline: Timeline, lane: Sequence[Step], places: Mapping[int | None, int], shares: Sequence[tuple[Share, ...]]
) -> Iterator[DispatchRow]:
    machine = lane[0].machine
    product, removed = timeline.first_setups.get(machine.name, ("", ""))
    before = timeline.products.get(product)
    rules = [rule for rule in timeline.instance.changeover_rules if machine.name in (rule.machines or [machine.name])]
    attributes = list(dict.fromkeys(rule.attribute for rule in rules))
    for step in lane:
        lot, product, mold = step.lot, step.product.name, step.route.mold
        place = None if lot is None else places[lot.id]
        if step.changes:
            begin, changed, work = map(from_micro, (step.begin, step.changed, step.changeover))
            yield DispatchRow(
                machine.name,
                MOLD_CHANGE if step.mount else CHANGEOVER,
                product,
                begin,
                changed,
                work,
                mold=mold,
                place=place,
                mount=step.mount,
                removed=removed if step.mount else "",
                changes=_changes(attributes, before, step.product),
            )
        if lot is not None and place is not None:
            task, work = SUB_LOT_TASKS[lot.rush, lot.stopped], from_micro(min(step.work, step.end - step.start))
            times, made = (lot.start, lot.end, work), _what_is_made(timeline.instance, step.product, shares[place])
            yield DispatchRow(machine.name, task, product, *times, mold, lot, place, shares[place], **made)
        before, removed = step.product, step.route.mold


def _what_is_made(instance: Instance, product: Product, shares: Sequence[Share]) -> dict[str, Any]:
    """The `due` and the `part` of a sub-lot's row."""
    dues = [share.due for share in shares] or [instance.true_due(product.due)]
    due = min((due for due in dues if due is not None), default=None)
    return {"due": due, "part": part_of(product, [share.order for share in shares] or product.orders)}


def _changes(attributes: Sequence[str], before: Product | None, after: Product) -> tuple[AttributeChange, ...]:
    old, new = before.attributes if before else dict[str, str](), after.attributes
    changes = (AttributeChange(name, old.get(name, ""), new.get(name, "")) for name in attributes)
    return tuple(change for change in changes if change.old != change.new)


def _shares(
    instance: Instance, product: Product, pieces: Sequence[int], lots: Sequence[Lot]
) -> list[tuple[Share, ...]]:
    """Sub-lots, earliest first, take the `pieces` of the order rows in sheet order. Rush sub-lots take rush orders."""
    rows = [(order, own) for order, own in zip(product.orders, pieces, strict=True) if own]
    rush_ordered = product.pieces_for(own * order.rush for order, own in zip(product.orders, pieces, strict=True))
    apart = rush_ordered == sum(lot.quantity for lot in lots if lot.rush)
    rates, queues = product.side_by_side, defaultdict[tuple[bool, str], deque[Share]](deque)
    if rates and (reported := sum(lot.quantity for lot in lots if lot.reported)):
        # The floor counts the pieces of each item, or of all together.
        rates = {item: Fraction(sum(own for o, own in rows if o.item == item), reported) for item in rates}
    # A product is due with its earliest row. Where it is not, as after a replan has changed that, its own date rules.
    own_dues = product.due == min((o.due for o in product.orders if o.quantity and o.due is not None), default=None)
    for order, own in rows:
        share = Share(order, own, instance.true_due(order.due if own_dues else product.due))
        queues[apart and order.rush, order.item if order.item in rates else ""].append(share)
    shares: list[tuple[Share, ...]] = []
    for lot in lots:
        rush = apart and lot.rush
        # On a family mold, each item has a queue of its own. Rows that name no item get what those leave.
        taken = {item: _take(queues[rush, item], math.ceil(lot.quantity * rate)) for item, rate in rates.items()}
        used = max(
            (sum(share.quantity for share in taken[item]) // rate for item, rate in rates.items() if rate), default=0
        )
        shares.append(sum(taken.values(), ()) + _take(queues[rush, ""], max(lot.quantity - used, 0)))
    return shares


def _take(queue: deque[Share], pieces: int) -> tuple[Share, ...]:
    taken = []
    while queue and pieces:
        order, left, due = queue.popleft()
        taken.append(Share(order, min(left, pieces), due))
        if left > pieces:
            queue.appendleft(Share(order, left - pieces, due))
        pieces -= taken[-1].quantity
    return tuple(taken)
