"""`place`: a plan from a list of edits. Stated times stay, and all others are worked out by `Timing`.

It judges nothing. An edit that breaks a rule gives a plan that breaks it, and the verifier says which. A new rule of
timing belongs in `Timing.next_placement`, through which every edit is timed.
"""

from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple, Self

from mold_ls.core.sequence_problem import NO_MOLD, SequenceProblem
from mold_ls.core.state import ShopState
from mold_ls.core.timing import NOWHERE, Placement, Timing
from mold_ls.core.working_time import Span, around
from mold_ls.model.calendar import Period
from mold_ls.model.errors import located
from mold_ls.model.instance import Instance
from mold_ls.model.schedule import Event, Lot, Schedule, mold_outages, outages_that_bind
from mold_ls.model.times import Time


class Rounded(NamedTuple):
    """A time as a cell or a clock shows it. It stands for any exact time from `low` to `high` that the plan needs."""

    value: Time
    low: Time
    high: Time

    def covers(self, time: Time) -> bool:
        """Whether it could stand for `time`."""
        return self.low <= time <= self.high


Stated = Time | Rounded | None


@dataclass(frozen=True)
class Edit:
    """What is decided about one sub-lot. All that is None is worked out.

    Attributes:
        product: The name of its product.
        machine: The name of its machine.
        quantity: Its pieces.
        id: Its lasting id, or None for a new sub-lot.
        mold: By default the one with which it ends first. A product's own molds are alike, so another of those takes
            the place of this one if it ends the sub-lot sooner, or if it alone is ready by the `start`.
        turn: Sub-lots with no `start` take their machines, molds and crews in this order, and then in that of the
            list. Each comes after all on its machine that have a `start`, and fills any gap in the use of its mold.
        start: When its first cycle starts.
        end: When its last cycle ends. It counts only with a `start`.
        not_before: Without a `start`, the earliest time that it may have.
        changeover_start: When its changeover starts. Without a `start`, the earliest time for that.
        changeover_end: When that changeover ends.
        old_changeover: The changeover that it had, which it keeps if that still fits before its `start`.
        round: Its planning round, by default the last.
        rush: Whether a replan placed it as a rush order.
        stopped: Whether it is only the part that was made before a breakdown or an interruption.
        reported: Whether it is the past as the floor reported it, which keeps its times and holds nothing up.
    """

    product: str
    machine: str
    quantity: int
    id: int | None = None
    mold: str | None = None
    turn: int = 0
    start: Stated = None
    end: Stated = None
    not_before: Time = 0
    changeover_start: Stated = None
    changeover_end: Stated = None
    old_changeover: Period | None = None
    round: int | None = None
    rush: bool = False
    stopped: bool = False
    reported: bool = False

    @classmethod
    def of(cls, lot: Lot) -> Self:
        """The edit that leaves `lot` as it is."""
        return cls(**vars(lot))


def place(instance: Instance, edits: Sequence[Edit], events: Sequence[Event] = ()) -> Schedule:
    """Time a plan. It has one sub-lot for each edit, in their order.

    Args:
        instance: The shop. Its order book may lack the products that replans added.
        edits: All sub-lots of the plan.
        events: The replans that led to it. What they withdrew pauses for any time that has been closed since.
    """
    bookings = _Bookings(instance, edits, events)
    known = {number: edit for number, edit in enumerate(edits) if bookings.knows(edit) and not edit.reported}
    lots = bookings.keep({number: edit for number, edit in known.items() if edit.start is not None})
    for number in sorted(known.keys() - lots.keys(), key=lambda number: (known[number].turn, number)):
        lots[number] = bookings.fit_in(known[number])
    return Schedule(
        tuple(lots.get(number) or _lot(edit, len(events)) for number, edit in enumerate(edits)),
        tuple(
            replace(e, withdrawn=tuple(map(bookings.paused, e.withdrawn))) if e.basis == "plan" else e for e in events
        ),
    )


def put_off(instance: Instance, schedule: Schedule, since: Time) -> Schedule:
    """The plan, with its work put off as far as the rules now demand. None of it starts earlier than it did.

    Args:
        instance: The shop, which may have changed since the plan was made.
        schedule: The plan.
        since: Work that is over by this time, or by the last replan, stays as it is.
    """
    lots, since = schedule.lots, max([since, *(event.now for event in schedule.events)])
    edits = [Edit.of(lot) for lot in lots]
    for turn, (number, lot) in enumerate(sorted(enumerate(lots), key=lambda pair: _in_time(edits[pair[0]]))):
        if (lot.end > since or lot.start >= since) and not lot.reported:
            edits[number] = replace(
                edits[number], turn=turn, start=None, not_before=lot.start, changeover_start=lot.begin
            )
    return replace(place(instance, edits, schedule.events), pins=schedule.pins)


class _MoldUse(NamedTuple):
    """A mold is on a machine, from `since` to `end`, after so many `stays` in the toolroom."""

    end: int
    since: int
    machine: int
    stays: int = 0


class _Bookings(Timing):
    """A timing in which molds and crews also serve a sub-lot in a gap between those that they have already."""

    def __init__(self, instance: Instance, edits: Sequence[Edit], events: Sequence[Event]) -> None:
        super().__init__(problem := _problem(instance, edits, events))
        self._position = problem.position
        self._events, self._nows = events, [0, *(event.now for event in events)]
        self._outages = defaultdict(list, outages_that_bind(events))
        gone = (mold for mold, spans in mold_outages(events).items() if spans[-1][1] is None)
        self._molds_gone = {problem.mold_index.get(mold) for mold in gone}
        self._machines_for = cache(lambda machine_set: set(problem.machine_sets[machine_set].tolist()))
        self._mounts: list[Span] = []
        self._longest_mount = 0
        self._uses: dict[int, list[_MoldUse]] = defaultdict(list)
        for m, mold in enumerate(problem.mounted):
            if mold != NO_MOLD:
                breakdowns = (self._position(since) for since, _ in self._outages[instance.machines[m].name])
                self.mold_free[mold] = min([self.mold_free[mold], *breakdowns])
                self._uses[mold].append(_MoldUse(self.mold_free[mold], 0, m))

    def knows(self, lot: Edit | Lot) -> bool:
        return lot.product in self._problem.product_index and lot.machine in self._problem.machine_index

    def keep(self, edits: dict[int, Edit]) -> dict[int, Lot]:
        """Book the sub-lots that have a start. The changeovers that they lack get the crews that are left."""
        begun = dict(enumerate(filter(self.knows, _begun_changeovers(self._events)), max(edits, default=0) + 1))
        lots, mounts, lacking = {}, [], []
        for number, edit in sorted((edits | begun).items(), key=lambda pair: _in_time(pair[1])):
            m = self._catch_up(edit, _value(edit.changeover_start if number in begun else edit.start))
            first, lot = self._with_stated_times(edit, m)
            state, free = self.states[m], self.free_from(m, self._mold(first), first.stays)
            span = self._position(lot.begin), self._position(lot.changeover_end or lot.begin)
            if first.changeover and lot.changeover_start is None:
                lacking.append((number, first, free))
                span = free, free
            elif first.mount and first.changeover:
                mounts.append(span)
            # No crew is taken yet, so that only a sub-lot's machine and mold decide whether its old changeover fits.
            self._book(first._replace(changeover=0, begin=span[0], end=self._position(lot.end)))
            if number not in begun:
                lots[number] = lot
            elif edit.stopped:
                self.states[m] = state
        for span in mounts:
            self._take_crew(span)
        for number, first, free in lacking:
            span = self.changeover_span(first.machine, free, first.changeover, first.mount)
            # One that fits nowhere stays unstated, and the verifier says what is in its way.
            if span[1] <= self._position(lots[number].start):
                begin, changed = self._period(span)
                lots[number] = replace(lots[number], changeover_start=begin, changeover_end=changed)
                if first.mount:
                    self._take_crew(span)
        return lots

    def fit_in(self, edit: Edit) -> Lot:
        """Book a sub-lot as early as it can be, after all that its machine has."""
        m = self._catch_up(edit, edit.not_before)
        floor = self._position(_value(edit.changeover_start)), self._position(edit.not_before)
        routes = self._routes(edit)
        routes = [route for route in routes if self._problem.routes[route].mold not in self._molds_gone] or routes
        choices = (self._first_gap(route, m, self._size(edit), floor) for route in routes)
        best = min(choices, key=lambda choice: (choice.end, *self._preference(choice, edit)))
        self._book(best)
        changeover = self._period((best.begin, best.changed)) if best.changeover else None
        start, end = self._period((best.start, best.end))
        return self._lot(edit, best.route, start, end, changeover)

    def paused(self, lot: Lot) -> Lot:
        """The sub-lot, ending no earlier than its machine's closed periods let it."""
        if not self.knows(lot) or not self._problem.closed[m := self._problem.machine_index[lot.machine]]:
            return lot
        work = self._problem.routes[self._routes(lot)[0]].work(self._size(lot))
        return replace(lot, end=max(lot.end, self._end(m, lot.start, work)))

    def _catch_up(self, edit: Edit, moment: Time) -> int:
        """Let the replans and breakdowns until the edit's round and `moment` act on its machine, which is returned."""
        m, breakdowns = self._problem.machine_index[edit.machine], self._outages[edit.machine]
        free = now = self._nows[-1 if edit.round is None else min(edit.round, len(self._events))]
        while breakdowns and breakdowns[0][0] <= max(moment, now):
            free = max(free, breakdowns.pop(0)[1] or 0)
            self.last_mold[m], self._problem.free_start[m] = NO_MOLD, False
        if now:
            self._problem.free_start[m] = False
        self.machine_free[m] = max(self.machine_free[m], self._position(free))
        return m

    def _with_stated_times(self, edit: Edit, m: int) -> tuple[Placement, Lot]:
        """How the sub-lot could run at the earliest, and how it is stated to, on the route that suits those times."""
        misfits = []
        for route in self._routes(edit):
            finish = 2 * self._position(_value(edit.start)) + bool(edit.quantity)
            stays = self._problem.stays_before(self._problem.routes[route].mold, finish)
            first = self.placement_after(route, m, self._size(edit), stays)
            changeover = self._stated_changeover(edit, first)
            earliest = self._period((first.start, first.start))[0]
            start = _exact(edit.start, max([earliest, *(changeover or ())]), earliest, self._last_end(m))
            if changeover and edit.changeover_start is None and changeover[1] > start:
                changeover = None
            needed = self._end(m, start, first.work)
            lot = self._lot(edit, route, start, _exact(edit.end, needed), changeover)
            faults = lot.end != needed, self._position(start) < first.start
            if lot.mold == edit.mold and not any(faults):
                return first, lot
            misfits.append(((*faults, *self._preference(first, edit)), first, lot))
        return min(misfits, key=lambda misfit: misfit[0])[1:]

    def _stated_changeover(self, edit: Edit, first: Placement) -> Period | None:
        """The changeover that the edit states, or else its old one if that is in the past or still right."""
        m = first.machine
        if edit.changeover_start is not None:
            begin = _exact(edit.changeover_start, self._period((first.begin, first.begin))[0], self._last_end(m))
            span = self._problem.changing(m, self._position(begin), first.changeover, first.mount)
            return begin, _exact(edit.changeover_end, self._period(span)[1] if first.changeover else begin)
        if edit.old_changeover is None or edit.old_changeover[0] < self._nows[-1]:
            return edit.old_changeover
        begin, changed = map(self._position, edit.old_changeover)
        opens, done = self.changeover_span(m, begin, first.changeover, first.mount)
        takes_its_time = done <= changed <= self._problem.changing(m, done, 1, first.mount)[0]
        return edit.old_changeover if first.changeover and opens >= first.begin and takes_its_time else None

    def _first_gap(self, route: int, m: int, size: int, floor: Span) -> Placement:
        """The placement in the first gap between the mold's uses that has room for it."""
        mold = self._problem.routes[route].mold
        uses = self._uses[mold]
        done = bisect_right(uses, max(self.machine_free[m], floor[0]), key=lambda use: use.end)
        while True:
            last = uses[done - 1] if done else _MoldUse(0, 0, NOWHERE)
            self.mold_free[mold], _, self.last_machine[mold], self.last_stays[mold] = last
            placement = self.next_placement(route, m, size, not_before=floor)
            if done == len(uses) or (placement.end <= uses[done].since and placement.start < uses[done].since):
                return placement
            done += 1

    def _book(self, placement: Placement) -> None:
        m, mold = placement.machine, self._mold(placement)
        # A mold that needs no mount must not have been anywhere else since its last use.
        since = placement.begin if placement.mount or self.starts_free(m) else self.mold_free[mold]
        insort(self._uses[mold], _MoldUse(placement.end, since, m, placement.stays), key=lambda use: use.end)
        self.place(placement)

    def _take_crew(self, span: Span) -> None:
        insort(self._mounts, span)
        self._longest_mount = max(self._longest_mount, span[1] - span[0])

    def _mounts_near(self, span: Span) -> list[Span]:
        first, last = (bisect_left(self._mounts, (time,)) for time in (span[0] - self._longest_mount, span[1]))
        return self._mounts[first:last]

    def _routes(self, lot: Edit | Lot) -> list[int]:
        """Those that it may take, its own mold's first. If there is none, a stand-in lets the verifier say why."""
        problem = self._problem
        p, m = problem.product_index[lot.product], problem.machine_index[lot.machine]
        every = problem.routes_of[p]
        named = [route for route in every if lot.mold in (None, problem.mold_names[problem.routes[route].mold])]
        if named and not problem.products[p].routes:
            named = list(dict.fromkeys([*named, *every]))
        fitting = [route for route in named if m in self._machines_for(problem.routes[route].machine_set)]
        return fitting or named[:1] or [every[0]]

    def _preference(self, placement: Placement, edit: Edit) -> tuple[bool, ...]:
        """Of routes that do as well, take the stated mold, the one that is on, or one that no machine holds."""
        mold = self._mold(placement)
        is_held = self.last_machine[mold] != NOWHERE and self.last_mold[self.last_machine[mold]] == mold
        return self._problem.mold_names[mold] != edit.mold, placement.mount, is_held

    def _lot(self, edit: Edit, route: int, start: Time, end: Time, changeover: Period | None) -> Lot:
        data = self._problem.routes[route]
        is_foreign = edit.mold is not None and not self._problem.products[data.product].has_mold(edit.mold)
        mold = edit.mold if is_foreign else self._problem.mold_names[data.mold]
        return _lot(replace(edit, mold=mold, start=start, end=end), len(self._events), changeover)

    def _mold(self, placement: Placement) -> int:
        return self._problem.routes[placement.route].mold

    def _size(self, lot: Edit | Lot) -> int:
        return max(-int(-lot.quantity // self._problem.pieces_per_unit[self._problem.product_index[lot.product]]), 0)

    def _period(self, span: Span) -> Period:
        problem = self._problem
        start, end = problem.calendar.start_moment(span[0]), problem.finish(span[1], span[1] - span[0])
        return problem.time(start), problem.time(end)

    def _end(self, m: int, start: Time, work: int) -> Time:
        """When work that starts then is done."""
        return self._period(around(self._problem.closed[m], self._position(start), work))[1] if work else start

    def _last_end(self, m: int) -> Time:
        return self._period((0, self.machine_free[m]))[1]


def _problem(instance: Instance, edits: Sequence[Edit], events: Sequence[Event]) -> SequenceProblem:
    """The shop at time 0, with the products that the plan names, and with a tick that divides all its times."""
    known = {product.name for product in instance.products}
    added = {p.name: p for event in reversed(events) for p in (*event.rush, *event.add) if p.name not in known}
    if added:
        instance = replace(instance, products=(*instance.products, *added.values()))
    withdrawn = [lot for event in events for lot in event.withdrawn]
    times = [time for event in events for time in (event.now, *event.down_until.values())]
    times += [time for lot in withdrawn for time in (lot.start, lot.end, lot.begin, lot.changeover_end or 0)]
    times += [time for event in events for begun in event.changeovers for time in (begun.start, begun.end)]
    for edit in edits:
        times += map(_value, (edit.start, edit.end, edit.not_before, edit.changeover_start, edit.changeover_end))
        times += edit.old_changeover or ()
    pieces = dict.fromkeys((lot.product for lots in (edits, withdrawn) for lot in lots), 1)
    state = replace(ShopState.of(instance).started_afresh(events), pieces=pieces, queues={})
    return SequenceProblem(instance, state, times)


def _begun_changeovers(events: Sequence[Event]) -> Iterator[Edit]:
    """Those whose sub-lots a replan withdrew, as empty sub-lots. One that a breakdown cut short is `stopped`."""
    breakdowns, molds_away = outages_that_bind(events), mold_outages(events)
    for event in events:
        withdrawn = {(lot.machine, lot.product, lot.changeover_end or lot.start): lot for lot in event.withdrawn[::-1]}
        for begun in event.changeovers:
            if lot := withdrawn.get((begun.machine, begun.product, begun.end)):
                spans = (*breakdowns.get(begun.machine, ()), *molds_away.get(lot.mold or "", ()))
                cuts = [since for since, _ in spans if begun.start < since < begun.end]
                end = min([begun.end, *cuts])
                empty = replace(lot, quantity=0, start=end, end=end, changeover_start=begun.start, changeover_end=end)
                yield replace(Edit.of(empty), stopped=bool(cuts))


def _lot(edit: Edit, last_round: int, changeover: Period | None = None) -> Lot:
    start, (begin, changed) = _value(edit.start), changeover or (None, None)
    what = edit.product, edit.machine, edit.quantity
    status = last_round if edit.round is None else edit.round, edit.rush, edit.stopped
    with located(f"product {edit.product!r} on machine {edit.machine!r}"):
        return Lot(*what, start, _exact(edit.end, start), *status, edit.mold, begin, changed, edit.id, edit.reported)


def _in_time(edit: Edit) -> tuple[Time, Time, Time]:
    """The order in which stated sub-lots take their machines and molds."""
    start = _value(edit.start)
    begin = _exact(edit.changeover_start, edit.old_changeover[0] if edit.old_changeover else start)
    return start, _exact(edit.end, start), begin


def _value(stated: Stated) -> Time:
    return stated.value if isinstance(stated, Rounded) else stated or 0


def _exact(stated: Stated, *needed: Time) -> Time:
    """The stated time, or the first of the `needed` ones that it stands for."""
    if isinstance(stated, Rounded):
        return next(filter(stated.covers, needed), stated.value)
    return needed[0] if stated is None else stated
