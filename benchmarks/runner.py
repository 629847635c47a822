"""Run solvers on cases, one run at a time, and time them from outside."""

import multiprocessing
import os
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any

import mold_ls as ml
from benchmarks import peers
from benchmarks.records import Run
from benchmarks.suites import Case, one_of_each_size
from mold_ls import solvers

WORKERS = 2
QUICK_LIMIT = 0.3


@dataclass(frozen=True)
class Runner:
    """With `quick`, it takes one case of each list and cuts the limits short. With `full`, a sample is all cases."""

    public: Path | None = None
    quick: bool = False
    full: bool = False

    def some(self, cases: list[Case]) -> list[Case]:
        return (one_of_each_size(cases) or cases)[:1] if self.quick else cases

    def sample(self, cases: list[Case]) -> list[Case]:
        return cases if self.full else one_of_each_size(cases)

    @property
    def side_limit(self) -> float:
        """For the runs that no target depends on."""
        return 10 if self.full else 5

    def seconds(self, limit: float) -> float:
        return min(limit, QUICK_LIMIT) if self.quick else limit

    def each(self, cases: list[Case], solver: str, limit: float, **options: Any) -> Iterator[Run]:
        return (self.run(case, solver, limit, **options) for case in self.some(cases))

    def run(
        self,
        case: Case,
        solver: str,
        limit: float,
        *,
        label: str = "",
        extra: Callable[[ml.Result], dict[str, Any]] = lambda _: {},
        **options: Any,
    ) -> Run:
        """`options` go to `ml.solve`. A crash is recorded, and becomes one of the benchmark's faults."""
        run = Run(case.suite, case.name, label or solver, limit, case.lower_bound, case.best_known)
        try:
            if solver in peers.MODULES:
                return self._peer(run, case.instance, solver)
            solvers.prepare(solver)
            wait_until_idle()
            began = time.perf_counter()
            result = ml.solve(case.instance, solver, self.seconds(limit), **{"workers": WORKERS, **options})
            run = replace(run, wall=time.perf_counter() - began - result.startup, bound=result.lower_bound)
            run = replace(run, iterations=result.iterations, extra=extra(result))
        except Exception as error:
            return replace(run, error=f"{type(error).__name__}: {error}")
        if result.fallback:
            return run
        return replace(run, makespan=result.makespan, history=_thinned((p.time, p.makespan) for p in result.history))

    def run_alone(self, case: Case, solver: str, limit: float) -> Run:
        """In a process of its own, whose peak memory goes into `extra`."""
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            return pool.submit(self.run, case, solver, limit, extra=_peak_memory).result()

    def side_by_side(self, cases: list[Case], solver: str, limit: float, label: str) -> Iterator[Run]:
        """Each case on one worker, in two processes at once: the most that this machine's two cores can give."""
        run = partial(self.run, solver=solver, limit=limit, label=label, workers=1)
        with ProcessPoolExecutor(WORKERS, multiprocessing.get_context("spawn")) as pool:
            list(pool.map(run, cases[:1] * WORKERS))
            for case in self.some(cases):
                yield from pool.map(run, [case] * WORKERS)

    def _peer(self, run: Run, instance: ml.Instance, name: str) -> Run:
        solve = peers.load(name)
        wait_until_idle()
        answer = solve(instance, self.seconds(run.limit), WORKERS)
        wall = time.perf_counter() - answer.began
        makespan = peers.verified(instance, answer).makespan
        history = _thinned([*answer.history, (answer.history[-1][0], makespan)])
        return replace(run, makespan=makespan, bound=answer.lower_bound, wall=wall, history=history)


def wait_until_idle() -> None:
    """A solver that was stopped may leave a thread winding down, which must not slow the next run."""
    for _ in range(3000):
        used = time.process_time()
        time.sleep(0.01)
        if time.process_time() - used < 0.002:
            return


def stolen_seconds() -> float:
    """How long, for each core, the host of this virtual machine has kept it waiting since it started."""
    ticks = int(Path("/proc/stat").read_text().split()[8])
    return ticks / os.sysconf("SC_CLK_TCK") / os.cpu_count()


def _thinned(history: Iterable[tuple[float, float]]) -> list[tuple[float, float]]:
    """The improvements, with times to two digits."""
    points, best = {}, float("inf")
    for seconds, makespan in history:
        if makespan < best:
            points[float(f"{seconds:.2g}")] = best = makespan
    return list(points.items())


def _peak_memory(_: ml.Result) -> dict[str, float]:
    # Linux's ru_maxrss would start from the parent's peak.
    status = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    return {"megabytes": int(status["VmHWM"].split()[0]) * 1024 / 1e6}
