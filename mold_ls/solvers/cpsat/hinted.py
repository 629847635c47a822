"""A CP-SAT model whose variables are each made with their value in a known plan, and its search from that hint."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Self, TypeVar

from ortools.sat.python.cp_model import CpModel, Domain, IntVar, LinearExpr

from mold_ls.bounds.bound import Bound
from mold_ls.core.plans import Plan, score
from mold_ls.solvers.engines.cp_sat import Answer, CpSat
from mold_ls.solvers.limits import GiveUp, in_time
from mold_ls.solvers.search import AnySearch

T = TypeVar("T")

FINEST_SQUARED = 2**20
"""Finishes are squared in units of which the horizon has at most this many."""

_TRUTH = Domain(0, 1)
# One of these runs on each worker that is not kept for neighbourhood search, in this order. The linear relaxation
# says no more than `total_load` does and makes each step many times slower, so it comes late.
_STRATEGIES = ("no_lp", "quick_restart_no_lp", "default_lp", "core", "quick_restart", "probing_no_lp", "max_lp")


class HintedModel(ABC):
    """`hints` has the value of each of its variables, by its index. `over` says when the time for building is over.

    It is built in a new `cp`, or in the one given. A variable without a name is named after the rule that made it.
    """

    def __init__(self, over: Callable[[], bool], cp: CpModel | None = None) -> None:
        self.cp, self._over = CpModel() if cp is None else cp, over
        self.hints: dict[int, int] = {}
        self._rule = "term"

    @abstractmethod
    def plan(self, values: Sequence[int]) -> Plan:
        """The plan in a solution."""

    def each(self, items: Iterable[T]) -> Iterator[T]:
        """The items. Gives up on the model when its time is over."""
        return in_time(items, self._over)

    def add(self, *rules: Callable[[Self], None]) -> None:
        for rule in rules:
            self._rule = rule.__name__
            rule(self)
        self._rule = "term"

    def integer(self, least: int, most: int, hint: int, name: str = "") -> IntVar:
        return self._variable(Domain(least, most), hint, name)

    def flag(self, hint: bool, name: str = "") -> IntVar:
        return self._variable(_TRUTH, int(hint), name)

    def hint(self, variable: IntVar) -> int:
        return self.hints[variable.index]

    def total(self, terms: Iterable[tuple[IntVar, int]], least: int, most: int, name: str = "") -> IntVar:
        """A new variable that equals a sum of (variable, weight) terms."""
        terms = list(terms)
        total = self.integer(least, most, sum(self.hint(variable) * weight for variable, weight in terms), name)
        self.cp.add(total == weighted(terms))
        return total

    def maximum(self, variables: Sequence[IntVar], most: int, least: int = 0) -> IntVar:
        """A new variable that equals the largest of these, or `least` if that is larger."""
        largest = self.integer(least, max(least, most), max([least, *map(self.hint, variables)]))
        self.cp.add_max_equality(largest, [least, *variables])
        return largest

    def at_least(self, variable: IntVar, threshold: int) -> IntVar:
        """A new flag that says whether the variable reaches the threshold."""
        reached = self.flag(self.hint(variable) >= threshold)
        self.cp.add(variable >= threshold).only_enforce_if(reached)
        self.cp.add(variable < threshold).only_enforce_if(~reached)
        return reached

    def squared(self, variable: IntVar, most: int) -> IntVar:
        """A new variable that is the square of one from 0 to `most`."""
        square = self.integer(0, most**2, self.hint(variable) ** 2)
        self.cp.add_multiplication_equality(square, [variable, variable])
        return square

    def _variable(self, domain: Domain, hint: int, name: str) -> IntVar:
        variable = self.cp.new_int_var_from_domain(domain, name or f"{self._rule}_{len(self.cp.proto.variables)}")
        self.hints[variable.index] = hint
        return variable


def weighted(terms: Iterable[tuple[IntVar, int]]) -> LinearExpr:
    """The sum of (variable, weight) terms."""
    terms = list(terms)
    return LinearExpr.weighted_sum([variable for variable, _ in terms], [weight for _, weight in terms])


def summed(variables: Iterable[IntVar]) -> LinearExpr:
    return LinearExpr.sum(list(variables))


def lower_value(
    search: AnySearch,
    start: Plan,
    build: Callable[[], tuple[HintedModel, IntVar]],
    source: str,
    *,
    workers: int,
    effort: float | None,
    over: Callable[[], bool],
) -> float:
    """Improve the search's plan and bound until they meet, `effort` is used up, or the time is `over`.

    Args:
        search: Is told of each plan that is better than `start`, and of `start` if that is proved optimal.
        start: The plan to beat.
        build: Makes the model whose hint is `start`, and its variable for the value.
        source: Why its bounds hold, in words for the user.
        workers: The number of threads.
        effort: A limit in CP-SAT's deterministic time. With one worker and no deadline, a run then repeats exactly.
        over: Says when to stop.

    Returns:
        The effort that it took.
    """
    to_beat, used = score(search.problem, start), 0.0
    if to_beat.value > search.bound.ticks:
        model, value = build()

        def offer(values: list[int]) -> None:
            # CP-SAT reports its hint as a solution too, but that is no find of its own.
            plan = model.plan(values)
            if score(search.problem, plan) < to_beat:
                search.offer(plan, values[value.index])

        used = minimise(
            search,
            model,
            value,
            workers=workers,
            effort=effort,
            on_solution=offer,
            on_bound=lambda ticks: search.prove(Bound(ticks, source)),
            until=lambda: over() or to_beat.value <= search.bound.ticks,
        ).effort
    if to_beat.value <= search.bound.ticks:
        search.offer(start)
    search.fallback_reason = "it found nothing better than the plan that it started from"
    return used


def minimise(
    search: AnySearch,
    model: HintedModel,
    objective: LinearExpr,
    *,
    workers: int,
    effort: float | None,
    on_solution: Callable[[list[int]], object],
    on_bound: Callable[[int], object] = lambda _: None,
    until: Callable[[], bool] = lambda: False,
) -> Answer:
    """Minimise the objective from the model's hint. The other arguments are those of `CpSat` and its `solve`."""
    model.cp.minimize(objective)
    add_hints(model.cp, model.hints)
    answer = tuned_solver(search, workers, effort).solve(
        model.cp, on_solution=on_solution, on_bound=on_bound, until=until
    )
    if answer.infeasible:
        raise GiveUp("CP-SAT rejected the plan that it started from")
    return answer


def add_hints(cp: CpModel, values: Mapping[int, int]) -> None:
    """`values` are by the variables' indices."""
    cp.proto.solution_hint.vars.extend(list(values))
    cp.proto.solution_hint.values.extend(list(values.values()))


def tuned_solver(
    search: AnySearch, workers: int, effort: float | None, own: Mapping[str, object] | None = None
) -> CpSat:
    """A `CpSat` with the parameters that suit the whole models."""
    solver = CpSat(search, workers=workers, effort=effort, own=own)
    parameters = solver.parameters
    parameters.random_seed = search.options.seed % 2**31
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
