"""Runs that are not one call of a solver: certifying an optimum, and the parts of the bound."""

import tempfile
import time
from pathlib import Path
from typing import Any

import mold_ls as ml
from benchmarks.bound_parts import without_each

CERTIFY, BOUND_PARTS = "certify", "each bound switched off"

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


PROCEDURES = {CERTIFY: certified, BOUND_PARTS: without_each}
"""Each takes an instance, the seconds and the workers, and gives the fields of its run's record."""
