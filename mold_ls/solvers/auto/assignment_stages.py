"""The exact methods that `auto` tries for assignments. Importing this loads OR-Tools and HiGHS."""

import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from itertools import count, islice

from mold_ls.bounds.bound import Bound
from mold_ls.bounds.quick import ROUNDED
from mold_ls.bounds.rounding import QUICK_EFFORT, rounded_up
from mold_ls.solvers import cpsat
from mold_ls.solvers.auto.cover import choose
from mold_ls.solvers.components import candidates
from mold_ls.solvers.components.prover import ComponentProver
from mold_ls.solvers.limits import GiveUp, give_up_if
from mold_ls.solvers.patterns.case import Case
from mold_ls.solvers.patterns.catalogue import TooLarge
from mold_ls.solvers.patterns.duals import narrowed
from mold_ls.solvers.patterns.master import LpFailed
from mold_ls.solvers.patterns.prover import Prover, Refutation
from mold_ls.solvers.search import Search, Stage

BY_COMPONENTS = "machines that share orders were grouped in every way, and no grouping ends sooner"
BY_LP = "the pattern LP: even fractions of machine loads cannot hold the orders any sooner"
BY_TREE = "branch and price: in each way to split and place the orders, the pattern LP rules out an earlier end"
_POLISH_PATTERNS = 3_000
_FIRST_STEPS = 150
_CPSAT_EFFORT = 1.0
_POLISH_EFFORT = 0.3
# Beyond this, CP-SAT's own model does not close a gap, and DEGA makes better use of the core.
_CPSAT_PRODUCTS = 30
# Up to this, it is likelier to than a large tree.
_CPSAT_FIRST = 14


class AssignmentMethods:
    """`ExactMethods`."""

    def __init__(self, search: Search) -> None:
        self._search, self._prover = search, ByPatterns(search)
        self._components = ByComponents(search) if candidates.applies(search.problem) else None
        # A stage that was told to stop may still be on its way out when the polish begins.
        self._proving = threading.Lock()
        self._repeatable = search.options.iterations is not None

    def stages(self, workers: int) -> Iterator[Stage]:
        """A repeatable search has only stages that end by themselves."""
        products = self._search.problem.product_count
        yield partial(self._close_gap, _FIRST_STEPS)
        has_own = self._prover.applies or self._components is not None
        if products <= (_CPSAT_FIRST if has_own else _CPSAT_PRODUCTS):
            yield partial(self._cpsat, workers, _CPSAT_EFFORT if self._repeatable or has_own else None)
        if self._repeatable:
            return
        yield partial(self._close_gap, None)
        if products <= _CPSAT_PRODUCTS:
            yield partial(self._cpsat, workers, None)

    def polish(self, until: Callable[[], bool]) -> None:
        """The fewest changeovers at the best makespan, exactly."""
        search = self._search
        with self._proving:
            if until() or self._prover.fewest_changeovers(until) or until():
                return
        endless = self._repeatable or search.options.time_limit is None
        workers = 1 if self._repeatable else search.options.workers
        cpsat.minimise_changeovers(search, workers=workers, effort=_POLISH_EFFORT if endless else None)

    def _close_gap(self, steps: int | None, until: Callable[[], bool]) -> None:
        with self._proving:
            (self._components or self._prover).close_gap(steps, until)

    def _cpsat(self, workers: int, effort: float | None, until: Callable[[], bool]) -> None:
        cpsat.minimise_makespan(self._search, workers=workers, effort=effort, until=until)


class ByPatterns:
    """Passes the pattern prover's plans and bounds to the search, and the search's to the prover.

    `applies` turns false once it is clear that patterns are of no use for the search's problem.
    """

    def __init__(self, search: Search) -> None:
        self._search = search
        self._prover: Prover | None = None
        self.applies = not search.problem.free_split

    def close_gap(self, steps: int | None, until: Callable[[], bool]) -> None:
        """Go on from where the last call ended, for so many `steps` at most."""
        search, prover = self._search, self._set_up()
        with suppress(GiveUp):
            for _ in count() if steps is None else range(steps):
                if prover is None or search.score is None:
                    return
                prover.low, prover.high = search.bound.ticks, search.score.makespan
                if prover.finished:
                    return
                found = prover.step(partial(give_up_if, lambda: until() or search.proved))
                if isinstance(found, Refutation):
                    self._rule_out(found.makespan, BY_TREE if found.branched else BY_LP)
                elif found is not None:
                    search.offer(found, prover.high - 1)

    def fewest_changeovers(self, until: Callable[[], bool]) -> bool:
        """At the best makespan. True if the search's plan is then known to have the fewest."""
        search, prover = self._search, self._set_up()
        if prover is None or search.score is None:
            return False
        case = Case.root(prover.catalogue, search.score.makespan)
        try:
            bound = prover.relaxation(case, partial(give_up_if, until)).bound
        except (GiveUp, LpFailed):
            return False
        case = narrowed(case, bound, _POLISH_PATTERNS)
        if case.listed is None:
            return False
        choice = choose(search, case, bound, search.score.changeovers, _POLISH_EFFORT, until)
        if choice.plan is not None:
            search.offer(choice.plan, case.makespan)
        return choice.settled

    def _rule_out(self, makespan: int, source: str) -> None:
        self._search.prove(Bound(makespan + 1, source))
        if not self._search.proved:
            rounded = rounded_up(self._search.problem, makespan + 1, 10 * QUICK_EFFORT)
            self._search.prove(Bound(rounded, f"{source}, {ROUNDED}"))

    def _set_up(self) -> Prover | None:
        search = self._search
        if self.applies and self._prover is None and search.plan is not None:
            try:
                self._prover = Prover(search.problem, search.plan, search.bound.ticks)
            except TooLarge:
                self.applies = False
        return self._prover


class ByComponents:
    """The same for the component prover, under a free split. The search must have a plan by the first call."""

    def __init__(self, search: Search) -> None:
        self._search, self._prover = search, ComponentProver(search.problem)
        self._steps = self._prover.steps(self._best)

    def close_gap(self, steps: int | None, until: Callable[[], bool]) -> None:
        """Go on from where the last call ended, for so many `steps` at most."""
        search = self._search
        for plan in islice(self._steps, steps):
            if plan is not None:
                search.offer(plan)
            search.prove(Bound(self._prover.bound, BY_COMPONENTS))
            if search.proved or until():
                break
        search.prove(Bound(self._prover.bound, BY_COMPONENTS))

    def _best(self) -> int:
        assert self._search.score is not None
        return self._search.score.makespan
