"""The record of the past: all reports as one list of rows, the sub-lots that they make, and what the machines hold."""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple, cast

from mold_ls.model import fields
from mold_ls.model.actuals import Actual
from mold_ls.model.errors import counted, listed
from mold_ls.model.instance import FullRoute, Instance
from mold_ls.model.schedule import Lot
from mold_ls.model.times import MICRO, SECONDS_IN, Time, from_micro, to_micro
from mold_ls.sheets.machine_names import natural
from mold_ls.sheets.spelling import alike, mentions, words

_SHIFT_WORDS = (
    words("early, morning, day, am, früh, frühschicht, tag, mañana, matin, manhã, 早, 白"),
    words("late, afternoon, evening, swing, pm, spät, spätschicht, tarde, soir, 中"),
    words("night, graveyard, nacht, nachtschicht, noche, nuit, noite, 夜, 晚"),
)
# With more names than this, the shifts are no parts of a day.
_MOST_SHIFTS = 4
TYPED = "typed on the board"
"""How the `source` of a row begins whose pieces stand in until the floor's own report comes."""


class Run(NamedTuple):
    """Rows that follow each other on a machine with one product and mold, or with no product. Times are millionths."""

    machine: str
    product: str | None
    mold: str | None
    good: int
    start: int
    end: int
    rank: tuple[int, int]
    """Orders the runs of all machines by their last rows."""


def merged(
    record: Sequence[Actual], report: Sequence[Actual], now: Time, warn: Callable[[str], object]
) -> list[Actual]:
    """The `record` with a `report` that came at `now`. A row that both have counts once.

    A row with other pieces corrects the record's, if it is plainly the same row: it is of the same shift or the same
    sub-lot in a dispatch list, or of the same day in a report that repeats other rows. Otherwise it adds to them.
    """
    if not report:
        return list(record)
    old: dict[Hashable, list[Actual]] = defaultdict(list)
    new: dict[Hashable, list[Actual]] = defaultdict(list)
    for groups, rows in ((old, _without_typed(record, report, now, warn)), (new, report)):
        for row in rows:
            groups[row.source or (row.time, row.shift, row.machine), row.product, row.order, row.item].append(row)
    repeats = any(rows[0].product and _counts(rows) == _counts(old[key]) for key, rows in new.items() if key in old)
    corrected = 0
    for key, rows in new.items():
        rows = [fields.changed(row, end=now) if row.time is None and row.end is None else row for row in rows]
        if key not in old:
            old[key] = rows
        elif rows[0].source or (rows[0].time is not None and (rows[0].shift or repeats)):
            corrected += not rows[0].source and not {*_counts(old[key])} <= {*_counts(rows)}
            old[key] = rows
        else:
            old[key] = _joined(old[key], rows)
    if corrected:
        warn(f"the report corrects the pieces of {counted(corrected, 'row')} that an earlier one had")
    return [row for rows in old.values() for row in rows]


def _without_typed(
    record: Sequence[Actual], report: Sequence[Actual], now: Time, warn: Callable[[str], object]
) -> Sequence[Actual]:
    """The `record` without the typed rows that the `report` has too, since it covers their time on their machine."""

    def span(row: Actual) -> tuple[int, int]:
        return to_micro(cast(Time, row.time)), to_micro(now if row.end is None else cast(Time, row.end))

    typed = [row for row in record if row.source.startswith(TYPED)]
    dated = [(row.machine, *span(row)) for row in report if typed and row.time is not None and row.product]
    first, last = min((own[1] for own in dated), default=0), max((own[2] for own in dated), default=0)
    replaced, doubled = set(), []
    for row in typed:
        start, end = span(row)
        if any(machine == row.machine and since < end and start < until for machine, since, until in dated):
            if first <= start and end <= last:
                replaced.add(row)
            else:
                doubled.append(row.machine)
    if replaced:
        warn(f"the report replaces the pieces of {counted(len(replaced), 'row')} typed on the board")
    if doubled:
        names = listed(dict.fromkeys(doubled))
        warn(f"the report covers a part of the time whose pieces were typed for {names}, so some may count twice")
    return [row for row in record if row not in replaced] if replaced else record


def with_molds(rows: Iterable[Actual], shop: Instance, planned: Iterable[Lot]) -> list[Actual]:
    """The rows, each with its mold as the `shop` names it. One that they do not state is that of the `planned` lots."""
    products = {product.name: product for product in shop.products}
    usual = {(lot.product, lot.machine): lot.mold for lot in sorted(planned, key=lambda lot: -lot.start)}
    taken: dict[str, set[str]] = defaultdict(set)

    @cache
    def mold_of(name: str, machine: str, stated: str | None) -> str:
        product = products[name]
        if stated is not None and product.has_mold(stated):
            return stated
        routes = shop.routes_of(product)
        # The copies of a mold T are T#1, T#2 and so on. The names of a product's own molds are not the floor's.
        if stated is not None and product.routes:
            routes = tuple(r for r in routes if alike(stated) in (alike(r.mold), alike(r.mold.partition("#")[0])))
            if not routes:
                return stated
        mold = min(
            routes, key=lambda r: (r.mold != usual.get((name, machine)), not fits(r, machine), r.mold in taken[name])
        )
        taken[name].add(mold.mold)
        return mold.mold

    for (name, _), mold in usual.items():
        taken[name].add(mold or "")
    named = ((row, row.product and mold_of(row.product, row.machine, row.mold)) for row in rows)
    return [fields.changed(row, mold=mold) if mold and mold != row.mold else row for row, mold in named]


def fits(route: FullRoute, machine: str) -> bool:
    """Whether the route may run on the machine."""
    return route.machines is None or machine in route.machines


def runs_in(record: Sequence[Actual], shop: Instance, open_pieces: Mapping[str, int], now: Time) -> list[Run]:
    """Each machine's runs in order, between time 0 and `now`.

    Rows fill the day, the shift or the span that they state. Those that state no end take the time of their pieces,
    as far as there is room. The last row of an order with `open_pieces` goes on to the end of the room that it has.
    """
    layout, lanes = _Layout(record, shop, to_micro(now)), defaultdict(list)
    for place, row in enumerate(record):
        lanes[row.machine].append((*layout.window(row), place, row))
    runs = []
    for machine, lane in lanes.items():
        lane.sort(key=itemgetter(0, 1, 2))
        timed = layout.timed(lane, goes_on=bool(open_pieces.get(lane[-1][-1].product or "")))
        for (product, mold), group in groupby(timed, key=lambda entry: (entry[0].product, entry[0].mold)):
            rows, starts, ends, ranks = zip(*group, strict=True)
            runs.append(Run(machine, product, mold, sum(row.good for row in rows), starts[0], ends[-1], ranks[-1]))
    return runs


class _Layout:
    """Gives rows their times, in millionths."""

    def __init__(self, record: Sequence[Actual], shop: Instance, now: int) -> None:
        self._shop, self._now, self._products = shop, now, {product.name: product for product in shop.products}
        # A finer time would make the solvers' ticks finer, and is no more exact.
        self._step = MICRO // 100 if shop.unit in ("h", "d") else MICRO
        self._hour = MICRO * SECONDS_IN["h"] / SECONDS_IN[shop.unit or "h"]
        shifts = sorted({str(row.shift) for row in record} - {""}, key=lambda name: (_part_of_day(name), natural(name)))
        self._shifts = {name: place for place, name in enumerate(shifts)}
        self._micro, self._cycle = cache(to_micro), cache(self._cycle_of)

    def window(self, row: Actual) -> tuple[int, int]:
        """From when to when it can have run. One that has no time ran after all that began before it was reported."""
        end = self._now if row.end is None else self._micro(row.end)
        if row.time is None:
            return end, end
        start = self._micro(row.time)
        if (
            row.shift
            and row.end is not None
            and len(self._shifts) <= _MOST_SHIFTS
            and 22 < (end - start) / self._hour < 26
        ):
            place, length = self._shifts[str(row.shift)], (min(end, self._now) - start) / len(self._shifts)
            return self._rounded(start + place * length), self._rounded(start + (place + 1) * length)
        return start, end

    def timed(
        self, lane: Sequence[tuple[int, int, int, Actual]], goes_on: bool
    ) -> Iterator[tuple[Actual, int, int, tuple[int, int]]]:
        """Each of a machine's rows with its start, its end and its rank. Rows with one window share it."""
        groups, free = [list(group) for _, group in groupby(lane, key=itemgetter(0, 1))], 0
        for group, following in zip(groups, [*groups[1:], None], strict=True):
            opens, closes, _, first = group[0]
            works = [self._work(entry[-1]) for entry in group]
            start = min(free if first.time is None or free > opens else opens, self._now)
            if following and following[0][-1].time is not None and opens < following[0][0] < closes:
                closes = following[0][0]
            room, total = max(min(closes, self._now) - start, 0), sum(works)
            fills = (first.time is not None and first.end is not None) or (goes_on and following is None)
            length, done, free = room if fills or room < total else total, 0, start
            for (_, _, place, row), work in zip(group, works, strict=True):
                begin, done, free = free, done + work, start + length
                if done < total:
                    free = max(begin, min(self._rounded(start + length * done / total), free))
                yield row, begin, free, (opens, place)

    def _work(self, row: Actual) -> int:
        if row.product is None:
            return 0
        cycle, cavities = self._cycle(row.product, row.mold, row.machine)
        return -(-(row.good + row.scrap) // cavities) * cycle

    def _cycle_of(self, product: str, mold: str | None, machine: str) -> tuple[int, int]:
        route = min(self._shop.routes_of(self._products[product]), key=lambda r: (r.mold != mold, not fits(r, machine)))
        return to_micro(route.unit_time), route.cavities

    def _rounded(self, time: float) -> int:
        return round(time / self._step) * self._step


def reported_lots(runs: Iterable[Run], number: int) -> list[Lot]:
    """The runs that made good pieces, as the sub-lots of round `number`."""
    return [
        Lot(product, machine, good, from_micro(start), from_micro(end), number, mold=mold, reported=True)
        for machine, product, mold, good, start, end, _ in runs
        if product and good
    ]


def _part_of_day(shift: str) -> int:
    return next((place for place, names in enumerate(_SHIFT_WORDS) if mentions(shift, names)), len(_SHIFT_WORDS))


def _counts(rows: Iterable[Actual]) -> list[tuple[int, int]]:
    return sorted([(row.good, row.scrap) for row in rows])


def _joined(old: list[Actual], new: list[Actual]) -> list[Actual]:
    """The `old` rows, and those of the `new` ones that they do not have. A row that both have may be closed now."""
    joined, places = list(old), defaultdict(list)
    for place, row in reversed(list(enumerate(old))):
        places[row.good, row.scrap].append(place)
    for row in new:
        if not (same := places[row.good, row.scrap]):
            joined.append(row)
        else:
            place = same.pop()
            joined[place] = replace(old[place], closed=True) if row.closed else old[place]
    return joined
