"""The elementary steps on a floor: move sub-lots, ask the shop rules, and keep each machine's figures current."""

from mold_ls.compiled.chance import below
from mold_ls.compiled.jit import inline, routine
from mold_ls.problem import FREE_START
from mold_ls.solvers.dega.floor import (
    CARRIED,
    CARRIED_CYCLES,
    CHANGED,
    NONE,
    OVERLOADED,
    SAVED,
    UNDO_CYCLES,
    UNDO_MACHINE,
    UNDO_SPLIT,
    Floor,
    Records,
)

CHANGEOVER_COST = 4.0
"""In the polish, where a machine's squared finish counts 1 at most."""
OVER_THE_CAP = 1e6


@inline
def lift(lots: Records, machines: Records, label: int) -> None:
    lot = lots[label]
    if lot["previous"] == NONE:
        machines[lot["machine"]]["head"] = lot["next"]
    else:
        lots[lot["previous"]]["next"] = lot["next"]
    if lot["next"] != NONE:
        lots[lot["next"]]["previous"] = lot["previous"]
    lot["machine"] = NONE


@inline
def drop(lots: Records, machines: Records, label: int, m: int, cycles: int) -> None:
    lot, head = lots[label], machines[m]["head"]
    lot["machine"], lot["cycles"], lot["next"], lot["previous"] = m, cycles, head, NONE
    if head != NONE:
        lots[head]["previous"] = label
    machines[m]["head"] = label


@inline
def lift_all(floor: Floor, p: int) -> None:
    product = floor.products[p]
    for label in range(product["first"], product["first"] + product["count"]):
        lift(floor.lots, floor.machines, label)
    product["count"] = 0


@inline
def remember(floor: Floor, p: int) -> None:
    """Call before a product's sub-lots change, so that a trial can be undone and a record copied quickly."""
    product, walk = floor.products[p], floor.walk[0]
    if not product["changed"]:
        product["changed"], floor.lists[CHANGED, walk["changed"]] = 1, p
        walk["changed"] += 1
    if walk["trial"] and product["saved"] != walk["trial"]:
        product["saved"], floor.lists[SAVED, walk["saved"]] = walk["trial"], p
        walk["saved"] += 1
        floor.kept[UNDO_SPLIT, product["first"]] = product["split"]
        for label in range(product["first"], product["first"] + min(product["count"] + 1, product["labels"])):
            floor.kept[UNDO_MACHINE, label] = floor.lots[label]["machine"]
            floor.kept[UNDO_CYCLES, label] = floor.lots[label]["cycles"]


@routine
def settle(floor: Floor, m: int) -> None:
    """Work out a machine's finish and energy again, after its sub-lots or the cap have changed."""
    machine, walk = floor.machines[m], floor.walk[0]
    walk["mark"] += 1
    finish, skipped, visits, count, label = machine["ready"], NONE, 0, 0, machine["head"]
    while label != NONE:
        lot = floor.lots[label]
        product = floor.products[lot["product"]]
        finish += lot["cycles"] * product["cycle_time"]
        if product["seen"] != walk["mark"]:
            product["seen"] = walk["mark"]
            finish += product["changeover"]
            visits += 1
            if machine["mounted"] == FREE_START or machine["mounted"] == lot["product"]:
                skipped = max(skipped, product["changeover"])
        count, label = count + 1, lot["next"]
    finish -= max(skipped, 0)
    over = max(finish - walk["cap"], 0) if count else 0
    if not walk["polishing"]:
        energy = over + walk["step"] * (over > 0) + walk["load_weight"] * finish
    else:
        squared = (finish / max(walk["cap"], 1)) ** 2 if count else 0.0
        energy = CHANGEOVER_COST * (visits - (skipped != NONE)) + squared + OVER_THE_CAP * over
    walk["energy"] += energy - machine["energy"]
    machine["finish"], machine["lots"], machine["energy"], machine["summed"] = finish, count, energy, 0
    if over and machine["place"] == NONE:
        machine["place"], floor.lists[OVERLOADED, walk["overloaded"]] = walk["overloaded"], m
        walk["overloaded"] += 1
    elif not over and machine["place"] != NONE:
        walk["overloaded"] -= 1
        last = floor.lists[OVERLOADED, walk["overloaded"]]
        floor.lists[OVERLOADED, machine["place"]], floor.machines[last]["place"] = last, machine["place"]
        machine["place"] = NONE


@inline
def in_set(floor: Floor, row: int, m: int) -> bool:
    """The set NONE holds every machine."""
    return bool(row == NONE or floor.sets[row, 2 + (m >> 6)] >> (m & 63) & 1)


@inline
def any_of(floor: Floor, row: int) -> int:
    if row == NONE:
        return below(floor.dice, len(floor.machines))
    return int(floor.members[floor.sets[row, 0] + below(floor.dice, floor.sets[row, 1] - floor.sets[row, 0])])


@inline
def any_product_on(floor: Floor, m: int) -> int:
    """The machine must not be empty."""
    label = floor.machines[m]["head"]
    for _ in range(below(floor.dice, floor.machines[m]["lots"])):
        label = floor.lots[label]["next"]
    return int(floor.lots[label]["product"])


@routine
def spare_molds(floor: Floor, p: int, a: int, b: int) -> int:
    """Of a product with mounted molds, the other molds that no machine but `a` and `b` is using."""
    product, walk = floor.products[p], floor.walk[0]
    walk["mark"] += 1
    spare = product["spare"]
    for label in range(product["first"], product["first"] + product["count"]):
        m = floor.lots[label]["machine"]
        if m != a and m != b and floor.machines[m]["seen"] != walk["mark"]:
            floor.machines[m]["seen"] = walk["mark"]
            spare -= not in_set(floor, product["home"], m)
    return int(spare)


@inline
def sub_lot_count(floor: Floor, p: int, split: int) -> int:
    return int(floor.products[p]["carried"]) if split == CARRIED else split


@inline
def sub_lot_size(floor: Floor, p: int, split: int, j: int) -> int:
    """The cycles of sub-lot `j`, by equations (4) and (5). Under a free split, the most even cut."""
    product = floor.products[p]
    if split == CARRIED:
        return int(floor.kept[CARRIED_CYCLES, product["first"] + j])
    if floor.walk[0]["free"]:
        return int((product["cycles"] + j) // split)
    size = (2 * product["cycles"] + split) // (2 * split)
    return int(size if j < split - 1 else product["cycles"] - (split - 1) * size)


@inline
def any_split(floor: Floor, p: int) -> int:
    """An allowed split, mostly one with few sub-lots or near the present one."""
    product = floor.products[p]
    if product["carried"] and below(floor.dice, 3) == 0:
        return CARRIED
    split = 1 + below(floor.dice, product["labels"])
    if product["labels"] > 4 and below(floor.dice, 4):
        split = min(max(product["count"] - 2 + below(floor.dice, 5), 1), product["labels"])
    while sub_lot_size(floor, p, split, split - 1) < 1:
        split -= 1
    return split
