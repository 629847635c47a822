"""The one interface of the back ends: each is a function that takes a `Search`, and reports to it as it goes."""

import logging
import math
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, wait
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from itertools import takewhile
from typing import Any, Generic, NamedTuple

from typing_extensions import TypeVar

from mold_ls.bounds.bound import Bound, frozen_bound
from mold_ls.core.assignment import Assignment
from mold_ls.core.plans import AnyProblem, score, unpriced
from mold_ls.core.problem import Problem
from mold_ls.core.score import OVERRUN, Score
from mold_ls.core.sequence import LotSequence
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.model import fields
from mold_ls.model.diagnostic import Diagnostic, Notify
from mold_ls.model.errors import InputError, VerificationError, suggestion
from mold_ls.model.result import Limit, Progress
from mold_ls.model.times import Time
from mold_ls.verifier import Verification

T = TypeVar("T")
ProblemT = TypeVar("ProblemT", bound=AnyProblem, default=Problem)
PlanT = TypeVar("PlanT", bound=Assignment | LotSequence, default=Assignment)

SLOW_FINISHING_TIME = 55e-6
"""Timing and verifying take at worst this many seconds for each sub-lot."""

stop_request: ContextVar[threading.Event | None] = ContextVar("stop_request", default=None)
"""Once this event is set, the calls that began under it are out of time. Ctrl-C reaches only the main thread."""

_SHORTEST_POLISH = 0.5
_POLL = 0.005
_SETTING_CHECKS: dict[type, Callable[[str, Any], Any]] = {bool: fields.flag, int: fields.whole, float: fields.time}


@dataclass(frozen=True)
class Options:
    """What the caller asked of a back end. `time_limit` is in seconds, and None where there is none."""

    time_limit: float | None = None
    iterations: int | None = None
    seed: int = 0
    workers: int = 1
    settings: Mapping[str, Any] = field(default_factory=dict)


class TimedPlan(NamedTuple):
    """A `verified` plan that a user's back end gave with its times, and the `fallback_reason` if it is not its own."""

    verified: Verification
    fallback_reason: str


_enclosing: ContextVar["Clock | None"] = ContextVar("enclosing clock", default=None)


class Clock:
    """Seconds since a call began, less the process's one-time costs."""

    def __init__(self) -> None:
        self._began = time.perf_counter()
        self.startup = 0.0
        self._outer = _enclosing.get()
        self.stop = stop_request.get() or threading.Event()

    def __call__(self) -> float:
        return time.perf_counter() - self._began - self.startup

    def __getstate__(self) -> dict[str, Any]:
        # A copy for another process only tells the time.
        return {"_began": self._began, "startup": self.startup, "_outer": None}

    @contextmanager
    def starting_up(self) -> Iterator[None]:
        """Keep imports and compiling off the clock. Only for use while no search runs."""
        began = time.perf_counter()
        try:
            yield
        finally:
            self._leave_out(time.perf_counter() - began)

    @contextmanager
    def enclosing(self) -> Iterator[None]:
        """Keep off this clock what is kept off those that are made meanwhile, as when a user's back end calls us."""
        token = _enclosing.set(self)
        try:
            yield
        finally:
            _enclosing.reset(token)

    def _leave_out(self, seconds: float) -> None:
        self.startup += seconds
        if self._outer is not None:
            self._outer._leave_out(seconds)


class Search(Generic[ProblemT, PlanT]):
    """One back end's run on one problem: its budget, and the best plan and bound so far. Safe to share by threads.

    `plan` is the back end's own best, and never the warm start unless the back end offers that itself. Without
    type arguments, this is a search over assignments.
    """

    def __init__(
        self,
        problem: ProblemT,
        options: Options,
        *,
        warm_start: PlanT | None = None,
        clock: Clock | None = None,
        deadline: float | None = None,
        progress: Callable[[Progress], object] | None = None,
        notify: Notify | None = None,
    ) -> None:
        self.problem = problem
        self.options = options
        self.warm_start = warm_start
        self.clock = clock or Clock()
        self.notify = notify or (lambda _: None)
        limit = math.inf if options.time_limit is None else options.time_limit
        self.deadline = limit if deadline is None else deadline
        self.plan: PlanT | None = None
        self.score: Score | None = None
        self.timed_plan: TimedPlan | None = None
        """`plan` with the times that a user's back end gave it, which are kept."""
        self.bound = frozen_bound(problem.instance.objective, problem.least_value)
        self.limit: Limit | None = None
        """What holds the value up, where a bound came with its cause."""
        self.refuted: dict[str, Bound] = {}
        """The bounds that a plan has shown to be false, by source. Nothing from those sources counts any more."""
        self._bounds: list[tuple[Bound, Limit | None]] = [(self.bound, None)]
        self._misled = False
        self._full_deadline = self.deadline
        self.history: list[Progress] = []
        self.iterations = 0
        self.fallback_reason = "it found no plan in the time given"
        """Why there is no plan, should the back end offer none."""
        self._stopped = False
        self._reserve = 0.0
        """Seconds kept back for verifying a plan that has more sub-lots than the deadline allowed for."""
        self._progress = progress
        self._closed = False
        self._withheld = ""
        self._failure: BaseException | None = None
        self._lock = threading.RLock()

    @property
    def stopped(self) -> bool:
        """Whether it is to end at once."""
        return self._stopped or self.clock.stop.is_set()

    @stopped.setter
    def stopped(self, stopped: bool) -> None:
        self._stopped = stopped

    def remaining(self) -> float:
        """Seconds left: infinite without a limit, and 0 once the search is stopped."""
        if self.stopped:
            return 0.0
        return math.inf if self.deadline == math.inf else max(0.0, self.deadline - self._reserve - self.clock())

    def iterations_left(self) -> float:
        """Infinite where the caller gave no count."""
        return math.inf if self.options.iterations is None else max(0, self.options.iterations - self.iterations)

    @property
    def proved(self) -> bool:
        return self.score is not None and self.score.value <= self.bound.ticks

    def offer(self, plan: PlanT, value: int | None = None) -> bool:
        """Report a plan, with the value that the back end believes it has at most. True if it is the best yet."""
        found = score(self.problem, plan)
        if value is not None and found.value > max(value, self.problem.least_value):
            believed, real = map(self.problem.stated_value, (value, found.value))
            raise VerificationError(f"the back end believes that its plan's value is {believed}, but it is {real}")
        with self._lock:
            if self.score is not None and found >= self.score:
                return False
            better = self.score is None or found.value < self.score.value
            self.plan, self.score = plan, found
            usual = self.problem.product_count + self.problem.machine_count
            self._reserve = SLOW_FINISHING_TIME * max(0, len(plan.machine) - usual)
            if better:
                self.refute_above(found.value)
                self._record()
        return True

    def prove(self, bound: Bound, limit: Limit | None = None) -> None:
        """Report a lower bound, and its cause if that is known. One above the best plan is refuted instead."""
        with self._lock:
            if bound.ticks <= self.bound.ticks or bound.source in self.refuted or self._closed:
                return
            if self.score is None or bound.ticks <= self.score.value:
                self.bound, self.limit = Bound(int(bound.ticks), bound.source), limit or self.limit
                self._bounds.append((self.bound, limit))
                self._record()
            elif not self._misled:
                # While a back end may still be building on a withdrawn bound, the fault need not be its own.
                self._refute(bound, self.score.value)

    def record(self, makespan: Time | None, value: Time | None) -> None:
        """Add a point to the history, and tell the caller. `offer` and `prove` do that themselves."""
        self.history.append(Progress(self.clock(), makespan, self.problem.stated_value(self.bound.ticks), value))
        if self._progress is not None:
            self._progress(self.history[-1])

    def refute_above(self, value: int) -> None:
        """Withdraw the bounds that a plan of this value shows to be false."""
        with self._lock:
            if self.bound.ticks > value:
                # The higher ones may have been built on the first.
                self._refute(next(bound for bound, _ in self._bounds if bound.ticks > value), value)

    def resume(self) -> bool:
        """Whether the back end should run again, because a false bound may have ended its search early."""
        with self._lock:
            misled, self._misled = self._misled, False
            if misled:
                self.deadline = self._full_deadline
            return misled and not self.proved and self.remaining() > 0

    def continued(
        self, problem: SequenceProblem, plan: LotSequence, bound: Bound, warm_start: LotSequence | None
    ) -> "SequenceSearch":
        """End this search, and go on in one over sequences. The arguments are this one's, in the terms of that one."""
        search = SequenceSearch(
            problem, self.options, warm_start=warm_start, clock=self.clock, deadline=self.deadline, notify=self.notify
        )
        search.prove(bound, self.limit)
        search.offer(plan)
        search.history, search._progress, search._withheld = self.history, self._progress, self._withheld
        self._withheld = ""
        self.close()
        return search

    def withhold_bound(self, reason: str) -> None:
        """Report that a solver's bound is not used. The user is told, unless the plan is proved in another way.

        Args:
            reason: Why, as a clause that can also stand alone as a sentence.
        """
        self._withheld = reason

    def begin_polish(self) -> None:
        """The value is settled. What follows may take as long again, or half a second, inside the time limit."""
        if self.deadline < math.inf:
            spent = self.clock()
            # A little is held back, since stopping a solver takes a moment too.
            self.deadline = min(self.deadline, spent + 0.9 * max(_SHORTEST_POLISH, spent))

    def wait_for(
        self,
        work: Callable[[], T],
        stop: Callable[[], object],
        *,
        until: Callable[[], bool] = lambda: False,
        grace: float = 0.01,
    ) -> T | None:
        """Run a blocking library call in a thread, so that the deadline, `until` and Ctrl-C can `stop` it.

        A call that has not returned `grace` seconds after that is left to end by itself, and the answer is None.
        """
        future = self.in_background(work)
        try:
            while not future.done() and self.remaining() > 0 and not until():
                wait([future], timeout=min(_POLL, self.remaining()))
        finally:
            if not future.done():
                in_thread(lambda: _insist(future, stop))
                wait([future], timeout=grace)
        return future.result() if future.done() else None

    def in_background(self, work: Callable[[], T]) -> Future[T | None]:
        """Start `work` in a thread of its own, `guarded`, since nobody may be waiting for it when it fails."""
        return in_thread(lambda: self.guarded(work))

    def guarded(self, work: Callable[[], T]) -> T | None:
        """Call `work` where an exception cannot reach the caller: in another thread, or in a solver's callback.

        An exception stops the search and is kept for `raise_failure`, and the answer is None.
        """
        try:
            return work()
        except BaseException as error:
            with self._lock:
                self.stopped = True
                if self._closed:
                    _log_failure(error)
                else:
                    self._failure = self._failure or error
            return None

    def raise_failure(self) -> None:
        """Raise the first exception that `guarded` kept, if there is one."""
        with self._lock:
            failure, self._failure = self._failure, None
        if failure is not None:
            raise failure

    def close(self) -> None:
        """End the search. What a straggling thread reports from now on no longer reaches the caller."""
        with self._lock:
            self.stopped, self._closed, self._progress = True, True, None
        if self._failure is not None:
            _log_failure(self._failure)
        if self._withheld and not self.proved:
            self.bound = Bound(self.bound.ticks, f"{self.bound.source}; {self._withheld}")
            self.notify(Diagnostic("note", "", f"{self._withheld}."))

    def _refute(self, false: Bound, value: int) -> None:
        """Keep only the bounds that came before the first one that is above `value` or from the same source."""
        self.refuted[false.source] = false
        first, *later = self._bounds
        held = [first, *takewhile(lambda entry: entry[0].ticks <= value and entry[0].source != false.source, later)]
        self._misled |= len(held) < len(self._bounds)
        self._bounds, self.bound = held, held[-1][0]
        self.limit = next((limit for _, limit in reversed(held) if limit), None)
        most = self.problem.stated_value(self.bound.ticks)
        self.history = [Progress(p.time, p.makespan, min(p.lower_bound, most), p.value) for p in self.history]

    def _record(self) -> None:
        time, stated, best = self.problem.time, self.problem.stated_value, self.score
        makespan, value = (
            (None, None)
            if best is None or best.value >= OVERRUN
            else (time(best.makespan), stated(unpriced(self.problem, best)))
        )
        self.record(makespan, value)


class SubSearch(Search[ProblemT, PlanT]):
    """One back end's turn within the search `parent`, for a `share` of the time left. It passes on what it finds."""

    def __init__(
        self,
        parent: Search[ProblemT, PlanT],
        problem: ProblemT,
        options: Options,
        warm_start: PlanT | None,
        share: float,
    ) -> None:
        self._parent, clock = parent, parent.clock
        deadline = parent.deadline if parent.deadline == math.inf else clock() + share * parent.remaining()
        super().__init__(problem, options, warm_start=warm_start, clock=clock, deadline=deadline, notify=parent.notify)

    def run(self, solve: Callable[[Search[ProblemT, PlanT]], None]) -> None:
        try:
            solve(self)
            self.raise_failure()
        finally:
            self.close()
            self._parent.iterations += self.iterations
            self._parent.fallback_reason = self.fallback_reason

    def offer(self, plan: PlanT, value: int | None = None) -> bool:
        with self._lock:
            if is_best := super().offer(plan, value):
                self._parent.offer(plan)
        return is_best

    def prove(self, bound: Bound, limit: Limit | None = None) -> None:
        super().prove(bound, limit)
        self._parent.prove(self.bound, limit)

    def withhold_bound(self, reason: str) -> None:
        self._parent.withhold_bound(reason)


SequenceSearch = Search[SequenceProblem, LotSequence]
AnySearch = Search[Any, Any]
Stage = Callable[[Callable[[], bool]], None]
"""A part of a search, which runs until it is done, or until the function that it is given says so."""


def in_thread(work: Callable[[], T]) -> Future[T]:
    """Start `work` in a thread of its own."""
    future: Future[T] = Future()

    def run() -> None:
        try:
            future.set_result(work())
        except BaseException as error:
            future.set_exception(error)

    threading.Thread(target=run, name="mold-ls").start()
    return future


def _log_failure(error: BaseException) -> None:
    """For an exception that came too late to be raised. Python prints it, unless logging is set up otherwise."""
    logging.getLogger("mold_ls").error("a thread of the search failed", exc_info=error)


def _insist(future: Future[Any], stop: Callable[[], object]) -> None:
    """Repeat the request, since a solver that has not yet started ignores it."""
    while not future.done():
        stop()
        wait([future], timeout=_POLL)


@dataclass(frozen=True)
class NoSettings:
    """Those of a back end that has none."""


def read_settings(kind: type[T], given: Mapping[str, Any]) -> T:
    """A back end's own settings, which are a dataclass with defaults, from the caller's `settings=`.

    Each value must be of its default's type (whole, for None) and not negative. The dataclass checks the rest.
    """
    defaults = vars(kind())
    checked: dict[str, Any] = {}
    for key, value in given.items():
        if key not in defaults:
            raise InputError(f"unknown setting {key!r} for this solver; {suggestion(str(key), defaults)}")
        expected = int if defaults[key] is None else type(defaults[key])
        checked[key] = expected(_SETTING_CHECKS[expected](f"setting {key}", value))
    return kind(**checked)
