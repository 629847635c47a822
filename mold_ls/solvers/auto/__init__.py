"""`auto`: DEGA finds plans while the exact methods raise the bound, until the two meet. Then the tie-breaks."""

from collections.abc import Callable, Iterator
from concurrent.futures import wait
from functools import cache, partial
from typing import TYPE_CHECKING, Protocol

from mold_ls.bounds.counting import Counting
from mold_ls.core.plans import steadiness_of
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.solvers.dega import polish_time, start_evolution
from mold_ls.solvers.jit import groups, loading
from mold_ls.solvers.registry import registered
from mold_ls.solvers.search import AnySearch, NoSettings, Stage, read_settings

if TYPE_CHECKING:
    from mold_ls.solvers.dega.evolution import Evolution

_SMALL = 12
_HEAD_START = 60
_EXACT_POLISH_SIZE = 1_500
# Compiling ends with the program. So that a small shop which is hard for CP-SAT is not slow every time, the kernels
# start to compile after so many seconds, and are waited for after so many.
_COMPILE_AFTER, _WAIT_AFTER = 1.0, 3.0


class ExactMethods(Protocol):
    """What `auto` asks of the exact methods for one kind of problem. They report to the search."""

    def stages(self, workers: int) -> Iterator[Stage]:
        """What to try on `workers` threads, cheapest first. In a repeatable search, each ends by itself."""

    def polish(self, until: Callable[[], bool]) -> None:
        """Settle the tie-breaks at the best value, or stop when `until` says so."""


def solve(search: AnySearch) -> None:
    read_settings(NoSettings, search.options.settings)
    small, repeatable = search.problem.product_count <= _SMALL, search.options.iterations is not None
    small = small and not steadiness_of(search.problem)
    if small and not repeatable and not loading.is_compiled(_kernels(search)) and _answer_without_kernels(search):
        return
    # The second group compiles beside the first, and so adds nothing to the wait.
    loading.compile_in_background(_kernels(search))
    evolution = start_evolution(search, {})
    if evolution is None:
        return
    # Many shops meet the quick bound at once, and then need neither the exact methods nor their slow imports.
    exact, spare, workers = cache(partial(_load_exact, search)), polish_time(search), search.options.workers
    head_start = _HEAD_START + 2 * search.problem.product_count
    evolution.run(workers, until=lambda: search.iterations >= head_start, spare=spare)
    if not search.proved and search.remaining() > spare:
        share = _take_turns if repeatable or workers == 1 else _side_by_side
        share(search, evolution, exact(), spare)
        evolution.run(workers, spare=spare)
    search.begin_polish()
    _polish(search, evolution, exact)


def _kernels(search: AnySearch) -> tuple[str, ...]:
    problem = search.problem
    if not isinstance(problem, SequenceProblem):
        return registered("auto").kernels
    return *groups.for_sequences(problem), groups.PATHS, *[groups.BRANCHING] * groups.branches(problem)


def _polish(search: AnySearch, evolution: "Evolution", exact: Callable[[], ExactMethods]) -> None:
    problem, workers = search.problem, search.options.workers
    if timed := isinstance(problem, SequenceProblem):
        exactly = problem.product_count <= _SMALL and not problem.steadiness
    else:
        exactly = problem.product_count * problem.machine_count <= _EXACT_POLISH_SIZE
    evolution.polish(workers, until=_after_share(search, 0.4 if exactly else 1.0))
    found = search.score
    if exactly and found and search.remaining():
        if timed or found.changeovers > Counting(problem).fewest_changeovers(found.makespan):
            search.wait_for(partial(exact().polish, _after_share(search, 0.8)), lambda: None, grace=0.0)
        evolution.polish(workers)


def _side_by_side(search: AnySearch, evolution: "Evolution", exact: ExactMethods, spare: float) -> None:
    """The exact methods get one core, or half of many. Each side sees the other's plans and bounds in `search`."""
    workers = search.options.workers
    theirs = workers // 2 if search.problem.product_count <= _SMALL else 1

    def over() -> bool:
        return search.proved or search.remaining() <= spare

    def prove() -> None:
        for stage in exact.stages(theirs):
            if not over():
                stage(over)

    proving = search.in_background(prove)
    evolution.run(workers - theirs, until=proving.done, spare=spare)
    wait([proving], timeout=min(0.05, search.remaining() / 4))


def _take_turns(search: AnySearch, evolution: "Evolution", exact: ExactMethods, spare: float) -> None:
    """A stage may take half of the time that is left. After it, DEGA runs as long again as it has so far."""
    for stage in exact.stages(1):
        if search.proved or search.remaining() <= spare:
            return
        search.wait_for(partial(stage, _after_share(search, 0.5)), lambda: None, grace=0.0)
        evolution.run(search.options.workers, until=partial(_has_made, search, 2 * search.iterations), spare=spare)


def _has_made(search: AnySearch, iterations: int) -> bool:
    return search.iterations >= iterations


def _after_share(search: AnySearch, share: float) -> Callable[[], bool]:
    """Says when this share of the time that is left has gone. A repeatable search stops at its deadline alone."""
    endless = search.options.iterations is not None or search.options.time_limit is None
    left = 0.0 if endless else (1 - share) * search.remaining()
    return lambda: search.remaining() <= left


def _load_exact(search: AnySearch) -> ExactMethods:
    with search.clock.starting_up():
        loading.load_kernels(_kernels(search), search.notify)
        if isinstance(search.problem, SequenceProblem):
            from mold_ls.solvers.auto.sequence_stages import SequenceMethods

            return SequenceMethods(search)
        from mold_ls.solvers.auto.assignment_stages import AssignmentMethods

        return AssignmentMethods(search)


def _answer_without_kernels(search: AnySearch) -> bool:
    """CP-SAT alone, while the kernels compile in the background. False if it is time to go on with them."""
    with search.clock.starting_up():
        from mold_ls.solvers import cpsat

    def ready() -> bool:
        if search.clock() > _COMPILE_AFTER:
            loading.compile_in_background(_kernels(search))
        return search.clock() > _WAIT_AFTER or loading.is_compiled(_kernels(search))

    cpsat.minimise_value(search, workers=search.options.workers, until=ready)
    if not search.proved and search.remaining() > 0:
        return False
    search.begin_polish()
    effort = 1.0 if search.options.time_limit is None else None
    cpsat.minimise_tie_breaks(search, workers=search.options.workers, effort=effort)
    loading.compile_in_background(_kernels(search))
    return True
