"""The ways in which one product's sub-lots on two machines, `a` and `b`, can be divided between them."""

import numpy as np

from mold_ls.compiled.chance import below
from mold_ls.compiled.jit import inline, routine
from mold_ls.problem import FREE_START
from mold_ls.solvers.dega.floor import MOST_WAYS, NONE, Floor
from mold_ls.solvers.dega.lots import (
    CHANGEOVER_COST,
    any_split,
    drop,
    in_set,
    lift,
    lift_all,
    remember,
    spare_molds,
    sub_lot_count,
    sub_lot_size,
)

# In place of a split: nothing changes; the present sub-lots move; the product levels the two machines.
STAY, SAME_SPLIT, FLUID = -1, -2, -3
ABSENT = -0.25
"""The changeover that a product lets a machine skip when it is not there. Below any real one, and as good as 0."""

# Adding this noise to each way and taking the least picks among them as a heat bath does.
_GUMBEL = np.log(-np.log((np.arange(1024) + 0.5) / 1024))


@inline
def _add(floor: Floor, slot: int, a: int, b: int, share: int, split: int, cut: int, flipped: int) -> None:
    """Add the way that gives `share` cycles to `a`."""
    mover, walk = floor.movers[slot], floor.walk[0]
    p, way = mover["product"], floor.ways[slot, mover["ways"]]
    product, mounted_a, mounted_b = floor.products[p], floor.machines[a]["mounted"], floor.machines[b]["mounted"]
    rest, changeover = mover["cycles"] - share, product["changeover"]
    pays_a, pays_b = (share > 0) & (mounted_a != p), (rest > 0) & (mounted_b != p)
    way["split"], way["cut"], way["flipped"] = split, cut, flipped
    way["on_a"] = share * product["cycle_time"] + changeover * pays_a
    way["on_b"] = rest * product["cycle_time"] + changeover * pays_b
    way["lead_a"] = changeover * (mounted_a == FREE_START) if share else ABSENT
    way["lead_b"] = changeover * (mounted_b == FREE_START) if rest else ABSENT
    way["cost"] = walk["temperature"] * _GUMBEL[below(floor.dice, len(_GUMBEL))]
    way["cost"] += CHANGEOVER_COST * walk["polishing"] * (pays_a + pays_b)
    mover["ways"] += 1


@routine
def list_ways(floor: Floor, slot: int, p: int, a: int, b: int, room: int, recut: bool) -> None:
    """Fill a mover's slot with at most `room` ways. The first is to stay. With `recut`, another split is tried too."""
    product, mover, walk, lots = floor.products[p], floor.movers[slot], floor.walk[0], floor.lots
    first, here, present, cycles = product["first"], 0, 0, 0
    for label in range(first, first + product["count"]):
        on_a, on_b = lots[label]["machine"] == a, lots[label]["machine"] == b
        here += on_a | on_b
        present += lots[label]["cycles"] * on_a
        cycles += lots[label]["cycles"] * (on_a | on_b)
    mover["product"], mover["cycles"], mover["ways"] = p, cycles, 0
    _add(floor, slot, a, b, present, STAY, 0, 0)
    room = min(room, MOST_WAYS)
    to_a = in_set(floor, product["eligible"], a) and floor.machines[a]["ready"] <= walk["cap"]
    to_b = in_set(floor, product["eligible"], b) and floor.machines[b]["ready"] <= walk["cap"]
    to_both = to_a and to_b
    if product["home"] != NONE:
        spare = spare_molds(floor, p, a, b)
        away_a, away_b = not in_set(floor, product["home"], a), not in_set(floor, product["home"], b)
        to_a, to_b, to_both = to_a and away_a <= spare, to_b and away_b <= spare, to_both and away_a + away_b <= spare
    whole = here == product["count"]
    joined = 1 if whole else SAME_SPLIT
    if to_a and present < cycles and mover["ways"] < room:
        _add(floor, slot, a, b, cycles, joined, 0, 1)
    if to_b and present > 0 and mover["ways"] < room:
        _add(floor, slot, a, b, 0, joined, 0, 0)
    if not to_both or (here == 1 and not recut):
        return
    if walk["free"]:
        if slot == 0 and cycles > 1 and (here > 1 or product["count"] < product["labels"]):
            _add(floor, slot, a, b, 1, FLUID, 0, 0)
        return
    # All sub-lots but the last have one size, so cutting their row in two gives every share that there is.
    for split in (SAME_SPLIT, any_split(floor, p) if recut and whole else product["split"]):
        if split == product["split"]:
            break
        share, cut = 0, 0
        for j in range(product["count"] if split == SAME_SPLIT else sub_lot_count(floor, p, split)):
            if split != SAME_SPLIT:
                share += sub_lot_size(floor, p, split, j)
            elif lots[first + j]["machine"] == a or lots[first + j]["machine"] == b:
                share += lots[first + j]["cycles"]
            else:
                continue
            cut += 1
            for flipped in range(2 if 2 * share != cycles else 1):
                to_first = cycles - share if flipped else share
                if share < cycles and to_first != present and mover["ways"] < room:
                    _add(floor, slot, a, b, to_first, split, cut, flipped)


@routine
def take_way(floor: Floor, slot: int, choice: int, a: int, b: int, poured: int) -> None:
    """Carry a way out. A fluid product gives `poured` cycles to `a`."""
    mover, way, lots, machines = floor.movers[slot], floor.ways[slot, choice], floor.lots, floor.machines
    p = mover["product"]
    product = floor.products[p]
    remember(floor, p)
    before, after = (b, a) if way["flipped"] else (a, b)
    if floor.walk[0]["free"]:
        _pour(floor, p, a, b, poured if way["split"] == FLUID else mover["cycles"] * way["flipped"], mover["cycles"])
    elif way["split"] == SAME_SPLIT:
        j = 0
        for label in range(product["first"], product["first"] + product["count"]):
            if lots[label]["machine"] == a or lots[label]["machine"] == b:
                lift(lots, machines, label)
                drop(lots, machines, label, before if j < way["cut"] else after, lots[label]["cycles"])
                j += 1
    else:
        lift_all(floor, p)
        product["split"], product["count"] = way["split"], sub_lot_count(floor, p, way["split"])
        for j in range(product["count"]):
            size = sub_lot_size(floor, p, way["split"], j)
            drop(lots, machines, product["first"] + j, before if j < way["cut"] else after, size)


@inline
def _pour(floor: Floor, p: int, a: int, b: int, share: int, cycles: int) -> None:
    """Under a free split, replace the product's sub-lots on the two machines with one on each, or one in all."""
    product, lots, machines = floor.products[p], floor.lots, floor.machines
    end = product["first"]
    for label in range(product["first"], product["first"] + product["count"]):
        m = lots[label]["machine"]
        lift(lots, machines, label)
        if m != a and m != b:
            drop(lots, machines, end, m, lots[label]["cycles"])
            end += 1
    for m, size in ((a, share), (b, cycles - share)):
        if size:
            drop(lots, machines, end, m, size)
            end += 1
    product["split"] = product["count"] = end - product["first"]
