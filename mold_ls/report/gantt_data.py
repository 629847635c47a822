"""What a Gantt chart shows, with a lane for each machine or each mold. The pictures and the report draw from it."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache, cached_property, partial
from typing import NamedTuple

from mold_ls.core.working_time import merged
from mold_ls.files.dispatch.columns import MAINTENANCE
from mold_ls.files.dispatch.rows import DispatchRow, dispatch_rows
from mold_ls.model import fields
from mold_ls.model.calendar import Calendar, Period
from mold_ls.model.errors import InputError, listed
from mold_ls.model.machine import NO_MOLD
from mold_ls.model.result import Result, dated
from mold_ls.model.schedule import Lot, mold_outages, outages
from mold_ls.model.times import Time, from_micro, to_micro
from mold_ls.report.colors import mold_colors
from mold_ls.report.text.formatting import short_moment
from mold_ls.report.text.headline import headline, is_claim
from mold_ls.report.time_scale import TimeScale
from mold_ls.report.verified import verified
from mold_ls.verifier import Verification, timeline_of

VIEWS = ("machine", "mold")
# The kinds of mark that the view by mold does not have.
MACHINE_MARKS = ("maintenance", "waiting", "mounted", "down")
# More shifts than this are finer than a chart can show, and then only the days off are shaded.
_MOST_SHIFTS = 2000


class Span(NamedTuple):
    """A stretch of the time axis."""

    start: Time
    end: Time


@dataclass
class Lane:
    """One machine or one mold.

    Attributes:
        name: Its name.
        waiting: The time before a machine is ready.
        mounted: What a machine holds at the start.
        rows: Its sub-lots, changeovers and maintenance in order, by their place in the dispatch list.
        outages: The times when a machine is down.
        away: The times when a mold is in the toolroom.
    """

    name: str
    waiting: Span | None = None
    mounted: str | None = None
    rows: dict[int, DispatchRow] = field(default_factory=dict)
    outages: list[Span] = field(default_factory=list)
    away: list[Span] = field(default_factory=list)

    @cached_property
    def lots(self) -> list[Lot]:
        """Its sub-lots."""
        return [row.lot for row in self.rows.values() if row.lot]

    @cached_property
    def changeovers(self) -> list[DispatchRow]:
        """Its changeovers, with and without a mount."""
        return [row for row in self.rows.values() if not row.lot and row.task != MAINTENANCE]

    @cached_property
    def maintenance(self) -> list[DispatchRow]:
        """A machine's own closed periods."""
        return [row for row in self.rows.values() if row.task == MAINTENANCE]


def like_molds(mold: str) -> str:
    """The name that a mold shares with its copies: "Cap" for "Cap#1" and "Cap#2"."""
    name, _, number = mold.rpartition("#")
    return name if name and number.isdecimal() else mold


def checked_view(by: object) -> str:
    """The argument `by`, if it names a view."""
    if by not in VIEWS:
        raise InputError(f"by must be 'machine' or 'mold', not {fields.shown(by)}")
    return str(by)


class GanttData:
    """A verified plan in lanes. A result that fails the verifier is refused with an `InputError`.

    Attributes:
        result: The plan, with `start` as its start.
        found: What the verifier found in it.
        start: The date at time 0, if there is one.
        by: The view that is asked for: "machine" or "mold".
        title: The chart's heading.
        replans: The times of the replans, earliest first.
        horizon: The time at the chart's right edge. The left edge is at 0.
        scale: How times are labelled.
        products: The names of those that are made.
        colors: The colour of each mold that is used, by the name that `like_molds` gives it.
        closed: The times when the whole shop is shut.
        crews_off: The times when the crews do not work.
        away: The stays in the toolroom of each mold that has any within the chart.
        rows: The dispatch list.
        machines: A lane for each machine, in the instance's order.
    """

    def __init__(
        self,
        result: Result,
        start: datetime | str | None = None,
        by: str = "machine",
        found: Verification | None = None,
    ) -> None:
        self.found, self.by = verified(result, found), checked_view(by)
        instance, schedule = result.instance, result.schedule
        self.result = dated(result, start)
        self.origin = self.result.origin
        # One row's end is the next one's start, and orders share their due dates.
        self._short_moment = cache(partial(short_moment, origin=self.origin, unit=instance.unit))
        self.title = f"Production plan: {instance.name}" if instance.name else "Production plan"
        self.replans = sorted({event.now for event in schedule.events if event.basis != "export"})
        # The margin keeps the makespan's line, and whatever happens right at it, off the edge.
        self.horizon = 1.02 * max([result.makespan, *self.replans]) or 1.0
        self.scale = TimeScale(instance.unit, self.horizon, self.origin)
        self.closed = [Span(*period) for period in closed_periods(instance.calendar, self.horizon)]
        self.crews_off = [Span(*period) for period in closed_periods(instance.crew_calendar, self.horizon)]
        self.rows = dispatch_rows(result, timeline_of(self.found))
        self.products = list(dict.fromkeys(lot.product for lot in schedule.lots))
        # By the order book, so that a mold keeps its colour from plan to plan.
        known = [mold for p in instance.products for mold in (p.mold_names if p.routes else [f"{p.name}#1"])]
        used = dict.fromkeys(like_molds(row.mold) for row in self.rows if row.mold)
        molds = dict.fromkeys(map(like_molds, known)) | used
        self.colors = {mold: color for mold, color in zip(molds, mold_colors(len(molds)), strict=True) if mold in used}
        stays = defaultdict(list, {mold.name: list(mold.closed) for mold in instance.molds})
        for name, spans in mold_outages(schedule.events).items():
            stays[name] += [(since, self.horizon if until is None else until) for since, until in spans]
        shown = {name: [Span(*s) for s in stays[name] if s[0] < self.horizon] for name in sorted(stays)}
        self.away = {name: own for name, own in shown.items() if own and like_molds(name) in molds}
        lanes = {
            m.name: Lane(m.name, Span(0, m.ready) if m.ready else None, None if m.mounted == NO_MOLD else m.mounted)
            for m in instance.machines
        }
        for number, row in enumerate(self.rows):
            lanes[row.machine].rows[number] = row
        self.machines = list(lanes.values())
        for machine, spans in outages(schedule.events).items():
            lanes[machine].outages += [
                Span(since, self.horizon if until is None else min(until, self.horizon)) for since, until in spans
            ]

    @cached_property
    def figures(self) -> dict[str, str]:
        """The headline figures by their labels."""
        return headline(self.result)

    @cached_property
    def molds(self) -> list[Lane]:
        """A lane for each mold that is used or away, by name."""
        lanes = {name: Lane(name, away=stays) for name, stays in self.away.items()}
        for number, row in sorted(enumerate(self.rows), key=lambda pair: pair[1].start):
            if row.mold:
                lanes.setdefault(row.mold, Lane(row.mold)).rows[number] = row
        return [lanes[name] for name in sorted(lanes)]

    @cached_property
    def views(self) -> dict[str, list[Lane]]:
        """The lanes of each view. Under the machines is one for each mold that is away. No molds give no view."""
        by_machine = [*self.machines, *(Lane(name, away=stays) for name, stays in self.away.items())]
        return {"machine": by_machine, **({"mold": self.molds} if self.molds else {})}

    @property
    def lanes(self) -> list[Lane]:
        """The lanes of the view that is asked for."""
        return self.views.get(self.by, self.views["machine"])

    def mold_at_start(self, lane: Lane) -> str:
        """What a machine holds at the start, as `colors` names it."""
        return like_molds(self._mounted.get(lane.name, ""))

    @cached_property
    def _mounted(self) -> dict[str, str]:
        return self.result.instance.mounted_molds()

    def when(self, time: Time, deadline: bool = False) -> str:
        """A moment of the plan, in short."""
        return self._short_moment(time, deadline=deadline)

    def moment(self, time: Time, deadline: bool = False) -> str:
        """A moment for a list to work from, which is to the minute also in a plan that has no dates."""
        if self.origin is not None:
            return self.when(time, deadline)
        return self.scale.spelled(time) if time >= 0 else f"{self.scale.spelled(-time)} ago"

    @staticmethod
    def late_part(row: DispatchRow) -> Span | None:
        """What runs of a sub-lot after its due date."""
        return Span(max(row.start, row.due), row.end) if row.due is not None and row.end > row.due else None

    def lines(self) -> list[tuple[str, Time]]:
        """The moments that are marked across all lanes, by kind. Only a bound on the makespan is a moment."""
        lines = [("replan", time) for time in self.replans[:-1]] + [("now", time) for time in self.replans[-1:]]
        if self.result.schedule.lots:
            lines.append(("makespan", self.result.makespan))
        if self.result.lower_bound and self.result.objective == "makespan":
            lines.append(("bound", self.result.lower_bound))
        return lines

    def crosses(self, lot: Lot) -> bool:
        """Whether a line runs through this sub-lot, and so through its label."""
        return any(lot.start < time < lot.end for _, time in self.lines())

    def key(self) -> dict[str, str]:
        """What each kind of mark on this chart means."""
        result, lanes, lots = self.result, self.machines, self.result.schedule.lots
        mounts = {row.mount for lane in lanes for row in lane.changeovers}
        attributes = dict.fromkeys(rule.attribute for rule in result.instance.changeover_rules)
        bound = f"Lower bound {self.scale.length(result.lower_bound)}{', by the plan file' * is_claim(result)}"
        meanings = {
            "makespan": lots and f"{'Ends' if self.origin else 'Makespan'} {self.when(result.makespan)}",
            "bound": "bound" in dict(self.lines()) and bound,
            "changeover": True in mounts and "Mold change",
            "rule-change": False in mounts and f"Change of {listed(attributes, 3)}, same mold",
            "late": any(map(self.late_part, self.rows)) and "After its due date",
            "closed": self.closed and "Shop closed",
            "crews-off": self.crews_off and "Crews off",
            "away": self.away and "Mold in the toolroom",
            "maintenance": any(row.start < self.horizon for lane in lanes for row in lane.maintenance) and MAINTENANCE,
            "waiting": any(lane.waiting for lane in lanes) and "Not ready",
            "mounted": any(lane.mounted for lane in lanes) and "Mounted mold",
            "now": self.replans and f"Now: {self.when(self.replans[-1])}",
            "replan": self.replans[:-1] and "Earlier replan",
            "past": any(self.replans) and ("Past, as reported" if result.schedule.actuals else "Past, frozen"),
            "rush": any(lot.rush for lot in lots) and "Rush",
            "down": any(lane.outages for lane in lanes) and "Machine down",
        }
        return {kind: meaning for kind, meaning in meanings.items() if isinstance(meaning, str)}


def closed_periods(calendar: Calendar | None, until: Time) -> list[Period]:
    """The times at which a calendar is shut, from time 0 to `until`, in order."""
    if calendar is None:
        return []
    end = to_micro(until)
    edges = [
        0,
        *(edge for span in merged([*_regular(calendar, end), *_exact(calendar.overtime)]) for edge in span),
        end,
    ]
    shut = merged([*zip(edges[::2], edges[1::2], strict=True), *_exact(calendar.closed)])
    return [(from_micro(start), from_micro(min(stop, end))) for start, stop in shut if start < end]


def _regular(calendar: Calendar, end: int) -> list[tuple[int, int]]:
    spans = _exact(calendar.open)
    if calendar.period is None:
        return spans or [(0, end)]
    period = to_micro(calendar.period)
    turns = math.ceil(end / period) if spans else 0
    if turns * len(spans) > _MOST_SHIFTS:
        return [(0, end)]
    # The turn before the first has the night shift that reaches past time 0.
    return [(max(start + n * period, 0), stop + n * period) for n in range(-1, turns) for start, stop in spans]


def _exact(periods: tuple[Period, ...]) -> list[tuple[int, int]]:
    return [(to_micro(start), to_micro(end)) for start, end in periods]
