"""What the models of `build_model` share: expressions by name, ticks, and a solution as a verified result."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from mold_ls.core.plans import AnyProblem
from mold_ls.model import fields
from mold_ls.model.errors import InputError, VerificationError, first_of, suggestion
from mold_ls.model.instance import Instance
from mold_ls.model.result import Interrupted, Progress, Result, Status, as_proved_here
from mold_ls.model.schedule import Lot, Schedule
from mold_ls.model.times import MICRO, Time, from_micro, to_micro
from mold_ls.solvers.run import Runner
from mold_ls.solvers.search import AnySearch, Search
from mold_ls.verifier import figures, verify

SEARCH_SHARE = 0.9
"""The search has this share of the time. The rest is for taking needless waits out of its solution."""

_MOST_TERMS = 10_000_000


class Solution(NamedTuple):
    """What a solver made of a model.

    Attributes:
        lots: The plan. Its last sub-lot is still to be put off, if it ends before the `makespan`.
        makespan: The model's, in ticks.
        optimal: Whether it is proved that the model has no better solution.
        bound: A proved bound on the instance's objective, if the model is not extended.
        source: Where that came from, or why there is none.
        interrupted: Whether Ctrl-C ended the search.
    """

    lots: list[Lot]
    makespan: int
    optimal: bool
    bound: Time
    source: str
    interrupted: bool


class ByName(dict[Any, Any]):
    """Expressions by product, or by product and machine. A pair that the rules exclude has `zero`."""

    def __init__(self, instance: Instance, entries: Mapping[Any, Any], zero: object = None) -> None:
        super().__init__(entries)
        self._instance, self._zero = instance, zero

    def __missing__(self, key: Any) -> Any:
        products, machines = ([own.name for own in both] for both in (self._instance.products, self._instance.machines))
        if self._zero is None:
            _check_name("product", key, products)
            raise InputError(f"product {key!r} has nothing to make, and so no sub-lots")
        if not isinstance(key, tuple) or len(key) != 2:
            raise InputError(f"give the names of a product and of a machine, not {fields.shown(key)}")
        _check_name("product", key[0], products)
        _check_name("machine", key[1], machines)
        return self._zero


def _check_name(kind: str, name: object, known: Collection[str]) -> None:
    if name not in known:
        raise InputError(f"unknown {kind} {fields.shown(name)}; {suggestion(str(name), known)}")


def check_terms(terms: int) -> None:
    if terms > _MOST_TERMS:
        raise InputError(f"the model would have about {terms:,} terms, above the limit of {_MOST_TERMS:,}")


def chosen_tick(problem: AnyProblem, asked: Time | None, longest: int, most: int) -> Time:
    """The time that a tick is to divide. Unless one is `asked`, the problem's `longest` time has at `most` so many."""
    if asked is not None:
        return asked
    return 1 if longest * problem.tick <= most * MICRO else from_micro(problem.tick)


class ExtensibleModel:
    """What the two models have in common. `tick` is in millionths of the instance's unit."""

    model: Any
    runs_on: Mapping[tuple[str, str], Any]
    run_time: Mapping[tuple[str, str], Any]
    makespan: Any
    bound: float | None

    def __init__(self, instance: Instance, tick: int) -> None:
        self.instance, self._tick, self.bound = instance, tick, None

    def ticks(self, time: Time) -> int:
        """A time of the instance, in the model's units.

        Args:
            time: A moment or a duration, in the instance's unit.

        Raises:
            InputError: It is no whole number of ticks. Whether to round it up or down would depend on its use.
        """
        ticks, rest = divmod(to_micro(fields.number("time", time)), self._tick)
        if rest:
            raise InputError(
                f"{time} is no multiple of the model's tick of {self.time(1)}; pass a finer tick to build_model"
            )
        return ticks

    def time(self, ticks: float) -> Time:
        """The reverse of `ticks`.

        Args:
            ticks: A time in the model's units.
        """
        return from_micro(round(ticks * self._tick))

    def _runner(
        self, name: str, time_limit: float | None, seed: int, workers: int | None, parameters: Mapping[str, Any] | None
    ) -> Runner:
        """It checks the options, and has the clock."""
        if parameters is not None and not isinstance(parameters, Mapping):
            raise InputError(f"parameters must be a dict, not {fields.shown(parameters)}")
        self.bound = None
        return Runner(
            name, time_limit=time_limit, seed=seed, workers=workers, iterations=None, settings=parameters,
            progress=None, notify=None,
        )  # fmt: skip

    def _search(self, runner: Runner, problem: AnyProblem, share: float = 1.0) -> AnySearch:
        """What an engine takes its deadline from."""
        limit = runner.options.time_limit
        return Search(problem, runner.options, clock=runner.clock, deadline=None if limit is None else share * limit)

    def _result(self, runner: Runner, solution: Solution, extended: bool) -> Result:
        """The solution as it is, if the verifier accepts it. Timing it anew could break a user's constraint."""
        makespan, instance = self.time(solution.makespan), self.instance
        found = verify(instance, Schedule(tuple(_ending_at(solution.lots, makespan))))
        faults = [*found.violations, *[f"it ends at {found.makespan}, not {makespan}"] * (found.makespan != makespan)]
        if faults:
            raise VerificationError(f"the model's solution is no valid plan: {first_of(faults)}")
        bound, source = solution.bound, solution.source
        if extended:
            bound, source = (
                0,
                "none, since the model was extended: the status speaks of that model, not of the instance",
            )
        elif bound > found.value:
            raise VerificationError(f"{runner.name} claims a bound of {bound}, but there is a plan of {found.value}")
        optimal = solution.optimal if extended else bound == found.value
        result = Result(
            instance,
            found.schedule,
            runner.name,
            Status.OPTIMAL if optimal else Status.FEASIBLE,
            lower_bound=bound,
            **figures(found),
            seed=runner.options.seed,
            runtime=runner.clock(),
            history=(Progress(runner.clock(), found.makespan, bound, found.value),),
            bound_source=source,
            warnings=instance.warnings,
            extended=extended,
        )
        result = result if extended else as_proved_here(result)
        if solution.interrupted:
            raise Interrupted(result)
        return result


def _ending_at(lots: list[Lot], makespan: Time) -> list[Lot]:
    """A model of the loads only limits the makespan from below. Any later one is that of a plan that waits."""
    if not lots or max(lot.end for lot in lots) >= makespan:
        return lots
    last = max(range(len(lots)), key=lambda j: (lots[j].end, lots[j].start, j))
    start = from_micro(to_micro(makespan) - to_micro(lots[last].end) + to_micro(lots[last].start))
    return [*lots[:last], replace(lots[last], start=start, end=makespan), *lots[last + 1 :]]
