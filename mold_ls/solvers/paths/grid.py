"""The path bound for one length of slot: what any multipliers give, and which way they should move.

The search does not hold the orders' multipliers themselves. It prices the machines' time too, and an order's multiplier
is the cost of its cheapest place plus a *premium*. One price then moves the multipliers of all orders in step, and they
suit slots of any length. The machines' prices play no part in the proof.
"""

from collections import Counter
from typing import NamedTuple

import numpy as np

from mold_ls.core.problem import Ints
from mold_ls.model.instance import Instance
from mold_ls.model.product import Product
from mold_ls.solvers.paths import kernels
from mold_ls.solvers.paths.kernels import ARC, LABEL, ORDER, Flags, Floats, Graph, Prices
from mold_ls.verifier.certificate.evidence import Work
from mold_ls.verifier.certificate.network import KEPT, MOUNTING, NONE, WORKING, Network, networks
from mold_ls.verifier.certificate.paths import Multipliers, capacity, highest_multipliers, scaled
from mold_ls.verifier.certificate.timed_shop import TimedShop, timed_shop

MOST_MACHINES = 1_000
_HIGHEST = 2**34
"""No multiplier is higher, so that the sum of one for each slot and machine stays below 2**63."""
_LATEST = 2**61


class Scale(NamedTuple):
    """What all grids of one search share.

    Attributes:
        molds: Those that have multipliers.
        cell: The ticks for which a price stays the same. So many `cells` reach to the horizon.
        shift: As in `Multipliers`.
    """

    molds: list[int]
    cell: int
    cells: int
    shift: int


class Outcome(NamedTuple):
    """What some premiums and prices give, in the unit of the multipliers.

    Attributes:
        surplus: That of the orders' multipliers over those of the slots and the machines' profits.
        orders: One `ORDER` for each.
        rows: By row and slot, the multipliers: of each group of machines, of each mold that has any, and of the crews.
        excess: By row and cell, how far it is overbooked.
    """

    surplus: int
    orders: kernels.Records
    rows: Ints
    excess: Floats


class Lots(Network):
    """A network's sub-lots with no changeovers, which is all that their places need."""

    def _connect(self) -> None:
        self._node(("ready",))
        self._work.spend(50 * len(self.modes))
        self.arcs[0] += [self._lot(mode, 0, KEPT) for mode in self.modes]
        self.cyclic = False


class Grid:
    """A shop's networks as arrays.

    Args:
        shop: The shop.
        scale: The search's.
        per_cell: How many slots a cell has.
        work: The limit on the effort of building the networks.
        rounded: As in `Network`.
        kind: `Network`, or `Lots` for a grid without paths.

    Attributes:
        highest: The most that each order's multiplier can be.
        entries: How many its largest table has. That is one of nodes by edges, or of rows by slots.
        whole_size: About the `size` that it has with all changeovers.
    """

    def __init__(
        self, shop: TimedShop, scale: Scale, per_cell: int, work: Work, rounded: bool, kind: type[Network]
    ) -> None:
        self._shop, self._scale, self.per_cell = shop, scale, per_cell
        self.slot, self.slots = scale.cell // per_cell, per_cell * scale.cells
        groups = networks(shop, self.slot, work, rounded, kind)
        self.groups, row_of = len(groups), np.full(len(shop.molds) + 1, NONE)
        row_of[scale.molds] = self.groups + np.arange(len(scale.molds))
        self._graphs = self._cores = [_graph(network, self.slots, row_of) for network in groups]
        self._taken = list(map(_always_tried, groups, self._graphs))
        highest = highest_multipliers(shop, groups, (self.slots + 1) * self.slot, scale.shift)
        self.highest = np.array([_HIGHEST if most is None else min(most, _HIGHEST) for most in highest])
        rows = (capacity(shop, row, self.slot, self.slots) for row in (*scale.molds, len(shop.molds)))
        self._capacity = np.array([*map(_machines_open, self._graphs), *rows])
        self._moments = np.array([min(shop.moment(edge * self.slot), _LATEST) for edge in range(self.slots + 1)])
        self._orders = np.array([(0, own.due, *self._weight(own.weight), 0, 0, 0, 1) for own in shop.orders], ORDER)
        self._labels = np.empty((self.slots + 1, max(len(network.arcs) for network in groups)), LABEL)
        self.entries = max(self._labels.size, self._capacity.size)
        self.whole_size = sum(_arc_count(shop, network) for network in groups) * (self.slots + 1)

    def size(self, core: bool = False) -> int:
        """How many pairs of an arc and an edge there are, or how many of them are in the `core`."""
        graphs = self._cores if core else self._graphs
        # Where a sub-lot takes no slot, each edge takes about three passes.
        return sum(len(graph.arcs) * (3 if graph.cyclic else 1) for graph in graphs) * (self.slots + 1)

    def by_places(self, cells: Floats, blur: float) -> Outcome:
        """With no paths: the orders' cheapest places, less the prices of all capacity. That is a bound too.

        No plan overbooks a machine, a mold or a crew, and each order costs at least the mean of its sub-lots' places.
        """
        prices, rows = self._priced(cells, self.slots, np.zeros(len(self._orders)))
        return self._outcome(prices, rows, blur, self._capacity, 0)

    def by_paths(self, premiums: Floats, cells: Floats, blur: float, slots: int, core: bool = False) -> Outcome:
        """The paths' outcome within so many slots.

        Args:
            premiums: Each order's.
            cells: By row and cell, the price of a tick.
            blur: As in `place_orders`, or 0 if the excess is not needed.
            slots: At most the grid's.
            core: Try only the changeovers that some best path has taken. That proves nothing.
        """
        prices, rows = self._priced(cells, slots, premiums)
        graphs = zip(self._cores if core else self._graphs, self._taken, strict=True)
        profit = sum(kernels.best_paths(g, prices, self._labels, own.copy() if core else own) for g, own in graphs)
        if not core:
            self._cores = list(map(_core, self._graphs, self._taken))
        counts = self._capacity * (np.arange(len(rows)) >= self.groups)[:, None] * (np.arange(self.slots) < slots)
        return self._outcome(prices, rows, blur, counts, profit)

    def multipliers(self, outcome: Outcome, slots: int) -> Multipliers:
        """Those of an outcome within so many slots, as the checker takes them."""
        held: list[list[int]] = [[] for _ in range(len(self._shop.molds) + 1)]
        for number, row in zip((*self._scale.molds, -1), outcome.rows[self.groups :, :slots], strict=True):
            held[number] = row.tolist() if row.any() else []
        return Multipliers(self.slot, slots, self._scale.shift, outcome.orders["multiplier"].tolist(), held)

    def _priced(self, cells: Floats, slots: int, premiums: Floats) -> tuple[Prices, Ints]:
        rows = np.repeat(np.minimum(cells * self.slot, _HIGHEST).astype(np.int64), self.per_cell, axis=1)
        # A sub-lot pauses while its machine is shut, and must not pay for that time.
        rows[: self.groups] *= self._capacity[: self.groups] > 0
        # A slot that nobody may hold can have any multiplier at no loss.
        rows[self.groups : -1][self._capacity[self.groups : -1] == 0] = self.highest.max()
        before, orders, shift = np.zeros((len(rows), self.slots + 1), np.int64), self._orders.copy(), self._scale.shift
        np.cumsum(rows, axis=1, out=before[:, 1:])
        prices = Prices(orders, before, np.zeros(before.shape), self._moments, slots, max(0, shift), max(0, -shift))
        orders["least"] = orders["late"] = self.highest
        self._place(prices, 0.0, kernels.FIND_LEAST)
        orders["multiplier"] = np.clip(orders["least"] + premiums, 0, self.highest)
        return prices, rows

    def _outcome(self, prices: Prices, rows: Ints, blur: float, counts: Ints, profit: int) -> Outcome:
        orders = prices.orders
        if blur:
            # To be put off beyond the horizon is a place too, and a wide one.
            orders["spread"] = np.maximum(0, 1 - (self.highest - orders["least"]) / blur) ** 4 * self.slots / 16 + 1e-9
            self._place(prices, blur, kernels.ADD_WEIGHTS)
            self._place(prices, blur, kernels.BOOK)
        excess = (np.cumsum(prices.held[:, :-1], axis=1) - counts).reshape(len(rows), -1, self.per_cell).mean(axis=2)
        surplus = sum(orders["multiplier"].tolist()) - sum((rows * counts).sum(axis=1).tolist()) - profit
        return Outcome(surplus, orders, rows, excess)

    def _place(self, prices: Prices, blur: float, task: int) -> None:
        for row, graph in enumerate(self._graphs):
            kernels.place_orders(graph, prices, row, blur, task)

    def _weight(self, weight: int) -> tuple[int, int]:
        """The weight and the lateness beyond which an order earns nothing anyway, so that no cost overflows."""
        dearest = min(scaled(_HIGHEST, -self._scale.shift) + 1, _LATEST)
        return min(weight, dearest), 1 if self._shop.objective == "late_orders" else dearest // max(1, weight) + 1


def _graph(network: Network, slots: int, row_of: Ints) -> Graph:
    rows = np.array([arc for arcs in network.arcs for arc in arcs], np.int64)
    arcs = np.minimum(rows, 2**31 - 1).astype(np.int32).view(ARC).ravel()
    arcs["mold"] = row_of[arcs["mold"]]
    counted = np.array(network.clocks(slots))
    reached = np.array([np.searchsorted(row, np.arange(slots + 2)) for row in counted])
    first, starts = np.cumsum([0, *map(len, network.arcs)]), sorted(network.starts, key=lambda start: start[1])
    return Graph(arcs, first, counted, reached, np.array(starts), network.cyclic, bool((counted[:, -1] == slots).all()))


def _arc_count(shop: TimedShop, network: Network) -> int:
    routes = [shop.routes[mode.route] for mode in network.modes]
    on_molds = sum(count**2 for count in Counter(route.mold for route in routes).values())
    return 2 * len(routes) + on_molds + len({route.values for route in routes}) ** 2


def _machines_open(graph: Graph) -> Ints:
    """In each slot."""
    ready = np.searchsorted(graph.starts[:, 1], np.arange(graph.counted.shape[1] - 1), side="right")
    counts: Ints = ready * np.diff(graph.counted[WORKING])
    return counts


def _always_tried(network: Network, graph: Graph) -> Flags:
    """All arcs but those from an idle machine to a mount. Of those there are by far the most, and paths take few."""
    mounts = np.repeat([key[0] == "mount" for key in network.nodes], np.diff(graph.first))
    tried: Flags = mounts | (graph.arcs["clock"] != MOUNTING)
    return tried


def _core(graph: Graph, kept: Flags) -> Graph:
    return graph._replace(arcs=graph.arcs[kept], first=np.concatenate([[0], np.cumsum(kept)])[graph.first])


def warm_up() -> None:
    """Call each kernel that the path bound needs."""
    shop = timed_shop(Instance([Product("A", 1, 1)], 1), Work())
    Grid(shop, Scale([], 1, 1, 0), 1, Work(), False, Network).by_paths(np.zeros(1), np.zeros((2, 1)), 1.0, 1)
