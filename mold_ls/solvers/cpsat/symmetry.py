"""Of the plans that differ only in the numbering of like machines or like sub-lots, keep one."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
from ortools.sat.python.cp_model import IntVar

from mold_ls.assignment import Assignment
from mold_ls.problem import Problem
from mold_ls.solvers.cpsat.model import Model, Visit, weighted

# Like machines are told apart by this many products. More would only enlarge models that are beyond proof anyway.
_DEPTH = 24


def ordered(problem: Problem, plan: Assignment) -> Assignment:
    """The same plan with like machines swapped, so that it passes `like_machines`."""
    made: dict[tuple[int, int], int] = defaultdict(int)
    for p, m, cycles in plan.rows():
        made[p, m] = 1 if problem.free_split else made[p, m] + cycles
    renumbered = np.arange(problem.machine_count)
    for machines, products in _classes(problem):
        marks = {m: [made.get((p, m), 0) for p in products] for m in machines}
        renumbered[sorted(machines, key=marks.__getitem__, reverse=True)] = machines
    return plan._replace(machine=renumbered[plan.machine])


def like_machines(model: Model) -> None:
    """Among machines that no rule tells apart, the earlier has more of the largest product in which they differ."""

    def mark(visit: Visit) -> IntVar:
        # Free sizes shift at no cost, so ordering by them would settle nothing until late.
        return visit.present if model.problem.free_split else visit.cycles

    for machines, products in _classes(model.problem):
        for first, second in model.each(pairwise(model.lanes[m].visits for m in machines)):
            tied: list[IntVar] = []
            for more, less in ((mark(first[p]), mark(second[p])) for p in products if p in first):
                still = model.flag(all(map(model.hint, tied)) and model.hint(more) == model.hint(less))
                model.cp.add(more >= less).only_enforce_if(tied)
                model.cp.add(more > less).only_enforce_if([*tied, ~still])
                model.cp.add(more == less).only_enforce_if(still)
                model.cp.add_bool_and(tied).only_enforce_if(still)
                tied = [still]


def like_sub_lots(model: Model) -> None:
    """A product's sub-lots of one size take their machines in rising order."""
    count = model.problem.machine_count
    for cut in model.cuts.values():
        ranks = (weighted((on, count - m) for m, on in lot.on.items()) for lot in cut.sub_lots)
        for j, (earlier, later) in model.each(enumerate(pairwise(ranks), 1)):
            unlike = [~chosen for split, chosen in cut.splits.items() if j < len(split) and split[j] != split[j - 1]]
            model.cp.add(earlier >= later).only_enforce_if(unlike)


def _classes(problem: Problem) -> list[tuple[list[int], list[int]]]:
    """Each group of like machines, with the products that order it."""
    largest_first = np.argsort(-problem.work, kind="stable").tolist()
    return [
        (machines, [p for p in largest_first if problem.may_run(p, machines[0])][:_DEPTH])
        for machines in problem.machine_classes
        if len(machines) > 1
    ]


SYMMETRY_BREAKING = (like_machines, like_sub_lots)
