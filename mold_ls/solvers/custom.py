"""A back end from the user's own code: a function from a `Task` to a plan. Nothing that it says is taken unchecked."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from mold_ls.bounds.bound import Bound
from mold_ls.core.plans import AnyProblem, from_lots, score, to_lots
from mold_ls.model import fields
from mold_ls.model.errors import InputError, VerificationError
from mold_ls.model.instance import Instance
from mold_ls.model.result import Progress, Result, is_proved_for
from mold_ls.model.schedule import Schedule
from mold_ls.model.times import MICRO, Time, to_micro
from mold_ls.solvers.proposal import Proposal, proposed_plan
from mold_ls.solvers.search import AnySearch, Clock, TimedPlan
from mold_ls.verifier import check_claims, verify

OWN_CLAIM = "the back end's own claim"

Answer = Proposal | Schedule | Result


@dataclass(frozen=True)
class Task:
    """What a back end of your own is asked to solve.

    Attributes:
        instance: The shop and its orders.
        time_limit: The seconds that were left when it was called, or None for no limit.
        iterations: The count at which to stop, if the caller gave one.
        seed: For its random numbers.
        workers: How many threads it may use.
        warm_start: A valid plan to start from, if the caller gave one.
        settings: The caller's settings for it, by name.
    """

    instance: Instance
    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    workers: int = 1
    warm_start: Schedule | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)
    _clock: Clock = field(default_factory=Clock, repr=False, compare=False)
    _answers: "_Answers | None" = field(default=None, repr=False, compare=False)

    def remaining(self) -> float:
        """The seconds that are left now, or infinity. The clock stands still while mold-ls loads compiled code."""
        return math.inf if self.time_limit is None else max(0.0, self.time_limit - self._clock())

    def report(self, found: Time | Answer) -> None:
        """Note progress, which gives the run its convergence curve.

        Args:
            found: The value of a plan, or the plan itself in any form that the back end may return. A value costs
                next to nothing, but the back end must deliver a plan that is as good. A plan is verified at once,
                and the best is kept, also through Ctrl-C.

        Raises:
            VerificationError: The plan is invalid.
        """
        if self._answers is not None:
            self._answers.take(found, may_be_value=True)

    def __getstate__(self) -> dict[str, Any]:
        # A copy for another process cannot reach the search.
        return vars(self) | {"_answers": None}


Backend = Callable[[Task], Answer | None]


def solve_with(backend: Backend, search: AnySearch) -> None:
    problem, options, answers = search.problem, search.options, _Answers(search)
    start = None if search.warm_start is None else Schedule(tuple(to_lots(problem, search.warm_start)))
    left = None if search.remaining() == math.inf else search.remaining()
    with search.clock.enclosing():
        clock = Clock()
    given = options.iterations, options.seed, options.workers, start, options.settings
    try:
        with clock.enclosing():
            answer = backend(Task(problem.instance, left, *given, clock, answers))
        if answer is not None:
            answers.take(answer)
    finally:
        best = answers.settle()
    search.fallback_reason = "it proposed no plan"
    if answers.least < best < math.inf:
        raise VerificationError(f"the back end reported a value of {answers.least}, but its best plan has {best}")


def stated_bound(problem: AnyProblem, value: Time, source: str) -> Bound:
    """The bound that has this `value` as users see it. An optimum is a whole number of ticks, so it is rounded up."""
    step = MICRO if problem.instance.objective == "late_orders" else problem.tick
    return Bound(-(-to_micro(value) // step), source)


class _Answers:
    """Checks what a back end reports and returns, and passes it to the `search`. `least` is the best reported value."""

    def __init__(self, search: AnySearch) -> None:
        self._search, self._problem, self._lock = search, search.problem, threading.Lock()
        self._timed: TimedPlan | None = None
        self.least: Time = math.inf

    def take(self, found: object, may_be_value: bool = False) -> None:
        try:
            with self._lock:
                if may_be_value and isinstance(found, Real):
                    self._take_value(found)
                elif isinstance(found, Proposal):
                    self._take_proposal(found)
                elif isinstance(found, Schedule | Result):
                    self._take_timed(found)
                else:
                    kinds = f"{'a number, ' * may_be_value}a Proposal, a Schedule or a Result"
                    raise InputError(f"it must be {kinds}, not {fields.shown(found)}")
        except InputError as error:
            raise VerificationError(f"the back end's answer is invalid: {error}") from None

    def settle(self) -> Time:
        """Leave the best plan with the search, and a history that leads to it. Returns its value, or infinity."""
        search, timed = self._search, self._timed
        best = math.inf if search.score is None else self._problem.stated_value(search.score.value)
        if timed is not None and timed.verified.value <= best:
            # This is not offered, since its sub-lots may get better times there than the back end gave them.
            search.plan = from_lots(self._problem, timed.verified.schedule.lots)
            search.score, search.timed_plan, best = score(self._problem, search.plan), timed, timed.verified.value
        points, search.history, least = sorted(search.history, key=lambda point: point.time), [], math.inf
        for point in points:
            if point.value is not None and best <= point.value <= least:
                search.history.append(point)
                least = point.value
        return best

    def _take_value(self, value: Any, makespan: Time | None = None) -> None:
        if value != math.inf and (value := fields.time("a reported value", value)) < self.least:
            self.least = value
            self._search.record(value if self._problem.instance.objective == "makespan" else makespan, value)

    def _take_proposal(self, proposal: Proposal) -> None:
        problem, plan = self._problem, proposed_plan(self._problem, proposal.sub_lots)
        bound = fields.number("lower_bound", proposal.lower_bound)
        believed = None if proposal.makespan is None else fields.time("makespan", proposal.makespan)
        if believed is not None and (real := problem.time(score(problem, plan).makespan)) > believed:
            raise VerificationError(f"the back end believes that its plan ends at {believed}, but it ends at {real}")
        self._search.offer(plan)
        self._search.prove(stated_bound(problem, bound, OWN_CLAIM))

    def _take_timed(self, answer: Schedule | Result) -> None:
        instance, search = self._problem.instance, self._search
        schedule, reason = (answer.schedule, answer.reason) if isinstance(answer, Result) else (answer, "")
        if schedule.events:
            raise InputError("it is a replanned plan, and the task asks for a first plan")
        verified = verify(instance, schedule)
        # A result for another instance, such as one with a further rule, says nothing of this one.
        result = answer if isinstance(answer, Result) and answer.instance == instance else None
        if faults := verified.violations or (result and check_claims(result, verified)):
            raise InputError("; ".join(map(str, faults[:5])))
        if result is not None and is_proved_for(result, instance):
            search.prove(stated_bound(self._problem, result.lower_bound, result.bound_source), result.limit)
        if result is not None and (began := search.clock() - result.runtime) >= 0:
            bound = self._problem.stated_value(search.bound.ticks)
            search.history += [Progress(began + p.time, p.makespan, bound, p.value) for p in result.history]
        if self._timed is None or verified.value <= self._timed.verified.value:
            self._timed = TimedPlan(verified, reason)
            self._take_value(verified.value, verified.makespan)
