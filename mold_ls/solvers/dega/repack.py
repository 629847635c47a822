"""The main move: take up to a dozen products on two machines, and try every way of dividing them between the two.

The ways are combined in two tables, built by doubling, and each entry of one is tried with each entry of the other.
That loop is in floating point, which the processor can do several at a time. It only chooses: finishes stay exact.
"""

from typing import NamedTuple

import numpy as np

from mold_ls.compiled.chance import below, uniform
from mold_ls.compiled.jit import inline, routine
from mold_ls.problem import FREE_START
from mold_ls.solvers.dega.floor import INNER, MOST_MOVERS, NONE, OUTER, PRESENT, Floor
from mold_ls.solvers.dega.lots import CHANGEOVER_COST, OVER_THE_CAP, settle
from mold_ls.solvers.dega.ways import ABSENT, FLUID, list_ways, take_way

# The columns of a table: each machine's time above the cap, the changeover that it skips, and all other costs.
_ON_A, _ON_B, _LEAD_A, _LEAD_B, _COST = range(5)
_OUTER_TABLE = 5
_NEVER = 1e300
_RECUT_SHARE = 0.15


class _Row(NamedTuple):
    """An entry of the outer table, with all else that the energy of a division depends on."""

    on_a: float
    on_b: float
    lead_a: float
    lead_b: float
    cost: float
    fluid_cycles: float
    cycle_time: float
    load_weight: float
    step: float
    cap: float
    free_a: float
    free_b: float


@routine
def repack(floor: Floor, a: int, b: int) -> bool:
    """True if anything moved."""
    movers, inner, outer = _build_tables(floor, a, b)
    polishing = floor.walk[0]["polishing"] != 0
    least, best_row, best_column = _NEVER, 0, 0
    for i in range(outer):
        row, energy = _row(floor, i, a, b), _NEVER
        # Written out three times, so that each loop is compiled without the cases that it does not need.
        if polishing:
            for j in range(inner):
                energy = min(energy, _energy(floor, row, j, row.fluid_cycles > 0, polishing))
        elif row.fluid_cycles:
            for j in range(inner):
                energy = min(energy, _energy(floor, row, j, True, False))
        else:
            for j in range(inner):
                energy = min(energy, _energy(floor, row, j, False, False))
        if energy < least:
            least, best_row = energy, i
    row, least = _row(floor, best_row, a, b), _NEVER
    for j in range(inner):
        energy = _energy(floor, row, j, row.fluid_cycles > 0, polishing)
        if energy < least:
            least, best_column = energy, j
    if best_row == 0 and best_column == 0:
        return False
    over_a, over_b = _overs(floor, row, best_column)
    # Filling `a` to the cap gathers the idle time in one place, but then each new record is only one cycle better.
    level = _poured(row, over_a, over_b, True) * row.cycle_time
    levelling = polishing or (max(over_a + level, over_b - level) <= 0 and below(floor.dice, 4) > 0)
    poured = 1 + int(_poured(row, over_a, over_b, levelling))
    for slot in range(movers):
        mover = floor.movers[slot]
        if mover["outer"]:
            best_row, choice = divmod(best_row, mover["ways"])
        else:
            best_column, choice = divmod(best_column, mover["ways"])
        if choice:
            take_way(floor, slot, choice, a, b, min(poured, mover["cycles"]))
    settle(floor, a)
    settle(floor, b)
    return True


@inline
def _build_tables(floor: Floor, a: int, b: int) -> tuple[int, int, int]:
    """Take the machines' products in random order. Those for which the tables have no room stay where they are."""
    walk, tables, lists = floor.walk[0], floor.tables, floor.lists
    walk["mark"] += 1
    count, shared = 0, NONE
    for m in (a, b):
        label = floor.machines[m]["head"]
        while label != NONE:
            p = floor.lots[label]["product"]
            if floor.products[p]["seen"] != walk["mark"]:
                floor.products[p]["seen"], lists[PRESENT, count] = walk["mark"], p
                count += 1
            elif walk["free"] and below(floor.dice, 4):
                shared = p
            label = floor.lots[label]["next"]
    for table in (0, _OUTER_TABLE):
        tables[table + _ON_A, 0] = tables[table + _ON_B, 0] = tables[table + _COST, 0] = 0.0
        tables[table + _LEAD_A, 0] = tables[table + _LEAD_B, 0] = ABSENT
    tables[_ON_A, 0] = floor.machines[a]["ready"] - walk["cap"]
    tables[_ON_B, 0] = floor.machines[b]["ready"] - walk["cap"]
    movers, inner, outer = 0, 1, 1
    for k in range(count):
        pick = k + below(floor.dice, count - k)
        if k == 0 and shared != NONE:
            pick = 0
            while lists[PRESENT, pick] != shared:
                pick += 1
        p, lists[PRESENT, pick] = lists[PRESENT, pick], lists[PRESENT, k]
        # A fluid product must be first in the outer table, where the scan looks for it.
        in_outer = (k == 0 and walk["free"] != 0) or 2 * inner > INNER
        room = OUTER // outer if in_outer else INNER // inner
        recut = walk["resplit_share"] > 0 and (k == 0 or uniform(floor.dice) < _RECUT_SHARE)
        list_ways(floor, movers, p, a, b, room if movers < MOST_MOVERS - 1 else 1, recut)
        ways = floor.movers[movers]["ways"]
        floor.movers[movers]["outer"] = in_outer
        if ways == 1 and k > 0:
            in_outer = True
        _extend(floor, movers, _OUTER_TABLE if in_outer else 0, outer if in_outer else inner)
        inner, outer = (inner, outer * ways) if in_outer else (inner * ways, outer)
        movers += ways > 1 or k == 0
    if count == 0:
        floor.movers[0]["ways"], floor.ways[0, 0]["split"] = 1, 0
    return movers, inner, outer


@inline
def _extend(floor: Floor, slot: int, table: int, size: int) -> None:
    """Combine each of a table's entries with each of a mover's ways. The first way goes last, over the old entries."""
    tables = floor.tables
    for choice in range(floor.movers[slot]["ways"] - 1, -1, -1):
        way, start = floor.ways[slot, choice], np.uint64(choice * size)
        on_a, on_b, lead_a, lead_b, cost = way["on_a"], way["on_b"], way["lead_a"], way["lead_b"], way["cost"]
        for i in range(np.uint64(size)):
            tables[table + _ON_A, start + i] = tables[table + _ON_A, i] + on_a
            tables[table + _ON_B, start + i] = tables[table + _ON_B, i] + on_b
            tables[table + _LEAD_A, start + i] = max(tables[table + _LEAD_A, i], lead_a)
            tables[table + _LEAD_B, start + i] = max(tables[table + _LEAD_B, i], lead_b)
            tables[table + _COST, start + i] = tables[table + _COST, i] + cost


@inline
def _row(floor: Floor, i: int, a: int, b: int) -> _Row:
    tables, walk, first = floor.tables, floor.walk[0], floor.movers[0]
    fluid = walk["free"] and floor.ways[0, i % first["ways"]]["split"] == FLUID
    return _Row(
        tables[_OUTER_TABLE + _ON_A, i],
        tables[_OUTER_TABLE + _ON_B, i],
        tables[_OUTER_TABLE + _LEAD_A, i],
        tables[_OUTER_TABLE + _LEAD_B, i],
        tables[_OUTER_TABLE + _COST, i],
        float(first["cycles"] - 2) if fluid else 0.0,
        float(floor.products[first["product"]]["cycle_time"]),
        walk["load_weight"],
        walk["step"],
        float(walk["cap"]),
        CHANGEOVER_COST * (floor.machines[a]["mounted"] == FREE_START),
        CHANGEOVER_COST * (floor.machines[b]["mounted"] == FREE_START),
    )


@inline
def _overs(floor: Floor, row: _Row, j: int) -> tuple[float, float]:
    tables = floor.tables
    over_a = row.on_a + tables[_ON_A, j] - max(row.lead_a, tables[_LEAD_A, j])
    return over_a, row.on_b + tables[_ON_B, j] - max(row.lead_b, tables[_LEAD_B, j])


@inline
def _poured(row: _Row, over_a: float, over_b: float, levelling: bool) -> float:
    """The fluid product's further cycles for `a`: as many as level the two machines, or else as many as fit there."""
    time = (over_b - over_a + row.cycle_time) / 2 if levelling else 0.5 - over_a
    return float(min(max(np.floor(time * (1 / max(row.cycle_time, 1.0))), 0.0), row.fluid_cycles))


@inline
def _energy(floor: Floor, row: _Row, j: int, fluid: bool, polishing: bool) -> float:
    over_a, over_b = _overs(floor, row, j)
    if fluid:
        moved = _poured(row, over_a, over_b, polishing) * row.cycle_time
        over_a, over_b = over_a + moved, over_b - moved
    energy: float = row.cost + floor.tables[_COST, j]
    if not polishing:
        energy += (over_a + row.step if over_a > 0.5 else 0.0) + (over_b + row.step if over_b > 0.5 else 0.0)
        return energy + row.load_weight * (over_a + over_b)
    if max(row.lead_a, floor.tables[_LEAD_A, j]) >= 0:
        energy += (1 + over_a / max(row.cap, 1.0)) ** 2 - row.free_a + OVER_THE_CAP * max(over_a, 0.0)
    if max(row.lead_b, floor.tables[_LEAD_B, j]) >= 0:
        energy += (1 + over_b / max(row.cap, 1.0)) ** 2 - row.free_b + OVER_THE_CAP * max(over_b, 0.0)
    return energy
