"""What the board's page shows of one plan: the chart with its figures, and the state of each press."""

from collections import Counter
from datetime import datetime
from typing import NamedTuple

from mold_ls.files.dispatch.rows import DispatchRow
from mold_ls.files.json.documents import Document
from mold_ls.files.printable import printable
from mold_ls.model.dates import date_at, time_since
from mold_ls.model.garbage import without_collection
from mold_ls.model.result import Result
from mold_ls.model.schedule import fresh_round
from mold_ls.model.times import SECONDS_IN, Time, to_micro
from mold_ls.planning.move import last_replan, reported_down
from mold_ls.report.gantt_data import GanttData, Lane
from mold_ls.report.html.figures import tiles
from mold_ls.report.html.view import plan_view
from mold_ls.report.made import Production, made_so_far
from mold_ls.report.text.late import late_orders
from mold_ls.report.text.orders import OrderEnd, orders_of
from mold_ls.verifier import Verification
from mold_ls.verifier.times import machine_open_time, shop_open_time


class Screen(NamedTuple):
    """A verified plan as `gantt` data, with its `orders`, and as the `page` gets it."""

    gantt: GanttData
    orders: list[OrderEnd]
    page: Document


@without_collection()
def screen_of(plan: Result, found: Verification | None = None) -> Screen:
    """Lay out a `plan`, which is verified unless `found` shows that it was."""
    gantt, orders, shop = GanttData(plan, found=found), orders_of(plan), plan.instance
    rows = [row for product in shop.products for row in product.orders]
    products = [product.name for product in shop.products if product.quantity]
    since, day = last_report(plan), SECONDS_IN["d"] // SECONDS_IN[shop.unit or "d"]
    page = {
        "title": printable(shop.name) or "Production plan",
        "view": plan_view(gantt, late_orders(gantt.result, gantt.found, orders), orders),
        "tiles": tiles(gantt, orders),
        "warnings": [printable(warning) for warning in plan.warnings],
        "unit": shop.unit,
        "lastReport": {"time": since, "text": gantt.moment(since), "dayAfter": time_field(plan, since + day)},
        "names": {
            "presses": [machine.name for machine in shop.machines],
            "molds": sorted({lot.mold for lot in plan.schedule.lots if lot.mold}),
            "down": list(reported_down(plan)),
            "orders": products,
            "items": list(dict.fromkeys([*(row.item for row in rows if row.item), *products])),
        },
    }
    return Screen(gantt, orders, page)


def last_report(plan: Result) -> Time:
    """The time up to which the `plan` knows what was really made."""
    return plan.schedule.events[number - 1].now if (number := fresh_round(plan.schedule.events)) else 0


def now_of(plan: Result, clock: datetime) -> Time:
    """The time on the `clock`, to the minute, while the `plan` is under way. Otherwise it is when the plan was made."""
    last = last_replan(plan)
    if plan.origin is None:
        return last
    on_the_wall = clock.astimezone(plan.origin.tzinfo).replace(tzinfo=None, second=0, microsecond=0)
    now = time_since(plan.origin, on_the_wall, plan.instance.unit)
    return now if last < now < plan.makespan else last


def time_field(plan: Result, time: Time) -> str:
    """A `time` of the `plan`, as the value of a field in a form."""
    if plan.origin is None:
        return f"{time}{plan.instance.unit or ''}"
    return date_at(plan.origin, time, plan.instance.unit).isoformat(timespec="minutes")


def expected(plan: Result, now: Time) -> list[Document]:
    """What the `plan` has each press make from the last report until `now`. A press with nothing gets an empty row."""
    production, pieces = Production(plan.instance), {machine.name: Counter[str]() for machine in plan.instance.machines}
    for lot in sorted(plan.schedule.lots, key=lambda lot: lot.start):
        if lot.start < now and not lot.reported:
            pieces[lot.machine][lot.product] += production.pieces(lot, now)
    return [
        {"press": press, "order": order, "planned": planned}
        for press, own in pieces.items()
        for order, planned in own.items() or [("", 0)]
    ]


def today(gantt: GanttData, now: Time) -> list[Document]:
    """For each press of the `gantt` chart: what it does `now`, what is made of that order, and its next change."""
    plan, shop = gantt.result, gantt.result.instance
    production, reported = Production(shop), {made.product: made for made in made_so_far(plan)}
    ordered, planned = {product.name: product.quantity for product in shop.products}, Counter[str]()
    for lot in plan.schedule.lots:
        planned[lot.product] += production.pieces(lot, now)
    hours, presses = shop_open_time(shop.calendar), []
    for machine, lane in zip(shop.machines, gantt.machines, strict=True):
        open_time = machine_open_time(hours, machine)
        coming = [row for row in lane.rows.values() if row.product and row.end > now]
        state, is_open = _state(lane, coming, now), open_time(to_micro(now) + 1) > open_time(to_micro(now))
        press: Document = {"name": printable(lane.name), "state": state if is_open or state == "Down" else "Closed"}
        if run := next((row for row in coming if row.lot), None):
            made = reported.get(run.product)
            press["run"] = {
                "order": printable(run.product),
                "part": printable(run.part.name or run.part.item),
                "mold": printable(run.mold),
                "starts": gantt.moment(run.start) if run.start > now else "",
                "ends": gantt.moment(run.end),
                "late": gantt.late_part(run) is not None,
                "ordered": ordered[run.product],
                "planned": made.planned if made else planned[run.product],
                "good": made and made.good,
            }
        if change := next((row for row in coming if not row.lot and row.start >= now), None):
            what = [f"Mold {change.mold}"] * change.mount
            what += [f"{own.attribute.capitalize()} {own.new or 'none'}" for own in change.changes]
            press["change"] = {
                "when": gantt.moment(change.start),
                "order": printable(change.product),
                "what": [printable(line) for line in what],
            }
        presses.append(press)
    return presses


def _state(lane: Lane, coming: list[DispatchRow], now: Time) -> str:
    if any(span.start <= now < span.end for span in lane.outages):
        return "Down"
    if not coming or coming[0].start > now:
        return "Idle"
    return "Running" if coming[0].lot else "Changing over"
