"""Runs that are not one call of a solver: certifying an optimum, and one bound alone."""

import tempfile
import time
from pathlib import Path
from typing import Any

import mold_ls as ml
from mold_ls.bounds.timed.orders import OrderBounds
from mold_ls.bounds.timed.predecessors import predecessor_bounds
from mold_ls.bounds.timed.quick import quick_timed_bound
from mold_ls.core.sequence_problem import SequenceProblem

CERTIFY, PREDECESSORS = "certify", "the bound on predecessors"

_SOLVING_TIME = 10


def certified(instance: ml.Instance, seconds: float, workers: int) -> dict[str, Any]:
    """Certify the plan of `auto`, and check the certificate from its file. The bound is the checker's."""
    result = ml.solve(instance, "auto", min(seconds, _SOLVING_TIME), workers=workers)
    began = time.perf_counter()
    certificate = ml.certify(result, time_limit=seconds)
    wall = time.perf_counter() - began
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "proof.json")
        ml.write_certificate(certificate, path)
        began = time.perf_counter()
        found = ml.verify_certificate(instance, ml.read_certificate(path))
        extra = {"check": time.perf_counter() - began, "bytes": path.stat().st_size}
    if not found.ok:
        return {"error": f"its certificate was refused: {found.violations[0]}"}
    return {"value": result.value, "bound": found.lower_bound, "wall": wall, "extra": extra}


def with_predecessors(instance: ml.Instance, _seconds: float, _workers: int) -> dict[str, Any]:
    """The quick bound, and what all steps of the bound on predecessors add. No clock cuts those short."""
    problem, began = SequenceProblem(instance), time.process_time()
    quick = quick_timed_bound(problem)[0].ticks
    bound = max([quick, *predecessor_bounds(OrderBounds(problem), lambda: True)])
    return {
        "bound": problem.time(bound),
        "wall": time.process_time() - began,
        "extra": {"without": problem.time(quick)},
    }


PROCEDURES = {CERTIFY: certified, PREDECESSORS: with_predecessors}
"""Each takes an instance, the seconds and the workers, and gives the fields of its run's record."""
