"""`solve`: pick the back end, run it, verify, return."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any

from mold_ls.core.plans import AnyProblem, Plan, from_lots, problem_of, score, stated_rank, to_lots
from mold_ls.core.score import OVERRUN
from mold_ls.model import fields
from mold_ls.model.diagnostic import Notify
from mold_ls.model.errors import InputError, WarmStartError, first_of
from mold_ls.model.garbage import without_collection
from mold_ls.model.instance import Instance
from mold_ls.model.result import Interrupted, Progress, Result, Status, is_proved_for
from mold_ls.model.schedule import Event, Schedule
from mold_ls.planning.replan.now import Length, read_length
from mold_ls.planning.replan.previous import solve_after
from mold_ls.solvers.custom import Backend
from mold_ls.solvers.refit import nearest_first_plan
from mold_ls.solvers.run import Outcome, Runner
from mold_ls.verifier import Verification, rank, verify, violations_in
from mold_ls.verifier.timeline import Timeline


def solve(
    instance: Instance,
    solver: str | Backend = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    warm_start: Schedule | Result | None = None,
    *,
    previous: Result | None = None,
    move_if_saves: Length | None = None,
    freeze: Length | None = None,
    pin: Mapping[str, str] | None = None,
    first: Mapping[str, str] | None = None,
    unpin: Iterable[str] = (),
    iterations: int | None = None,
    settings: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], object] | None = None,
    notify: Notify | None = None,
) -> Result:
    """Plan the instance, and return a verified plan with a proved lower bound.

    Args:
        instance: The shop and its orders.
        solver: "auto", "cpsat", "milp", "dega", "dega-paper", "manual", a chain such as "cpsat+dega", or a function
            from a `Task` to a `Proposal`, a `Schedule` or a `Result`.
        time_limit: Wall-clock seconds for the whole call. By default 10, or none where `iterations` ends the search.
        seed: Starts the search's random numbers.
        workers: Threads; by default, the cores that this process may use.
        warm_start: A valid plan to start from. The result is never worse. Unless the solver finds a better value or
            fewer changeovers, it comes back as it was. A replanned plan that is no valid first plan is first repaired
            into the nearest one. A `Result` passes its `start` on. If `solve` returned it in this program, for the
            same instance, it also brings its bound along, except to "milp", whose bound is always its own.
        previous: The plan that the shop has been working to, where `instance` is a fresh export with the open
            quantities. Orders are matched by name, and the two clocks by their starts. The new plan keeps to it as a
            replan does, and takes over its pins.
        move_if_saves: The lateness that each change from `previous` must save, as for `replan`.
        freeze: A length of time such as "48h". What `previous` starts within it keeps its machine and its order.
        pin: For some products, the machine on which each stays until it is done or unpinned.
        first: Likewise, but each is also next on its machine.
        unpin: Products that lose the pins which they had in `previous`.
        iterations: Ends the heuristics and "cpsat" by count. With the same seed and workers, they then repeat exactly.
        settings: The solver's own settings, by name.
        progress: Called at each better plan or bound, possibly from another thread.
        notify: Called with a sentence when there will be a wait, such as the first run's compiling.

    Raises:
        InputError: The arguments are bad, or the instance has no plan.
        Interrupted: Ctrl-C was pressed. It carries the best result so far.
        VerificationError: The back end's plan or bound does not hold.
    """
    runner = Runner(
        solver,
        time_limit=time_limit,
        seed=seed,
        workers=workers,
        iterations=iterations,
        settings=settings,
        progress=progress,
        notify=notify,
    )
    if warm_start is not None and not runner.traits.takes_warm_start:
        raise InputError(f"{runner.name} takes no warm start")
    fields.instance_of("instance", instance, Instance)
    pins = Event(
        0, pin={} if pin is None else pin, first={} if first is None else first, unpin=fields.names("unpin", unpin)
    )
    if previous is None and (move_if_saves is not None or freeze is not None):
        raise InputError("move_if_saves and freeze keep to a plan before, so give that as previous (--previous)")
    if previous is not None or pins != Event(0):
        if warm_start is not None or callable(solver):
            raise InputError("a previous plan and pins go with a solver by name, and with no warm start")
        nothing = Result(instance, Schedule(()), "", Status.FEASIBLE, 0, 0, 0, tardiness=0, changeover_time=0)
        before = nothing if previous is None else fields.instance_of("previous", previous, Result)
        event = replace(pins, freeze=read_length("freeze", freeze, instance.unit) or 0)
        return solve_after(instance, before, event, move_if_saves, runner)
    with without_collection():
        problem = problem_of(instance)
        runner.start = warm_start.start if isinstance(warm_start, Result) and instance.unit else None
        given, plan = (None, None) if warm_start is None else _read_warm_start(problem, warm_start, runner.start)
    earlier = warm_start if isinstance(warm_start, Result) and is_proved_for(warm_start, instance) else None
    outcome = runner.run(problem, plan, earlier=earlier)
    try:
        return _concluded(runner, outcome, given)
    except Interrupted:
        raise
    except KeyboardInterrupt:
        # The search is over, and its plan must not be lost to a Ctrl-C that comes while it is being verified.
        return _concluded(runner, replace(outcome, interrupted=True), given)


def _concluded(runner: Runner, outcome: Outcome, warm_start: Schedule | None) -> Result:
    problem, timed = outcome.problem, outcome.timed_plan
    with without_collection():
        if warm_start is not None and not _gains(outcome, verify(problem.instance, warm_start)):
            return runner.conclude(problem.instance, warm_start, outcome, standing=True)
        if timed is not None:
            outcome = replace(outcome, fallback_reason=timed.fallback_reason)
            return runner.conclude(problem.instance, timed.verified.schedule, outcome, standing=True)
        if warm_start is not None and outcome.fallback_reason:
            reason = "the warm start's sub-lots, timed anew, are better than the plan that it found"
            outcome = replace(outcome, fallback_reason=reason)
        return runner.conclude(problem.instance, Schedule(tuple(to_lots(problem, outcome.plan))), outcome)


def _gains(outcome: Outcome, given: Verification) -> bool:
    """Whether a plan beats the warm start by the objective or by its changeovers. A more even load is no reason."""
    problem, own = outcome.problem, outcome.own_score
    to_beat = rank(given, problem.instance.objective)
    if outcome.timed_plan is not None:
        return rank(outcome.timed_plan.verified, problem.instance.objective) < to_beat
    return own is not None and own.value < OVERRUN and stated_rank(problem, own) < to_beat


def _read_warm_start(
    problem: AnyProblem, warm_start: Schedule | Result, start: datetime | None
) -> tuple[Schedule | None, Plan]:
    """The warm start as a valid first plan, and as the back ends take it. A repair may overrun the calendar."""
    instance = problem.instance
    schedule = fields.instance_of(
        "warm_start", warm_start.schedule if isinstance(warm_start, Result) else warm_start, Schedule
    )
    lots = schedule.lots
    if schedule.events:
        lots = tuple(replace(lot, round=0, rush=False, stopped=False, reported=False) for lot in lots)
    timeline = Timeline(instance, Schedule(lots), start)
    violations = violations_in(timeline)
    if not violations:
        lots = timeline.in_full().lots
        return Schedule(lots), from_lots(problem, lots)
    # Several rounds may leave more sub-lots than molds, unequal sizes, or changeovers that only a breakdown needed.
    if schedule.events and not any(violation.rule in ("names", "quantity") for violation in violations):
        timeline = Timeline(instance, schedule, start)
        violations = violations_in(timeline)
        if not violations:
            plan = nearest_first_plan(problem, timeline.in_full().lots)
            return (Schedule(tuple(to_lots(problem, plan))) if score(problem, plan).value < OVERRUN else None), plan
    raise WarmStartError(f"the warm start is not a valid plan for this instance: {first_of(violations)}")
