"""One function for each rule of a plan, named as in CP-SAT and the verifier. models/milp.md has the mathematics.

A constraint's name is the paper's equation, then the rule, then where it applies.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from mold_ls.core.problem import FREE_START, Problem
from mold_ls.solvers.limits import machine_choices
from mold_ls.solvers.milp.model import Model, expression


def size(problem: Problem) -> int:
    """About how many terms the model has."""
    lots = np.zeros(problem.product_count) if problem.free_split else problem.most_lots.astype(float)
    return int(machine_choices(problem) @ (12 + 6 * lots) + lots @ lots)


def build(
    problem: Problem, time: Callable[[int], float], whole: bool, over: Callable[[], bool] = lambda: False
) -> Model:
    """The model of the loads, which admits every valid plan. `Model` explains the arguments."""
    model = Model(problem, time, whole, over)
    for rule in RULES:
        rule(model)
    return model


def makespan(model: Model) -> None:
    """Equation (1): minimise the latest finish."""
    model.lp.setObjective(expression([(model.makespan, 1)]))
    for m in model.machines():
        model.at_most(f"eq1_makespan_k{m + 1}", [(model.finish[m], 1), (model.makespan, -1)])


def duration(model: Model) -> None:
    """Equation (2): a machine's finish is its ready time, its work and its changeovers."""
    cycle_time = [model.time(ticks) for ticks in model.problem.cycle_time.tolist()]
    mounting = [model.time(ticks) for ticks in model.problem.changeover.tolist()]
    for m in model.machines():
        visits = model.lanes[m].items()
        terms = [(visit.cycles, -cycle_time[p]) for p, visit in visits]
        terms += [(visit.changes, -mounting[p]) for p, visit in visits if visit.changes is not None]
        if m in model.used:
            terms.append((model.used[m], -model.time(int(model.problem.ready[m]))))
        model.equal(f"eq2_duration_k{m + 1}", [(model.finish[m], 1), *terms])


def changeover(model: Model) -> None:
    """Equation (2): every visit pays a changeover, but for the mounted product or one product of a free start."""
    for m in model.machines():
        free = model.problem.mounted[m] == FREE_START
        relation = model.at_most if free else model.equal
        for p, visit in model.each(model.lanes[m].items()):
            if visit.changes is not None:
                relation(f"eq2_changeover_i{p + 1}_k{m + 1}", [(visit.changes, 1), (visit.present, -1)])
        if free and model.lanes[m]:
            unpaid = [term for visit in model.lanes[m].values() for term in ((visit.present, 1), (visit.changes, -1))]
            model.at_most(f"eq2_changeover_k{m + 1}", unpaid, 1)


def ready_time(model: Model) -> None:
    """Equation (2): a machine's ready time counts as soon as it runs anything."""
    for m, used in model.used.items():
        for p, visit in model.each(model.lanes[m].items()):
            model.at_most(f"eq2_ready_time_i{p + 1}_k{m + 1}", [(visit.present, 1), (used, -1)])


def sub_lot_count(model: Model) -> None:
    """Equation (3): at most one sub-lot for each mold, and so no more machines than sub-lots."""
    for p in model.products():
        model.at_most(f"eq3_sub_lot_count_i{p + 1}", [(model.count[p], 1)], int(model.problem.mold_counts[p]))
        visits = [(visit.present, 1) for visit in model.visits[p].values()]
        model.at_most(f"eq3_sub_lot_count_i{p + 1}_machines", [*visits, (model.count[p], -1)])


def equal_split(model: Model) -> None:
    """Equation (4): one allowed B is chosen, and it sets the size of each sub-lot."""
    for p, choices in model.each(model.choices.items()):
        name = f"eq4_equal_split_i{p + 1}"
        model.equal(f"{name}_choice", [(choice.chosen, 1) for choice in choices], 1)
        model.equal(
            f"{name}_count", [(model.count[p], 1), *((choice.chosen, -len(choice.split)) for choice in choices)]
        )
        for j, size in model.each(enumerate(model.sizes[p])):
            sizes = [(choice.chosen, -choice.split[j]) for choice in choices if j < len(choice.split)]
            model.equal(f"{name}_j{j + 1}", [(size, 1), *sizes])


def quantity(model: Model) -> None:
    """Equation (5): the sub-lots add up to the order."""
    for p in model.products():
        sizes = model.sizes.get(p) or [visit.cycles for visit in model.visits[p].values()]
        model.equal(f"eq5_quantity_i{p + 1}", [(size, 1) for size in sizes], int(model.problem.cycles[p]))


def one_machine(model: Model) -> None:
    """Equation (6): each sub-lot is on exactly one machine, which its product then visits."""
    for p in model.products():
        if model.problem.free_split:
            for m, visit in model.each(model.visits[p].items()):
                terms = [(visit.cycles, 1), (visit.present, -int(model.problem.cycles[p]))]
                model.at_most(f"eq6_one_machine_i{p + 1}_k{m + 1}", terms)
        for choice in model.choices.get(p, ()):
            for size, on in choice.placed.items():
                name, alike = f"eq6_one_machine_{choice.label}_s{size}", choice.split.count(size)
                model.equal(name, [*((count, 1) for count in on.values()), (choice.chosen, -alike)])
                for m, count in model.each(on.items()):
                    model.at_most(f"{name}_k{m + 1}", [(count, 1), (model.visits[p][m].present, -alike)])


def sub_lot_size(model: Model) -> None:
    """Equation (6): a visit makes at least one cycle, and under the equal rule just those of its sub-lots."""
    for p in model.products():
        for m, visit in model.each(model.visits[p].items()):
            name = f"eq6_sub_lot_size_i{p + 1}_k{m + 1}"
            model.at_most(f"{name}_least", [(visit.present, 1), (visit.cycles, -1)])
            if not model.problem.free_split:
                made = [(on[m], -size) for choice in model.choices[p] for size, on in choice.placed.items()]
                model.equal(name, [(visit.cycles, 1), *made])


def like_machines(model: Model) -> None:
    """Of the plans that differ only in the numbering of like machines, keep few.

    This cuts off valid plans, so it is not among the `RULES`, and no exported model has it.
    """
    for machines, products in model.order.groups():
        for earlier, later in model.each(pairwise(machines if products else ())):
            terms = [
                (model.visits[p][m].present, sign * 2**rank)
                for rank, p in enumerate(reversed(products))
                for m, sign in ((later, 1), (earlier, -1))
            ]
            model.at_most(f"eq6_like_machines_k{earlier + 1}_k{later + 1}", terms)


def aim_at_tie_breaks(model: Model, start: dict[str, float]) -> None:
    """Keep the makespan, and minimise the changeovers; then the squared finishes, as far as tangents tell.

    `start` is a solution, and gains values for the new variables.
    """
    end, machines = start[model.makespan.name], model.problem.machine_count
    model.at_most("eq1_makespan_kept", [(model.makespan, 1)], end)
    terms = [(visit.changes, 1.0) for lane in model.lanes for visit in lane.values() if visit.changes is not None]
    for m in model.machines() if end else ():
        square = model.lp.add_variable(f"S_k{m + 1}", 0)
        start[square.name] = (start[model.finish[m].name] / end) ** 2
        # Each square is a share of the makespan's, so all of them together weigh less than one changeover.
        terms.append((square, 1 / (machines + 1)))
        for step in range(1, _TANGENTS + 1):
            at = step / _TANGENTS
            model.at_most(f"eq1_square_k{m + 1}_{step}", [(model.finish[m], 2 * at), (square, -end)], at * at * end)
    model.lp.setObjective(expression(terms or [(model.makespan, 1)]))


_TANGENTS = 16
RULES = (
    makespan,
    duration,
    changeover,
    ready_time,
    sub_lot_count,
    equal_split,
    quantity,
    one_machine,
    sub_lot_size,
)
