"""Run one back end on one problem, and turn what it found into a verified result."""

import importlib
import math
import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from mold_ls.bounds.bound import Bound
from mold_ls.bounds.quick import quick_bound
from mold_ls.bounds.timed.quick import crews_gone, quick_timed_bound, shut_for_good
from mold_ls.core.assignment import Assignment
from mold_ls.core.plans import AnyProblem, Plan, converted, score, unpriced
from mold_ls.core.problem import Problem
from mold_ls.core.score import OVERRUN, Score
from mold_ls.core.sequence import LotSequence, placements
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.core.working_time import FOR_EVER
from mold_ls.model import fields
from mold_ls.model.diagnostic import Diagnostic, Notify
from mold_ls.model.errors import InputError, VerificationError
from mold_ls.model.instance import Instance
from mold_ls.model.result import Interrupted, Limit, Progress, Result, Status, as_proved_here
from mold_ls.model.schedule import Schedule
from mold_ls.solvers import registry, waiting
from mold_ls.solvers.construct import due_date_plan
from mold_ls.solvers.custom import OWN_CLAIM, Backend, solve_with, stated_bound
from mold_ls.solvers.search import SLOW_FINISHING_TIME, AnySearch, Clock, Options, Search, TimedPlan
from mold_ls.verifier import figures, verify

DEFAULT_TIME_LIMIT = 10.0
MAX_WORKERS = 1024
# Timing and verifying a plan take about this many seconds for each sub-lot. The search leaves room for that, and for
# as much of the worst case as a call may not overrun by.
_FINISHING_TIME, _OVERRUN = 20e-6, 0.012
# For sequences, they take this many times as long.
_SEQUENCE_FACTOR = 3
_USERS_OWN = registry.Registered("", searches=False, counts_iterations=True)


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True)
class Outcome:
    """What a search found. `problem` is the one that `plan` and the ticks speak of, and may not be the one given."""

    problem: AnyProblem
    plan: Plan
    score: Score
    bound: Bound
    limit: Limit | None
    history: tuple[Progress, ...]
    iterations: int
    fallback_reason: str
    interrupted: bool
    own_score: Score | None
    """That of the back end's own best plan, if it found one."""
    timed_plan: TimedPlan | None = None

    def for_sequences(self, sequences: SequenceProblem) -> "Outcome":
        """The same in terms of the problem's form as one of `sequences`, and without `own_score`."""
        plan, bound = converted(self.plan, self.problem, sequences), self.bound
        if isinstance(self.problem, Problem):
            bound = Bound(sequences.ticks(self.problem.time(bound.ticks)), bound.source)
        return replace(self, problem=sequences, plan=plan, score=score(sequences, plan), bound=bound, own_score=None)


class Runner:
    """One call of `solve` or `replan`: the checked options, the clock, and the result's `start` and `warnings`."""

    def __init__(
        self,
        solver: str | Backend,
        *,
        time_limit: float | None,
        seed: int,
        workers: int | None,
        iterations: int | None,
        settings: Mapping[str, Any] | None,
        progress: Callable[[Progress], object] | None,
        notify: Notify | None,
    ) -> None:
        self.clock = Clock()
        with self.clock.starting_up():
            # numpy loads these on first use, which would take a short search's whole time.
            for module in ("numpy.ma", "numpy.random"):
                importlib.import_module(module)
        if not isinstance(solver, str) and not callable(solver):
            raise InputError(f"solver must be a name or a function, not {fields.shown(solver)}")
        for name, function in (("progress", progress), ("notify", notify)):
            if function is not None and not callable(function):
                raise InputError(f"{name} must be a function, not {fields.shown(function)}")
        if settings is not None and not isinstance(settings, Mapping):
            raise InputError(f"settings must be a dict, not {fields.shown(settings)}")
        self._solver, self._progress, self._notify = solver, progress, notify
        self._interrupted = False
        self.start: datetime | None = None
        self.warnings: list[str] = []
        self.name = solver_name(solver)
        self.traits = registry.registered(solver) if isinstance(solver, str) else _USERS_OWN
        if time_limit is None and (iterations is None or not self.traits.counts_iterations):
            time_limit = DEFAULT_TIME_LIMIT
        if time_limit is not None and time_limit != math.inf and fields.number("time_limit", time_limit) < 0:
            raise InputError(f"time_limit must not be negative, but is {time_limit}")
        self.options = Options(
            time_limit=None if time_limit is None or time_limit == math.inf else float(time_limit),
            iterations=None if iterations is None else fields.whole("iterations", iterations),
            seed=fields.whole("seed", seed),
            workers=available_cores() if workers is None else fields.whole("workers", workers, 1, MAX_WORKERS),
            settings=dict(settings or {}),
        )

    def warn(self, sentence: str) -> None:
        """Tell the caller now, and in the result."""
        if sentence in self.warnings:
            return
        self.warnings.append(sentence)
        if self._notify is not None:
            self._notify(Diagnostic("warning", "", sentence))

    def tell(self, diagnostic: Diagnostic) -> None:
        """Pass on what a reader said. The result keeps a warning, without the text of any cell."""
        self.warnings += [diagnostic.for_files] * (diagnostic.severity == "warning")
        if self._notify is not None:
            self._notify(diagnostic)

    def run(
        self,
        problem: AnyProblem,
        warm_start: Plan | None,
        share: float = 1.0,
        quiet: bool = False,
        iterations: int | None = None,
        earlier: Result | None = None,
    ) -> Outcome:
        """Search with this `share` of the time that is left, and at most so many `iterations`.

        The bound of an `earlier` result must hold for the problem. Ctrl-C ends this search and any later one.
        """
        counts = [count for count in (iterations, self.options.iterations) if count is not None]
        if isinstance(self._solver, str):
            registry.check_problem(self._solver, problem)
            if self.options.settings:
                with self.clock.starting_up():
                    registry.check_settings(self._solver, self.options.settings)
        limit, spent = self.options.time_limit, self.clock()
        size = (problem.product_count + problem.machine_count) * (
            1 if isinstance(problem, Problem) else _SEQUENCE_FACTOR
        )
        finishing = max(_FINISHING_TIME * size, SLOW_FINISHING_TIME * size - _OVERRUN)
        first: AnySearch = Search(
            problem,
            replace(self.options, iterations=min(counts, default=None)),
            warm_start=warm_start,
            clock=self.clock,
            deadline=None if limit is None else spent + share * (limit - spent - finishing),
            progress=None if quiet else self._progress,
            notify=self._notify,
        )
        search = first
        quick, limited_by = first_bound(problem)
        takes_bounds = bool(self.traits.takes_bounds and self.options.settings.get("bounds", True))
        try:
            if takes_bounds:
                search.prove(quick)
                if earlier is not None:
                    search.prove(stated_bound(problem, earlier.lower_bound, earlier.bound_source), earlier.limit)
            if not problem.product_count:
                search.offer(Assignment.of([]) if isinstance(problem, Problem) else LotSequence.of([]))
                search.bound = quick
            elif self._interrupted:
                raise KeyboardInterrupt
            elif not (self.traits.searches and isinstance(problem, Problem) and problem.late_molds):
                self._search(search)
            elif waiting.search_assignments(search, self._search, takes_bounds):
                search = waiting.search_of_sequences(search)
                self._search(search)
        except KeyboardInterrupt:
            self._interrupted, search.fallback_reason = True, "it was interrupted before it found a plan"
        finally:
            search.close()
        plan, reason = _best_plan(search, quick.ticks)
        found = score(search.problem, plan)
        search.refute_above(unpriced(search.problem, found))
        best = search.problem.stated_value(unpriced(search.problem, found))
        for stage in dict.fromkeys((first, search)):
            for false in stage.refuted.values():
                claim = f"a bound of {stage.problem.stated_value(false.ticks)}, but there is a plan of {best}"
                if false.source == OWN_CLAIM:
                    raise VerificationError(f"{self.name} claims {claim}")
                self.warn(false_bound_warning(claim, false.source))
        if problem.stated_value(quick.ticks) > best:
            limited_by = None
        if isinstance(problem, SequenceProblem) and found.value >= OVERRUN:
            raise _overrun(problem, plan, self.name)
        iterations = search.iterations + (0 if search is first else first.iterations)
        return Outcome(
            search.problem, plan, found, search.bound, search.limit or limited_by, tuple(search.history), iterations,
            reason, self._interrupted, search.score, search.timed_plan,
        )  # fmt: skip

    def conclude(self, instance: Instance, schedule: Schedule, outcome: Outcome, standing: bool = False) -> Result:
        """The result, if the verifier agrees with the outcome. Raises `Interrupted` with it after Ctrl-C.

        A `standing` schedule keeps its times: a user's own, or a warm start or an old plan that was not improved.
        """
        found = verify(instance, schedule)
        value, bound = map(outcome.problem.stated_value, (outcome.score.value, outcome.bound.ticks))
        if not found.ok:
            raise VerificationError(f"{self.name} made an invalid plan: {'; '.join(map(str, found.violations[:5]))}")
        if found.value != value and not standing:
            raise VerificationError(
                f"{self.name} believes that its plan's {instance.objective} is {value}, not {found.value}"
            )
        # The bound speaks of new plans. A standing one may be below it, with a free start that they no longer get.
        bound = min(bound, found.value)
        last = Progress(self.clock(), found.makespan, bound, found.value)
        result = Result(
            instance=instance,
            schedule=found.schedule,
            solver=self.name,
            status=Status.OPTIMAL if bound == found.value else Status.FEASIBLE,
            lower_bound=bound,
            **figures(found),
            seed=self.options.seed,
            runtime=last.time,
            startup=self.clock.startup,
            iterations=outcome.iterations,
            history=(*(point for point in outcome.history if point.value is not None), last),
            bound_source=outcome.bound.source,
            limit=outcome.limit,
            fallback=bool(outcome.fallback_reason),
            reason=outcome.fallback_reason,
            warnings=(*instance.warnings, *self.warnings),
            start=self.start,
        )
        if self._progress is not None and not outcome.interrupted:
            self._progress(last)
        result = replace(result, runtime=self.clock())
        # A replan's bound holds only given what it froze, and a user's back end has only claimed its own.
        if not schedule.events and outcome.bound.source != OWN_CLAIM:
            result = as_proved_here(result)
        if outcome.interrupted:
            raise Interrupted(result)
        return result

    def _search(self, search: AnySearch) -> None:
        if isinstance(self._solver, str):
            with self.clock.starting_up():
                solve = registry.load(self._solver)
            solve(search)
            while search.resume():
                solve(search)
        else:
            solve_with(self._solver, search)
        search.raise_failure()


def false_bound_warning(claim: str, source: str) -> str:
    return (
        f"mold-ls worked out {claim}. That is a bug in mold-ls, and we would be glad of a report with these orders. "
        f"The plan is valid, and the bound that is shown leaves that argument out ({source})."
    )


def first_bound(problem: AnyProblem) -> tuple[Bound, Limit | None]:
    """The quick bound that every search starts with, and what sets it."""
    return quick_bound(problem) if isinstance(problem, Problem) else quick_timed_bound(problem)


def solver_name(solver: str | Backend) -> str:
    return solver if isinstance(solver, str) else getattr(solver, "__name__", type(solver).__name__)


def _overrun(problem: SequenceProblem, plan: LotSequence, solver: str) -> InputError:
    """The refusal of a plan that needs the shop, or the crews, after their last open period."""
    gone = problem.crew_hours.closing if problem.crew_hours else FOR_EVER
    late = (lot for lot in placements(problem, plan) if lot.mount and lot.changeover and lot.changed > gone)
    if gone < problem.calendar.limit and (lot := next(late, None)):
        name, machine = problem.products[problem.routes[lot.route].product].name, problem.instance.machines[lot.machine]
        needs = f"product {name!r} still needs a mount on {machine.name!r} in the best plan that {solver} found"
        return crews_gone(problem, needs)
    return shut_for_good(problem, f"{solver} found no plan that ends by then")


def _best_plan(search: AnySearch, target: int) -> tuple[Plan, str]:
    """The plan to hand back, and the reason if it is not the back end's own."""
    plan, own, warm_start = search.plan, search.score, search.warm_start
    if plan is None or own is None:
        if warm_start is not None:
            return warm_start, f"{search.fallback_reason}, so this is the warm start"
        quick = (
            waiting.quick_plan_with_waits(search.problem, target)
            if isinstance(search.problem, Problem)
            else due_date_plan(search.problem)
        )
        return quick, f"{search.fallback_reason}, so this is a quick constructed plan"
    if warm_start is not None and score(search.problem, warm_start) < own:
        return warm_start, "it found nothing as good as the warm start, so this is the warm start"
    return plan, ""
