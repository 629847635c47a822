"""The exact methods that `auto` tries under the timed rules. Importing this loads OR-Tools."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from functools import partial
from itertools import count

from mold_ls.bounds.bound import Bound
from mold_ls.bounds.checkable import counts_visits, quick_certificate
from mold_ls.bounds.timed.orders import OrderBounds
from mold_ls.bounds.timed.predecessors import predecessor_bounds
from mold_ls.bounds.timed.quick import makespan_bound
from mold_ls.bounds.timed.slow import conflict_bound
from mold_ls.core.plans import converted, unpriced
from mold_ls.core.problem import Problem
from mold_ls.core.score import OVERRUN
from mold_ls.core.sequence import placements
from mold_ls.core.state import ShopState
from mold_ls.model.times import to_micro
from mold_ls.solvers.auto.assignment_stages import ByPatterns
from mold_ls.solvers.branching.arrays import Unsuited
from mold_ls.solvers.branching.tree import Tree
from mold_ls.solvers.checked_tree import search_tree, suits_tree
from mold_ls.solvers.cpsat import sequences
from mold_ls.solvers.custom import stated_bound
from mold_ls.solvers.jit.groups import branches
from mold_ls.solvers.limits import GiveUp, TimedWork, give_up_if
from mold_ls.solvers.paths.ascent import Ascent
from mold_ls.solvers.paths.shop import shop_of
from mold_ls.solvers.search import Search, SequenceSearch, Stage
from mold_ls.verifier.certificate import tree as checked
from mold_ls.verifier.certificate.evidence import CHECKING_TIME, TooMuchWork
from mold_ls.verifier.certificate.timed_shop import timed_shop

BY_CHECKER = "the argument {!r}, which a certificate can show"
BY_PATHS = "the path bound: the machines cannot make all orders in time, with their changeovers, molds and crews"
BY_PREDECESSORS = "a Lagrangian bound: not every order can have its quickest machine and changeover"
BY_ROOT = "a Lagrangian bound: the orders must share the time of the machines and molds"
BY_BRANCHING = "the branch and bound: every order of sub-lots that could be less late was ruled out"

# Up to so many products, an exact method usually ends before the multipliers would have been found.
_FEW_PRODUCTS, _FEWEST_FOR_PATHS = 12, 7
# Beyond this, CP-SAT does not close a gap, and DEGA makes better use of the core.
_CPSAT_PRODUCTS = 14
_CAUSES_SHARE = 0.2
"""Of the time that is left, on one worker."""
# Their setting up cannot be stopped. It takes less than this for each route, and for each entry of a changeover table.
_SECONDS_PER_ROUTE, _SECONDS_PER_ENTRY, _MOST_ENTRIES = 40e-6, 1e-6, 1_000_000
_CHECKER_SECONDS_PER_ROUTE, _PATTERN_STEPS = 300e-6, 150
# With less time than this for each route, the search for multipliers ends before they prove anything.
_PATH_SECONDS_PER_ROUTE = 300e-6
_AMPLE_TIME, _LONGEST_ASCENT, _SIZE_PER_SECOND = 2.0, 300.0, 8e6
_NARROW_GAP, _TREE_SHARE = 0.05, 0.1
_ITERATION = 2e-4
"""The seconds that an iteration stands for in a repeatable search."""
_CATCHING_UP = 5
"""The later rounds are taken to gain at most this many times as much as the last one."""
_SLICE_MOVES = 5_000
# The limits of a repeatable search: slices, and CP-SAT's deterministic time.
_SLICES, _CPSAT_EFFORT, _POLISH_EFFORT = 1_000, 1.0, 0.3


class SequenceMethods:
    """`ExactMethods`. When their stages are over, DEGA gets all the workers."""

    def __init__(self, search: SequenceSearch) -> None:
        self._search, self._branched = search, False
        self._alone: OrderBounds | None = None
        self._repeatable = search.options.iterations is not None

    def stages(self, workers: int) -> Iterator[Stage]:
        products = self._search.problem.product_count
        yield self.find_causes
        if products > _FEWEST_FOR_PATHS:
            # With one worker, or little time, the plan would lose too much.
            ample = self._search.options.workers > 1 and self._search.remaining() > _AMPLE_TIME
            yield partial(self.by_paths, 0.04 if products <= _CPSAT_PRODUCTS else 0.5 if ample else 0.2)
        if branches(self._search.problem):
            yield self.branch
        elif _FEWEST_FOR_PATHS < products <= _CPSAT_PRODUCTS:
            yield self._by_checked_tree
        if products <= _CPSAT_PRODUCTS and not self._branched and not self._search.problem.steadiness:
            yield partial(self._cpsat, workers, _CPSAT_EFFORT if self._repeatable else None)

    def polish(self, until: Callable[[], bool]) -> None:
        search = self._search
        endless = self._repeatable or search.options.time_limit is None
        workers = 1 if self._repeatable else search.options.workers
        sequences.minimise_tie_breaks(search, workers=workers, effort=_POLISH_EFFORT if endless else None, until=until)

    def find_causes(self, until: Callable[[], bool]) -> None:
        """The slower of the bounds that are argued by hand, within their share of the time."""
        search, problem = self._search, self._search.problem
        seconds = math.inf if self._repeatable else _CAUSES_SHARE * search.remaining()
        if seconds < _SECONDS_PER_ROUTE * len(problem.routes):
            return
        going = self._going(until, seconds)
        self._alone = alone = OrderBounds(problem, min(_MOST_ENTRIES, seconds / _SECONDS_PER_ENTRY))
        if problem.instance.objective == "tardiness" and going():
            search.prove(*conflict_bound(alone, going))
        if seconds > _CHECKER_SECONDS_PER_ROUTE * len(problem.routes) and going():
            self._as_certified(going)
        if not problem.by_tardiness and problem.product_count > _FEW_PRODUCTS and going():
            self._follow((Bound(ticks, BY_PREDECESSORS) for ticks in predecessor_bounds(alone, going)), going)

    def by_paths(self, share: float, until: Callable[[], bool]) -> None:
        """The path bound, with this share of the time that is left."""
        search = self._search
        if self._alone is None or search.score is None or search.plan is None or self._value() >= OVERRUN:
            return
        problem, iterations, value = search.problem, search.options.iterations, unpriced(search.problem, search.score)
        seconds = min(_LONGEST_ASCENT, share * self._seconds())
        if seconds < _PATH_SECONDS_PER_ROUTE * len(problem.routes) or value <= search.bound.ticks:
            return
        end = problem.calendar.position(search.score.makespan)
        if problem.by_tardiness:
            # An early plan may end far later than a good one does.
            end = min(end, problem.calendar.position(makespan_bound(self._alone)[0].ticks) * 5 // 4)
        going, on_trial = (
            self._going(until, math.inf),
            self._going(until, math.inf if self._repeatable else seconds / 5),
        )

        def worth_it() -> bool:
            """Where another bound leaves a narrow gap, the plan has more to gain from the worker."""
            wide = search.bound.ticks < (1 - _NARROW_GAP) * self._value()
            return on_trial() or (going() and (wide or search.bound.source == BY_PATHS))

        if value > (shop := shop_of(self._alone)).base:
            clock = search.clock if iterations is None else None
            ascent = Ascent(shop, value, end, seconds, clock, worth_it, int(seconds * _SIZE_PER_SECOND))
            self._follow((Bound(ticks, BY_PATHS) for ticks in ascent.bounds()), worth_it)

    def _as_certified(self, going: Callable[[], bool]) -> None:
        """What `certify` proves of a first plan with little or no search."""
        search, problem, instance = self._search, self._search.problem, self._search.problem.instance
        if search.plan is None or not self._has_first_plan():
            return
        certificate = quick_certificate(instance, problem.stated_value(self._value()), going)
        search.prove(stated_bound(problem, certificate.lower_bound, BY_CHECKER.format(certificate.argument)))
        if counts_visits(instance) and not problem.free_split and going():
            # Patterns leave the timed rules out. Those only delay a sub-lot, so their bound holds.
            relaxed = Problem(instance).without_waits()
            inner = Search(relaxed, search.options)
            inner.offer(converted(search.plan, problem, relaxed))
            assert inner.score is not None
            known = min(inner.score.value, search.bound.ticks * problem.tick // relaxed.tick)
            inner.prove(Bound(known, search.bound.source))
            ByPatterns(inner).close_gap(_PATTERN_STEPS, lambda: not going())
            search.prove(Bound(-(-inner.bound.ticks * relaxed.tick // problem.tick), inner.bound.source))

    def _by_checked_tree(self, until: Callable[[], bool]) -> None:
        """The tree of `certify`, briefly. It often ends where CP-SAT would take long."""
        going = self._going(until, math.inf)
        work = TimedWork(partial(give_up_if, lambda: not going()), _TREE_SHARE * self._seconds() / CHECKING_TIME)
        with suppress(GiveUp, TooMuchWork):
            if self._has_first_plan() and suits_tree(shop := timed_shop(self._search.problem.instance, work)):
                unit = to_micro(self._search.problem.stated_value(1))
                least, _ = search_tree(checked.Tree(shop, None, work), -(-self._value() * unit // shop.unit))
                self._search.prove(Bound(least * shop.unit // unit, BY_CHECKER.format("tree")))

    def _has_first_plan(self) -> bool:
        """Whether there is a valid plan, and from the instance's own start, which is all that the checker knows."""
        problem = self._search.problem
        first = problem.state == ShopState.of(problem.instance) and not problem.steadiness
        return first and self._search.plan is not None and self._value() < OVERRUN

    def _seconds(self) -> float:
        """Those that are left, or that the iterations stand for."""
        iterations = self._search.options.iterations
        return self._search.remaining() if iterations is None else iterations * _ITERATION

    def _follow(self, bounds: Iterable[Bound], going: Callable[[], bool]) -> None:
        """Take the bound of each round of a search for multipliers, until they gain too slowly to be of use."""
        known, best = self._search.bound.ticks, None
        for bound in bounds:
            self._search.prove(bound)
            if not going() or (best is not None and best + _CATCHING_UP * max(0, bound.ticks - best) < known):
                return
            best = max(best or 0, bound.ticks)

    def _going(self, until: Callable[[], bool], seconds: float) -> Callable[[], bool]:
        search, end = self._search, self._search.clock() + seconds
        return lambda: not (until() or search.proved or search.stopped) and search.clock() < end

    def branch(self, until: Callable[[], bool]) -> None:
        """The branch and bound, where it takes the problem. It always aims below the search's best plan."""
        search = self._search
        if search.plan is None or self._value() >= OVERRUN:
            return
        try:
            end = max(lot.end for lot in placements(search.problem, search.plan))
            tree = Tree(search.problem, self._value(), end, until)
        except Unsuited:
            return
        self._branched = True
        search.prove(Bound(tree.root_bound(), BY_ROOT))
        for _ in range(_SLICES) if self._repeatable else count():
            if until() or search.proved or search.stopped:
                return
            if found := tree.explore(value := self._value(), _SLICE_MOVES):
                search.offer(*found)
            elif tree.exhausted:
                search.prove(Bound(value, BY_BRANCHING))
                return

    def _cpsat(self, workers: int, effort: float | None, until: Callable[[], bool]) -> None:
        sequences.minimise_value(self._search, workers=workers, effort=effort, until=until)

    def _value(self) -> int:
        assert self._search.score is not None
        return self._search.score.value
