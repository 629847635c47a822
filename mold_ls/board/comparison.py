"""Who gains and who loses between two plans."""

from mold_ls.board.screens import Screen
from mold_ls.files.json.documents import Document
from mold_ls.files.printable import printable
from mold_ls.model.dates import time_since
from mold_ls.model.result import Completion, Result
from mold_ls.model.times import Time, short_time
from mold_ls.report.text.formatting import minus, short_moment
from mold_ls.report.text.orders import has_due_dates, on_time


def comparison(shown: Screen, coming: Screen) -> Document | None:
    """The figures of the plan `shown` and the one `coming`, and both finishes of each order that ends at another time.

    Those whose lateness changes most come first, and those that are gone are named. Plans whose times are in different
    units give None.
    """
    old, new = shown.gantt.result, coming.gantt.result
    unit = new.instance.unit
    if old.instance.unit != unit:
        return None
    # A fresh export has a clock of its own.
    shift = time_since(new.origin, old.start, unit) if new.origin and old.start else 0
    before = {order.product: order for order in old.orders}

    def change(order: Completion) -> tuple[tuple[Time, ...], Document]:
        was, late = before.get(order.product), _lateness(new, order)
        was_late, later = (_lateness(old, was), minus(minus(order.end, was.end), shift)) if was else (0, 0)
        if not was:
            effect = "new, and late" if late else "new"
        else:
            effect = f"{_length(abs(later), unit)} {'later' if later > 0 else 'earlier'}"
            effect += {(False, True): ", now late", (True, False): ", now on time"}.get((was_late > 0, late > 0), "")
        return (was is not None, -abs(late - was_late), -abs(later)), {
            "order": printable(order.product),
            "was": _moment(old, was.end) if was else "",
            "ends": _moment(new, order.end),
            "effect": effect,
            "verdict": "loses" if late > was_late else "gains" if late < was_late else "",
        }

    changed = (o for o in new.orders if o.product not in before or minus(o.end, shift) != before[o.product].end)
    staying = {order.product for order in new.orders}
    figures = _figures(shown), _figures(coming)
    return {
        "figures": [(label, figures[0].get(label, ""), text) for label, text in figures[1].items()],
        "gone": [printable(name) for name in before if name not in staying],
        "hasDueDates": has_due_dates(new.instance),
        "orders": [row for _, row in sorted(map(change, changed), key=lambda pair: pair[0])],
    }


def _lateness(plan: Result, order: Completion) -> Time:
    due = plan.instance.true_due(order.due)
    return 0 if due is None else max(minus(order.end, due), 0)


def _length(time: Time, unit: str | None) -> str:
    """The dates beside it are to the minute."""
    return short_time(round(time / 60) * 60 if unit == "s" and time > 60 else time, unit)


def _moment(plan: Result, time: Time) -> str:
    return short_moment(time, plan.origin, plan.instance.unit)


def _figures(screen: Screen) -> dict[str, str]:
    plan = screen.gantt.result
    figures = {"Finish": _moment(plan, plan.makespan), "Changeovers": f"{plan.changeovers:,}"}
    if not has_due_dates(plan.instance):
        return figures
    met, dated = on_time(screen.orders)
    return {"On time": f"{met:,} of {dated:,}", "Late in all": short_time(plan.tardiness, plan.instance.unit)} | figures
