"""The local search: annealing toward a cap just below the best makespan.

The makespan alone is flat almost everywhere. So the energy is the time above the cap, summed over the machines, and a
fraction of their whole time, which makes a needless changeover cost something. Each machine above the cap pays a fixed
step too: with coarse times, one tick too many is as hard to shed as ten.
"""

from mold_ls.compiled.chance import below, uniform
from mold_ls.compiled.jit import inline, kernel
from mold_ls.problem import Ints
from mold_ls.solvers.dega.floor import BEST_CYCLES, BEST_MACHINE, CHANGED, OVERLOADED, Floor
from mold_ls.solvers.dega.lots import (
    any_of,
    drop,
    lift_all,
    remember,
    settle,
    sub_lot_count,
    sub_lot_size,
)
from mold_ls.solvers.dega.partner import partner
from mold_ls.solvers.dega.repack import repack
from mold_ls.solvers.dega.resplit import admits, resplit

_ON_OVERLOADED = 0.55
# One tick from the bound, the search must still be able to step a tick or two away.
_LEAST_GAP = 4


@kernel
def anneal(floor: Floor, moves: int, cooling: float, halt: Ints) -> int:
    """Make about this many moves, or fewer if the bound is met or another thread sets `halt[0]`. Gives the number."""
    walk, done = floor.walk[0], 0
    _scale(floor)
    for m in range(len(floor.machines)):
        settle(floor, m)
    while True:
        if not walk["overloaded"] and not walk["polishing"]:
            _keep_record(floor)
        if done >= moves or halt[0] or (walk["record"] <= walk["bound"] and not walk["polishing"]):
            return done
        a = below(floor.dice, len(floor.machines))
        if walk["overloaded"] and uniform(floor.dice) < _ON_OVERLOADED:
            a = floor.lists[OVERLOADED, below(floor.dice, walk["overloaded"])]
        made = 1
        if uniform(floor.dice) < walk["resplit_share"]:
            made += resplit(floor, a)
        else:
            b = partner(floor, a)
            if a != b:
                if below(floor.dice, 2):
                    a, b = b, a
                repack(floor, a, b)
        for _ in range(made):
            walk["heat"] *= cooling
        _scale(floor)
        done += made


@inline
def _scale(floor: Floor) -> None:
    walk = floor.walk[0]
    gap = 1 if walk["polishing"] else max(walk["record"] - walk["base"], _LEAST_GAP)
    walk["temperature"], walk["step"] = walk["heat"] * gap, walk["step_share"] * gap


@inline
def _keep_record(floor: Floor) -> None:
    """Every machine is under the cap: copy what has changed since the last record, and lower the cap."""
    walk, machines = floor.walk[0], floor.machines
    for k in range(walk["changed"]):
        product = floor.products[floor.lists[CHANGED, k]]
        product["changed"] = 0
        for label in range(product["first"], product["first"] + product["labels"]):
            floor.kept[BEST_MACHINE, label] = floor.lots[label]["machine"]
            floor.kept[BEST_CYCLES, label] = floor.lots[label]["cycles"]
    makespan = 0
    for m in range(len(machines)):
        makespan = max(makespan, machines[m]["finish"] if machines[m]["lots"] else 0)
    walk["changed"], walk["record"], walk["cap"] = 0, makespan, makespan - 1
    _scale(floor)
    for m in range(len(machines)):
        if machines[m]["finish"] == makespan:
            settle(floor, m)


@kernel
def arrange(floor: Floor, splits: Ints, machine: Ints, cycles: Ints) -> None:
    """Put each product's sub-lots where `machine` has their labels, or where the shop rules allow if not there.

    Under a free split a product keeps its sizes in `cycles`, as long as they still add up to its order.
    """
    for p in range(len(floor.products)):
        product = floor.products[p]
        remember(floor, p)
        lift_all(floor, p)
        split, first, total = splits[p], product["first"], 0
        count = sub_lot_count(floor, p, split)
        for label in range(first, first + count):
            total += cycles[label] if cycles[label] else product["cycles"] + 1
            total = min(total, product["cycles"] + 1)
        keeps_sizes = floor.walk[0]["free"] and total == product["cycles"]
        product["split"] = split
        for j in range(count):
            m = machine[first + j]
            while not admits(floor, p, m):
                m = any_of(floor, product["eligible"])
            size = cycles[first + j] if keeps_sizes else sub_lot_size(floor, p, split, j)
            drop(floor.lots, floor.machines, first + j, m, size)
            product["count"] += 1
    for m in range(len(floor.machines)):
        settle(floor, m)
