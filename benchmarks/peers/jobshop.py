"""PyJobShop under the paper's rules, with the lots split beforehand as in the longest-first plan.

The changeover is part of each task's duration, which spares the solver a circuit on every machine. Its bound holds
for that one split only, so the answer has none.
"""

from pyjobshop import Model
from pyjobshop.solvers.ortools import CPModel

import mold_ls as ml
from benchmarks.peers import Answer
from benchmarks.peers.cpsat import search
from benchmarks.peers.start import longest_first


def solve(instance: ml.Instance, seconds: float, workers: int) -> Answer:
    answer = Answer(seconds)
    start, cap = longest_first(instance, answer)
    unit_time = {product.name: product.unit_time for product in instance.products}
    model = Model()
    machines = [model.add_machine(name=machine.name) for machine in instance.machines]
    for product, _, size in start:
        task = model.add_task(latest_end=cap + instance.changeover)
        for machine in machines:
            model.add_mode(task, machine, size * unit_time[product] + instance.changeover)
    model.set_objective(weight_makespan=1)
    # `Model.solve` reports only its last plan and leaves building out of its limit, so its model is solved here.
    built = CPModel(model.data())
    if solver := search(built.model, answer, workers, offset=-instance.changeover):
        modes = [divmod(i, len(machines)) for i, mode in enumerate(built.variables.mode_vars) if solver.value(mode)]
        sub_lots = [(start[task][0], machines[m].name, start[task][2]) for task, m in modes]
        answer.found(solver.objective_value - instance.changeover, sub_lots)
    return answer
