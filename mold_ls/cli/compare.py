"""`mold-ls compare`."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from mold_ls.cli import options
from mold_ls.cli.terminal import EXIT_INTERRUPTED, EXIT_INVALID, complain, note, notify, print_json
from mold_ls.model.errors import InputError, counted

if TYPE_CHECKING:
    from mold_ls.cli.output_files import OutputFiles
    from mold_ls.sheets.options import ReadOptions
    from mold_ls.studies.comparison import Comparison, PlotKind

_RESULTS_FORMAT = ".jsonl"
_USUAL_RESULTS = Path("mold-ls-results.jsonl")
_SOLVER_HELP = (
    "A solver's name, a chain such as cpsat+dega, or MODULE:FUNCTION for your own, as [LABEL=]NAME[,SETTING=VALUE]..., "
    "such as long=dega,iterations=500. Repeatable. Default: cpsat, milp, dega and manual."
)
_RESULTS_HELP = (
    f"Save each run here, and reuse those it holds. Default: named after the first output, or else {_USUAL_RESULTS}."
)
_OUTPUT_HELP = "Write the table (.csv, .md, .json), a page (.html) or the plots (.png, .svg, .pdf). Repeatable."
_REFERENCE_HELP = "A sheet of the best values known, with the columns instance and best_known."
_PLOT_HELP = "The one plot that a picture is to hold. Default: all three."


@options.with_reading_options()
def compare(
    reading: "ReadOptions",
    files: Annotated[
        list[Path],
        Argument(
            metavar="FILE|FOLDER...",
            help="Instances and order sheets; or a results file alone, to show it.",
            callback=options.expanded,
        ),
    ],
    solvers: Annotated[list[str] | None, Option("--solver", metavar="NAME", help=_SOLVER_HELP)] = None,
    runs: Annotated[int, Option("--runs", metavar="N", help="Runs of each solver on each instance.")] = 1,
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: Annotated[int, Option("--seed", metavar="N", help="The first run's seed; the others count on.")] = 0,
    workers: Annotated[int, Option("--workers", metavar="N", help="Threads for each run.")] = 1,
    jobs: Annotated[int | None, Option("--jobs", metavar="N", help="Runs at once. Default: 1.")] = None,
    scheduler: Annotated[str | None, Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")] = None,
    results: Annotated[Path | None, Option("--results", metavar="FILE.jsonl", help=_RESULTS_HELP)] = None,
    reference: Annotated[Path | None, Option("--reference", metavar="FILE", help=_REFERENCE_HELP)] = None,
    plot: Annotated[str | None, Option("--plot", metavar="deviation|profile|gap", help=_PLOT_HELP)] = None,
    as_json: options.AsJson = False,
    outputs: Annotated[list[Path] | None, Option("-o", "--output", metavar="FILE", help=_OUTPUT_HELP)] = None,
    force: options.Force = False,
) -> None:
    """Run solvers on instances, and cross-check them.

    Each run is saved when it ends, and the same command resumes a study that was stopped.
    """
    from mold_ls.cli.inputs import read_files
    from mold_ls.cli.output_files import OutputFiles
    from mold_ls.files.disk import check_outputs, suffix
    from mold_ls.studies import compare as run_study
    from mold_ls.studies import read_comparison
    from mold_ls.studies.comparison import STUDY_FORMATS, checked_plot
    from mold_ls.studies.instances import Reader, gather, labelled
    from mold_ls.studies.study import DEFAULT_SOLVERS, StudyInterrupted

    outputs, references = outputs or [], [reference] if reference else []
    kind = None if plot is None else checked_plot(plot)
    if any(suffix(file) == _RESULTS_FORMAT for file in files):
        given = (solvers, time_limit, iterations, jobs, scheduler, results, *reading.given)
        if len(files) > 1 or any(option not in (None, []) for option in given) or (runs, seed, workers) != (1, 0, 1):
            raise InputError("a results file is shown alone, with -o or --json; to add runs to it, use --results")
        destination = OutputFiles(outputs, STUDY_FORMATS, files + references, "study table", force)
        _deliver(read_comparison(files[0], reference=reference, notify=notify), destination, kind, force, as_json)
        return
    if jobs is not None and scheduler is not None:
        raise InputError("give either --jobs or --scheduler; a cluster does as many runs at once as it has threads")
    check_outputs(outputs, STUDY_FORMATS, force=True)
    results = results or _usual_results(outputs)
    kept = [*references, results] if results else references
    if results and suffix(results) != _RESULTS_FORMAT:
        raise InputError(f"{results}: the name of a results file ends in {_RESULTS_FORMAT}")
    found = gather(files, Reader(lambda path: read_files(path, reading), note, own=kept + outputs))
    inputs = [file for _, file in found if file] + ([Path(reading.machines)] if reading.machines else [])
    destination = OutputFiles(outputs, STUDY_FORMATS, inputs + kept, "study table", force)
    try:
        comparison = run_study(
            labelled(found),
            solvers or DEFAULT_SOLVERS,
            runs,
            time_limit,
            iterations=iterations,
            seed=seed,
            reference=reference,
            workers=workers,
            # Even one run at a time gets a process of its own, so that it cannot take the study down with it.
            jobs=1 if jobs is None and scheduler is None else jobs,
            scheduler=scheduler,
            results=results,
            progress=True,
            notify=notify,
            force=force,
        )
    except StudyInterrupted as stop:
        note(f"interrupted with {stop} saved in {results}; the same command goes on" if results else "interrupted")
        raise Exit(EXIT_INTERRUPTED) from None
    if results:
        note(f"the runs are saved in {results}; delete it to run them anew")
    _deliver(comparison, destination, kind, force, as_json)


def _usual_results(outputs: list[Path]) -> Path | None:
    if outputs:
        return outputs[0].with_suffix(f".results{_RESULTS_FORMAT}")
    if os.access(_USUAL_RESULTS if _USUAL_RESULTS.exists() else ".", os.W_OK):
        return _USUAL_RESULTS
    note("the runs are not saved, since this folder cannot be written to; name a file with --results")
    return None


def _deliver(
    comparison: "Comparison", files: "OutputFiles", plot: "PlotKind | None", force: bool, as_json: bool
) -> None:
    try:
        with files.writing(lambda path: comparison.write(path, plot=plot, force=force)):
            if as_json:
                print_json(comparison.to_json())
            else:
                print(comparison)
    finally:
        # A disagreement outranks a file that could not be written.
        if not comparison.ok:
            complain(f"the cross-check failed on {counted(len(comparison.disagreements), 'instance')}")
            raise Exit(EXIT_INVALID)
