"""`compare`: lay out a study, do the runs that are not yet saved, and cross-check all of them."""

import pickle
import sys
import time
import warnings
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager, nullcontext
from dataclasses import replace
from functools import cache, partial

from mold_ls.files.disk import FilePath
from mold_ls.model import fields
from mold_ls.model.diagnostic import Diagnostic, Notify
from mold_ls.model.errors import InputError, counted
from mold_ls.solvers.custom import Backend
from mold_ls.solvers.run import MAX_WORKERS, available_cores
from mold_ls.studies.backends import UNKNOWN, PickledSolver, described
from mold_ls.studies.comparison import Comparison
from mold_ls.studies.design import Design, RunKey, configured, seeds_of
from mold_ls.studies.executors import run_locally
from mold_ls.studies.instances import Sources, named_instances
from mold_ls.studies.reference import Reference, read_reference
from mold_ls.studies.results_file import ResultsFile
from mold_ls.studies.runs import RunRecord, RunRequest
from mold_ls.studies.solver import Solver, as_solver, name_of

DEFAULT_SOLVERS = ("cpsat", "milp", "dega", "manual")
Counting = Callable[[int, int], object]


class StudyInterrupted(KeyboardInterrupt):
    """Ctrl-C stopped a study.

    Attributes:
        comparison: The runs that had finished.
    """

    def __init__(self, comparison: Comparison) -> None:
        super().__init__(f"{len(comparison.runs):,} of {counted(len(comparison.runs) + comparison.missing, 'run')}")
        self.comparison = comparison


def compare(
    instances: Sources,
    solvers: Iterable[str | Backend | Solver] = DEFAULT_SOLVERS,
    runs: int = 1,
    time_limit: float | None = None,
    *,
    iterations: int | None = None,
    seed: int = 0,
    reference: Reference = None,
    workers: int = 1,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    results: FilePath | None = None,
    progress: bool | Counting = False,
    notify: Notify | None = None,
    force: bool = False,
) -> Comparison:
    """Run each solver several times on each instance, and hold all results for an instance against each other.

    Args:
        instances: Instances, instance files, order sheets and folders of them, or a dict of instances by label.
        solvers: Names, chains such as "cpsat+dega", back ends of your own, and `Solver` objects with settings of their
            own. Text may also be "module:function" or "folder/file.py:function", and has the form
            [LABEL=]NAME[,SETTING=VALUE]...
        runs: How often each solver runs on each instance.
        time_limit: Seconds for each run, as in `solve`.
        iterations: The count for each run, as in `solve`. Without a time limit, the heuristics then give the same
            plans wherever they run.
        seed: The first run's seed. Each further run takes the next number.
        reference: The best values known from elsewhere: a dict by the instance's label, or a sheet or DataFrame with
            the columns `instance` and `best_known`.
        workers: The threads of each run, whatever `jobs` is.
        jobs: Do this many runs at once, in processes of their own. By default, runs happen in this process.
        executor: Do the runs on this `concurrent.futures` executor, which is left open.
        scheduler: Do the runs on the Dask scheduler at this address.
        results: Save each finished run to this file, and reuse those that it already holds.
        progress: True for a progress bar, or a function to call with the runs done and their total.
        notify: Called with each `Diagnostic`: how sheets were read, skipped files, reused runs, waits, too few cores.
        force: Replace the file `results` if it is not a results file.

    Returns:
        All runs, cross-checked.

    Raises:
        InputError: The arguments are bad, the results file cannot be used, or the scheduler cannot be reached.
        KeyboardInterrupt: Ctrl-C was pressed during the runs. Its `comparison` holds those that had finished.
    """
    _check_arguments(jobs, executor, scheduler, progress, notify)
    jobs = None if jobs is None else fields.whole("jobs", jobs, 1, MAX_WORKERS)
    # Every worker says that it is compiling; once is enough.
    say = cache(lambda sentence: notify and notify(sentence))
    by_label = _solvers_by_label(solvers)
    limits = {"time_limit": time_limit, "iterations": iterations, "workers": workers}
    shops = named_instances(instances, say)
    known = read_reference(reference, shops, say) if shops else {}
    configurations = tuple(configured(solver, limits) for solver in by_label.values())
    design = Design(shops, configurations, seeds_of(seed, runs))
    pickled = {label: _pickled(solver, bool(jobs or scheduler)) for label, solver in by_label.items()}

    file = None if results is None else ResultsFile(results, force)
    records = {} if file is None else _reusable(file, design, say)
    to_do = {key: RunRequest(c.instance, pickled[s.label], s, key.seed) for key, c, s in design if key not in records}
    total = len(records) + len(to_do)
    if not to_do:
        return Comparison(design, records, known)

    check_load = partial(
        _check_load, len(to_do), max(configuration.workers for configuration in configurations), notify
    )
    try:
        with _progress_display(len(records), total) if progress is True else nullcontext(progress) as count:

            def report(key: RunKey, record: RunRecord) -> None:
                if file is not None:
                    file.add(key, record)
                records[key] = record
                if callable(count):
                    count(len(records), total)

            if scheduler is not None:
                from mold_ls.studies.cluster import run_on_cluster

                run_on_cluster(to_do, report, say, scheduler, check_load)
            else:
                # The standard executors tell how many runs they do at once in no other way.
                at_once = jobs or getattr(executor, "_max_workers", 1)
                check_load(at_once, available_cores(), "this machine")
                run_locally(to_do, report, say, executor, at_once if executor else jobs)
    except KeyboardInterrupt:
        raise StudyInterrupted(Comparison(design, records, known)) from None
    return Comparison(design, records, known)


def _check_arguments(jobs: object, executor: object, scheduler: object, progress: object, notify: object) -> None:
    if sum(place is not None for place in (jobs, executor, scheduler)) > 1:
        raise InputError("give only one of jobs, an executor and a scheduler")
    if executor is not None and not isinstance(executor, Executor):
        hint = "; for Dask, pass client.get_executor(pure=False)" if hasattr(executor, "get_executor") else ""
        raise InputError(f"executor must be a concurrent.futures executor, not {fields.shown(executor)}{hint}")
    if scheduler is not None:
        fields.name("scheduler", scheduler)
    if not isinstance(progress, bool) and not callable(progress):
        raise InputError(f"progress must be True, False or a function, not {fields.shown(progress)}")
    if notify is not None and not callable(notify):
        raise InputError(f"notify must be a function, not {fields.shown(notify)}")


def _solvers_by_label(given: object) -> dict[str, Solver]:
    single = isinstance(given, str | Solver) or callable(given)
    solvers = [as_solver(each) for each in fields.sequence("solvers", [given] if single else given)]
    # Two versions of a back end may differ in their folders alone, which no label shows.
    versions = [(each.label, each.solver) for each in solvers]
    for at, (label, backend) in enumerate(versions):
        twins = [other for own, other in versions if own == label and name_of(other) == name_of(backend)]
        if isinstance(backend, str) and len(set(twins)) == len(twins) > 1:
            solvers[at] = replace(solvers[at], label=f"{label} ({twins.index(backend) + 1})")
    for label, times in Counter(solver.label for solver in solvers).items():
        if times > 1:
            raise InputError(f"the solver {label!r} is named {times} times; give each its own label or settings")
    return {solver.label: solver for solver in solvers}


def _pickled(solver: Solver, is_sent: bool) -> PickledSolver:
    pickled = PickledSolver(solver.solver)
    try:
        return pickle.loads(pickle.dumps(pickled)) if is_sent else pickled
    except Exception as error:
        raise InputError(f"solver {solver.label!r} cannot be sent to another process: {described(error)}") from None


def _reusable(file: ResultsFile, design: Design, notify: Notify) -> dict[RunKey, RunRecord]:
    """A run that failed is tried again, since its cause may be gone, such as a machine that ran out of memory."""
    file.begin(design)
    for configuration in design.configurations:
        if configuration.code.startswith(UNKNOWN):
            message = f"the runs of {configuration.label!r} are never reused, since an edit to it could go unnoticed"
            notify(Diagnostic("note", "", message))
    saved = {key: file.records[key] for key, _, _ in design if key in file.records}
    file.records.clear()
    kept = {key: record for key, record in saved.items() if record.ending != "failed"}
    if saved:
        again = f", and trying {len(saved) - len(kept):,} that failed again" if len(kept) < len(saved) else ""
        message = f"reusing {len(kept):,} of {counted(len(design), 'run')} from {file.path}{again}"
        notify(Diagnostic("note", "", message))
    return kept


def _check_load(to_do: int, workers: int, notify: Notify | None, slots: int, cores: int, host: str) -> None:
    at_once = min(slots, to_do)
    if at_once * workers > cores:
        load = f"{counted(at_once, 'run')} at once with {counted(workers, 'worker')} each"
        message = f"{load} exceed the {counted(cores, 'core')} of {host}"
        message += "; times, and plans under a time limit, will suffer"
        if notify is None:
            warnings.warn(message, stacklevel=3)
        else:
            notify(Diagnostic("warning", "", message))


@contextmanager
def _progress_display(done: int, total: int) -> Iterator[Counting]:
    """A bar on a terminal or in a notebook. A log file gets a line a minute instead."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn, TimeRemainingColumn

    console, last_line = Console(stderr=True), time.monotonic()

    def log(done: int, total: int) -> None:
        nonlocal last_line
        if time.monotonic() - last_line >= 60:
            last_line = time.monotonic()
            print(f"{done:,} of {total:,} runs done", file=sys.stderr, flush=True)

    if not (console.is_terminal or console.is_jupyter):
        yield log
        return
    columns = (BarColumn(), MofNCompleteColumn(), "runs", TimeElapsedColumn(), "gone,", TimeRemainingColumn(), "left")
    with Progress(*columns, console=console, transient=True, redirect_stdout=False, speed_estimate_period=3600) as bar:
        task = bar.add_task("", total=total, completed=done)
        yield lambda done, _: bar.update(task, completed=done)
