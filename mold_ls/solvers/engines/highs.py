"""Run HiGHS on a PuLP model, and pass on only those of its bounds that can be trusted. docs/bounds.md has the tests.

PuLP's status is never read: version 3 calls a run that merely timed out optimal. HiGHS's own bound is what counts.
"""

import math
import sys
import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import Any

import highspy
import numpy as np
import pulp

from mold_ls.model import fields
from mold_ls.model.errors import InputError
from mold_ls.solvers.engines.highs_run import BOUND_HOLDS, RunSetup, Status, run_apart, run_here
from mold_ls.solvers.limits import GiveUp
from mold_ls.solvers.search import AnySearch

TESTED_SMALLEST, TESTED_LARGEST = 0.01, 1_000_000
"""HiGHS's bounds are accepted where every coefficient, constant and variable's limit is 0 or of a size between these.

Even there they are floats, from which the caller must take a margin.
"""

BEYOND_RANGE = (
    "HiGHS gives no bound, since the times or quantities are too large or too unequal for the range in which its "
    "floating point was tested"
)
"""What the user is told of a model outside that range."""

# A run gets a process of its own where both of these are passed: stopping it could otherwise take long.
_ENTRIES_APART, _SECONDS_APART = 10_000, 2.0
_OPTIONS = {
    # The presolve cuts off the best solutions of some models, even of those with small whole numbers.
    "presolve": "off",
    # Unless told otherwise, HiGHS stops at a relative gap of 1e-4.
    "mip_rel_gap": 0.0,
    "mip_abs_gap": 0.0,
    # Cuts hardly move this model's bound, and slow every node down.
    "mip_pool_soft_limit": 10,
    "mip_allow_cut_separation_at_nodes": False,
    # PuLP 4 silences it by the second of these too, which would hide the log that a user asks for by the first.
    "output_flag": False,
    "log_to_console": True,
}


def in_tested_range(model: highspy.HighsLp) -> bool:
    """Whether HiGHS's bounds on this model can be trusted, judged by the numbers in it."""
    limits = (model.col_lower_, model.col_upper_, model.row_lower_, model.row_upper_)
    sizes = np.abs(np.concatenate((model.a_matrix_.value_, model.col_cost_, *limits)))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return bool(np.all((sizes >= TESTED_SMALLEST) & (sizes <= TESTED_LARGEST)))


def check_options(options: Mapping[str, Any]) -> None:
    """Raise `InputError` for one that HiGHS refuses."""
    for name, value in options.items():
        highs = highspy.Highs()
        highs.silent()
        with suppress(TypeError):
            if highs.setOptionValue(name, value) == highspy.HighsStatus.kOk:
                continue
        raise InputError(f"HiGHS has no option {name!r} that can be {fields.shown(value)}")


class _Ended(Exception):
    """Leaves PuLP's `solve` early: it would load a model that is no longer wanted, or copy every value back."""


class _Loading(highspy.Highs):  # type: ignore[misc]
    """PuLP 3 takes seconds to load a large model, column by column and row by row. This lets it be stopped."""

    def __init__(self, stopping: threading.Event) -> None:
        super().__init__()
        self._stopping = stopping
        self.setOptionValue("output_flag", False)

    def addCol(self, *column: Any) -> Any:
        if self._stopping.is_set():
            raise _Ended
        return super().addCol(*column)

    def addRow(self, *row: Any) -> Any:
        if self._stopping.is_set():
            raise _Ended
        return super().addRow(*row)


class Highs(pulp.HiGHS):  # type: ignore[misc]
    """One run of HiGHS within a search's time. PuLP loads the model, and `callSolver` takes over from there.

    Args:
        search: Gives the deadline, the seed and the workers, and is told when a bound is withheld.
        start: A solution to start from, with a value for every variable's name; or nothing.
        on_solution: Called from another thread with each better solution, in the same form.
        on_bound: Called in the same way with each lower bound on the objective, if the model is in the tested range.
        own: A user's options by name, which come after all others.

    Attributes:
        status: How the run ended.
    """

    def __init__(
        self,
        search: AnySearch,
        start: Mapping[str, float],
        on_solution: Callable[[dict[str, float]], object],
        on_bound: Callable[[float], object] | None = None,
        own: Mapping[str, Any] | None = None,
    ) -> None:
        super().__init__(msg=False)
        self._own = dict(own or {})
        self._search, self._start, self._on_solution, self._on_bound = search, start, on_solution, on_bound
        self._stopping = threading.Event()
        self._highs, self.status = _Loading(self._stopping), Status.kInterrupt
        self._names: list[str] = []

    def minimise(self, lp: Any) -> None:
        """Solve the PuLP problem `lp` until HiGHS is done or the search is over.

        Raises:
            GiveUp: HiGHS failed, or says that there is no solution.
        """

        def work() -> None:
            with suppress(_Ended):
                lp.solve(self)

        self._search.wait_for(work, self._stopping.set)
        if self.status not in BOUND_HOLDS:
            raise GiveUp(f"HiGHS ended with the status {self._highs.modelStatusToString(self.status)!r}")

    def createAndConfigureSolver(self, lp: Any) -> None:
        """PuLP 3's first step: give `lp` its solver. PuLP 4 makes its own, and loads it in one go."""
        lp.solverModel = self._highs

    def callSolver(self, lp: Any, **_: object) -> None:
        """PuLP's step after it has loaded `lp`."""
        self._highs = lp.solverModel
        highs, search = self._highs, self._search
        self._names = [variable.name for variable in lp.variables()]
        if self._on_bound is not None and not in_tested_range(highs.getLp()):
            self._on_bound = None
            search.withhold_bound(BEYOND_RANGE)
        seconds = search.remaining()
        run = {"threads": search.options.workers, "random_seed": search.options.seed % 2**31, "time_limit": seconds}
        setup = RunSetup(
            _OPTIONS | run | self._own, [float(self._start[name]) for name in self._names] if self._start else []
        )
        if self._stopping.is_set():
            raise _Ended
        if highs.getNumNz() > _ENTRIES_APART and seconds > _SECONDS_APART and sys.executable:
            self.status = run_apart(highs, setup, self._report, self._stopping)
        else:
            self.status = run_here(highs, setup, self._report, self._stopping.is_set)
        raise _Ended

    def _report(self, kind: str, value: Any) -> None:
        """An exception must not cross HiGHS."""
        if kind == "solution":
            self._search.guarded(partial(self._on_solution, dict(zip(self._names, map(float, value), strict=True))))
        elif self._on_bound is not None and math.isfinite(value):
            self._search.guarded(partial(self._on_bound, value))
