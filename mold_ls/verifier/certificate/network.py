"""All that one machine could do by itself, as a network in which each step takes a whole number of time slots.

Round every time of a real plan down to a slot's edge. Each machine's part of the plan is then a path through its
network, which holds a mold or a crew only in slots in which the plan does, and ends no sub-lot later.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import accumulate, chain, pairwise
from typing import NamedTuple, TypeVar

from mold_ls.verifier.certificate.evidence import Work
from mold_ls.verifier.certificate.timed_shop import TimedOrder, TimedRoute, TimedShop, Values
from mold_ls.verifier.times import OpenTime

K = TypeVar("K")
T = TypeVar("T")

NONE, KEPT = -1, -2
WAITING, WORKING, MOUNTING = range(3)
"""The clocks. One counts all slots, one those in which the machine is ever open, and one needs the crews too."""

_SPLITS_LISTED = 4


class Mode(NamedTuple):
    """A sub-lot on a `route` that takes `length` slots. So many `parts` of this kind would make its order."""

    route: int
    length: int
    parts: int
    whole: bool


class Arc(NamedTuple):
    """A step to the node `head`, which takes `length` slots of its `clock`. One on `MOUNTING` holds a crew.

    The rest of a path has a *tag*, which is one of the next two orders that it makes. A step that makes a whole order,
    or follows one, bans that tag. No real plan is lost by this, since none makes a whole order twice.

    Attributes:
        mold: The mold that it holds.
        order: The order of which it makes one of so many `parts`.
        earliest: Its clock does not run before this slot.
        banned: The rest of the path may not have this tag.
        tag: That of the path from here on, or `KEPT` for the tag of the rest.
    """

    head: int
    length: int
    clock: int = WORKING
    mold: int = NONE
    order: int = NONE
    parts: int = 1
    earliest: int = 0
    banned: int = KEPT
    tag: int = KEPT


class Network:
    """The network of some `machines` that are alike but for their start.

    Args:
        shop: The shop.
        machines: By number. A machine with a queue has a network to itself.
        routes: Those that they may take.
        slot: A slot's length in ticks.
        work: The limit on the effort.
        rounded: Round lengths to the nearest slot, and not down. That is a better estimate, and proves nothing.

    Attributes:
        arcs: Those that leave each node. One that takes no time leads to an earlier node, unless it is `cyclic`.
        nodes: Their numbers, by a key that begins with "ready", "mount", "idle", "done" or "start".
        starts: Each machine's first node and slot.
        modes: All that it has.
    """

    def __init__(
        self, shop: TimedShop, machines: list[int], routes: Sequence[int], slot: int, work: Work, rounded: bool = False
    ) -> None:
        self._shop, self.machines, self._slot, self._work, self._rounded = shop, machines, slot, work, rounded
        self.arcs: list[list[Arc]] = []
        self.nodes: dict[tuple[Hashable, ...], int] = {}
        self.modes = list(dict.fromkeys(mode for r in routes for mode in self._modes(r)))
        self.cyclic = not all(mode.length for mode in self.modes)
        self.starts = [(0, shop.position(shop.machines[m].ready) // slot) for m in machines]
        self._connect()

    def _connect(self) -> None:
        queue = self._shop.machines[self.machines[0]].queue
        self._work.spend(len(queue) * len(self.modes))
        # A queued order has a stage of its own, which leads to the next. The last stage leads to itself.
        stages: list[list[Mode]] = [[] for _ in range(len(queue) + 1)]
        for mode in self.modes:
            order = self._route(mode).order
            stages[queue.index(order) if order in queue else -1].append(mode)
            self._node(("ready", mode))
        self._entries = [self._add_mounts(number, stage) for number, stage in enumerate(stages)]
        self._on_mold = [_grouped((self._route(mode).mold, mode) for mode in stage) for stage in stages]
        for number, stage in enumerate(stages):
            self._add_stage(number, stage, min(number + 1, len(queue)))
        machines = (self._shop.machines[m] for m in self.machines)
        self.starts = [
            (self.start(own.values, own.mold, 0), t) for own, (_, t) in zip(machines, self.starts, strict=True)
        ]

    def start(self, values: Values | None, mold: int | None, stage: int) -> int:
        """The node of a machine with these `values` and this `mold` on it, at a `stage` of its queue. It may be new."""
        if (key := ("start", values, mold, stage)) not in self.nodes:
            if values is None:
                node, modes = self._node(key), chain.from_iterable(self._on_mold[stage].values())
                self.arcs[node] += [Arc(node, 1, WAITING), *(Arc(self._ready(mode), 0) for mode in modes)]
            else:
                self._add_idle(key, values, stage)
                held = NONE if mold is None else mold
                self.arcs[-1] += [self._without_mount(values, own) for own in self._on_mold[stage].get(held, ())]
        return self.nodes[key]

    def clocks(self, slots: int) -> list[list[int]]:
        """For each clock, how many slots it has counted by each edge."""
        machine = self._shop.machines[self.machines[0]]
        return [self._counted(open_time, slots) for open_time in (None, machine.open_time, machine.mounting_time)]

    def _counted(self, open_time: OpenTime | None, slots: int) -> list[int]:
        if open_time is None:
            return list(range(slots + 1))
        self._work.spend(30 * slots)
        times = (open_time(self._shop.moment(edge * self._slot)) for edge in range(slots + 1))
        return list(accumulate((before < after for before, after in pairwise(times)), initial=0))

    def _modes(self, r: int) -> Iterator[Mode]:
        route = self._shop.routes[r]
        order = self._shop.orders[route.order]
        if has_parts(order):
            for split in order.splits:
                yield Mode(r, max(self._length(route.work(min(split))), self._rounded), len(split), len(split) == 1)
            return
        # Sub-lots of any size are made of parts that take one slot. Each sub-lot loses less than a slot to rounding.
        self._work.spend(len(self._shop.routes))
        least = min(order.size * r.cycle_time // r.per_cycle for r in self._shop.routes if r.order == route.order)
        kept = least - (0 if self._rounded else order.most_lots * (self._slot - 1))
        parts = order.size * route.cycle_time // route.per_cycle * kept // (self._slot * least) if kept > 0 else 0
        yield Mode(r, 1, max(parts, self._rounded), False)
        if not self._rounded:
            yield Mode(r, 0, NONE, False)

    def _add_mounts(self, number: int, stage: list[Mode]) -> dict[Values, tuple[int, int]]:
        """For the values of each mode, the node from which it is mounted, and the order if that is the only one."""
        entries = {}
        for values, modes in _grouped((self._route(mode).values, mode) for mode in stage).items():
            orders = {self._route(mode).order for mode in modes}
            only = orders.pop() if len(orders) == 1 and all(mode.whole for mode in modes) else NONE
            entries[values] = self._node(("mount", number, values)), only
            for mode in modes:
                route = self._route(mode)
                tag = route.order if only == NONE else KEPT
                self.arcs[-1].append(Arc(self._ready(mode), self._length(route.mount), MOUNTING, route.mold, tag=tag))
        return entries

    def _add_stage(self, number: int, stage: list[Mode], following: int) -> None:
        """A mode is "ready" once its changeover is over, and then "done". A machine is "idle" before a mount."""
        for values, (_, only) in self._entries[number].items():
            self._add_idle(("idle", number, values), values, following, only)
        for mode in stage:
            route = self._route(mode)
            banned, head = route.order if mode.whole else KEPT, self.nodes["idle", number, route.values]
            staying = [
                self._without_mount(route.values, other, banned)
                for other in self._on_mold[following].get(route.mold, ())
                if self._route(other).order != route.order or self._may_repeat(mode, other)
            ]
            if staying:
                idle, head = Arc(head, 0, banned=banned), self._node(("done", mode))
                self.arcs[head] += [idle, *staying]
                banned = KEPT
            self.arcs[self._ready(mode)] = [self._lot(mode, head, banned)]

    def _lot(self, mode: Mode, head: int, banned: int) -> Arc:
        route = self._route(mode)
        release = self._shop.position(self._shop.orders[route.order].release) // self._slot
        order = route.order if mode.length and mode.parts else NONE
        return Arc(head, mode.length, WORKING, route.mold, order, mode.parts, release, banned)

    def _may_repeat(self, mode: Mode, following: Mode) -> bool:
        """Whether an order's sub-lot may be the next on its mold. Two halves would do as well joined into one."""
        return not has_parts(self._shop.orders[self._route(mode).order]) or mode.parts == following.parts > 2

    def _add_idle(self, key: tuple[Hashable, ...], values: Values, following: int, only: int = NONE) -> None:
        """A node from which the changeover rules' time leads to a mount. It comes after the `only` order, if any."""
        idle = self._node(key)
        self.arcs[idle].append(Arc(idle, 1, WAITING))
        self._work.spend((40 + 5 * len(values)) * len(self._entries[following]))
        for after, (mount, order) in self._entries[following].items():
            length = self._length(self._shop.rule_time(self.machines[0], values, after))
            if order == NONE:
                self.arcs[idle].append(Arc(mount, length, MOUNTING))
            elif order != only:
                self.arcs[idle].append(Arc(mount, length, MOUNTING, banned=KEPT if only == NONE else only, tag=order))

    def _without_mount(self, values: Values, mode: Mode, banned: int = KEPT) -> Arc:
        self._work.spend(70 + 5 * len(values))
        route = self._route(mode)
        length = self._length(self._shop.rule_time(self.machines[0], values, route.values))
        return Arc(self._ready(mode), length, WORKING, route.mold, banned=banned, tag=route.order)

    def _node(self, key: tuple[Hashable, ...]) -> int:
        self._work.spend(50)
        self.nodes[key] = len(self.arcs)
        self.arcs.append([])
        return self.nodes[key]

    def _ready(self, mode: Mode) -> int:
        return self.nodes["ready", mode]

    def _route(self, mode: Mode) -> TimedRoute:
        return self._shop.routes[mode.route]

    def _length(self, time: int) -> int:
        return round(time / self._slot) if self._rounded else time // self._slot


def has_parts(order: TimedOrder) -> bool:
    """Whether its modes are the sub-lots of its splits. Those of a free split, or of many splits, are single slots."""
    return 0 < len(order.splits) <= _SPLITS_LISTED


def networks(
    shop: TimedShop, slot: int, work: Work, rounded: bool = False, kind: type[Network] = Network
) -> list[Network]:
    """One of this `kind` for each group of like machines. The other arguments are those of `Network`."""
    routes: list[list[int]] = [[] for _ in shop.machines]
    for r, route in enumerate(shop.routes):
        work.spend(len(route.machines))
        for m in route.machines:
            routes[m].append(r)
    groups = _grouped(((own.kind, tuple(own.queue), tuple(routes[m])), m) for m, own in enumerate(shop.machines))
    return [kind(shop, machines, own, slot, work, rounded) for (_, _, own), machines in groups.items() if own]


def _grouped(pairs: Iterable[tuple[K, T]]) -> dict[K, list[T]]:
    groups = defaultdict(list)
    for key, item in pairs:
        groups[key].append(item)
    return dict(groups)
