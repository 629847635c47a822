"""A result in words: the headline figures, what a replan moved, and each machine's sub-lots."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import groupby
from typing import NamedTuple

from mold_ls import fields
from mold_ls.errors import counted, listed
from mold_ls.instance import Product
from mold_ls.report.dates import date_at, date_text, read_start
from mold_ls.report.text import flowed, printable, width
from mold_ls.result import Result, Status
from mold_ls.schedule import Event, Lot, Move
from mold_ls.solvers.manual import baseline
from mold_ls.times import SECONDS_IN, Time, display_unit, format_time, from_micro, to_micro

# A larger plan is cut to a screenful, so that the headline figures do not scroll away.
_ALL_MACHINES_UP_TO, _MACHINES_SHOWN = 60, 12
_RUNS_SHOWN = 40
_MOVES_SHOWN = 20


class Figure(NamedTuple):
    label: str
    text: str


def summary(result: Result, *, start: datetime | str | None = None) -> str:
    """The text that `mold-ls solve` prints. With `start`, the date and time at which the plan begins, it has dates."""
    instance = fields.instance_of("result", result, Result).instance
    origin = read_start(start, instance)
    size = f"{counted(len(instance.products), 'product')} on {counted(len(instance.machines), 'machine')}"
    figures = headline(result, origin)
    indent = max(len(figure.label) for figure in figures) + 2
    blocks = [
        [printable(f"{instance.name}: {size}" if instance.name else size)],
        [label.ljust(indent) + printable(text) for label, text in figures],
        _moves(result, origin),
        _machines(result, origin),
    ]
    return "\n\n".join("\n".join(block) for block in blocks if block)


def headline(result: Result, start: datetime | str | None = None) -> list[Figure]:
    """The figures that every report begins with, as labels and plain texts."""
    instance, events = result.instance, result.schedule.events
    origin, unit = read_start(start, instance), instance.unit
    bound = format_time(result.lower_bound, unit)
    figures = {
        "Makespan": format_time(result.makespan, unit),
        "Ends": date_text(date_at(origin, result.makespan, unit)) if origin else "",
        "Status": _status(result),
        "Fallback": f"not a plan of {result.solver}'s own: {result.reason}" if result.fallback else "",
        "Lower bound": f"{bound}; {result.bound_source}" if result.bound_source else bound,
        "Limit": result.limit.text if result.limit else "",
        "Changeovers": f"{result.changeovers:,}",
        "Shop's rule": "" if events or not result.schedule.lots else _saving(result),
        "Replanned": _changes(events[-1], origin, unit) if events else "",
        "Assumed": _shared_molds(instance.products),
        "Solver": f"{result.solver}, seed {result.seed}, {result.runtime:.2f} s",
    }
    return [Figure(label, text) for label, text in figures.items() if text]


def _status(result: Result) -> str:
    if result.status == Status.OPTIMAL:
        words = "proved optimal"
    elif result.lower_bound:
        # Rounded up, so that "at most" stays true and a small gap never reads as none.
        percent = max(math.ceil(result.gap * 10_000 - 1e-9), 1) / 100
        possible = format_time(_minus(result.makespan, result.lower_bound), result.instance.unit)
        words = f"feasible, gap {percent:.2f}%: a better plan could save at most {possible}"
    else:
        words = "feasible; nothing is proved about how far it is from the best"
    if result.schedule.events:
        return f"{words}. Status and bound hold given what is frozen: finished, running and rush work."
    return words


def _saving(result: Result) -> str:
    by_rule = baseline(result.instance)
    if by_rule is None:
        return ""
    makespan, changeovers = by_rule
    unit, saved = result.instance.unit, _minus(makespan, result.makespan)
    if saved > 0:
        verdict = f"this plan saves {format_time(saved, unit)}, or {saved / makespan:.1%}"
    else:
        verdict = f"this plan ends {format_time(-saved, unit)} later" if saved else "this plan ends at the same time"
    return f"{format_time(makespan, unit)} with {counted(changeovers, 'changeover')}; {verdict}"


def _changes(event: Event, origin: datetime | None, unit: str | None) -> str:
    changes = {
        "added": [_run(product.name, [product.quantity]) for product in event.add],
        "rush": [_run(product.name, [product.quantity]) for product in event.rush],
        "cancelled": event.cancel,
        "down": event.down,
        "up": event.up,
    }
    said = "; ".join(f"{kind}: {listed(names)}" for kind, names in changes.items() if names)
    return f"at {_when(event.now, origin, unit)}; {said or 'no change was given'}"


def _shared_molds(products: Iterable[Product]) -> str:
    shared = [product.name for product in products if len({order.item for order in product.orders} - {""}) > 1]
    return f"changing items on one mold takes no time ({listed(shared, 3)})" if shared else ""


def _moves(result: Result, origin: datetime | None) -> list[str]:
    if not result.schedule.events:
        return []
    moves = result.schedule.moves
    if not moves:
        return ["Nothing moved."]
    lines = [f"What moved: {counted(len(moves), 'sub-lot')}"]
    lines += [f"  {printable(_move(move, origin, result.instance.unit))}" for move in moves[:_MOVES_SHOWN]]
    if len(moves) > _MOVES_SHOWN:
        lines.append(f"  and {len(moves) - _MOVES_SHOWN:,} more; the plan file lists them all")
    return lines


def _move(move: Move, origin: datetime | None, unit: str | None) -> str:
    def place(lot: Lot) -> str:
        return f"{lot.quantity:,} on {lot.machine} at {_when(lot.start, origin, unit)}"

    before, after = move
    lot = after or before
    assert lot is not None
    sides = (place(before) if before else "new", place(after) if after else "gone")
    return f"{lot.product}{' (rush)' if lot.rush else ''}: {' -> '.join(sides)}"


def _machines(result: Result, origin: datetime | None) -> list[str]:
    lanes = defaultdict(list)
    for lot in sorted(result.schedule.lots, key=lambda lot: (lot.start, lot.end)):
        lanes[lot.machine].append(lot)
    if not lanes:
        return ["There is nothing to make."]
    down: set[str] = set()
    for event in result.schedule.events:
        down = down.difference(event.up).union(event.down)
    names = [machine.name for machine in result.instance.machines]
    rest = []
    if len(names) > _ALL_MACHINES_UP_TO:
        last = sorted(lanes, key=lambda name: -lanes[name][-1].end)[:_MACHINES_SHOWN]
        more = counted(len(names) - len(last), "more machine")
        names, rest = last, [f"and {more}, none ending later; the dispatch list (.xlsx or .csv) has them all"]
    rows = [("Machine", "Ends", ["Sub-lots in order (product x pieces)"])]
    for name in names:
        ends = _finish(lanes[name][-1].end, result, origin) if name in lanes else "-"
        runs = _runs(lanes[name]) if name in lanes else ["nothing"]
        rows.append((printable(name) + (" (down)" if name in down else ""), ends, runs))
    widest, longest = max(width(row[0]) for row in rows), max(len(row[1]) for row in rows)
    lines = [flowed(f"{name}{' ' * (widest - width(name))}  {end:>{longest}}  ", runs) for name, end, runs in rows]
    return lines + rest


def _runs(lane: Sequence[Lot]) -> list[str]:
    """Sub-lots of one product in a row are one entry, such as "Cap x 400 + 400"."""
    runs = []
    for (product, rush, stopped), lots in groupby(lane, key=lambda lot: (lot.product, lot.rush, lot.stopped)):
        marks = " (rush)" * rush + " (stopped)" * stopped
        runs.append(printable(_run(product, [lot.quantity for lot in lots])) + marks)
    return runs if len(runs) <= _RUNS_SHOWN else [*runs[:_RUNS_SHOWN], f"and {len(runs) - _RUNS_SHOWN:,} more"]


def _run(product: str, sizes: Sequence[int]) -> str:
    if len(sizes) > 4:
        return f"{product} x {sum(sizes):,} in {len(sizes):,} sub-lots"
    return f"{product} x {' + '.join(f'{size:,}' for size in sizes)}"


def _finish(time: Time, result: Result, origin: datetime | None) -> str:
    unit = result.instance.unit
    if origin is not None:
        return date_at(origin, time, unit).isoformat(" ", "minutes")
    if unit is None or (shown := display_unit(result.makespan, unit)) == unit:
        return format_time(time, unit)
    return f"{time * SECONDS_IN[unit] / SECONDS_IN[shown]:,.2f} {shown}"


def _when(time: Time, origin: datetime | None, unit: str | None) -> str:
    return date_text(date_at(origin, time, unit)) if origin else format_time(time, unit).partition(" (")[0]


def _minus(time: Time, less: Time) -> Time:
    return from_micro(to_micro(time) - to_micro(less))
