"""Run CP-SAT on a model: its parameters, its reports, and stopping it."""

import math
from collections.abc import Callable
from typing import NamedTuple

from ortools.sat.python import cp_model

from mold_ls.solvers.cpsat.model import Model
from mold_ls.solvers.limits import GiveUp
from mold_ls.solvers.search import Search

# One of these runs on each worker that is not kept for neighbourhood search, in this order. The linear relaxation
# says no more than `total_load` does and makes each step many times slower, so it comes late.
_STRATEGIES = ("no_lp", "quick_restart_no_lp", "default_lp", "core", "quick_restart", "probing_no_lp", "max_lp")


class Answer(NamedTuple):
    """A lower bound on the objective, whether a solution meets it, and the deterministic time that was used."""

    bound: int
    optimal: bool
    effort: float


class _Listener(cp_model.CpSolverSolutionCallback):
    """Passes CP-SAT's reports on. An exception must not cross its threads, so it is kept for the caller's."""

    def __init__(self, on_solution: Callable[[list[int]], object], on_bound: Callable[[int], object]) -> None:
        super().__init__()
        self._on_solution, self._on_bound = on_solution, on_bound
        self.error: BaseException | None = None

    def on_solution_callback(self) -> None:
        self._guarded(lambda: self._on_solution(list(self.response_proto.solution)))

    def on_bound(self, bound: float) -> None:
        # This report is a float, which may have been rounded up once it is past 2**53.
        if math.isfinite(bound):
            self._guarded(lambda: self._on_bound(int(bound) - (int(bound) >> 50)))

    def _guarded(self, report: Callable[[], object]) -> None:
        try:
            report()
        except BaseException as error:
            self.error = self.error or error


def minimise(
    search: Search,
    model: Model,
    objective: cp_model.LinearExpr,
    *,
    workers: int,
    effort: float | None,
    on_solution: Callable[[list[int]], object],
    on_bound: Callable[[int], object] = lambda _: None,
    until: Callable[[], bool] = lambda: False,
) -> Answer | None:
    """Solve from the model's hint. The answer is None where CP-SAT was stopped and did not come back at once."""
    model.cp.minimize(objective)
    hint = model.cp.proto.solution_hint
    hint.vars.extend(range(len(model.hints)))
    hint.values.extend(model.hints)
    solver, listener = _solver(search, workers, effort), _Listener(on_solution, on_bound)
    solver.best_bound_callback = listener.on_bound
    status = search.wait_for(
        lambda: solver.solve(model.cp, listener), solver.stop_search, until=lambda: until() or bool(listener.error)
    )
    if listener.error:
        raise listener.error
    if status == cp_model.MODEL_INVALID:
        raise GiveUp("its times are too large for CP-SAT's 64-bit sums")
    if status == cp_model.INFEASIBLE:
        raise GiveUp("CP-SAT rejected the plan that it started from")
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    response = solver.response_proto
    on_solution(list(response.solution))
    return Answer(response.inner_objective_lower_bound, status == cp_model.OPTIMAL, response.deterministic_time)


def _solver(search: Search, workers: int, effort: float | None) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    parameters = solver.parameters
    parameters.num_workers = workers
    parameters.random_seed = search.options.seed % 2**31
    parameters.catch_sigint_signal = False
    # The gap is measured in floats, where two large makespans can look equal.
    parameters.absolute_gap_limit = 0
    parameters.max_time_in_seconds = search.remaining()
    if effort is not None:
        parameters.max_deterministic_time = effort
    # A full presolve finds little here, and on a large model it takes all of the time.
    parameters.max_presolve_iterations = 1
    parameters.cp_model_probing_level = 0
    parameters.symmetry_level = 0
    # Trying a low makespan outright leaves the machines little idle time to share, which prunes far more.
    parameters.binary_search_num_conflicts = 1000
    if workers == 1:
        parameters.linearization_level = 0
    else:
        parameters.subsolvers.extend(_STRATEGIES[: workers - max(1, workers // 3)])
    return solver
