"""Run HiGHS on a PuLP model, with reports on the way and a means to stop it.

PuLP's status is never read: version 3 calls a run that merely timed out optimal. HiGHS's own bound is what counts.
"""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import highspy
import pulp

from mold_ls.solvers.limits import GiveUp
from mold_ls.solvers.search import Search

_Status = highspy.HighsModelStatus
_BOUND_HOLDS = (_Status.kOptimal, _Status.kTimeLimit, _Status.kInterrupt)
_OPTIONS = {
    "output_flag": False,
    # Unless told otherwise, HiGHS stops at a relative gap of 1e-4.
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    # Cuts hardly move this model's bound, and slow every node down.
    "mip_pool_soft_limit": 10,
    "mip_allow_cut_separation_at_nodes": False,
}


class _Ended(Exception):
    """Leaves PuLP's `solve` once all is reported, since it would go on to copy every value back."""


class Highs(pulp.HiGHS):  # type: ignore[misc]
    """PuLP loads the model, and `callSolver` takes over from there."""

    def __init__(
        self,
        search: Search,
        start: Mapping[str, float],
        on_solution: Callable[[dict[str, float]], object],
        on_bound: Callable[[float], object] = lambda _: None,
    ) -> None:
        options = search.options
        super().__init__(msg=False, threads=options.workers, random_seed=options.seed % 2**31)
        self._search, self._start, self._on_solution, self._on_bound = search, start, on_solution, on_bound
        self._names: list[str] = []
        self._stopping = False
        self._error: BaseException | None = None

    def minimise(self, lp: Any) -> None:
        """Solve until HiGHS is done or the search is over."""

        def work() -> None:
            with suppress(_Ended):
                lp.solve(self)

        self._search.wait_for(work, self._stop)
        if self._error:
            raise self._error

    def callSolver(self, lp: Any, **_: object) -> None:
        highs = lp.solverModel
        self._names = [variable.name for variable in lp.variables()]
        if self._start:
            # It must be complete. HiGHS fills gaps by a search of its own, whose bound does not hold for this model.
            start = highspy.HighsSolution()
            start.col_value = [float(self._start[name]) for name in self._names]
            highs.setSolution(start)
        highs.cbMipImprovingSolution.subscribe(lambda event: self._guarded(self._solution, event.data_out.mip_solution))
        highs.cbMipInterrupt.subscribe(self._check)
        for option, value in {**_OPTIONS, "time_limit": self._search.remaining()}.items():
            highs.setOptionValue(option, value)
        if not self._stopping:
            highs.run()
            # Its pool of threads would otherwise outlive this one.
            highspy.Highs.resetThreadScheduler(False)
            self._conclude(highs)
        raise _Ended

    def _conclude(self, highs: Any) -> None:
        status, info = highs.getModelStatus(), highs.getInfo()
        if status not in _BOUND_HOLDS:
            raise GiveUp(f"HiGHS ended with the status {highs.modelStatusToString(status)!r}")
        if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
            self._solution(highs.getSolution().col_value)
        self._on_bound(info.mip_dual_bound)

    def _solution(self, values: Sequence[float]) -> None:
        self._on_solution(dict(zip(self._names, map(float, values), strict=True)))

    def _check(self, event: Any) -> None:
        self._guarded(self._on_bound, event.data_out.mip_dual_bound)
        event.interrupt(self._stopping)

    def _guarded(self, report: Callable[[Any], object], value: object) -> None:
        """An exception must not cross HiGHS, so it is kept for the caller."""
        try:
            report(value)
        except BaseException as error:
            self._error, self._stopping = self._error or error, True

    def _stop(self) -> None:
        self._stopping = True
