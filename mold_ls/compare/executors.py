"""The places where runs happen. Each takes the jobs, and reports every outcome as soon as it has it."""

import queue
from collections.abc import Callable
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    CancelledError,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from itertools import islice

from mold_ls.compare.backends import described
from mold_ls.compare.design import RunKey
from mold_ls.compare.run import Job, Notify, Outcome, perform
from mold_ls.compare.worker import Worker
from mold_ls.errors import counted

Jobs = dict[RunKey, Job]
Report = Callable[[RunKey, Outcome], None]

# An executor keeps a copy of the instance for each job that it has been given.
_MOST_SUBMITTED = 2048
_POLL = 0.2


def run_here(jobs: Jobs, report: Report, notify: Notify) -> None:
    for key, job in jobs.items():
        report(key, perform(job, notify))


def run_in_processes(jobs: Jobs, report: Report, notify: Notify, processes: int) -> None:
    workers = [Worker() for _ in range(min(processes, len(jobs)))]
    idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def on_idle_worker(job: Job) -> Outcome:
        worker = idle.get()
        try:
            return worker.perform(job, notify)
        finally:
            idle.put(worker)

    with ThreadPoolExecutor(len(workers)) as threads:
        try:
            submit_all(threads, on_idle_worker, jobs, report)
        finally:
            for worker in workers:
                worker.close()


def run_on_executor(jobs: Jobs, report: Report, notify: Notify, executor: Executor) -> None:
    """The executor stays open. If a run breaks it, the rest go on in processes that can tell which run it was."""
    left = submit_all(executor, perform, jobs, report)
    if left:
        notify(f"the executor broke or was shut down; local processes take the {counted(len(left), 'run')} left")
        run_in_processes(left, report, notify, width_of(executor) or 1)


def width_of(executor: Executor) -> int | None:
    """How many runs one of the standard executors does at once."""
    return getattr(executor, "_max_workers", None)


def submit_all(
    executor: Executor,
    work: Callable[[Job], Outcome],
    jobs: Jobs,
    report: Report,
    alive: Callable[[], bool] = lambda: True,
) -> Jobs:
    """Returns the jobs that are left because the executor itself gave out."""
    left, waiting = dict(jobs), iter(jobs.items())
    running: dict[Future[Outcome], RunKey] = {}
    try:
        while left and alive():
            for key, job in islice(waiting, _MOST_SUBMITTED - len(running)):
                try:
                    running[executor.submit(work, job)] = key
                except RuntimeError:
                    waiting = iter(())
                    break
            if not running:
                break
            # A wait without end would not notice Ctrl-C on Windows.
            done = wait(running, _POLL, FIRST_COMPLETED).done
            for future in [future for future in running if future in done or future.cancelled()]:
                key, outcome = running.pop(future), _outcome_of(future)
                if outcome is not None:
                    report(key, outcome)
                    del left[key]
    finally:
        for future in running:
            future.cancel()
    return left


def _outcome_of(future: "Future[Outcome]") -> Outcome | None:
    try:
        return future.result()
    except (BrokenExecutor, CancelledError):
        return None
    except Exception as error:
        return Outcome("failed", described(error))
