"""`solve`: pick the back end, run it, verify, return."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from mold_ls import fields
from mold_ls.assignment import Assignment, from_lots, to_lots
from mold_ls.errors import InputError, WarmStartError
from mold_ls.instance import Instance
from mold_ls.problem import Problem
from mold_ls.result import Interrupted, Progress, Result
from mold_ls.schedule import Schedule
from mold_ls.solvers.custom import Backend
from mold_ls.solvers.run import Outcome, Runner, without_collection
from mold_ls.verify import verify


def solve(
    instance: Instance,
    solver: str | Backend = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    workers: int | None = None,
    warm_start: Schedule | Result | None = None,
    *,
    iterations: int | None = None,
    settings: Mapping[str, Any] | None = None,
    progress: Callable[[Progress], object] | None = None,
    notify: Callable[[str], object] | None = None,
) -> Result:
    """Plan the instance, and return a verified plan with a proved lower bound.

    Args:
        solver: "auto", "cpsat", "milp", "dega", "dega-paper", "manual", or a function from `Task` to `Proposal`.
        time_limit: Wall-clock seconds for the whole call. By default 10, or none where `iterations` ends the search.
        workers: Threads; by default, the cores that this process may use.
        warm_start: A valid plan to start from. The result is never worse.
        iterations: Ends the heuristics by count. With the same seed and workers, they then repeat exactly.
        settings: The solver's own settings, by name.
        progress: Called at each better makespan or bound, possibly from another thread.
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
    with without_collection():
        problem = Problem(fields.instance_of("instance", instance, Instance))
        start = None if warm_start is None else _checked_warm_start(problem, warm_start)
    outcome = runner.run(problem, start)
    try:
        return _concluded(runner, outcome)
    except Interrupted:
        raise
    except KeyboardInterrupt:
        # The search is over, and its plan must not be lost to a Ctrl-C that comes while it is being verified.
        return _concluded(runner, replace(outcome, interrupted=True))


def _concluded(runner: Runner, outcome: Outcome) -> Result:
    with without_collection():
        schedule = Schedule(tuple(to_lots(outcome.problem, outcome.plan)))
        return runner.conclude(outcome.problem.instance, schedule, outcome)


def _checked_warm_start(problem: Problem, warm_start: Schedule | Result) -> Assignment:
    schedule = warm_start.schedule if isinstance(warm_start, Result) else warm_start
    lots = fields.instance_of("warm_start", schedule, Schedule).lots
    if schedule.events:
        # A new plan starts from time 0, so it can use a replanned one only where that is a valid first plan too.
        lots = tuple(replace(lot, round=0, rush=False, stopped=False) for lot in lots)
    violations = verify(problem.instance, Schedule(lots)).violations
    if violations:
        more = f" (and {len(violations) - 1} more)" if len(violations) > 1 else ""
        raise WarmStartError(f"the warm start is not a valid plan for this instance: {violations[0]}{more}")
    return from_lots(problem, lots)
