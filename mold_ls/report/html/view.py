"""The view of a plan: all that the chart in a browser shows of it, as plain data. The report and the board share it."""

from collections.abc import Sequence
from datetime import timedelta
from typing import Any

from mold_ls.files.dispatch.rows import DispatchRow
from mold_ls.files.printable import printable
from mold_ls.model.dates import clock_changes
from mold_ls.model.errors import listed
from mold_ls.model.times import SECONDS_IN
from mold_ls.report.colors import darker
from mold_ls.report.gantt_data import MACHINE_MARKS, GanttData, Lane, Span, like_molds
from mold_ls.report.text.late import LateOrder
from mold_ls.report.text.orders import OrderEnd
from mold_ls.report.time_scale import CLOCK_STEPS

View = dict[str, Any]

_MOST_ORDERS = 8


def plan_view(gantt: GanttData, late: Sequence[LateOrder], orders: Sequence[OrderEnd]) -> View:
    """The `gantt` chart with its `orders`, of which the `late` ones come first.

    There is a bar for each row of the dispatch list. Lanes and orders refer to bars, and bars to products and colors,
    by their places in those lists. Times are on the plan's clock, and all else is text that is ready to show.
    """
    result = gantt.result
    products = {name: number for number, name in enumerate(gantt.products)}
    colors = {name: number for number, name in enumerate(gantt.colors)}
    bar_of = {row.place: number for number, row in enumerate(gantt.rows) if row.lot}
    pinned = {*result.schedule.pins, *(name for machine in result.instance.machines for name in machine.queue)}
    critical = {lot.id for lot in gantt.found.critical_chain} if result.objective == "makespan" else set()

    def bar(row: DispatchRow) -> View:
        span: View = {"start": row.start, "end": row.end, "details": _details(gantt, row)}
        if (lot := row.lot) is None:
            kind = "maintenance" if not row.product else "changeover" if row.mount else "rule-change"
            return span | {"kind": kind, "name": printable(row.product or row.task)}
        span["details"] += ["On the chain of sub-lots that ends last"] * (lot.id in critical)
        return span | {
            "kind": "lot",
            "id": lot.id,
            "name": printable(row.product),
            "product": products[row.product],
            "pieces": f"{lot.quantity:,}",
            "machine": printable(row.machine),
            "color": colors.get(like_molds(row.mold)),
            "begin": lot.begin,
            "lateFrom": (part := gantt.late_part(row)) and part.start,
            "reported": lot.reported,
            "rush": lot.rush,
            "pinned": row.product in pinned and not lot.reported,
        }

    def lane(lane: Lane) -> View:
        mounted = lane.mounted and {"name": printable(lane.mounted), "color": colors.get(gantt.mold_at_start(lane))}
        return {"name": printable(lane.name), "mounted": mounted, "bars": [*lane.rows], "stops": _stops(gantt, lane)}

    def order(order: OrderEnd, reason: str) -> View:
        machines = dict.fromkeys(result.schedule.lots[place].machine for place in order.places)
        side = "late" if order.lateness > 0 else "early"
        margin = f"{gantt.scale.length(abs(order.lateness))} {side}" if order.lateness else "just in time"
        return {
            "name": printable(order.name),
            "product": products[order.product.name],
            "part": [printable(text) for text in order.part],
            "pieces": f"{order.pieces:,}",
            "machines": listed(machines, 3),
            "bars": [bar_of[place] for place in order.places],
            "ends": gantt.moment(order.end),
            "due": order.due,
            "dueText": "" if order.due is None else gantt.moment(order.due, True),
            "margin": "" if order.due is None else margin,
            "late": order.lateness > 0,
            "reason": printable(reason),
        }

    key = gantt.key() | ({"pinned": "Pinned"} if pinned else {})
    return {
        "axis": _axis(gantt),
        "products": [printable(name) for name in products],
        "colors": [(color, darker(color)) for color in gantt.colors.values()],
        "bars": [bar(row) for row in gantt.rows],
        "lanes": {by: [lane(own) for own in lanes] for by, lanes in gantt.views.items()},
        "orders": [order(own, late[n].reason if n < len(late) else "") for n, own in enumerate(orders)],
        "closed": gantt.closed,
        "crewsOff": gantt.crews_off,
        "lines": [(kind, time) for kind, time in gantt.lines() if kind != "now"],
        "now": {"time": gantt.replans[-1], "text": gantt.when(gantt.replans[-1])} if gantt.replans else None,
        "key": [(kind, printable(text), kind in MACHINE_MARKS) for kind, text in key.items() if kind != "now"],
    }


def _details(gantt: GanttData, row: DispatchRow) -> list[str]:
    shares = [f"Order {share}" for share in row.other_orders[:_MOST_ORDERS]]
    lines = [
        ", ".join(filter(None, row.part)),
        f"{row.task} on {row.machine}" + (f", {row.lot.quantity:,} pieces" if row.lot else ""),
        row.mold and f"Mold {row.mold}",
        *map(str, row.changes),
        f"From {gantt.moment(row.start)} to {gantt.moment(row.end)}",
        f"Takes {gantt.scale.spelled(row.work)}",
        *shares,
        shares and len(row.shares) > _MOST_ORDERS and f"and {len(row.shares) - _MOST_ORDERS:,} more orders",
    ]
    return [printable(line) for line in lines if isinstance(line, str) and line]


def _stops(gantt: GanttData, lane: Lane) -> list[View]:
    """The times at which a lane can do no work, other than its maintenance."""

    def stop(kind: str, words: str, span: Span) -> View:
        until = f" to {gantt.moment(span.end)}" if span.end < gantt.horizon else ""
        return {"kind": kind, **span._asdict(), "text": f"{words} from {gantt.moment(span.start)}{until}"}

    return [
        *([stop("waiting", "Not ready", lane.waiting)] if lane.waiting else []),
        *(stop("down", "Down", span) for span in lane.outages),
        *(stop("away", "In the toolroom", span) for span in lane.away),
    ]


def _axis(gantt: GanttData) -> View:
    """What it takes to label the time axis at any zoom."""
    scale, start = gantt.scale, gantt.origin
    changes = clock_changes(start, timedelta(seconds=gantt.horizon * SECONDS_IN[scale.unit or "s"])) if start else ()
    return {
        "horizon": gantt.horizon,
        "label": "" if start else scale.label(),
        "perShown": scale.per_shown,
        "seconds": scale.unit and SECONDS_IN[scale.unit],
        "start": start and f"{start.replace(tzinfo=None).isoformat()}Z",
        "changes": [[length.total_seconds() for length in change] for change in changes],
        "steps": CLOCK_STEPS,
    }
