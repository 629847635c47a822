"""One screen that says what was understood of a shop's tables."""

from collections import defaultdict
from datetime import datetime, time, timedelta
from typing import TYPE_CHECKING

from mold_ls.files.printable import printable
from mold_ls.model.dates import Origin, date_text, elapsed, length_text
from mold_ls.model.errors import counted, listed
from mold_ls.model.instance import Instance
from mold_ls.model.machine import NO_MOLD
from mold_ls.model.times import MICRO, SECONDS_IN, Time, short_time
from mold_ls.report.text.formatting import WIDTH, aligned, clipped, short_moment
from mold_ls.verifier.times import machine_open_time, shop_open_time

if TYPE_CHECKING:
    from mold_ls.sheets.shop import Reading

_MOST_MACHINES, _MOST_RULES = 16, 6


def reading_text(reading: "Reading") -> str:
    """The role of each table, the orders, each machine's hours in the first week, and what the `reading` left out."""
    left_out = [f"  {printable(told.removeprefix('warning: '))}" for told in reading.left_out]
    tables, (machines, more) = table_rows(reading), machine_rows(reading.instance)
    parts = [
        [clipped(line, WIDTH) for line in aligned(tables, ("Table", "Read as", "Other columns"))] if tables else [],
        [f"{label and f'{label}:':13}{text}" for label, text in shop_facts(reading.instance)],
        aligned(machines, ("Machine", "Mounted")) + [f"and {counted(more, 'more machine')}"] * bool(more),
        ["Left out:", *left_out] if left_out else ["Nothing was left out."],
    ]
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def table_rows(reading: "Reading") -> list[dict[str, str]]:
    """What each table of the `reading` was read as, in cells by their headers."""
    rows = []
    for table in (table for table in reading.tables if table.grid.rows):
        read = {*table.fields.values()}
        unread = [column.header for column in table.columns if column.header and column.distinct and column not in read]
        rows.append(
            {
                "Table": clipped(table.name, 32),
                "Read as": table.kind.name,
                "Rows": f"{len(table.rows):,}" if read else "",
                "Other columns": listed(unread, 4) if read else "",
            }
        )
    return rows


def shop_facts(shop: Instance) -> list[tuple[str, str]]:
    """The orders, rules and settings of a `shop`, each with its label. A line that goes on has none."""
    products, unit = [product for product in shop.products if product.quantity], shop.unit
    orders = sum(len(product.orders) or 1 for product in products)
    items = {order.item or p.name for p in products for order in p.orders} | {p.name for p in products if not p.orders}
    molds = len({route.mold for p in products for route in p.routes}) + sum(p.molds for p in products if not p.routes)
    work = sum(min(-(-p.quantity // r.cavities) * r.unit_time for r in shop.routes_of(p)) for p in products)
    pieces = counted(sum(product.quantity for product in products), "piece")
    made = f"{pieces} of {counted(len(items), 'item')}, on {counted(molds, 'mold')}"
    lines = [
        ("Orders", f"{counted(orders, 'order')} for {made}"),
        ("Work", f"{short_time(round(work), unit)} on the fastest molds, without changeovers"),
    ]
    if dues := sorted(product.due + (shop.margin or 0) for product in products if product.due is not None):
        first, last = (short_moment(due, shop.origin, unit, deadline=True) for due in (dues[0], dues[-1]))
        lines.append(("Due", f"from {first} to {last}"))
    mounts = sorted({route.changeover for product in products for route in shop.routes_of(product)}) or [0]
    shown = (length_text(own, unit) if unit else short_time(own, unit) for own in (mounts[0], mounts[-1]))
    changeovers = [f"{' to '.join(dict.fromkeys(shown))} for a mount"]
    if attributes := listed(dict.fromkeys(rule.attribute for rule in shop.changeover_rules)):
        changeovers.append(f"more for a change of {attributes}")
    changeovers += [counted(shop.crews, "crew")] if shop.crews else []
    settings = ["fewest late orders" if shop.objective == "late_orders" else f"least {shop.objective}"]
    settings += [f"from {date_text(shop.start)} {shop.timezone or ''}".strip()] if shop.start else []
    settings += [f"at {100 * shop.efficiency:g}% efficiency"] if shop.efficiency else []
    settings += [f"with a margin of {short_time(shop.margin, unit)}"] if shop.margin else []
    return [*lines, *_rules(shop), ("Changeovers", ", ".join(changeovers)), ("Plan", ", ".join(settings))]


def _rules(shop: Instance) -> list[tuple[str, str]]:
    def away(start: Time, end: Time) -> str:
        since, until = (short_moment(edge, shop.origin, shop.unit) for edge in (start, end))
        return f"from {since} " * bool(start) + f"until {until}"

    families = {route.mold: route.family for product in shop.products for route in product.routes if route.family}
    rules = {
        "Families": [
            f"{mold} makes {' + '.join(f'{n} {item}' for item, n in own.items())}" for mold, own in families.items()
        ],
        "Toolroom": [f"{mold.name} {away(*stay)}" for mold in shop.molds for stay in mold.closed],
        "Queues": [f"{m.name} begins with {listed(m.queue)}" for m in shop.machines if m.queue],
    }
    return [
        ("" if number else label, printable(text))
        for label, own in rules.items()
        for number, text in enumerate(
            own if len(own) <= _MOST_RULES else [*own[:_MOST_RULES], f"and {len(own) - _MOST_RULES} more"]
        )
    ]


def machine_rows(shop: Instance) -> tuple[list[dict[str, str]], int]:
    """The first week's hours in a `shop`, and how many machines are left out. Those that are alike share a row."""
    alike, held, shop_time = defaultdict(list), shop.mounted_molds(), shop_open_time(shop.calendar)
    days = _first_week(shop)
    for machine in shop.machines:
        open_time, ready = machine_open_time(shop_time, machine), round(machine.ready * MICRO)
        hours = [max(open_time(end) - open_time(max(start, ready)), 0) for start, end in days.values()]
        mounted = held.get(machine.name) or {None: "(free start)", NO_MOLD: "nothing"}.get(machine.mounted)
        alike[mounted or machine.mounted or "", machine.ready, tuple(hours)].append(machine.name)
    rows, hour = [], MICRO * 3600 / SECONDS_IN[shop.unit or "s"]
    crews = shop_open_time(shop.crew_calendar)
    of_crews = ("", 0, tuple(crews(end) - crews(start) for start, end in days.values())), ["(crews)"]
    for (mold, since, lengths), names in list(alike.items())[:_MOST_MACHINES] + [of_crews] * bool(shop.crew_calendar):
        row = {"Machine": clipped(listed(names, 3 if len(names) < 4 else 1), 24), "Mounted": clipped(mold, 16)}
        if shop.unit is None:
            row["Ready"] = short_time(since, None)
        cells = {**dict(zip(days, lengths, strict=True)), "Hours": sum(lengths)} if days else {}
        rows.append(row | {day: f"{round(length / hour, 1):g}" for day, length in cells.items()})
    return rows, sum(map(len, list(alike.values())[_MOST_MACHINES:]))


def _first_week(shop: Instance) -> dict[str, tuple[int, int]]:
    """The first seven days by their names, in millionths of the unit. The first begins with the plan."""
    if shop.unit is None:
        return {}
    start = shop.origin or Origin(datetime.min)
    midnights = [datetime.combine(start, time()) + timedelta(days) for days in range(8)]
    lengths = (max(elapsed(start, own), timedelta()) for own in midnights)
    edges = [length // timedelta(microseconds=1) // SECONDS_IN[shop.unit] for length in lengths]
    names = [f"{own:%a} {own.day}" if shop.start else f"Day {own.day}" for own in midnights]
    return {names[day]: (edges[day], edges[day + 1]) for day in range(7)}
