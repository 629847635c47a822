"""The MILP for users to extend, and to export. It has the built-in solver's rules, and none of its cuts."""

import copy
import hashlib
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import pulp

from mold_ls.core.plans import as_sequences, problem_of, to_lots
from mold_ls.core.problem import Problem
from mold_ls.model import fields
from mold_ls.model.errors import InputError, VerificationError, listed
from mold_ls.model.instance import Instance
from mold_ls.model.result import Result
from mold_ls.model.schedule import Lot
from mold_ls.model.times import Time, to_micro
from mold_ls.solvers.engines.highs import BEYOND_RANGE, Highs, check_options
from mold_ls.solvers.engines.highs_run import Status
from mold_ls.solvers.extensible import SEARCH_SHARE, ByName, ExtensibleModel, Solution, check_terms, chosen_tick
from mold_ls.solvers.limits import GiveUp
from mold_ls.solvers.milp import TRUSTED_HORIZON, rules, safe_bound, waiting
from mold_ls.solvers.milp.model import Model, expression
from mold_ls.solvers.run import Runner
from mold_ls.solvers.search import AnySearch

Values = dict[str, float]

_TOLERANCE = 1e-6
# HiGHS's bounds were tested with our options. These others only change what it prints, or when it stops.
_HARMLESS = {
    "output_flag", "log_to_console", "log_file", "mip_min_logging_interval", "time_limit", "threads", "random_seed",
    "mip_rel_gap", "mip_abs_gap", "mip_max_nodes", "mip_max_improving_sols",
}  # fmt: skip


def all_plans(problem: Problem, time: Callable[[int], float], whole: bool) -> tuple[Model, waiting.Runs | None]:
    """The model that admits every valid plan, with its runs if it needs any. `Model` explains the arguments."""
    check_terms(rules.size(problem) + waiting.size(problem))
    model = rules.build(problem, time, whole)
    return model, waiting.Runs(model, problem.horizon) if problem.late_molds else None


class _Answer(NamedTuple):
    """A solver's best solution, and any bound on the objective that can be trusted."""

    values: Values | None
    bound: float | None = None
    interrupted: bool = False


class MilpModel(ExtensibleModel):
    """A shop's MILP, as `build_model` makes it. Each expression equals the figure of the plan, in ticks.

    It has the machines' loads and no order on them, and so no expression for a product's times or for changeovers.

    Args:
        instance: The shop and its orders.
        tick: As for `build_model`.

    Attributes:
        model: The `LpProblem`. Its variables have the names that models/milp.md gives.
        runs_on: By product and machine, whether a sub-lot of the one runs on the other.
        run_time: By product and machine, how long those sub-lots run, without changeovers.
        makespan: When the last sub-lot ends.
        bound: After `solve`, the proved bound on the model's own objective, or None.
    """

    def __init__(self, instance: Instance, tick: Time | None = None) -> None:
        if not isinstance(problem := problem_of(instance), Problem):
            raise InputError(f"milp cannot honour {listed(problem.rules, most=12)}; use the CP-SAT model")
        asked = chosen_tick(problem, tick, problem.horizon, TRUSTED_HORIZON)
        super().__init__(instance, math.gcd(problem.tick, to_micro(asked)))
        scale = problem.tick // self._tick
        self._loads, self._runs = all_plans(problem, lambda ticks: scale * ticks, whole=True)
        self._problem, self.model, self.makespan = problem, self._loads.lp, self._loads.makespan
        if not problem.products:
            self.makespan.upBound = 0
        runs_on, run_time = {}, {}
        for p, visits in enumerate(self._loads.visits):
            for m, visit in visits.items():
                key = problem.products[p].name, problem.machines[m]
                runs_on[key], run_time[key] = visit.present, scale * int(problem.cycle_time[p]) * visit.cycles
        # A variable, since PuLP takes no constraint without one.
        zero = self._loads.integer("never", 0)
        self._loads.at_most("eq6_eligible_machines", [(zero, 1)])
        self.runs_on, self.run_time = ByName(instance, runs_on, zero), ByName(instance, run_time, zero)
        self._as_built = self._fingerprint()

    def solve(
        self,
        time_limit: float | None = None,
        seed: int = 0,
        workers: int | None = None,
        *,
        parameters: Mapping[str, Any] | None = None,
        solver: Any = None,
    ) -> Result:
        """Solve the model as it is now, and return its solution as a verified plan. The variables get their values.

        If the model was changed in any way, the result is `extended`.

        Args:
            time_limit: Wall-clock seconds. By default 10, unless `parameters` or the `solver` has a limit.
            seed: Starts HiGHS's random numbers.
            workers: HiGHS's threads; by default, the cores that this process may use.
            parameters: HiGHS's own options, by name. With one that changes how it searches, nothing is proved.
            solver: A PuLP solver to use in place of HiGHS, with its own options. Its proofs have not been tested, so
                the result is only called feasible.

        Raises:
            InputError: The arguments are bad, or the model has no solution or no least objective.
            TimeoutError: No solution was found in the time.
            Interrupted: Ctrl-C was pressed. It carries the best result so far.
        """
        if solver is not None and (parameters or not isinstance(solver, pulp.LpSolver)):
            raise InputError(f"solver must be a PuLP solver, which has its parameters, not {fields.shown(solver)}")
        has_limit = isinstance(parameters, Mapping) and "time_limit" in parameters
        if time_limit is None and (has_limit or getattr(solver, "timeLimit", None)):
            time_limit = math.inf
        runner, extended = (
            self._runner("milp", time_limit, seed, workers, parameters),
            self._fingerprint() != self._as_built,
        )
        check_options(own := runner.options.settings)
        # The engine minimises, and knows no constant.
        sense, goal = self.model.sense, self.model.objective
        terms = [(variable.name, sense * weight) for variable, weight in (goal.items() if goal is not None else ())]
        answer = self._solved(self._copy(terms), self._search(runner, self._problem, SEARCH_SHARE), solver, own)
        if (values := answer.values) is None:
            raise TimeoutError("HiGHS found no solution of the model within its limits")
        value = sum(weight * values[name] for name, weight in terms)
        trusted = _HARMLESS.issuperset(own) and max(map(abs, values.values())) <= TRUSTED_HORIZON
        least, bound = answer.bound if trusted else None, 0
        source = (
            BEYOND_RANGE
            if solver is None and _HARMLESS.issuperset(own)
            else "none, since this solver's proofs are untested"
        )
        if least is not None and terms:
            self.bound = sense * least + goal.constant
            bound, source = safe_bound(max(0, least), trusted=True)
        if not answer.interrupted:
            values = self._tidied(runner, solver, values, terms)
        self.model.assignVarsVals(values)
        optimal = not terms or (least is not None and value - least <= _TOLERANCE * max(1, abs(value)) / 10)
        makespan = round(values[self.makespan.name])
        solution = Solution(self._lots(values), makespan, optimal, self.time(bound), source, answer.interrupted)
        return self._result(runner, solution, extended)

    def value(self, expression: Any) -> float:
        """What an expression is in the plan that `solve` returned last.

        Args:
            expression: A variable or a linear expression of the model.
        """
        value: float | None = pulp.value(expression)
        if value is None:
            raise InputError("the expression has no value until the model is solved")
        return value

    def _fingerprint(self) -> str:
        return hashlib.sha256(repr(self.model).encode()).hexdigest()

    def _copy(self, terms: list[tuple[str, float]]) -> Any:
        """A copy of the model that minimises these (name, weight) terms, or else the makespan."""
        lp = self.model.deepcopy()
        variables, lp.sense = lp.variablesDict(), pulp.LpMinimize
        lp.setObjective(expression([(variables[name], weight) for name, weight in terms or [(self.makespan.name, 1)]]))
        return lp

    def _solved(self, lp: Any, search: AnySearch, solver: Any, own: Mapping[str, Any]) -> _Answer:
        """Whole variables have whole values in the answer."""
        answer = _by_highs(lp, search, own) if solver is None else _by_other(lp, search, solver)
        if (values := answer.values) is None:
            return answer
        whole = {variable.name for variable in lp.variables() if variable.cat == pulp.LpInteger}
        return answer._replace(
            values={name: round(value) if name in whole else value for name, value in values.items()}
        )

    def _tidied(self, runner: Runner, solver: Any, values: Values, terms: list[tuple[str, float]]) -> Values:
        """The same loads in the fewest sub-lots, and as early as the model allows at this value of its objective."""
        lp = self._copy([(variable.name, 1) for variable in (self.makespan, *self._loads.count)])
        variables, cycles = lp.variablesDict(), (visit.cycles for own in self._loads.visits for visit in own.values())
        for variable in cycles:
            lp.addConstraint(variables[variable.name] == values[variable.name])
        # A variable that is in the objective alone need not be in the copy, and then keeps its value.
        if held := [(variables[name], weight) for name, weight in terms if name in variables]:
            lp.addConstraint(expression(held) <= sum(weight * values[variable.name] for variable, weight in held))
        with suppress(InputError):
            return values | (self._solved(lp, self._search(runner, self._problem), solver, {}).values or {})
        return values

    def _lots(self, values: Values) -> list[Lot]:
        problem = self._problem if self._runs is None else as_sequences(self._problem)
        plan = self._loads.sub_lots(values) if self._runs is None else self._runs.plan(values, as_sequences(problem))
        if plan is None:
            raise VerificationError("the model's solution holds only within the solver's tolerances")
        return to_lots(problem, plan)


def _by_highs(lp: Any, search: AnySearch, own: Mapping[str, Any]) -> _Answer:
    solutions: list[Values | None] = [None]
    bounds: list[float] = []
    engine = Highs(search, {}, solutions.append, bounds.append, own)
    try:
        engine.minimise(lp)
    except KeyboardInterrupt:
        if solutions[-1] is None:
            raise
        return _Answer(solutions[-1], interrupted=True)
    except GiveUp as cause:
        if engine.status == Status.kInfeasible:
            raise InputError(
                "the model has no solution: HiGHS finds that no valid plan keeps its constraints"
            ) from None
        if engine.status != Status.kSolutionLimit:
            raise InputError(f"the model has no best solution: {cause}") from None
    return _Answer(solutions[-1], max(bounds, default=None))


def _by_other(lp: Any, search: AnySearch, solver: Any) -> _Answer:
    """Its status is not read, since some solvers call a run that timed out optimal."""
    solver = copy.copy(solver)
    if search.remaining() < (solver.timeLimit or math.inf):
        solver.timeLimit = math.ceil(search.remaining()) or 1
    for variable in lp.variables():
        variable.varValue = None
    lp.solve(solver)
    if not lp.valid(10 * _TOLERANCE):
        raise InputError(f"{solver.name} found no solution: the model has none, or the time was too short")
    return _Answer({variable.name: variable.varValue for variable in lp.variables()})
