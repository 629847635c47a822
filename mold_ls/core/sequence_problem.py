"""A problem of sequences, which can hold every rule: numbered, in ticks, and on the working-time axis."""

import copy
import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator, Mapping
from functools import cache, cached_property
from typing import NamedTuple, Self

import numpy as np

from mold_ls.core.problem import Ints
from mold_ls.core.rules import further_rules, sequence_rules
from mold_ls.core.splits import Split, equal_split, equal_splits, split_unit
from mold_ls.core.state import ShopState
from mold_ls.core.steadiness import Steadiness
from mold_ls.core.working_time import FOR_EVER, Span, WorkingTime, around, merged
from mold_ls.model import fields
from mold_ls.model.calendar import Calendar, Period
from mold_ls.model.errors import InputError
from mold_ls.model.horizon import Horizon
from mold_ls.model.instance import FullRoute, Instance
from mold_ls.model.product import MAX_ROUTES
from mold_ls.model.times import Time, from_micro, short_time, to_micro

NO_MOLD = -1


class RouteData(NamedTuple):
    """A route in ticks. `machine_set` is its place in `SequenceProblem.machine_sets`.

    A sub-lot's size is in cycles where all of its product's routes have the same cavities, and else in pieces.
    `per_cycle` is how much of that size one cycle makes.
    """

    product: int
    mold: int
    machine_set: int
    cycle_time: int
    per_cycle: int
    mount_time: int

    def work(self, size: int) -> int:
        """The ticks that a sub-lot of this size runs."""
        return -(-size // self.per_cycle) * self.cycle_time


class Stay(NamedTuple):
    """A mold's stay in the toolroom. A sub-lot comes before it if its `finish_key` is at most `last_finish`.

    Any other begins at the position `back` or later. A stay while the shop is shut takes no time, but still counts.
    """

    last_finish: int
    back: int


def finish_key(end: int, work: int) -> int:
    """Orders sub-lots as the moments at which they end do. One that takes no time waits for the shop to open."""
    return 2 * end + (not work)


class SequenceProblem:
    """Products with nothing to make are left out. Lists are indexed by product, route, mold or machine.

    A tick is the greatest common divisor of all times, with any that a plan has `stated`. `due` and `frozen_end` are
    moments, and all other points in time are positions on the axis `calendar`. A *state* is what changeover rules see
    of a machine's past: the number of its last route or, before its first sub-lot, `start_state(machine)`.

    Attributes:
        by_tardiness: Whether the tardiness counts: as the value or, where the value `counts_late` orders, for ties.
        routes: All routes that have a machine, product by product. `routes_of[p]` is the range of a product's.
        queues: The products that run first on each machine. They have one sub-lot, and routes on that machine alone.
        machine_sets: The distinct sets of machines that routes have, each in rising order.
        size: What each product's sub-lots add up to: cycles, or pieces. One of those is `pieces_per_unit` pieces.
        most_lots: How many sub-lots each product may have.
        due: `FOR_EVER` for a product that has none. `weight` is 0 where lateness does not count.
        late_weight: What each product adds to the count if it is late. It is 0 where frozen work is late already.
        frozen_tardiness: What frozen work adds to the tardiness of any plan. `frozen_late` is its count.
        ready: When each machine is free. `free_start` says that its first sub-lot has no changeover.
        mounted: The mold that each machine holds, or `NO_MOLD`. `mold_free` is when each mold can be used.
        closed: Each machine's own closed spans.
        crews: The limit on mounts at once, or None. `crews_busy` holds the frozen ones, by start.
        crew_hours: When the crews are there, on the axis `calendar`, or None for always.
        stays: Each mold's stays in the toolroom, in order.
        limit: The position by which every valid plan ends, or `FOR_EVER`.
        rules_on: For each machine, the changeover rules that hold on it, by their place in the instance.
        attribute_of: For each rule, its attribute's place in the `values` of a state.
        steadiness: The plan before and the price of a change from it, if that counts. Only annealing can search then.
    """

    steadiness: Steadiness | None = None

    def __init__(
        self, instance: Instance, start: ShopState | None = None, stated: Iterable[Time] = (), waits_until: Time = 0
    ) -> None:
        start = start or ShopState.of(instance)
        self.instance, self.state, self._waits_until = instance, start, waits_until
        self.products = tuple(product for product in instance.products if start.pieces.get(product.name))
        self.product_index = {product.name: p for p, product in enumerate(self.products)}
        self.machine_index = {machine.name: m for m, machine in enumerate(instance.machines)}
        self.product_count, self.machine_count = len(self.products), len(instance.machines)
        self.free_split, self.by_tardiness = instance.split == "free", instance.objective != "makespan"
        self.counts_late = instance.objective == "late_orders"
        self.queues = [
            [self.product_index[name] for name in start.queues.get(machine.name, ()) if name in self.product_index]
            for machine in instance.machines
        ]
        routes = sum(len(product.routes) or product.molds for product in self.products)
        fields.whole("the number of routes, with one for each mold of a product that has none,", routes, 0, MAX_ROUTES)
        full_routes = [instance.routes_of(product) for product in self.products]
        self.tick = math.gcd(*map(to_micro, {*_times(instance, start, full_routes), *stated})) or 1
        self.ticks = cache(self._ticks)
        self.calendar = self._working_time(instance.calendar or Calendar())
        self._read_routes(full_routes, start)
        self._read_dates(start)
        self._read_machines(start)
        self._read_rules(start)
        self._read_toolroom(start)
        self._read_crew_hours()

    @property
    def least_value(self) -> int:
        """What frozen work alone makes of the objective."""
        return self.frozen_late if self.counts_late else self.frozen_tardiness if self.by_tardiness else self.frozen_end

    @property
    def rules(self) -> list[str]:
        """The rules that make it more than a problem of assignments. A back end that takes them takes all others."""
        return list(sequence_rules(self.instance, self.state))

    @cached_property
    def linked(self) -> bool:
        """Whether a mold, a crew or a split can tie one machine's sequence to another's, or a mount to its time."""
        uses = len({(route.mold, route.product) for route in self.routes})
        shares_molds = uses > len(self.mold_names) and self.machine_count > 1
        splits = max(self.most_lots, default=1) > 1
        others = any(self.stays), *further_rules(self.instance)
        return self.crews is not None or shares_molds or splits or uses > self.product_count or any(others)

    @cached_property
    def closed_in_crew_hours(self) -> list[list[Span]]:
        """`closed`, span by span, in the positions of `crew_hours`."""
        return list(map(self.in_crew_hours, self.closed))

    @cached_property
    def horizon(self) -> int:
        """A position by which every valid plan ends that never waits in vain, or does so only up to `waits_until`.

        It is the end if no two sub-lots ran at once, each at its slowest, and only while all machines are open and the
        crews are there. Crews that leave for good count as there from then on.
        """
        work = 1
        for p, lots in enumerate(self.most_lots):
            routes = [self.routes[r] for r in self.routes_of[p]]
            # Each further sub-lot can add a part-filled cycle.
            work += max(route.work(self.size[p]) for route in routes)
            work += (lots - 1) * max(route.cycle_time for route in routes) + lots * self.longest_changeover(p)
        busy = [*(end for _, end in self.crews_busy), *(stays[-1].back for stays in self.stays if stays)]
        busy.append(self.position(self._waits_until))
        all_free, hours = max(0, *self.ready, *self.release, *self.mold_free, *busy), self.crew_hours
        if hours is None or hours.closing < FOR_EVER:
            closed = merged(span for spans in self.closed for span in spans)
            return around(closed, max(all_free, hours.closing if hours else 0), work)[1]
        closed = merged(span for spans in self.closed_in_crew_hours for span in spans)
        return hours.end_moment(around(closed, hours.position(all_free), work)[1])

    @cached_property
    def changeover_kinds(self) -> list[int]:
        """For each machine, a number that it shares with those on which the same changeovers take the same time."""
        if len({(route.product, route.mold, route.mount_time) for route in self.routes}) > self.product_count:
            return list(range(self.machine_count))
        numbers: dict[tuple[int, ...], int] = {}
        return [numbers.setdefault(tuple(rules), len(numbers)) for rules in self.rules_on]

    def with_steadiness(self, steadiness: Steadiness) -> Self:
        """The same problem, in which changes from the plan before have their price."""
        problem = copy.copy(self)
        problem.steadiness = steadiness
        return problem

    def start_state(self, machine: int) -> int:
        """The machine's state before its first sub-lot."""
        return len(self.routes) + machine

    def rule_time(self, machine: int, state: int, route: int) -> int:
        """What the changeover rules add before a sub-lot on this route."""
        before, after, total = self.values[state], self.values[route], 0
        for number in self.rules_on[machine]:
            rule, column = self.instance.changeover_rules[number], self.attribute_of[number]
            if before[column] != after[column]:
                row = rule.times.get(before[column])
                total += self.ticks(rule.default if row is None else row.get(after[column], rule.default))
        return total

    def longest_changeover(self, p: int) -> int:
        """No changeover before one of the product's sub-lots takes longer."""
        return self._longest_rule_time + max(self.routes[r].mount_time for r in self.routes_of[p])

    def changing(self, machine: int, earliest: int, changeover: int, mount: bool) -> Span:
        """When a changeover runs if it need not wait for a crew to be free. One with a mount keeps to their hours."""
        if (hours := self.crew_hours) is None or not (mount and changeover):
            return around(self.closed[machine], earliest, changeover)
        start, end = around(self.closed_in_crew_hours[machine], hours.position(earliest), changeover)
        return hours.start_moment(start), hours.end_moment(end)

    def in_crew_hours(self, spans: list[Span]) -> list[Span]:
        """The spans in the positions of `crew_hours`. Some may be empty there."""
        hours = self.crew_hours
        return spans if hours is None else [(hours.position(start), hours.position(end)) for start, end in spans]

    def stays_before(self, mold: int, finish: int) -> int:
        """How many of the mold's stays a sub-lot with this `finish_key` must come after."""
        return bisect_left(self.stays[mold], (finish,))

    def stays_over(self, mold: int, position: int) -> int:
        """How many of the mold's stays are over at this position."""
        return bisect_right(self.stays[mold], position, key=lambda stay: stay.back)

    def machines_for(self, route: int) -> Ints:
        return self.machine_sets[self.routes[route].machine_set]

    def route_for(self, p: int, mold: str, machine: int) -> int:
        """The product's route on which a valid sub-lot runs."""
        number = self.mold_index[mold]
        return next(r for r in self.routes_of[p] if self.routes[r].mold == number and machine in self.machines_for(r))

    def splits(self, p: int) -> tuple[Split, ...]:
        """The product's allowed splits under the equal rule: by rising B, then any carried split."""
        splits = equal_splits(self.size[p], self.most_lots[p])
        return (*splits, self.carried[p]) if p in self.carried else splits

    def allows(self, p: int, sizes: Split) -> bool:
        """Whether the product may be split into these sizes."""
        if len(sizes) > self.most_lots[p] or sum(sizes) != self.size[p]:
            return False
        return self.free_split or any(sorted(sizes) == sorted(split) for split in self.splits(p))

    def finish(self, end: int, work: int) -> int:
        """The moment at which a sub-lot ends. One that takes no time still waits for an open moment."""
        return self.calendar.end_moment(end) if work else self.calendar.start_moment(end)

    def last_finish_by(self, moment: int) -> int:
        """The last `finish_key` of a sub-lot that ends by this moment."""
        if moment < 0:
            return -1
        position = self.calendar.position(moment)
        return 2 * position + (self.calendar.start_moment(position) <= moment)

    def stated_value(self, value: int) -> Time:
        """A value of the objective, or a bound on it, as the user sees it."""
        return int(value) if self.counts_late else self.time(value)

    def time(self, ticks: int) -> Time:
        """A moment, a duration or a tardiness, in the user's unit."""
        return from_micro(int(ticks) * self.tick)

    def position(self, time: Time) -> int:
        """The position of a time on the user's clock."""
        return self.calendar.position(self.ticks(time))

    def time_text(self, ticks: int) -> str:
        return short_time(self.time(ticks), self.instance.unit)

    def _ticks(self, time: Time) -> int:
        return to_micro(time) // self.tick

    def _spans(self, periods: Iterable[Period]) -> list[Span]:
        return [(self.ticks(start), self.ticks(end)) for start, end in periods]

    def _working_time(self, calendar: Calendar) -> WorkingTime:
        period = None if calendar.period is None else self.ticks(calendar.period)
        return WorkingTime(period, *map(self._spans, (calendar.open, calendar.closed, calendar.overtime)))

    @cached_property
    def _longest_rule_time(self) -> int:
        return sum(self.ticks(max(rule.distinct_times)) for rule in self.instance.changeover_rules)

    def _read_routes(self, full_routes: list[tuple[FullRoute, ...]], start: ShopState) -> None:
        self.routes: list[RouteData] = []
        self.routes_of: list[range] = []
        self.machine_sets: list[Ints] = []
        self.mold_index: dict[str, int] = {}
        self.size: list[int] = []
        self.pieces_per_unit: list[int] = []
        self.most_lots: list[int] = []
        self.pieces = [start.pieces[product.name] for product in self.products]
        working = {name: self.machine_index[name] for name in start.machines}
        queued = {p: self.instance.machines[m].name for m, queue in enumerate(self.queues) for p in queue}

        @cache
        def machine_set(names: tuple[str, ...] | None) -> int:
            members = working.values() if names is None else (working[name] for name in names if name in working)
            self.machine_sets.append(np.sort(np.fromiter(members, np.int64)))
            return len(self.machine_sets) - 1

        for p, (product, routes) in enumerate(zip(self.products, full_routes, strict=True)):
            first = len(self.routes)
            unit = split_unit(product)
            for route in routes:
                names = route.machines
                if p in queued:
                    names = (queued[p],) if names is None or queued[p] in names else ()
                if len(self.machine_sets[machines := machine_set(names)]):
                    mold = self.mold_index.setdefault(route.mold, len(self.mold_index))
                    times = self.ticks(route.unit_time), route.cavities // unit, self.ticks(route.changeover)
                    self.routes.append(RouteData(p, mold, machines, *times))
            if first == len(self.routes):
                raise InputError(f"product {product.name!r} has no machine that may run it")
            self.routes_of.append(range(first, len(self.routes)))
            self.size.append(-(-self.pieces[p] // unit))
            self.pieces_per_unit.append(unit)
            self.most_lots.append(1 if p in queued else min(len({route.mold for route in routes}), self.size[p]))
        self.mold_names = list(self.mold_index)
        self.carried = {
            self.product_index[name]: split
            for name, split in start.carried.items()
            if not (self.free_split or self.product_index[name] in queued)
            and sorted(split) != sorted(equal_split(sum(split), len(split)) or ())
        }

    def _read_dates(self, start: ShopState) -> None:
        ends = {name: self.ticks(end) for name, end in start.ends.items()}
        self.frozen_end = max(ends.values(), default=0)
        counted = [product for product in self.instance.products if self.by_tardiness and product.weight]
        due = {product.name: self.ticks(product.due) for product in counted if product.due is not None}
        # What frozen work has made late stays late, and only a later end adds to it.
        late = {name: end for name, end in ends.items() if end > due.get(name, FOR_EVER)}
        self.frozen_tardiness = sum(p.weight * (late[p.name] - due[p.name]) for p in counted if p.name in late)
        self.frozen_late = sum(p.weight for p in counted if p.name in late)
        self.due = [late.get(product.name, due.get(product.name, FOR_EVER)) for product in self.products]
        self.weight = [product.weight if product.name in due else 0 for product in self.products]
        self.late_weight = [w * (p.name not in late) for p, w in zip(self.products, self.weight, strict=True)]
        self.release = [self.position(product.release) for product in self.products]

    def _read_machines(self, start: ShopState) -> None:
        states = [start.machines.get(machine.name) for machine in self.instance.machines]
        self.ready = [self.position(state.ready) if state else 0 for state in states]
        self.free_start = [state is not None and state.product is None for state in states]
        self.mounted = [
            self.mold_index.get(state.mold, NO_MOLD) if state and state.holds_mold else NO_MOLD for state in states
        ]
        self.mold_free = [self.position(start.molds_free.get(mold, 0)) for mold in self.mold_names]
        self.closed = [
            merged((self.position(shuts), self.position(opens)) for shuts, opens in machine.closed)
            for machine in self.instance.machines
        ]
        crews = self.instance.crews
        self.crews = crews if crews is not None and crews < len(start.machines) + len(start.crews_busy) else None
        busy = ((self.position(begin), self.position(end)) for begin, end in start.crews_busy)
        self.crews_busy = sorted(span for span in busy if span[0] < span[1]) if self.crews else []

    def _read_rules(self, start: ShopState) -> None:
        rules = self.instance.changeover_rules
        attributes = list(dict.fromkeys(rule.attribute for rule in rules))
        self.attribute_of = [attributes.index(rule.attribute) for rule in rules]
        self.rules_on: list[list[int]] = [[] for _ in self.instance.machines]
        for number, rule in enumerate(rules):
            for name in self.machine_index if rule.machines is None else rule.machines:
                self.rules_on[self.machine_index[name]].append(number)
        known: dict[str, Mapping[str, str]] = {product.name: product.attributes for product in self.instance.products}

        def values(product: str, mold: str) -> tuple[str, ...]:
            own = known.get(product, {})
            return tuple(product if a == "product" else mold if a == "mold" else own.get(a, "") for a in attributes)

        self.values = [values(self.products[route.product].name, self.mold_names[route.mold]) for route in self.routes]
        for machine in self.instance.machines:
            state = start.machines.get(machine.name)
            self.values.append(values(state.product or "", state.mold) if state else values("", ""))

    def _read_toolroom(self, start: ShopState) -> None:
        stays = (merged(self._spans(start.toolroom.get(mold, ()))) for mold in self.mold_names)
        self.stays = [[Stay(self.last_finish_by(a), self.calendar.position(b)) for a, b in own] for own in stays]

    def _read_crew_hours(self) -> None:
        self.crew_hours: WorkingTime | None = None
        self.limit = self.calendar.limit
        if (calendar := self.instance.crew_calendar) is None or calendar == Calendar() or not self.products:
            return
        self.crew_hours = hours = self._working_time(calendar).on_axis_of(self.calendar)
        latest = self.horizon
        if hours.closing < FOR_EVER:
            # So a mount that the crews can no longer do makes its plan overrun.
            hours.resume_at(latest + 1)
            self.limit, latest = min(self.limit, latest), 2 * latest + 1
        # The instance has checked each calendar alone, but the hours that both have in common can be far fewer.
        horizon = Horizon()
        place = "crew_calendar: the time that the work takes in the hours when the shop is open too"
        horizon.add(place, horizon.micro(self.time(1)) * self.calendar.start_moment(latest))
        horizon.check()
        if self.by_tardiness:
            horizon.check_weights(self.instance.products)


def _times(instance: Instance, start: ShopState, full_routes: list[tuple[FullRoute, ...]]) -> Iterator[Time]:
    """Every time that a tick must divide."""
    for routes in full_routes:
        for route in routes:
            yield from (route.unit_time, route.changeover)
    for product in instance.products:
        yield from (product.release, (instance.objective != "makespan" and product.due) or 0)
    for rule in instance.changeover_rules:
        yield from rule.distinct_times
    periods = [start.crews_busy, *(machine.closed for machine in instance.machines), *start.toolroom.values()]
    for calendar in filter(None, (instance.calendar, instance.crew_calendar)):
        periods += calendar.open, calendar.closed, calendar.overtime
        yield calendar.period or 0
    yield from (time for own in periods for period in own for time in period)
    yield from (state.ready for state in start.machines.values())
    yield from (*start.molds_free.values(), *start.ends.values())
