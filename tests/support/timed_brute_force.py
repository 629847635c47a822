"""The timed rules by brute force, in calendar time and exact fractions, with none of the package's arithmetic."""

import json
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache, lru_cache
from itertools import combinations, count, product
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import mold_ls as ml
from mold_ls.files.json.instance import instance_from_document

NEVER = 10**30
# Two of the calendars that are drawn here never meet again, if they have not within so many edges.
_MOST_EDGES = 150


def known_cases(rules="timed_rules"):
    """Each case's instance, its least value, its least changeover time at that value, and a plan that has both."""
    lines = (Path(__file__).parents[1] / "cases" / f"{rules}.jsonl").read_text().splitlines()
    return [
        (
            instance_from_document(case["instance"]),
            case["value"],
            case["changeover_time"],
            ml.Schedule(tuple(ml.Lot(**lot) for lot in case["lots"])),
        )
        for case in map(json.loads, lines)
    ]


@lru_cache(maxsize=4096, typed=True)
def exact(time):
    return time if isinstance(time, int) else Fraction(str(time))


def plain(time):
    return int(time) if time == int(time) else float(time)


class Hours:
    """One machine's open time, walked from one edge of a period to the next. `with_crews` leaves out their time off."""

    def __init__(self, shop, machine, with_crews=False):
        calendar = shop.calendar or ml.Calendar()
        self.crews = with_crews and shop.crew_calendar and Hours(SimpleNamespace(calendar=shop.crew_calendar), machine)
        self.period = calendar.period and exact(calendar.period)
        self.open, self.overtime, self.closed = (
            [(exact(a), exact(b)) for a, b in periods]
            for periods in (calendar.open, calendar.overtime, calendar.closed + machine.closed)
        )
        self.run, self.is_open, self.next_edge = cache(self.run), cache(self.is_open), cache(self.next_edge)

    def is_open(self, t):
        if any(a <= t < b for a, b in self.closed) or (self.crews and not self.crews.is_open(t)):
            return False
        if self.period:
            regular = any((t - a) % self.period < b - a for a, b in self.open)
        else:
            regular = not self.open or any(a <= t < b for a, b in self.open)
        return regular or any(a <= t < b for a, b in self.overtime)

    def next_edge(self, t):
        edges = [edge for span in self.closed + self.overtime + self.open for edge in span if edge > t]
        if self.period:
            edges += [t + ((edge - t) % self.period or self.period) for span in self.open for edge in span]
        return min([*edges, self.crews.next_edge(t) if self.crews else NEVER])

    def run(self, t, work):
        """The start and the end of work that may start at `t`."""
        start = t = self.next_open(t)
        while work and (t := self.next_open(t)) < NEVER:
            edge = min(self.next_edge(t), t + work)
            work, t = work - (edge - t), edge
        return start, t

    def next_open(self, t):
        for _ in range(_MOST_EDGES):
            if t >= NEVER or self.is_open(t):
                return t
            t = self.next_edge(t)
        return NEVER


def crews_always_return(shop):
    """Whether the shop and its crews are still there together after all periods that do not repeat."""
    hours = Hours(shop, shop.machines[0], with_crews=True)
    once = (end for own in (hours, hours.crews) for _, end in own.open + own.closed + own.overtime)
    return hours.next_open(max(once, default=0)) < NEVER


def routes_of(shop, item):
    """(mold, machine, unit_time, cavities, mount time) for each way."""

    def first(*values):
        return next(value for value in values if value is not None)

    names = [machine.name for machine in shop.machines]
    for route in item.routes or [ml.Route(f"{item.name}#{n + 1}") for n in range(item.molds)]:
        mount = exact(first(route.changeover, item.changeover, shop.changeover))
        for machine in first(route.machines, item.machines, names):
            cycle, cavities = exact(first(route.unit_time, item.unit_time)), first(route.cavities, item.cavities)
            yield route.mold, machine, cycle, cavities, mount


def _molds(item):
    return list(dict.fromkeys(route.mold for route in item.routes)) or [
        f"{item.name}#{n + 1}" for n in range(item.molds)
    ]


def _splits(shop, item, carried=()):
    """Each allowed split in pieces, with the last cycle taken as full."""
    cavities = {route.cavities or item.cavities for route in item.routes} or {item.cavities}
    unit = cavities.pop() if len(cavities) == 1 else 1
    total, found = -(-item.quantity // unit), set()
    if sum(-(-pieces // unit) for pieces in carried) == total and len(carried) <= len(_molds(item)):
        found.add(tuple(sorted(carried)))
    for parts in range(1, min(len(_molds(item)), total) + 1):
        if shop.split == "free":
            for cuts in combinations(range(1, total), parts - 1):
                found.add(tuple(sorted((b - a) * unit for a, b in zip((0, *cuts), (*cuts, total), strict=True))))
        else:
            size = int(Fraction(total, parts) + Fraction(1, 2))
            if total > size * (parts - 1):
                found.add(tuple(sorted([size * unit] * (parts - 1) + [(total - size * (parts - 1)) * unit])))
    return found


class Frozen(NamedTuple):
    """What a replan starts from, in exact times.

    `machines` has (free from, last product, last mold) for those that work, and `molds` (free from, last machine).
    `busy` are the periods in which frozen mounts hold a crew, and `carried` is one more split for a product, in pieces.
    `used` says when each mold's last use ended, and `queues` what runs first on each machine.
    """

    pieces: dict
    machines: dict
    molds: dict
    busy: list
    ends: dict
    carried: dict
    used: dict
    queues: dict


def first_state(shop):
    items, machines, molds = {item.name: item for item in shop.products}, {}, {}
    for machine in shop.machines:
        name = mold = machine.mounted
        if name in items:
            mold = next(mold for mold in _molds(items[name]) if mold not in molds)
        machines[machine.name] = (exact(machine.ready), name, mold)
        if any(mold in _molds(item) for item in shop.products):
            molds[mold] = (exact(machine.ready), machine.name)
    queues = {machine.name: machine.queue for machine in shop.machines}
    return Frozen({item.name: item.quantity for item in shop.products}, machines, molds, [], {}, {}, {}, queues)


def _with_crew(hours, t, time, crews, busy):
    """When a mount ends that may start at `t`. `crews` says when each is done with the mounts placed so far."""
    for earliest in sorted({max(t, free) for free in (*crews, *(end for _, end in busy))}):
        start, end = hours.run(earliest, time)
        moments = [start, *(begin for begin, _ in busy if start < begin < end)]
        if all(sum(a <= m < b for a, b in busy) + sum(free > m for free in crews) < len(crews) for m in moments):
            return end
    return NEVER


def best(shop, frozen=None, eager=False):
    """The least (value, tie-breaks...), as `ranked` gives them. None where the calendars leave no plan.

    Each sub-lot is tried before and after each stay of its mold or, if it is `eager`, only where it first fits.
    """
    items = {item.name: item for item in shop.products}
    frozen = frozen or first_state(shop)
    routes = {name: [way for way in routes_of(shop, item) if way[1] in frozen.machines] for name, item in items.items()}
    hours = {machine.name: Hours(shop, machine) for machine in shop.machines}
    crew_hours = {machine.name: Hours(shop, machine, with_crews=True) for machine in shop.machines}
    stays = {mold.name: [(exact(a), exact(b)) for a, b in mold.closed] for mold in shop.molds}
    queues = {machine: [name for name in queue if frozen.pieces.get(name)] for machine, queue in frozen.queues.items()}
    queued = {name: machine for machine, queue in queues.items() for name in queue}
    least, seen = (NEVER // 2,), set()

    def value(rule, name, mold):
        built_in = {"product": name, "mold": mold}
        return built_in.get(rule.attribute, items[name].attributes.get(rule.attribute, "") if name in items else "")

    def rank(ends, changeover_time, changeovers):
        makespan = max(ends.values(), default=0)
        if makespan >= NEVER:
            return (NEVER,)
        if shop.objective == "makespan":
            return makespan, changeovers
        dated = [(items[name], end) for name, end in ends.items() if items[name].due is not None]
        late = [(item.weight, end - exact(item.due)) for item, end in dated if end > exact(item.due)]
        count = [sum(weight for weight, _ in late)] if shop.objective == "late_orders" else []
        return *count, sum(weight * lateness for weight, lateness in late), changeover_time, makespan

    @cache
    def timings(name, pieces, way, machine_state, mold_state, used, crews):
        """(end, whether it has a mount, changeover time, the crews then) between any two of the mold's stays."""
        mold, machine, cycle, cavities, mount_time = routes[name][way]
        (free, last, last_mold), (mold_free, there) = machine_state, mold_state
        work, found = -(-pieces // cavities) * cycle, []
        away, earliest = stays.get(mold, ()), max(free, mold_free)
        for since in sorted({earliest, *(back for _, back in away if back > earliest)}):
            mount, time, t, now_crews = False, 0, since, crews
            if last is not None:
                mount = last_mold != mold or there != machine or any(used <= a < since for a, _ in away)
                time = mount * mount_time
                for rule in shop.changeover_rules:
                    old, new = value(rule, last, last_mold), value(rule, name, mold)
                    if old != new and (rule.machines is None or machine in rule.machines):
                        time += exact(rule.times.get(old, {}).get(new, rule.default))
            if time and mount and crews:
                t = _with_crew(crew_hours[machine], t, time, crews, frozen.busy)
                now_crews = tuple(sorted((*crews[1:], t)))
            elif time:
                t = (crew_hours if mount else hours)[machine].run(t, time)[1]
            end = hours[machine].run(max(t, exact(items[name].release)), work)[1]
            if not any(a < end and since < b for a, b in away):
                found.append((end, mount, time, now_crews))
        return found[:1] if eager else found

    def place(left, machines, molds, used, crews, ends, changeover_time, changeovers):
        nonlocal least
        if (so_far := rank(ends, changeover_time, changeovers)) >= least:
            return
        if not left:
            least = so_far
            return
        key = (left, *(frozenset(known.items()) for known in (machines, molds, used, ends)), crews, so_far)
        if key in seen:
            return
        seen.add(key)
        waiting = {name for name, _ in left}
        heads = {machine: next((name for name in queue if name in waiting), None) for machine, queue in queues.items()}
        for (name, pieces), at in {lot: at for at, lot in enumerate(left)}.items():
            for way, (mold, machine, *_) in enumerate(routes[name]):
                if queued.get(name, machine) != machine or heads.get(machine) not in (None, name):
                    continue
                states = machines[machine], molds.get(mold, (0, None)), used.get(mold, 0), crews
                for end, mount, time, now_crews in timings(name, pieces, way, *states):
                    place(
                        left[:at] + left[at + 1 :],
                        machines | {machine: (end, name, mold)},
                        molds | {mold: (end, machine)},
                        used | {mold: end},
                        now_crews,
                        ends | {name: max(end, ends.get(name, 0))},
                        changeover_time + time,
                        changeovers + (mount or time > 0),
                    )

    made = [
        replace(item, quantity=frozen.pieces[item.name], orders=())
        for item in shop.products
        if frozen.pieces.get(item.name)
    ]
    for splits in product(*(_splits(shop, item, frozen.carried.get(item.name, ())) for item in made)):
        lots = tuple((item.name, pieces) for item, split in zip(made, splits, strict=True) for pieces in split)
        if all(len(split) == 1 for item, split in zip(made, splits, strict=True) if item.name in queued):
            place(lots, frozen.machines, frozen.molds, frozen.used, (0,) * (shop.crews or 0), frozen.ends, 0, 0)
    return tuple(map(plain, least)) if len(least) > 1 else None


def ranked(result):
    """A result's figures, as `best` gives them."""
    if result.objective == "makespan":
        return result.makespan, result.changeovers
    count = [result.late_orders] if result.objective == "late_orders" else []
    return *count, result.tardiness, result.changeover_time, result.makespan


def floor_shop(seed):
    """A `random_shop` that also draws crew hours, stays in the toolroom, queues and the count of late orders."""
    return random_shop(seed, floor=True)


def random_shop(seed, floor=False):
    """A tiny shop under a random choice of the timed rules, with zero, decimal or large times now and then."""
    draw = random.Random(seed)
    for _ in count():
        try:
            shop = _draw_shop(draw, floor)
        except ml.InputError:
            continue
        rules = shop.objective != "makespan", shop.changeover_rules, shop.crews, shop.calendar
        timed = any((*rules, *(p.release or p.routes for p in shop.products), *(m.closed for m in shop.machines)))
        if timed and sum(min(len(_molds(item)), item.quantity) for item in shop.products) <= 5:
            return shop


def _draw_shop(draw, floor):
    scale = draw.choice([1, 1, 1, Fraction(1, 4), Fraction(1234567, 10**6), 10**9 + 7])
    jitter = draw.choice([0, 0, Fraction(1, 10**6) if scale < 10 else 1])
    zeros = draw.choice([0, 0, 0.3])

    def time(low, high):
        return plain(draw.randint(low, high) * scale + jitter * draw.randint(0, 999))

    def length(high):
        return 0 if draw.random() < zeros else time(1, high)

    def maybe(chance, value, otherwise=None):
        return value if draw.random() < chance else otherwise

    def periods(most, until):
        starts = [draw.randint(0, until) for _ in range(draw.randint(0, most))]
        return [(time(start, start), time(start + 1, start + 6)) for start in starts]

    names, colors = [f"M{n + 1}" for n in range(draw.randint(1, 3))], ["white", "red", "black", ""]

    def some_machines():
        return draw.sample(names, draw.randint(1, len(names)))

    def route():
        own = {
            "machines": some_machines(),
            "unit_time": length(4),
            "cavities": draw.randint(1, 3),
            "changeover": length(5),
        }
        return ml.Route(draw.choice("XYZ"), **{key: maybe(0.35, value) for key, value in own.items()})

    products = []
    for n in range(draw.randint(1, 4)):
        routes = maybe(0.6, [route() for _ in range(draw.randint(1, 2))], [])
        products.append(
            ml.Product(
                f"P{n + 1}",
                maybe(0.95, draw.randint(1, 6), 0),
                length(4),
                molds=1 if routes else draw.choice([1, 1, 2, 3]),
                changeover=maybe(0.3, length(5)),
                cavities=draw.choice([1, 1, 2]),
                machines=maybe(0.2, some_machines()),
                due=maybe(0.85, time(-3, 20)),
                weight=draw.choice([0, 1, 1, 2, 5]),
                release=maybe(0.3, time(0, 12), 0),
                attributes=maybe(0.8, {"color": draw.choice(colors)}, {}),
                routes=routes,
            )
        )
    values = {
        "color": colors,
        "product": [item.name for item in products] + ["old"],
        "mold": ["X", "Y", "Z", "old", "P1#1"],
    }
    rules = [
        ml.ChangeoverRule(
            attribute,
            maybe(0.6, length(3), 0),
            {old: {new: length(8) for new in known if draw.random() < 0.4} for old in known},
            maybe(0.3, some_machines()),
        )
        for attribute, known in values.items()
        if draw.random() < 0.35
    ]
    repeating = {
        "period": plain(12 * scale),
        "open": [(time(0, 3), time(5, 8)), *maybe(0.4, [(time(8, 10), time(11, 14))], [])],
    }
    regular = draw.choice([repeating, repeating, {}, {"open": [(0, time(5, 12)), (time(13, 16), time(20, 45))]}])
    mounted = [None, None, "old", "old", "X", "Y", "P1", "P2", "P1#1"]
    shop = ml.Instance(
        products,
        [
            ml.Machine(name, maybe(0.3, time(0, 6), 0), draw.choice(mounted), maybe(0.3, periods(2, 20), ()))
            for name in names
        ],
        length(5),
        draw.choice(["equal", "equal", "free"]),
        objective=draw.choice(["makespan", "tardiness", "tardiness"]),
        changeover_rules=rules,
        crews=draw.choice([None, 1, 1, 2]),
        calendar=maybe(0.5, ml.Calendar(**regular, closed=periods(1, 20), overtime=periods(1, 20))),
    )
    if not floor:
        return shop
    period = draw.choice([6, 8, 12, 12])
    shift = {"period": plain(period * scale), "open": [(time(1, 2), time(3, period + 1))]}
    shifts = draw.choice([shift, shift, shift, {}, {"open": [(time(0, 2), time(5, 25))]}])
    molds, queues = dict.fromkeys(mold for item in products for mold in _molds(item)), {name: [] for name in names}
    for item in draw.sample(products, len(products)) if draw.random() < 0.4 else ():
        queues[draw.choice([way[1] for way in routes_of(shop, item)])] += maybe(0.6, [item.name], [])
    return replace(
        shop,
        machines=[replace(machine, queue=queues[machine.name]) for machine in shop.machines],
        objective=maybe(0.35, "late_orders", shop.objective),
        crew_calendar=maybe(0.55, ml.Calendar(**shifts, closed=periods(1, 20), overtime=periods(1, 20))),
        molds=maybe(0.6, [ml.Mold(mold, periods(2, 20)) for mold in molds], ()),
    )


def random_calendar(rng):
    def periods(latest):
        return [(start := rng.randrange(latest), start + rng.randint(1, 5)) for _ in range(rng.randint(1, 3))]

    period = rng.choice([None, None, 6, 8, 12])
    regular = periods(period or 40) if rng.random() < 0.7 else []
    return ml.Calendar(period, regular, periods(60), [*periods(60), (70, 71)])


def is_open(calendar, moment):
    def within(spans, at):
        return any(start <= at < end for start, end in spans)

    moments = [moment % calendar.period, moment % calendar.period + calendar.period] if calendar.period else [moment]
    regular = calendar.always_open or any(within(calendar.open, at) for at in moments)
    return (regular or within(calendar.overtime, moment)) and not within(calendar.closed, moment)
