"""Run a solver on a suite with `ml.compare`, and keep what the tables need of each run."""

import multiprocessing
import time
from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor, ProcessPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import mold_ls as ml
from benchmarks import peers, suites
from benchmarks.procedures import PROCEDURES
from mold_ls.solvers.registry import prepare

Record = dict[str, Any]
"""A line of a section's results. A run's `value` is the objective's, or None if the solver had no plan of its own."""

WORKERS = 2


class Experiment(NamedTuple):
    """One solver or peer on one suite, a run at a time.

    Attributes:
        suite: A name that `suites.cases` knows.
        solver: The name of a solver, a peer or a procedure.
        limit: Seconds for each run.
        sample: Take only one instance of each size.
        every: Take only the first instance and then every n-th.
        label: The solver's name in the results, if not its own.
        settings: The solver's own settings.
        variants: Other settings, by label. They run by turns with the first, since a shared machine's speed drifts.
        runs: How many seeds.
        workers: Threads for each run.
        memory: Give each run a process of its own, and note that process's peak memory.
    """

    suite: str
    solver: str
    limit: float
    sample: bool = False
    every: int = 1
    label: str = ""
    settings: Mapping[str, Any] = {}
    variants: Mapping[str, Mapping[str, Any]] = {}
    runs: int = 1
    workers: int = WORKERS
    memory: bool = False


def measure(experiment: Experiment, cases: Iterable[suites.Reference]) -> Iterator[Record]:
    """The runs on these instances. A crash is recorded too, and becomes one of the benchmark's faults."""
    for case in cases:
        if experiment.solver in PROCEDURES:
            yield _blank(experiment, case) | _performed(experiment, case.instance)
        elif experiment.memory:
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                (record,) = _records(experiment, case, pool)
                yield record | {"extra": {"megabytes": pool.submit(_peak_megabytes).result()}}
        else:
            yield from _records(experiment, case)


def _blank(experiment: Experiment, case: suites.Reference) -> Record:
    """The record of a run that has no plan."""
    label = experiment.label or experiment.solver
    record = {"suite": experiment.suite, "name": case.name, "solver": label, "limit": experiment.limit}
    record |= {"lower_bound": case.lower_bound, "best_known": case.best_known, "seed": 0}
    return record | {"value": None, "bound": 0, "wall": 0, "iterations": 0, "history": [], "error": "", "extra": {}}


def _performed(experiment: Experiment, instance: ml.Instance) -> Record:
    prepare("auto")
    try:
        return PROCEDURES[experiment.solver](instance, experiment.limit, experiment.workers)
    except Exception as error:
        return {"error": f"{type(error).__name__}: {error}"}
    finally:
        _wait()


def _records(experiment: Experiment, case: suites.Reference, executor: Executor | None = None) -> Iterator[Record]:
    peer = peers.Peer(experiment.solver) if experiment.solver in peers.MODULES else None
    sides = {experiment.label or experiment.solver: experiment.settings, **experiment.variants}
    solvers = [
        ml.Solver(peer or experiment.solver, label, settings=settings, workers=experiment.workers)
        for label, settings in sides.items()
    ]
    study = ml.compare(case.instance, solvers, experiment.runs, experiment.limit, executor=executor, progress=_wait)
    for run in study.runs:
        record = _blank(experiment, case) | {"solver": run.solver, "seed": run.seed}
        if not study.ok or not (result := run.result):
            yield record | {"error": run.message or str(study.disagreements)}
            continue
        record["error"] = " ".join(warning for warning in result.warnings if "a bug in mold-ls" in warning)
        record |= {"bound": result.lower_bound, "wall": result.runtime, "iterations": result.iterations}
        history = [(point.time, point.value) for point in result.history]
        if peer:
            # The study's result holds the bounds and the verifying of mold-ls too, and only the peer's last plan.
            record |= {"bound": peer.answer.lower_bound, "wall": peer.seconds}
            history = [*peer.answer.history, (peer.answer.history[-1][0], result.value)]
        value = suites.value_as_published(experiment.suite, result)
        yield record if result.fallback else record | {"value": value, "history": _thinned(history)}


def _wait(*_: int) -> None:
    """A solver that was stopped may leave a thread winding down, which must not slow the next run."""
    for _attempt in range(3000):
        used = time.process_time()
        time.sleep(0.01)
        if time.process_time() - used < 0.002:
            return


def _thinned(history: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """The improvements, with times to two digits."""
    points, best = {}, float("inf")
    for seconds, value in history:
        if value < best:
            points[float(f"{seconds:.2g}")] = best = value
    return list(points.items())


def _peak_megabytes() -> float:
    # Linux's ru_maxrss would start from the parent's peak.
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return int(status["VmHWM"].split()[0]) * 1024 / 1e6
