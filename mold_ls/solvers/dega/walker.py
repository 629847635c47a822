"""One thread's local search, as Python sees it: chromosomes and plans go in, and improved ones come out."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from mold_ls.assignment import Assignment
from mold_ls.compiled.chance import new_dice
from mold_ls.instance import Instance, Product
from mold_ls.problem import Ints, Problem
from mold_ls.solvers.dega import operators
from mold_ls.solvers.dega.anneal import anneal, arrange
from mold_ls.solvers.dega.floor import BEST_CYCLES, BEST_MACHINE, CARRIED, NONE, Floor, new_floor

_NO_CAP = 2**62
_LONGEST_SLICE = 20_000


class Layout(NamedTuple):
    """A plan by labels: each product's split, and each label's machine and cycles (NONE and 0 where it is empty)."""

    splits: Ints
    machine: Ints
    cycles: Ints


class Temper(NamedTuple):
    """How one run of the local search goes. `hot` and `step` are shares of the gap; `cooling` is the fall in heat."""

    hot: float
    cooling: float
    step: float
    load_weight: float
    resplit_share: float


class Walker:
    def __init__(self, problem: Problem, floor: Floor, base: int) -> None:
        self._problem, self.floor, self._walk = problem, floor, floor.walk[0]
        self._walk["base"] = base
        self._owner, self._first = floor.lots["product"].copy(), floor.products["first"].copy()
        self.moves = 0

    @property
    def record(self) -> int:
        return int(self._walk["record"])

    def start(self, layout: Layout, record: int = _NO_CAP, *, polishing: bool = False) -> None:
        """Aim to beat the makespan `record`, or in the polish to stay within it."""
        self._walk["record"], self._walk["polishing"] = record, polishing
        self._walk["cap"] = record if polishing else record - 1
        self.moves = 0
        arrange(self.floor, *layout)

    def walk(self, moves: int, temper: Temper, bound: int, halt: Ints, pause: int = _LONGEST_SLICE) -> Iterator[None]:
        """Anneal, pausing after each `pause` moves so that a new record can be reported."""
        walk = self._walk
        walk["heat"], walk["step_share"], walk["bound"] = temper.hot, temper.step, bound
        walk["load_weight"], walk["resplit_share"] = temper.load_weight, temper.resplit_share
        cooling = math.pow(temper.cooling, 1 / max(moves, 1))
        while True:
            wanted = min(moves, pause)
            made = anneal(self.floor, wanted, cooling, halt)
            self.moves, moves = self.moves + made, moves - made
            yield
            if made < wanted or moves <= 0:
                return

    def layout(self) -> Layout:
        """Where the search stands now."""
        lots = self.floor.lots
        return Layout(
            self.floor.products["split"].copy(), lots["machine"].copy(), lots["cycles"] * (lots["machine"] >= 0)
        )

    def finishes(self) -> Ints:
        finishes: Ints = self.floor.machines["finish"] * (self.floor.machines["lots"] > 0)
        return finishes

    def plan(self) -> Assignment:
        return self._assignment(self.floor.lots["machine"], self.floor.lots["cycles"])

    def record_plan(self) -> Assignment:
        return self._assignment(self.floor.kept[BEST_MACHINE], self.floor.kept[BEST_CYCLES])

    def layout_of(self, plan: Assignment) -> Layout:
        problem = self._problem
        counts = np.bincount(plan.product, minlength=problem.product_count)
        usual = (2 * problem.cycles + counts) // (2 * counts)
        order = np.lexsort((plan.cycles != usual[plan.product], plan.product))
        used = np.arange(len(self._owner)) - self._first[self._owner] < counts[self._owner]
        machine, cycles = np.full(len(used), NONE), np.zeros(len(used), np.int64)
        machine[used], cycles[used] = plan.machine[order], plan.cycles[order]
        for p, split in problem.carried.items():
            labels = self._first[p] + np.arange(counts[p])
            if sorted(cycles[labels].tolist()) == sorted(split):
                by_size, places = labels[np.argsort(cycles[labels])], labels[np.argsort(split)]
                machine[places], cycles[places], counts[p] = machine[by_size], cycles[by_size], CARRIED
        return Layout(counts, machine, cycles)

    def _assignment(self, machine: Ints, cycles: Ints) -> Assignment:
        used = machine != NONE
        return Assignment(self._owner[used], machine[used], cycles[used])


def warm_up() -> None:
    problem, dice = Problem(Instance([Product("A", 1, 1)], 1)), new_dice(0)
    one, zero = np.ones(1, np.int64), np.zeros(1, np.int64)
    walker = Walker(problem, new_floor(problem, one, dice), 0)
    walker.start(Layout(one, zero, one))
    anneal(walker.floor, 0, 1.0, zero)
    operators.differential(one, one, one, one, 0.5, 0.5, dice)
    operators.repair_counts(one, one, one)
    operators.displace(zero, 0, 1, 0)
    operators.order_crossover(zero, zero, one)
