"""The CP-SAT model for users to extend. It has the built-in solver's rules, and none of its cuts."""

import hashlib
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

from ortools.sat.python.cp_model import CpModel, CpSolver, FlatFloatExpr, FlatIntExpr, IntVar, LinearExpr

from mold_ls.core import assignment, sequence
from mold_ls.core.plans import converted, problem_of
from mold_ls.core.problem import Problem
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.model.errors import InputError
from mold_ls.model.instance import Instance
from mold_ls.model.result import Result
from mold_ls.model.times import Time
from mold_ls.solvers.construct import due_date_plan, quick_plan
from mold_ls.solvers.cpsat import build, sequences
from mold_ls.solvers.cpsat.hinted import add_hints, summed, tuned_solver, weighted
from mold_ls.solvers.cpsat.model import Model
from mold_ls.solvers.cpsat.sequences import objectives
from mold_ls.solvers.cpsat.sequences.model import SequenceModel
from mold_ls.solvers.engines.cp_sat import TESTED_MAGNITUDE, Answer, set_parameters
from mold_ls.solvers.extensible import SEARCH_SHARE, ByName, ExtensibleModel, Solution, check_terms, chosen_tick
from mold_ls.solvers.limits import GiveUp
from mold_ls.solvers.run import Runner

# By default, plans may wait for so many times as long as the work takes, but not beyond so many ticks.
_WAITING, _MOST_TICKS = 1000, 2**40
# Taking the needless waits out gets this much deterministic time.
_TIDYING_EFFORT = 2.0
# With one of these, what CP-SAT proves need not hold for the model as it stands.
_UNSAFE = {
    "fix_variables_to_their_hinted_value", "presolve_inclusion_work_limit", "auto_detect_greater_than_at_least_one_of"
}  # fmt: skip


class _Timed(NamedTuple):
    """The model of sequences, and the expressions that only it has."""

    model: SequenceModel
    start: ByName
    end: ByName
    sub_lots: ByName
    tardiness: IntVar
    late_orders: IntVar
    changeovers: IntVar
    changeover_time: IntVar


class CpSatModel(ExtensibleModel):
    """A shop's CP-SAT model, as `build_model` makes it. Each expression equals the figure of the plan, in ticks.

    Where the order of the sub-lots does not matter to the shop, the model has only the machines' loads at first. It
    gains the order and the times when an expression needs them, and is then much larger.

    Args:
        instance: The shop and its orders.
        tick: As for `build_model`.
        horizon: As for `build_model`. The attribute is the time by which all of the model's plans end.

    Attributes:
        model: The `CpModel`.
        runs_on: By product and machine, whether a sub-lot of the one runs on the other.
        run_time: By product and machine, how long those sub-lots run, without changeovers and pauses.
        makespan: When the last sub-lot ends.
        bound: After `solve`, the proved bound on the model's own objective, or None.
    """

    model: CpModel
    makespan: IntVar

    def __init__(self, instance: Instance, tick: Time | None = None, horizon: Time | None = None) -> None:
        self._problem = problem = _problem_with_room(instance, tick, horizon)
        super().__init__(instance, problem.tick)
        self._latest = min(problem.horizon, problem.limit)
        self.horizon = problem.time(last := problem.calendar.start_moment(self._latest))
        if last * max(1, sum(problem.weight)) > TESTED_MAGNITUDE:
            raise InputError(f"a horizon of {self.horizon} in ticks of {self.time(1)} is too large for 64-bit sums")
        self._loads: Model | None = None
        self._as_built, self._extended, self._values = "", False, list[int]()
        if isinstance(loads := problem_of(instance), Problem):
            self._add_loads(loads, last)
        else:
            self.model = CpModel()
        # The loads know nothing of a wait for a mold, nor of closed time that only a plan which waits would reach.
        closed = any((instance.calendar, instance.molds, *(machine.closed for machine in instance.machines)))
        if self._loads is None or self._loads.problem.late_molds or closed or instance.crew_calendar:
            _ = self._timed
        self.model.minimize(getattr(self, instance.objective))
        self._as_built, self._extended = self._fingerprint(), False

    @property
    def start(self) -> Mapping[str, IntVar]:
        """By product, when its first sub-lot starts. A product with nothing to make has no entry."""
        return self._timed.start

    @property
    def end(self) -> Mapping[str, IntVar]:
        """By product, when its last sub-lot ends."""
        return self._timed.end

    @property
    def sub_lots(self) -> Mapping[str, IntVar]:
        """By product, their number."""
        return self._timed.sub_lots

    @property
    def tardiness(self) -> IntVar:
        """The sum of each product's weight times its lateness."""
        return self._timed.tardiness

    @property
    def late_orders(self) -> IntVar:
        """The sum of the weights of the late products."""
        return self._timed.late_orders

    @property
    def changeovers(self) -> IntVar:
        """Their number."""
        return self._timed.changeovers

    @property
    def changeover_time(self) -> IntVar:
        """The time that they take in all."""
        return self._timed.changeover_time

    def solve(
        self,
        time_limit: float | None = None,
        seed: int = 0,
        workers: int | None = None,
        *,
        parameters: Mapping[str, Any] | None = None,
    ) -> Result:
        """Solve the model as it is now, and return its solution as a verified plan. The model is left as it was.

        If the model was changed in any way but by hints, the result is `extended`.

        Args:
            time_limit: Wall-clock seconds. By default 10, unless `parameters` has "max_time_in_seconds".
            seed: Starts the search's random numbers.
            workers: Threads; by default, the cores that this process may use.
            parameters: CP-SAT's own, by name.

        Raises:
            InputError: The arguments are bad, the model is invalid, or it has no solution.
            TimeoutError: No solution was found in the time.
            Interrupted: Ctrl-C was pressed. It carries the best result so far.
        """
        if time_limit is None and isinstance(parameters, Mapping) and "max_time_in_seconds" in parameters:
            time_limit = math.inf
        runner = self._runner("cpsat", time_limit, seed, workers, parameters)
        own, self._values = runner.options.settings, []
        set_parameters(CpSolver().parameters, own)
        extended = self._is_extended() or not _UNSAFE.isdisjoint(own)
        answer, interrupted = self._searched(runner)
        assert answer.values is not None
        self._values = values = answer.values if interrupted else self._tidied(runner, answer.values)
        self.bound = answer.stated_bound if self.model.has_objective() else None
        if (timed := self._sequences) is not None:
            lots = sequence.placed_lots(self._problem, timed.placements(values))
        else:
            assert self._loads is not None
            lots = assignment.to_lots(self._loads.problem, self._loads.sub_lots(values))
        least = max(0, answer.bound or 0)
        bound = least if self.instance.objective == "late_orders" else self.time(least)
        source = "CP-SAT's search ruled out every better plan" if least else ""
        solution = Solution(lots, values[self.makespan.index], answer.optimal, bound, source, interrupted)
        return self._result(runner, solution, extended)

    def value(self, expression: Any) -> float:
        """What an expression is in the plan that `solve` returned last.

        Args:
            expression: A variable or a linear expression of the model.
        """
        expression = LinearExpr.sum([expression])
        flat = FlatIntExpr(expression) if expression.is_integer() else FlatFloatExpr(expression)
        if not self._values or any(variable.index >= len(self._values) for variable in flat.vars):
            raise InputError("the expression has no value until the model is solved")
        terms = zip(flat.vars, flat.coeffs, strict=True)
        return flat.offset + sum(weight * self._values[variable.index] for variable, weight in terms)

    def _add_loads(self, problem: Problem, last: int) -> None:
        check_terms(build.size(problem, intervals=False))
        self._start = quick_plan(problem.without_waits(), int(problem.work.sum()) // problem.machine_count)
        self._loads = loads = build.all_plans(problem, self._start, 0, problem.horizon, lambda: False)
        self.model, scale = loads.cp, max(1, problem.tick // self._tick)
        self.makespan = loads.integer(0, last * bool(problem.products), scale * loads.hint(loads.makespan), "makespan")
        self.model.add(self.makespan >= scale * loads.makespan)
        runs_on, run_time, zero = {}, {}, loads.integer(0, 0, 0, "never")
        for p, visits in enumerate(loads.visits):
            for m, visit in visits.items():
                key = problem.products[p].name, problem.machines[m]
                runs_on[key], run_time[key] = visit.present, scale * loads.cycle_time[p] * visit.cycles
        self.runs_on, self.run_time = ByName(self.instance, runs_on, zero), ByName(self.instance, run_time, zero)

    @cached_property
    def _timed(self) -> _Timed:
        """Any model of the loads stays, and is tied to this one. It excludes no plan, and makes proofs much quicker."""
        problem, loads = self._problem, self._loads
        check_terms(sequences.size(problem))
        self._extended = self._is_extended()
        start = due_date_plan(problem) if loads is None else converted(self._start, loads.problem, problem)
        model = sequences.all_plans(problem, start, [self._latest] * problem.product_count, lambda: False, self.model)
        makespan, (runs_on, run_time) = objectives.makespan(model), _visits(model)
        if loads is None:
            self.makespan, zero = makespan, model.integer(0, 0, 0, "never")
            self.runs_on, self.run_time = ByName(self.instance, runs_on, zero), ByName(self.instance, run_time, zero)
        else:
            self.model.add(self.makespan == makespan.with_name("last_end"))
            loads.hints[self.makespan.index] = model.hint(makespan)
            for key in runs_on:
                self.model.add(self.runs_on[key] == runs_on[key].with_name(f"has_sub_lot[{','.join(key)}]"))
                self.model.add(self.run_time[key] == run_time[key])
        starts, ends, counts = {}, {}, {}
        for p, (name, lots) in enumerate(zip(problem.product_index, model.lots_of, strict=True)):
            starts[name], ends[name] = objectives.start(model, p), objectives.end(model, p)
            counts[name] = model.total(((lot.exists, 1) for lot in lots), 1, len(lots), f"sub_lots[{name}]")
        timed = _Timed(
            model,
            ByName(self.instance, starts),
            ByName(self.instance, ends),
            ByName(self.instance, counts),
            objectives.tardiness(model),
            objectives.late_orders(model),
            objectives.changeover_count(model),
            objectives.changeover_time(model),
        )
        self._as_built = self._as_built and self._fingerprint()
        return timed

    @property
    def _sequences(self) -> SequenceModel | None:
        """Their model, if it has been built."""
        return self._timed.model if "_timed" in vars(self) else None

    def _is_extended(self) -> bool:
        return self._extended or (bool(self._as_built) and self._fingerprint() != self._as_built)

    def _fingerprint(self) -> str:
        model = self.model.clone()
        model.clear_hints()
        return hashlib.sha256(str(model.proto).encode()).hexdigest()

    def _searched(self, runner: Runner) -> tuple[Answer, bool]:
        """An answer that has a solution, and whether Ctrl-C ended the search."""
        model, search, options = self.model.clone(), self._search(runner, self._problem), runner.options
        if not model.proto.has_solution_hint():
            for part in filter(None, (self._loads, self._sequences)):
                add_hints(model, part.hints)
        own = {"max_time_in_seconds": SEARCH_SHARE * search.remaining(), **options.settings}
        found, interrupted = [Answer()], False

        def keep(values: list[int]) -> None:
            found[0] = Answer(values)

        try:
            answer = tuned_solver(search, options.workers, None, own).solve(model, on_solution=keep)
        except GiveUp:
            raise InputError(
                f"CP-SAT refuses the model: {model.validate() or 'its parameters are not valid'}"
            ) from None
        except KeyboardInterrupt:
            if found[0].values is None:
                raise
            answer, interrupted = found[0], True
        if answer.infeasible:
            plan = f"no valid plan that ends by its horizon of {self.horizon}"
            raise InputError(f"the model has no solution: {plan} keeps its constraints")
        if answer.values is None and found[0].values is None:
            raise TimeoutError("CP-SAT found no solution of the model within its limits")
        return found[0] if answer.values is None else answer, interrupted

    def _tidied(self, runner: Runner, values: list[int]) -> list[int]:
        """The same sub-lots in the same order, as early as the model allows at this value of its objective."""
        model, variable = self.model.clone(), self.model.get_int_var_from_proto_index
        kept = [*self._structure()]
        if model.proto.has_floating_point_objective():
            kept += map(variable, model.proto.floating_point_objective.vars)
        elif model.has_objective():
            terms = list(zip(model.proto.objective.vars, model.proto.objective.coeffs, strict=True))
            model.add(weighted((variable(i), weight) for i, weight in terms) <= sum(values[i] * w for i, w in terms))
        for own in kept:
            model.add(own == values[own.index])
        if (timed := self._sequences) is not None:
            model.minimize(summed(time for lot in timed.lots for time in (lot.begin, lot.start)))
        elif self._loads is not None:
            model.minimize(self.makespan + summed(cut.lot_count for cut in self._loads.cuts.values()))
        model.clear_hints()
        add_hints(model, dict(enumerate(values)))
        search, found = self._search(runner, self._problem), [values]
        search.begin_polish()
        # With the order settled, this is nearly a linear program.
        with suppress(GiveUp):
            tuned_solver(search, 1, _TIDYING_EFFORT, {"linearization_level": 2}).solve(model, on_solution=found.append)
        return found[-1]

    def _structure(self) -> Iterator[IntVar]:
        """The variables that settle all of a plan but its times."""
        if (timed := self._sequences) is not None:
            yield from (lot.size for lot in timed.lots)
            yield from (arc for arcs in (*timed.machine_arcs, *timed.mold_arcs) for arc in arcs.values())
        elif self._loads is not None:
            yield from (visit.cycles for visits in self._loads.visits for visit in visits.values())


def _problem_with_room(instance: Instance, tick: Time | None, horizon: Time | None) -> SequenceProblem:
    """The problem of sequences, with its due dates whatever the objective, and with room for plans that wait."""
    dues = [product.due for product in instance.products if product.due is not None]
    if dues and instance.objective == "makespan":
        instance = replace(instance, objective="tardiness")
    plain = SequenceProblem(instance)
    work = plain.calendar.start_moment(plain.horizon)
    if horizon is None:
        # The crews' time off is listed up to the horizon.
        waiting = work if plain.crew_hours else max(work, min(_WAITING * work, _MOST_TICKS))
        horizon = max([plain.time(waiting), *dues])
    stated = [chosen_tick(plain, tick, plain.ticks(horizon), _MOST_TICKS)]
    return SequenceProblem(instance, stated=stated, waits_until=horizon)


def _visits(model: SequenceModel) -> tuple[dict[tuple[str, str], IntVar], dict[tuple[str, str], LinearExpr]]:
    """By product and machine: whether the one runs on the other, and for how long."""
    problem, taken, works = model.problem, defaultdict(list), defaultdict(list)
    for choice in (choice for lot in model.lots for choice in lot.choices):
        lot = choice.lot
        key = problem.products[lot.product].name, problem.instance.machines[choice.machine].name
        work = model.integer(0, model.horizon, lot.hinted.work * model.hint(choice.taken))
        model.cp.add(work == lot.work).only_enforce_if(choice.taken)
        model.cp.add(work == 0).only_enforce_if(~choice.taken)
        taken[key].append(choice.taken)
        works[key].append(work)
    runs_on = {key: model.maximum(flags, 1).with_name(f"runs_on[{','.join(key)}]") for key, flags in taken.items()}
    return runs_on, {key: summed(own) for key, own in works.items()}
