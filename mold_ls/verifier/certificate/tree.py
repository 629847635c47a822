"""The argument "tree": all orders of sub-lots were searched, and none leads to a lower value.

A node is the shop after some sub-lots, and stands for all ways to go on in which no changeover begins before the last
one did. Whichever sub-lot comes first in such a way, it does no worse as early as it can be, and that is a child. The
certificate lists nodes. It holds if each child of each has a high enough bound, or is no better than a listed node with
the same work left.
"""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator, Mapping
from functools import cache
from operator import le
from typing import Any, NamedTuple

from mold_ls.model.instance import Instance
from mold_ls.verifier.certificate.evidence import Refused, Work, items, name, record, whole
from mold_ls.verifier.certificate.network import has_parts
from mold_ls.verifier.certificate.paths import Multipliers, Paths, proved_value, read_multipliers, scaled
from mold_ls.verifier.certificate.timed_shop import NEVER, TimedRoute, TimedShop, Values, first_moment, timed_shop


class Rest(NamedTuple):
    """What is left of an order: a `size`, in at most so many `lots`. Of an equal split in `parts`, these `sizes`."""

    size: int
    lots: int
    sizes: tuple[int, ...] = ()
    parts: int = 0


class Setup(NamedTuple):
    """A machine's last `values`, and the `mold` still on it, last used after so many `stays` in the toolroom."""

    values: Values | None
    mold: int | None = None
    stays: int = 0


class Move(NamedTuple):
    """A sub-lot, after which its order has at most so many `lots` left. It follows so many `stays` of its mold."""

    order: int
    machine: int
    mold: int
    size: int
    lots: int
    stays: int


class Node(NamedTuple):
    """`settled` is the cost of the orders that are done, or the makespan so far. `costs` are those of the others.

    A machine is `free` from a moment on, and with it the mold that is on it. The `crews` come free in rising order.
    """

    rests: tuple[Rest, ...]
    setups: tuple[Setup, ...]
    settled: int
    costs: tuple[int, ...]
    free: tuple[int, ...]
    crews: tuple[int, ...]

    @property
    def key(self) -> Hashable:
        """What a node must share with one that dominates it."""
        return self.rests, self.setups

    @property
    def figures(self) -> tuple[int, ...]:
        """A node dominates another if none of these is higher."""
        return self.settled, *self.free, *self.crews, *self.costs


_DONE = Rest(0, 0)


def check(instance: Instance, bound: int, evidence: Mapping[str, Any], work: Work) -> None:
    record("the evidence", evidence, ["multipliers", "nodes"])
    shop, given = timed_shop(instance, work), evidence["multipliers"]
    tree, target = (
        Tree(shop, None if given is None else read_multipliers(shop, given, work), work),
        -(-bound // shop.unit),
    )
    orders = {order.name: p for p, order in enumerate(shop.orders)}
    molds = {mold.name: k for k, mold in enumerate(shop.molds)}
    machines = {machine.name: m for m, machine in enumerate(instance.machines)}
    nodes = [tree.root]
    for number, entry in enumerate(items("nodes", evidence["nodes"]), 1):
        parent, order, machine, mold, *rest = items(f"node {number:,}", entry, 7)
        places = orders[name("product", order, orders)], machines[name("machine", machine, machines)]
        move = Move(*places, molds[name("mold", mold, molds)], *(whole("a node's number", own, 0) for own in rest))
        children = tree.children(nodes[whole("a node's parent", parent, 0, number - 1)], move)
        nodes += [child for own, child in children if own == move]
        if len(nodes) == number:
            raise Refused(f"node {number:,} is no child of its parent")
    listed = defaultdict(list)
    for node in nodes:
        # A whole plan has no children, so only its own value can rule it out.
        if any(rest.size for rest in node.rests):
            listed[node.key].append(node.figures)
    if not listed and target > shop.base:
        raise Refused("there is nothing to make")
    for number, node in enumerate(nodes):
        for move, child in tree.children(node):
            if not tree.is_dominated(child, listed.get(child.key, [])) and not tree.reaches(child, target):
                what = f"{shop.orders[move.order].name!r} on {instance.machines[move.machine].name!r}"
                raise Refused(f"node {number:,} leaves a case open, in which {what} comes next")


class Tree:
    """The nodes of a `shop`. With `multipliers`, they have the bound of the argument "paths" too."""

    def __init__(self, shop: TimedShop, multipliers: Multipliers | None, work: Work) -> None:
        self._shop, self._work, self._by_makespan = shop, work, shop.objective == "makespan"
        self._paths = None if multipliers is None else Paths(shop, multipliers, work, from_any_setup=True)
        self._routes: list[list[TimedRoute]] = [[] for _ in shop.orders]
        self._least_mount = [NEVER] * len(shop.molds)
        for route in shop.routes:
            self._routes[route.order].append(route)
            self._least_mount[route.mold] = min(route.mount, self._least_mount[route.mold])
        self._end, self._rule_time, self._position = cache(self._end_of), cache(shop.rule_time), cache(shop.position)
        rules = max((len(route.values) for route in shop.routes), default=0)
        self._size = len(shop.orders) + len(shop.machines) * (1 + rules // 10)
        self.root = Node(
            tuple(Rest(order.size, order.most_lots) for order in shop.orders),
            tuple(Setup(machine.values, machine.mold) for machine in shop.machines),
            0,
            (0,) * len(shop.orders),
            tuple(machine.ready for machine in shop.machines),
            (0,) * (shop.crews or 0),
        )

    def children(self, node: Node, like: Move | None = None) -> Iterator[tuple[Move, Node]]:
        """Each sub-lot that can come next, or only those of one order on one machine, `like` a move's."""
        heads = [next((p for p in own.queue if node.rests[p].size), None) for own in self._shop.machines]
        for p in range(len(node.rests)) if like is None else [like.order]:
            for size, rest in self._cuts(p, node.rests[p]):
                for route in self._routes[p]:
                    for m in route.machines:
                        self._work.spend(2)
                        if heads[m] in (None, p) and (like is None or (m, size) == (like.machine, like.size)):
                            yield from self._timings(node, route, m, size, rest)

    def is_dominated(self, node: Node, others: Collection[tuple[int, ...]]) -> bool:
        """Whether one of the `others`, which are the figures of nodes with the same key, is nowhere higher."""
        self._work.spend(20 + 4 * len(others))
        figures = node.figures
        return any(all(map(le, other, figures)) for other in others)

    def reaches(self, node: Node, target: int) -> bool:
        """Whether no way to go on from the node has a value below the `target`."""
        return (self._paths is not None and self._by_paths(node, self._paths) >= target) or self.alone(node) >= target

    def alone(self, node: Node) -> int:
        """The value if each order had the rest of the shop to itself, with no changeover but a mount."""
        shop, value = self._shop, node.settled
        held = {setup.mold: free for setup, free in zip(node.setups, node.free, strict=True)}
        for order, rest, routes, cost in zip(shop.orders, node.rests, self._routes, node.costs, strict=True):
            if not rest.size or not (order.weight or self._by_makespan):
                continue
            largest, end = max(rest.sizes, default=-(-rest.size // rest.lots)), NEVER
            for route in routes:
                self._work.spend(10 + 8 * len(route.machines))
                mount, work, mold_free = self._least_mount[route.mold], route.work(largest), held.get(route.mold, 0)
                for m in route.machines:
                    start, setup = max(node.free[m], mold_free), node.setups[m]
                    if mount and setup.mold != route.mold and setup.values is not None:
                        start = self._end(m, True, max(start, node.crews[0]) if node.crews else start, mount)
                    end = min(end, self._end(m, False, max(start, order.release), work))
            value = max(value, end) if self._by_makespan else value + max(cost, shop.cost(order, end))
        return shop.base + value

    def _by_paths(self, node: Node, paths: Paths) -> int:
        """Of an order that has begun, each sub-lot that is still to come stands for its share."""
        self._work.spend(30 + 3 * self._size + 10 * len(node.free) + 2 * len(paths.unheld))
        shop, (slot, slots, shift, *_) = self._shop, paths.multipliers
        surplus = 0 if self._by_makespan else scaled(node.settled, shift)
        for order, rest, multiplier, cost in zip(shop.orders, node.rests, paths.orders, node.costs, strict=True):
            if rest.size == order.size:
                surplus += multiplier
            elif rest.size and has_parts(order):
                surplus += (rest.lots * multiplier + (rest.parts - rest.lots) * scaled(cost, shift)) // rest.parts
            elif rest.size:
                surplus += scaled(cost, shift)
        edges = [min(slots, self._position(free) // slot) for free in node.free]
        held = {setup.mold: edge for setup, edge in zip(node.setups, edges, strict=True)}
        now = min(edges)
        surplus -= sum(unheld[held.get(row, now)] for row, unheld in enumerate(paths.unheld))
        for m, (setup, edge) in enumerate(zip(node.setups, edges, strict=True)):
            stage = sum(not node.rests[p].size for p in shop.machines[m].queue)
            surplus -= paths.profit(m, setup.values, setup.mold, stage, edge)
        return proved_value(shop, paths.multipliers, surplus)

    def _cuts(self, p: int, rest: Rest) -> Iterator[tuple[int, Rest]]:
        """Each size that the order's next sub-lot can have, and what is then left."""
        if not rest.size:
            return
        splits = self._shop.orders[p].splits
        for split in [rest.sizes] if rest.sizes else splits:
            self._work.spend(10 * len(split))
            for size in set(split):
                sizes = (*split[: split.index(size)], *split[split.index(size) + 1 :])
                yield size, Rest(sum(sizes), len(sizes), sizes, rest.parts or len(split)) if sizes else _DONE
        for size in () if splits else range(1 if rest.lots > 1 else rest.size, rest.size + 1):
            self._work.spend(10)
            yield size, Rest(rest.size - size, rest.lots - 1) if size < rest.size else _DONE

    def _timings(self, node: Node, route: TimedRoute, m: int, size: int, rest: Rest) -> Iterator[tuple[Move, Node]]:
        """The sub-lot as early as it can be, between each two stays of its mold in the toolroom."""
        shop, p, setup = self._shop, route.order, node.setups[m]
        stays, order = shop.molds[route.mold].stays, shop.orders[p]
        holders = (free for own, free in zip(node.setups, node.free, strict=True) if own.mold == route.mold)
        earliest = max(node.free[m], next(holders, 0))
        for count in range(len(stays) + 1):
            self._work.spend(70 + 3 * self._size)
            now, crews, time = max(earliest, stays[count - 1][1] if count else 0), node.crews, 0
            mount = setup.mold != route.mold or count > setup.stays
            if setup.values is not None:
                time = route.mount * mount + self._rule_time(m, setup.values, route.values)
            if crewed := bool(time and mount and crews):
                now = max(now, crews[0])
            changed = self._end(m, mount, now, time) if time else (now := max(now, order.release))
            end = self._end(m, False, max(changed, order.release), route.work(size))
            if end >= NEVER or (count < len(stays) and end > stays[count][0]):
                continue
            cost = max(node.costs[p], shop.cost(order, end))
            setups = [Setup(own.values) if own.mold == route.mold else own for own in node.setups]
            setups[m] = Setup(route.values, route.mold, count)
            child = Node(
                (*node.rests[:p], rest, *node.rests[p + 1 :]),
                tuple(setups),
                max(node.settled, end) if self._by_makespan else node.settled + cost * (not rest.size),
                (*node.costs[:p], cost * bool(rest.size), *node.costs[p + 1 :]),
                tuple(end if other == m else max(free, now) for other, free in enumerate(node.free)),
                tuple(sorted(max(free, now) for free in ((*crews[1:], changed) if crewed else crews))),
            )
            yield Move(p, m, route.mold, size, rest.lots, count), child

    def _end_of(self, m: int, mount: bool, start: int, length: int) -> int:
        """When work on a machine is done, or a changeover with a `mount`. Even no work waits for an open moment."""
        machine = self._shop.machines[m]
        open_time = (machine.mounting_time if mount else machine.open_time) or self._shop.position
        end = first_moment(open_time, open_time(start) + max(1, length), start, self._work)
        return end if length or end >= NEVER else end - 1
