"""The compiled parts of the path bound. `best_paths` gives the same profit as the checker's plain Python."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mold_ls.core.problem import Ints
from mold_ls.solvers.jit.decorators import inline, kernel
from mold_ls.verifier.certificate.network import KEPT, MOUNTING, NONE, Arc

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Records = NDArray[Any]

ARC = np.dtype([(name, np.int32) for name in Arc._fields])
LABEL = np.dtype([("best", np.int64), ("second", np.int64), ("tag", np.int64)])
"""The `best` profit from a node on, that path's `tag`, and the best profit with another tag."""
ORDER = np.dtype(
    [
        ("multiplier", np.int64),
        ("due", np.int64),
        ("weight", np.int64),
        ("most_lateness", np.int64),  # Any more would cost more than the order can earn.
        ("least", np.float64),  # What its cheapest place costs, and how much of that is for lateness.
        ("late", np.float64),
        ("spread", np.float64),  # The weights of all its places.
        ("lacking", np.float64),  # The share of it that the paths do not make.
    ]
)
FIND_LEAST, ADD_WEIGHTS, BOOK = range(3)
"""The passes of `place_orders`."""

# An index that is known not to be negative spares numba a test.
_at = np.uint64


class Graph(NamedTuple):
    """A `Network` as arrays.

    Attributes:
        arcs: Node by node. `first` has each node's first one, and then their number.
        counted: By clock and edge, the slots that the clock has counted. They agree if the machine is `always_open`.
        reached: By clock and count, the first edge with that count. The last column is beyond the horizon.
        starts: Each machine's first node and slot, from the earliest.
    """

    arcs: Records
    first: Ints
    counted: Ints
    reached: Ints
    starts: Ints
    cyclic: bool
    always_open: bool


class Prices(NamedTuple):
    """Multipliers and costs, in one unit.

    Attributes:
        orders: One `ORDER` for each.
        before: By row and edge, the multipliers of all earlier slots. The last row is the crews'.
        held: By row and edge, how many more uses begin there than end.
        moments: Each edge's, up to the `last` one that counts.
        up: Costs are shifted so many bits up, and then so many `down`.
    """

    orders: Records
    before: Ints
    held: Floats
    moments: Ints
    last: int
    up: int
    down: int


@kernel
def best_paths(graph: Graph, prices: Prices, labels: Records, taken: Flags) -> int:
    """The profit of the machines' best paths. They book their orders and slots in `prices`, and mark the arcs `taken`.

    `labels` has room for a `LABEL` for each edge and node.
    """
    for t in range(prices.last, -1, -1):
        for node in range(len(graph.first) - 1):
            label = labels[_at(t), _at(node)]
            label["best"], label["second"], label["tag"] = 0, 0, NONE
        while _improve(graph, prices, labels, t) and graph.cyclic:
            pass
    profit = 0
    for m in range(len(graph.starts)):
        node, t = graph.starts[m, 0], graph.starts[m, 1]
        if t <= prices.last:
            profit += labels[t, node]["best"]
            _follow(graph, prices, labels, node, t, taken)
    return int(profit)


@kernel
def place_orders(graph: Graph, prices: Prices, row: int, blur: float, task: int) -> None:
    """One pass over each sub-lot at each time, where it pays for its mold, and for its machine by this `row`.

    Each order is spread over the places that cost less than `blur` above its least. Were it to take only the best, all
    orders would jump to the same cheap slots together, and the multipliers would not settle.
    """
    for arc in graph.arcs:
        if arc["order"] == NONE:
            continue
        order, mold = prices.orders[arc["order"]], arc["mold"]
        for t in range(max(arc["earliest"], graph.starts[0, 1]), prices.last + 1):
            end = _end(graph, arc, t)
            late = _cost(prices, order, min(end, prices.last))
            if end > prices.last or late > order["least"] + blur:
                break
            price = _price(prices, row, t, end) + (0 if mold == NONE else _price(prices, mold, t, end))
            # A cost that can be the least is far below 2**53, and so exact.
            cost = late + arc["parts"] * float(price)
            above = cost - order["least"]
            if task == FIND_LEAST and cost < order["least"]:
                order["least"], order["late"] = cost, late
            elif task == ADD_WEIGHTS and above < blur:
                order["spread"] += (1 - above / blur) ** 4
            elif task == BOOK and above < blur:
                share = (1 - above / blur) ** 4 * order["lacking"] * arc["parts"] / order["spread"]
                _book(prices, row, t, end, share)
                _book(prices, mold, t, end, share)


@inline
def _improve(graph: Graph, prices: Prices, labels: Records, t: int) -> bool:
    """Try each arc that begins at the edge `t`, and say whether a label rose."""
    rose = False
    for node in range(len(graph.first) - 1):
        label = labels[_at(t), _at(node)]
        best, second, tag = label["best"], label["second"], label["tag"]
        for number in range(graph.first[_at(node)], graph.first[_at(node + 1)]):
            arc = graph.arcs[_at(number)]
            end = _end(graph, arc, t)
            if end > prices.last:
                continue
            gain = _gain(prices, arc, t, end)
            if gain + labels[_at(end), _at(arc["head"])]["best"] <= second:
                continue
            profit, other, own = _rest(labels, arc, end)
            profit, other = profit + gain, other + gain
            if profit > best:
                best, second, tag = profit, max(other, second if own == tag else best), own
            else:
                second = max(second, other if own == tag else profit)
        rose |= (best > label["best"]) | (second > label["second"])
        label["best"], label["second"], label["tag"] = best, second, tag
    return rose


@inline
def _follow(graph: Graph, prices: Prices, labels: Records, node: int, t: int, taken: Flags) -> None:
    """Walk a best path. It only steers the search, so a walk in a circle is simply cut short."""
    banned = KEPT
    for _ in range(8 * (prices.last + 1)):
        most, chosen = 0, NONE
        for number in range(graph.first[node], graph.first[node + 1]):
            arc = graph.arcs[number]
            end = _end(graph, arc, t)
            if end <= prices.last:
                profit, other, own = _rest(labels, arc, end)
                profit = (other if own == banned else profit) + _gain(prices, arc, t, end)
                if profit > most:
                    most, chosen = profit, number
        if chosen == NONE:
            return
        arc = graph.arcs[chosen]
        end, taken[chosen] = _end(graph, arc, t), True
        if arc["order"] != NONE and _earned(prices, arc, end):
            prices.orders[arc["order"]]["lacking"] -= 1 / arc["parts"]
        _book(prices, len(prices.held) - 1 if arc["clock"] == MOUNTING else NONE, t, end, 1.0)
        _book(prices, arc["mold"], t, end, 1.0)
        banned = arc["banned"] if arc["banned"] != KEPT or arc["tag"] != KEPT else banned
        node, t = arc["head"], end


@inline
def _end(graph: Graph, arc: Any, t: int) -> int:
    begin = max(t, arc["earliest"])
    if graph.always_open:
        return int(begin + arc["length"])
    clock, beyond = _at(arc["clock"]), graph.reached.shape[1] - 1
    count = min(graph.counted[clock, _at(min(begin, beyond - 1))] + arc["length"], beyond)
    return int(max(begin, graph.reached[clock, _at(count)]))


@inline
def _rest(labels: Records, arc: Any, end: int) -> tuple[int, int, int]:
    """The label of the arc's head, once the arc has banned and set its tags."""
    label = labels[_at(end), _at(arc["head"])]
    profit, other, tag = label["best"], label["second"], label["tag"]
    if tag == arc["banned"]:
        profit, tag = other, NONE
    return (profit, other, tag) if arc["tag"] == KEPT else (profit, -(2**62), arc["tag"])


@inline
def _gain(prices: Prices, arc: Any, t: int, end: int) -> int:
    """What the arc earns, less the multipliers of what it holds."""
    gain = 0
    if arc["clock"] == MOUNTING:
        gain -= _price(prices, len(prices.before) - 1, t, end)
    if arc["mold"] != NONE:
        gain -= _price(prices, arc["mold"], t, end)
    if arc["order"] != NONE:
        gain += _earned(prices, arc, end)
    return gain


@inline
def _earned(prices: Prices, arc: Any, end: int) -> int:
    order, parts = prices.orders[_at(arc["order"])], arc["parts"]
    earned = max(0, order["multiplier"] - _cost(prices, order, end))
    return int(earned if parts == 1 else np.int64(_at(earned + parts - 1) // _at(parts)))


@inline
def _cost(prices: Prices, order: Any, end: int) -> int:
    lateness = min(max(0, prices.moments[_at(end)] - order["due"]), order["most_lateness"])
    return int((order["weight"] * lateness << prices.up) >> prices.down)


@inline
def _price(prices: Prices, row: int, t: int, end: int) -> int:
    return int(prices.before[_at(row), _at(end)] - prices.before[_at(row), _at(t)])


@inline
def _book(prices: Prices, row: int, t: int, end: int, amount: float) -> None:
    if row != NONE:
        prices.held[row, t] += amount
        prices.held[row, end] -= amount
