"""The compact model on CP-SAT."""

import math

from ortools.sat.python import cp_model

import mold_ls as ml
from benchmarks.peers import Answer
from benchmarks.peers.compact import CompactModel
from benchmarks.peers.start import longest_first

LARGE_MODEL = 5000


def solve(instance: ml.Instance, seconds: float, workers: int) -> Answer:
    answer = Answer(seconds)
    compact, model = CompactModel(instance, *longest_first(instance, answer)), cp_model.CpModel()
    variables = [model.new_int_var(least, most, "") for least, most, _ in compact.variables]
    for least, row, most in compact.rows:
        total = cp_model.LinearExpr.weighted_sum([variables[i] for i in row], list(row.values()))
        model.add_linear_constraint(total, least, most)
    for variable, (_, _, start) in zip(variables, compact.variables, strict=True):
        model.add_hint(variable, start)
    model.minimize(variables[compact.makespan])
    if solver := search(model, answer, workers):
        answer.found(solver.objective_value, compact.sub_lots(list(solver.response_proto.solution)))
        answer.lower_bound = math.ceil(solver.best_objective_bound - 1e-6)
    return answer


def search(model: cp_model.CpModel, answer: Answer, workers: int, offset: int = 0) -> cp_model.CpSolver | None:
    """Solve for the time that is left, and note each objective value plus `offset`. None if there is no plan."""

    class History(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self) -> None:
            answer.found(self.objective_value + offset)

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = answer.remaining()
    solver.parameters.num_workers = workers
    if len(model.proto.variables) > LARGE_MODEL:
        # The full presolve would use up much of the limit.
        solver.parameters.symmetry_level = solver.parameters.cp_model_probing_level = 0
        solver.parameters.max_presolve_iterations = 1
    status = solver.solve(model, History())
    if status in (cp_model.INFEASIBLE, cp_model.MODEL_INVALID):
        raise RuntimeError(f"the peer's model is wrong: {solver.status_name(status)}")
    return None if status == cp_model.UNKNOWN else solver
