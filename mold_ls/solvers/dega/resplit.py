"""The compound move: cut one or two products anew, repack the machines that this touches, and keep or undo it all."""

import math

from mold_ls.compiled.chance import below, uniform
from mold_ls.compiled.jit import inline, routine
from mold_ls.solvers.dega.floor import NONE, SAVED, TOUCHED, UNDO_CYCLES, UNDO_MACHINE, UNDO_SPLIT, Floor
from mold_ls.solvers.dega.lots import (
    any_of,
    any_product_on,
    any_split,
    drop,
    in_set,
    lift_all,
    remember,
    settle,
    spare_molds,
    sub_lot_count,
    sub_lot_size,
)
from mold_ls.solvers.dega.repack import repack


@routine
def resplit(floor: Floor, m: int) -> int:
    """Start from a product on machine `m`. Gives the number of repacks that it took."""
    walk, machines, lists = floor.walk[0], floor.machines, floor.lists
    walk["mark"] += 1
    walk["trial"], walk["saved"], walk["energy"] = walk["mark"], 0, 0.0
    touched = 0
    for _ in range(1 + below(floor.dice, 2)):
        if machines[m]["lots"]:
            p = any_product_on(floor, m)
            if floor.products[p]["labels"] == 1:
                p = any_product_on(floor, m)
            touched = _cut_anew(floor, p, touched)
            m = lists[TOUCHED, below(floor.dice, touched)]
    allowance = -walk["temperature"] * math.log(uniform(floor.dice))
    repacks = 0
    while touched > 1 and repacks < 2 * touched and walk["energy"] > allowance:
        a = b = lists[TOUCHED, below(floor.dice, touched)]
        for _ in range(3):
            other = lists[TOUCHED, below(floor.dice, touched)]
            a = other if machines[other]["finish"] > machines[a]["finish"] else a
            b = other if machines[other]["finish"] < machines[b]["finish"] else b
        if a != b:
            repack(floor, a, b)
        repacks += 1
    if walk["energy"] > allowance or (walk["polishing"] and walk["overloaded"]):
        _undo(floor)
        for k in range(touched):
            settle(floor, lists[TOUCHED, k])
    walk["trial"] = 0
    return repacks


@inline
def _cut_anew(floor: Floor, p: int, touched: int) -> int:
    """Put the new sub-lots on the emptiest of the machines touched so far and a few others."""
    product, machines = floor.products[p], floor.machines
    split = any_split(floor, p)
    count = sub_lot_count(floor, p, split)
    remember(floor, p)
    for label in range(product["first"], product["first"] + product["count"]):
        touched = _touch(floor, floor.lots[label]["machine"], touched)
    for _ in range(max(count - product["count"], 0) + below(floor.dice, 2)):
        one, other = any_of(floor, product["eligible"]), any_of(floor, product["eligible"])
        touched = _touch(floor, one if machines[one]["finish"] < machines[other]["finish"] else other, touched)
    lift_all(floor, p)
    for k in range(touched):
        settle(floor, floor.lists[TOUCHED, k])
    product["split"] = split
    for j in range(count):
        best = NONE
        for k in range(touched):
            m = floor.lists[TOUCHED, k]
            if (best == NONE or machines[m]["finish"] < machines[best]["finish"]) and admits(floor, p, m):
                best = m
        drop(floor.lots, machines, product["first"] + j, best, sub_lot_size(floor, p, split, j))
        product["count"] += 1
        settle(floor, best)
    return touched


@routine
def admits(floor: Floor, p: int, m: int) -> bool:
    """Whether the shop rules let one more sub-lot of the product go on the machine."""
    product = floor.products[p]
    if not in_set(floor, product["eligible"], m):
        return False
    return in_set(floor, product["home"], m) or spare_molds(floor, p, m, m) > 0


@inline
def _touch(floor: Floor, m: int, touched: int) -> int:
    for k in range(touched):
        if floor.lists[TOUCHED, k] == m:
            return touched
    floor.lists[TOUCHED, touched] = m
    return touched + 1


@inline
def _undo(floor: Floor) -> None:
    kept = floor.kept
    for k in range(floor.walk[0]["saved"]):
        p = floor.lists[SAVED, k]
        product = floor.products[p]
        lift_all(floor, p)
        product["split"] = kept[UNDO_SPLIT, product["first"]]
        product["count"] = sub_lot_count(floor, p, product["split"])
        for label in range(product["first"], product["first"] + product["count"]):
            drop(floor.lots, floor.machines, label, kept[UNDO_MACHINE, label], kept[UNDO_CYCLES, label])
