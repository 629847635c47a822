"""The shop floor of one local search: its arrays, and how they are filled from a problem.

Each product owns a run of labels, one for each sub-lot that it may have. The first `count` of them are on machines.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mold_ls.compiled.chance import Dice
from mold_ls.problem import Ints, Problem

Records = NDArray[Any]

NONE = -1
CARRIED = 0
"""In place of a B: the split that a replan carries over."""

INNER, OUTER = 64, 32
"""A repack tries every pair of an entry in a table of this size and one in a table of that size."""
MOST_WAYS = 16
MOST_MOVERS = 12
SUBSETS = 32
_LABEL_BUDGET = 200_000


def _record(whole: str, real: str = "") -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in whole.split()] + [(name, np.float64) for name in real.split()])


# `eligible` and `home` are rows of the machine sets. `split` is B or CARRIED. `seen`, `saved` and `changed` are marks.
PRODUCT = _record(
    "cycles cycle_time changeover first labels eligible home spare carried split count seen saved changed"
)
LOT = _record("product machine cycles next previous")
MACHINE = _record("ready mounted head lots finish place seen summed", "energy")
# Of the product's sub-lots on two machines, those before `cut` go to one and the rest to the other.
WAY = _record("split cut flipped", "on_a on_b lead_a lead_b cost")
MOVER = _record("product cycles ways outer")
# The temperature, and the `step` that a machine pays for being over the cap at all, are `heat` and `step_share` times
# the gap between the `record` makespan and `base`. `overloaded`, `saved` and `changed` are the lengths of those lists.
WALK = _record(
    "cap bound base record mark trial overloaded saved changed free polishing",
    "heat step_share load_weight resplit_share temperature step energy",
)


class Floor(NamedTuple):
    products: Records
    lots: Records
    machines: Records
    walk: Records
    dice: Dice
    sets: Ints
    """A row for each set of machines: where its list starts and ends in `members`, then a bit for each machine."""
    members: Ints
    kept: Ints
    """Rows by label, named below."""
    lists: Ints
    """Working lists, a row each, named below."""
    movers: Records
    ways: Records
    tables: NDArray[np.float64]
    subsets: NDArray[np.float32]
    """By machine: the times of the subsets of its first sub-lots."""


BEST_MACHINE, BEST_CYCLES, UNDO_MACHINE, UNDO_CYCLES, UNDO_SPLIT, CARRIED_CYCLES = range(6)
OVERLOADED, SAVED, CHANGED, PRESENT, TOUCHED = range(5)


def label_counts(problem: Problem, bound: int, least: Ints) -> Ints:
    """One label for each mold. In a shop with very many, only as many as could be of use, but `least` at least."""
    most = np.minimum(problem.most_lots, problem.machine_count) if problem.free_split else problem.most_lots
    needed = np.minimum(problem.work // max(1, bound - int(problem.ready.min())), problem.machine_count) + 1
    labels = np.minimum(most, np.maximum(2 * needed + 2, _LABEL_BUDGET // problem.product_count))
    for p, split in problem.carried.items():
        labels[p] = max(labels[p], len(split))
    return np.array(np.maximum(labels, least), np.int64)


def new_floor(problem: Problem, labels: Ints, dice: Dice) -> Floor:
    """An empty floor."""
    sets = dict.fromkeys([*problem.eligible, *(molds.home for molds in problem.home_molds.values())])
    row = {machines: number for number, machines in enumerate(known for known in sets if known is not None)}
    products = np.zeros(problem.product_count, PRODUCT)
    for name in ("cycles", "cycle_time", "changeover"):
        products[name] = getattr(problem, name)
    products["labels"], products["first"] = labels, np.cumsum(labels) - labels
    products["eligible"] = [NONE if machines is None else row[machines] for machines in problem.eligible]
    products["home"] = NONE
    for p, molds in problem.home_molds.items():
        products["home"][p], products["spare"][p] = row[molds.home], molds.spare
    lots = np.zeros(int(labels.sum()), LOT)
    lots["product"], lots["machine"] = np.repeat(np.arange(problem.product_count), labels), NONE
    kept = np.zeros((6, len(lots)), np.int64)
    for p, split in problem.carried.items():
        products["carried"][p] = len(split)
        kept[CARRIED_CYCLES, products["first"][p] :][: len(split)] = split
    machines = np.zeros(problem.machine_count, MACHINE)
    machines["ready"], machines["mounted"] = problem.ready, problem.mounted
    machines["head"] = machines["place"] = NONE
    walk = np.zeros(1, WALK)
    walk["free"] = problem.free_split
    lists = np.zeros((5, max(problem.product_count, problem.machine_count)), np.int64)
    scratch = np.zeros(MOST_MOVERS, MOVER), np.zeros((MOST_MOVERS, MOST_WAYS), WAY), np.zeros((10, INNER))
    machine_sets, subsets = _machine_sets(list(row), len(machines)), np.zeros((len(machines), SUBSETS), np.float32)
    return Floor(products, lots, machines, walk, dice, *machine_sets, kept, lists, *scratch, subsets)


def twin(floor: Floor, dice: Dice) -> Floor:
    """Another floor for another thread. The machine sets never change, so they are shared."""
    copies = {name: array.copy() for name, array in floor._asdict().items() if name not in ("sets", "members")}
    return floor._replace(**copies)._replace(dice=dice)


def _machine_sets(sets: list[frozenset[int]], machine_count: int) -> tuple[Ints, Ints]:
    sizes = np.array([len(machines) for machines in sets], np.int64)
    members = np.array([m for machines in sets for m in sorted(machines)], np.int64)
    rows = np.zeros((len(sets), 3 + machine_count // 64), np.int64)
    rows[:, 0], rows[:, 1] = np.cumsum(sizes) - sizes, np.cumsum(sizes)
    np.bitwise_or.at(rows, (np.repeat(np.arange(len(sets)), sizes), 2 + members // 64), 1 << members % 64)
    return rows, members
