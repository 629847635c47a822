"""Run CP-SAT on any model, and pass on only those of its claims that can be trusted. docs/bounds.md has the tests."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from ortools.sat.python import cp_model

from mold_ls.model import fields
from mold_ls.model.errors import InputError, suggestion
from mold_ls.solvers.limits import GiveUp
from mold_ls.solvers.search import AnySearch

TESTED_MAGNITUDE = 2**60
"""CP-SAT's proofs are accepted where no coefficient, constant or end of a domain is larger than this."""

# Far enough below 2**31 for the sums that the presolve makes by putting one constraint into another.
_SMALL_SUM = 2**24
# Adding up more constraints than this takes longer than it can gain.
_MOST_ADDED_UP = 20_000
_BEYOND_RANGE = (
    "CP-SAT gives no bound, since the times or quantities are beyond the range in which its proofs were tested"
)


class Answer(NamedTuple):
    """What CP-SAT found. Beyond the tested range, it proves nothing.

    Attributes:
        values: The best solution, by the variables' indices.
        bound: A proved lower bound on the objective.
        optimal: It is proved that no solution is better than `values`.
        infeasible: It is proved that there is no solution.
        effort: The deterministic time that was used.
        stated_bound: `bound` for an objective of any form, with its constant and its sense.
    """

    values: list[int] | None = None
    bound: int | None = None
    optimal: bool = False
    infeasible: bool = False
    effort: float = 0.0
    stated_bound: float | None = None


def in_tested_range(model: cp_model.CpModel) -> bool:
    """Whether CP-SAT's proofs about this model can be trusted, judged by the numbers in it."""
    return _numbers_within(model, TESTED_MAGNITUDE)


def has_small_sums(model: cp_model.CpModel) -> bool:
    """Whether it is sure that no sum in this model comes near the end of 32 bits."""
    proto = model.proto
    if len(proto.constraints) > _MOST_ADDED_UP or not _numbers_within(model, _SMALL_SUM):
        return False
    sizes = [max(map(abs, variable.domain)) for variable in proto.variables]
    rows = (constraint.linear for constraint in proto.constraints if constraint.has_linear())
    return all(
        sum(abs(weight) * sizes[index] for index, weight in zip(row.vars, row.coeffs, strict=True)) <= _SMALL_SUM
        for row in rows
    )


def _numbers_within(model: cp_model.CpModel, limit: int) -> bool:
    # The text covers every kind of constraint. Only values with as many digits as the limit need a look.
    numbers = re.findall(rf": -?(\d{{{len(str(limit))},}})\n", str(model.proto))
    # The ends of the 64-bit range stand for "no limit".
    return not any(limit < int(number) < cp_model.INT_MAX for number in numbers)


class CpSat:
    """One run of CP-SAT within a search's time.

    Args:
        search: Gives the deadline, and is told when a bound is withheld.
        workers: The number of threads.
        effort: A limit in CP-SAT's deterministic time, or None.
        own: A user's parameters by name, which come after all others.

    Attributes:
        parameters: CP-SAT's own, to tune for a model. `solve` sets those that the proofs depend on.
    """

    def __init__(
        self, search: AnySearch, *, workers: int, effort: float | None, own: Mapping[str, Any] | None = None
    ) -> None:
        self._search, self._solver, self._own = search, cp_model.CpSolver(), own or {}
        self.parameters = self._solver.parameters
        self.parameters.num_workers = workers
        if effort is not None:
            self.parameters.max_deterministic_time = effort

    def solve(
        self,
        model: cp_model.CpModel,
        *,
        on_solution: Callable[[list[int]], object] | None = None,
        on_bound: Callable[[int], object] = lambda _: None,
        until: Callable[[], bool] = lambda: False,
    ) -> Answer:
        """Solve until CP-SAT is done or the search is over. The answer is empty if it does not then stop at once.

        Args:
            model: Its objective, if it has one, is a sum with whole weights and no constant, to be minimised.
            on_solution: Called with each better solution, possibly from another thread.
            on_bound: Called in the same way with each proved bound on the objective.
            until: Says when to stop early.

        Raises:
            GiveUp: CP-SAT refuses the model, since a sum in it could overflow.
        """
        search, solver = self._search, self._solver
        trusted = False

        def report_bound(bound: float) -> None:
            # This report is a float, which may have been rounded up once it is past 2**53.
            if trusted and math.isfinite(bound):
                search.guarded(lambda: on_bound(math.floor(bound) - (abs(int(bound)) >> 50)))

        def work() -> cp_model.CpSolverStatus:
            nonlocal trusted
            trusted = in_tested_range(model)
            if not trusted:
                search.withhold_bound(_BEYOND_RANGE)
            self._set_safe_parameters(model)
            return solver.solve(model, on_solution and _Listener(search, on_solution))

        solver.best_bound_callback = report_bound
        status = search.wait_for(work, solver.stop_search, until=until)
        if status == cp_model.MODEL_INVALID:
            search.withhold_bound(_BEYOND_RANGE)
            raise GiveUp("its times are too large for CP-SAT's 64-bit sums")
        if status is None:
            return Answer()
        response = solver.response_proto
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            return Answer(infeasible=trusted and status == cp_model.INFEASIBLE, effort=response.deterministic_time)
        values = list(response.solution)
        if on_solution is not None:
            on_solution(values)
        if not trusted:
            return Answer(values, effort=response.deterministic_time)
        # Unlike `best_objective_bound`, this has not been through a float.
        bound = response.inner_objective_lower_bound
        on_bound(bound)
        # CP-SAT also says "optimal" of a solution that is only within a gap limit.
        within_gap = bool(self.parameters.relative_gap_limit or self.parameters.absolute_gap_limit)
        within_gap &= response.objective_value != response.best_objective_bound
        optimal = status == cp_model.OPTIMAL and not within_gap
        return Answer(values, bound, optimal, False, response.deterministic_time, response.best_objective_bound)

    def solution(self, model: cp_model.CpModel) -> list[int] | None:
        """The best that is found. It runs in the caller's thread and proves nothing, which suits a very short run."""
        self._set_safe_parameters(model)
        found = self._solver.solve(model) in (cp_model.OPTIMAL, cp_model.FEASIBLE)
        return list(self._solver.response_proto.solution) if found else None

    def _set_safe_parameters(self, model: cp_model.CpModel) -> None:
        parameters = self.parameters
        # OR-Tools 9.15 adds coefficients up in 32 bits in this step, and then drops solutions (google/or-tools#5293).
        # Where that cannot happen it stays on, since it makes the harder proofs about three times as quick.
        if not parameters.cp_model_presolve or not has_small_sums(model):
            parameters.presolve_inclusion_work_limit = 0
        # In OR-Tools 9.15, what this step derives from optional precedences can rule out the best plan, or all plans.
        parameters.auto_detect_greater_than_at_least_one_of = False
        # The gap is measured in floats, where two large objectives can look equal.
        parameters.absolute_gap_limit = 0
        parameters.catch_sigint_signal = False
        parameters.max_time_in_seconds = self._search.remaining()
        set_parameters(parameters, self._own)


def set_parameters(parameters: Any, given: Mapping[str, Any]) -> None:
    """Set CP-SAT's parameters by name. A member of one of its enumerations may be given by its name too.

    Raises:
        InputError: CP-SAT has no such parameter, or it takes no such value.
    """
    for name, value in given.items():
        if not isinstance(name, str) or not isinstance(getattr(type(parameters), name, None), property):
            known = (name for name, member in vars(type(parameters)).items() if isinstance(member, property))
            raise InputError(f"CP-SAT has no parameter {name!r}; {suggestion(str(name), known)}")
        now = getattr(parameters, name)
        try:
            if hasattr(now, "extend") and not isinstance(value, str):
                now.clear()
                now.extend(value)
            else:
                setattr(parameters, name, getattr(now, "__members__", {}).get(value, value))
        except (TypeError, AttributeError):
            raise InputError(f"CP-SAT's parameter {name!r} cannot be {fields.shown(value)}") from None


class _Listener(cp_model.CpSolverSolutionCallback):
    """Passes CP-SAT's solutions on. An exception must not cross its threads."""

    def __init__(self, search: AnySearch, on_solution: Callable[[list[int]], object]) -> None:
        super().__init__()
        self._search, self._on_solution = search, on_solution

    def on_solution_callback(self) -> None:
        self._search.guarded(lambda: self._on_solution(list(self.response_proto.solution)))
