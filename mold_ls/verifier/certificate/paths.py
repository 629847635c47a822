"""The argument "paths": a Lagrangian bound that sees changeovers, molds and crews together.

Each order has a multiplier, and so has each time slot of a mold and of the crews. For making an order, a machine earns
its multiplier less its cost at that time, and it pays for the slots that it holds. It takes its most profitable path,
whatever the others do. A real plan makes each order once and overbooks no slot, so its value is at least the orders'
multipliers, less those of all slots, less those profits.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from itertools import accumulate, product
from typing import Any, NamedTuple

from mold_ls.model.instance import Instance
from mold_ls.verifier.certificate.any_plan import compare
from mold_ls.verifier.certificate.evidence import Refused, Work, items, name, record, whole
from mold_ls.verifier.certificate.network import KEPT, MOUNTING, NONE, Network, networks
from mold_ls.verifier.certificate.timed_shop import TimedOrder, TimedShop, Values, timed_shop

MOST_SLOTS = 20_000


class Multipliers(NamedTuple):
    """For `slots` slots of `slot` ticks. Costs are multiplied by two to the power of `shift`, and rounded down.

    `held` has one for each slot of each mold, and last those of the crews. An empty row stands for zeros.
    """

    slot: int
    slots: int
    shift: int
    orders: Sequence[int]
    held: Sequence[Sequence[int]]


def check(instance: Instance, bound: int, evidence: Mapping[str, Any], work: Work) -> None:
    shop = timed_shop(instance, work)
    compare(Paths(shop, read_multipliers(shop, evidence, work), work).bound() * shop.unit, bound)


def read_multipliers(shop: TimedShop, evidence: object, work: Work) -> Multipliers:
    given = record("the multipliers", evidence, ["slot", "slots", "shift", "orders", "molds", "crews"])
    slots = whole("slots", given["slots"], 0, MOST_SLOTS)

    def by_name(what: str, known: Sequence[str], missing: object) -> list[Any]:
        if not isinstance(values := given[f"{what}s"], Mapping):
            raise Refused(f"{what}s must be an object")
        names = set(known)
        values = {name(what, key, names): value for key, value in values.items()}
        return [values.get(key, missing) for key in known]

    def row(values: list[Any]) -> list[int]:
        work.spend(10 + 10 * slots * bool(values))
        return [whole("a multiplier", value, 0) for value in values and items("a row of multipliers", values, slots)]

    rows = [*by_name("mold", [mold.name for mold in shop.molds], []), given["crews"]]
    orders = [whole("a multiplier", value, 0) for value in by_name("order", [own.name for own in shop.orders], 0)]
    slot, shift = whole("slot", given["slot"], 1), whole("shift", given["shift"], -64, 64)
    return Multipliers(slot, slots, shift, orders, [row(items("a row of multipliers", values)) for values in rows])


def scaled(cost: int, shift: int) -> int:
    return cost << shift if shift > 0 else cost >> -shift


def highest_multipliers(shop: TimedShop, groups: list[Network], end: int, shift: int) -> list[int | None]:
    """What each order's multiplier is cut down to, where the slots reach to the position `end`.

    An order may be put off until then. One with a sub-lot that takes no slot could earn its multiplier without end.
    """
    modes = (mode for network in groups for mode in network.modes)
    short = {shop.routes[mode.route].order for mode in modes if mode.parts != NONE and not mode.length * mode.parts}

    def highest(order: TimedOrder) -> int | None:
        return None if shop.objective == "makespan" else scaled(shop.cost(order, shop.moment(end)), shift)

    return [0 if p in short else highest(order) for p, order in enumerate(shop.orders)]


def capacity(shop: TimedShop, row: int, slot: int, slots: int) -> list[int]:
    """In each slot, how many paths may hold the mold with this number or, past the last mold, a crew."""
    if row < len(shop.molds):
        count, away = 1, [(0, shop.molds[row].free), *shop.molds[row].stays]
    else:
        count, away = shop.crews or len(shop.machines), list(shop.crews_busy)
    changes = [count] + [0] * slots
    for period in away:
        gone, back = (min(slots, shop.position(moment) // slot) for moment in period)
        changes[gone] -= 1
        changes[back] += 1
    return [max(0, left) for left in accumulate(changes[:-1])]


def proved_value(shop: TimedShop, multipliers: Multipliers, surplus: int) -> int:
    """The bound from a `surplus` of the orders' multipliers over the slots' and the profits.

    Under the makespan nothing has a cost, and any surplus shows that some sub-lot ends after the last slot.
    """
    if shop.objective == "makespan":
        return shop.moment((multipliers.slots + 1) * multipliers.slot) if surplus > 0 else 0
    return shop.base - scaled(-max(0, surplus), -multipliers.shift)


class Paths:
    """The best paths under some multipliers. With `from_any_setup`, they are also known from after any sub-lot.

    Attributes:
        orders: The multipliers, cut down to what the argument allows.
        unheld: By row of the multipliers and edge, what all slots from there on are worth.
    """

    def __init__(self, shop: TimedShop, multipliers: Multipliers, work: Work, from_any_setup: bool = False) -> None:
        self._shop, self._work, self.multipliers = shop, work, multipliers
        slot, slots, shift, orders, held = multipliers
        groups = networks(shop, slot, work)
        for network in groups if from_any_setup else ():
            self._add_setups(network)
        work.spend((slots + 1) * (sum(map(_work_per_edge, groups)) + 4 * len(orders)))
        highest = highest_multipliers(shop, groups, (slots + 1) * slot, shift)
        self.orders = [own if most is None else min(own, most) for own, most in zip(orders, highest, strict=True)]
        moments, zeros = [shop.moment(edge * slot) for edge in range(slots + 1)], [0] * (slots + 1)
        self._earned = [
            [max(0, multiplier - scaled(shop.cost(order, moment), shift)) for moment in moments]
            for order, multiplier in zip(shop.orders, self.orders, strict=True)
        ]
        self._before = [list(accumulate(row, initial=0)) if row else zeros for row in held]
        self.unheld = [self._worth(number, row) if row else zeros for number, row in enumerate(held)]
        solved = ((network, self._best_profits(network)) for network in groups)
        self._of_machine = {m: (network, profits) for network, profits in solved for m in network.machines}

    def bound(self) -> int:
        """No plan has a lower value."""
        surplus = sum(self.orders) - sum(row[0] for row in self.unheld)
        for m, machine in enumerate(self._shop.machines):
            edge = self._shop.position(machine.ready) // self.multipliers.slot
            surplus -= self.profit(m, machine.values, machine.mold, 0, edge)
        return proved_value(self._shop, self.multipliers, surplus)

    def profit(self, m: int, values: Values | None, mold: int | None, stage: int, edge: int) -> int:
        """The most that a machine can gain from an `edge` on. The other arguments are those of `Network.start`."""
        if m not in self._of_machine or edge > self.multipliers.slots:
            return 0
        network, profits = self._of_machine[m]
        return profits[edge][network.start(values, mold, stage)]

    def _add_setups(self, network: Network) -> None:
        machines = [self._shop.machines[m] for m in network.machines]
        routes = [self._shop.routes[mode.route] for mode in network.modes]
        setups = [(own.values, own.mold) for own in machines] + [(own.values, own.mold) for own in routes]
        for values, mold in dict.fromkeys(setups):
            for stage, held in product(range(len(machines[0].queue) + 1), (mold, None)):
                network.start(values, held, stage)

    def _worth(self, number: int, row: Sequence[int]) -> list[int]:
        counts = capacity(self._shop, number, self.multipliers.slot, len(row))
        return list(accumulate((counts[t] * row[t] for t in reversed(range(len(row)))), initial=0))[::-1]

    def _best_profits(self, network: Network) -> list[list[int]]:
        """From the last edge back. A node also has its best path's tag, and the best profit with another tag."""
        slots, size, crews = self.multipliers.slots, len(network.arcs), self._before[-1]
        clocks = network.clocks(slots)
        steps = {(arc.clock, arc.length) for arcs in network.arcs for arc in arcs}
        ends = [dict[int, int]() for _ in clocks]

        def end_of(clock: int, length: int, begin: int) -> int:
            return bisect_left(clocks[clock], clocks[clock][begin] + length, begin)

        bests, seconds, tags = ([[start] * size for _ in range(slots + 1)] for start in (0, 0, NONE))
        for t in range(slots, -1, -1):
            for clock, length in steps:
                ends[clock][length] = end_of(clock, length, t)
            rose = True
            while rose:
                rose = False
                for node, arcs in enumerate(network.arcs):
                    best, second, tag = bests[t][node], seconds[t][node], tags[t][node]
                    for head, length, clock, mold, order, parts, earliest, banned, own in arcs:
                        end = ends[clock][length]
                        if t < earliest:
                            end = end_of(clock, length, earliest) if earliest <= slots else earliest
                        if end > slots:
                            continue
                        gain = crews[t] - crews[end] if clock == MOUNTING else 0
                        if mold != NONE:
                            gain += self._before[mold][t] - self._before[mold][end]
                        if order != NONE:
                            gain -= -self._earned[order][end] // parts
                        if (profit := gain + bests[end][head]) <= second:
                            continue
                        other, following = gain + seconds[end][head], tags[end][head]
                        if following == banned:
                            profit, following = other, NONE
                        if own != KEPT:
                            other, following = 0, own
                        if profit > best:
                            best, second, tag = profit, max(other, second if following == tag else best), following
                        else:
                            second = max(second, other if following == tag else profit)
                    rose |= network.cyclic and (best > bests[t][node] or second > seconds[t][node])
                    bests[t][node], seconds[t][node], tags[t][node] = best, second, tag
                if rose:
                    self._work.spend(_work_per_edge(network))
        return bests


def _work_per_edge(network: Network) -> int:
    return sum(6 + 4 * len(arcs) for arcs in network.arcs)
