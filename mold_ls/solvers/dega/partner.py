"""Choosing the second machine of a repack.

Where times are fine and machines are nearly full, few pairs can exchange anything at all. So each machine keeps the
sums of its sub-lots' subsets, and candidates are sifted by those, many times faster than a repack could try them.
"""

import numpy as np

from mold_ls.compiled.chance import below, uniform
from mold_ls.compiled.jit import inline, routine
from mold_ls.solvers.dega.floor import NONE, SUBSETS, Floor
from mold_ls.solvers.dega.lots import any_of, any_product_on

_SIFTED_SHARE = 0.9
_CANDIDATES = 24
# An exchange passes if it adds at most this many times the temperature to the time above the cap.
_REACH = 2.5
_FAR = np.float32(1e30)


@routine
def partner(floor: Floor, a: int) -> int:
    """A machine that shares one of the products on `a`, or that could take one."""
    machines, row = floor.machines, NONE
    if machines[a]["lots"]:
        product = floor.products[any_product_on(floor, a)]
        row = product["eligible"]
        b = floor.lots[product["first"] + below(floor.dice, product["count"])]["machine"]
        if b != a and below(floor.dice, 2):
            return int(b)
    if machines[a]["lots"] > 1 and uniform(floor.dice) < _SIFTED_SHARE:
        for _ in range(min(_CANDIDATES, len(machines))):
            b = any_of(floor, row)
            if b != a and _can_exchange(floor, a, b):
                return int(b)
    one, other = any_of(floor, row), any_of(floor, row)
    emptier = other != a and machines[other]["finish"] < machines[one]["finish"]
    return other if one == a or (emptier and below(floor.dice, 4)) else one


@inline
def _can_exchange(floor: Floor, a: int, b: int) -> bool:
    """Whether some sub-lots could change places at little cost. Only a guess: it ignores shared products."""
    walk, subsets = floor.walk[0], floor.subsets
    for m in (a, b):
        if not floor.machines[m]["summed"]:
            _sum_subsets(floor, m)
    shed, room = floor.machines[a]["finish"] - walk["cap"], walk["cap"] - floor.machines[b]["finish"]
    middle, reach = np.float32((shed + room) / 2), np.float32(abs(shed - room) / 2 + _REACH * walk["temperature"])
    # Leaving the last sub-lot of `a` in place skips the mirror images, and the exchange of everything.
    for i in range(1, min(1 << min(floor.machines[a]["lots"] - 1, 30), SUBSETS)):
        wanted, hit = subsets[a, i] - middle, False
        for j in range(subsets.shape[1]):
            hit |= abs(subsets[b, j] - wanted) <= reach
        if hit:
            return True
    return False


@inline
def _sum_subsets(floor: Floor, m: int) -> None:
    subsets, label, size = floor.subsets, floor.machines[m]["head"], 1
    subsets[m, 0] = 0
    while size < SUBSETS:
        weight = _FAR
        if label != NONE:
            lot = floor.lots[label]
            product = floor.products[lot["product"]]
            weight, label = np.float32(lot["cycles"] * product["cycle_time"] + product["changeover"]), lot["next"]
        for i in range(size):
            subsets[m, size + i] = subsets[m, i] + weight
        size *= 2
    floor.machines[m]["summed"] = 1
