"""`Comparison`: what a study hands back."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any, Literal, get_args

from mold_ls.files.disk import FilePath, check_outputs, json_with_checksum, suffix, write_errors, write_file
from mold_ls.model import fields
from mold_ls.model.diagnostic import Notify
from mold_ls.model.errors import InputError
from mold_ls.model.times import Time
from mold_ls.report.write import PICTURE_FORMATS
from mold_ls.studies.design import Design, RunKey
from mold_ls.studies.formatting import StudyText
from mold_ls.studies.outputs import csv_text, html_text, json_text, markdown_text, terminal_text
from mold_ls.studies.pairs import COLUMNS as PAIR_COLUMNS
from mold_ls.studies.reference import Reference, read_reference
from mold_ls.studies.results import StudyResults, run_row
from mold_ls.studies.results_file import ResultsFile
from mold_ls.studies.runs import Run, RunRecord
from mold_ls.verifier import Violation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

STUDY_FORMATS = (".csv", ".md", ".html", ".json", *PICTURE_FORMATS)
PlotKind = Literal["deviation", "profile", "gap"]
PLOT_KINDS: tuple[PlotKind, ...] = get_args(PlotKind)


class Comparison:
    """The runs of a study, cross-checked. `compare` and `read_comparison` make one, and printing it gives the table.

    Args:
        design: What the study consists of; for the package's own use.
        records: Its finished runs; for the package's own use.
        reference: The reference values by the instance's label; for the package's own use.
    """

    def __init__(self, design: Design, records: Mapping[RunKey, RunRecord], reference: Mapping[str, Time]) -> None:
        self._results = StudyResults(design, records, reference)

    @property
    def ok(self) -> bool:
        """Whether every plan is valid and no result contradicts another. A run that crashed does not change it."""
        return not self._results.disagreements

    @property
    def disagreements(self) -> dict[str, tuple[Violation, ...]]:
        """By the instance's label: each invalid plan, pair of different "optimal" values, and plan below a bound."""
        return dict(self._results.disagreements)

    @property
    def runs(self) -> tuple[Run, ...]:
        """Each finished run, with its `instance` and `solver` by label, `seed`, `ending`, `message` and `result`."""
        return self._results.runs

    @property
    def missing(self) -> int:
        """How many runs an interrupted study has left to do."""
        return self._results.missing

    def to_frame(self, by: Literal["instance", "solver", "pair", "run"] = "instance") -> "DataFrame":
        """One of the study's four tables. Only a solver's own plans count in them, and never a fallback's.

        By "instance", there is a row for each `solver` on each `instance`:

        - `runs`, `solved`: Finished runs, and those with a plan of the solver's own.
        - `objective`: What the instance minimises. A plan's value is that figure.
        - `best`, `worst`, `average`: The values of those plans, which are the paper's BF, WF and AF.
        - `best_known`, `reference`: The least value of any run's plan and the reference, and the reference alone. A
          reference below the `bound` does not count as known.
        - `deviation`, `best_deviation`: (value - best_known) / best_known, for the average and for the best run.
          Where the best value known is 0, a value of 0 has a deviation of 0, and any other has none.
        - `bound`, `unit`: The highest lower bound of any run on the instance, and its unit. A count has none.
        - `gap`, `best_gap`: (value - bound) / value, as the mean over the runs and for the best run. A value of 0
          has a gap of 0.
        - `proved`: Runs that proved their own plan optimal.
        - `changeovers`: The mean over the runs.
        - `time_to_best`, `runtime`: Mean seconds until a run first had its final value, and until it ended. Imports
          and compiling come before the clock starts.
        - `fallback`, `refused`, `failed`, `invalid`: Runs with that ending; see `Run`.
        - `disagreement`: Whether the cross-check failed on the instance. Where results contradict each other, it has
          no bound, gap or proof.

        By "solver", there is a row for each `solver`:

        - `instances`: Those on which it made plans of its own. Compare this before the means.
        - `wins`, `at_best_known`: Those on which no solver had a better `best`, and on which that is the best known.
        - `deviation`, `median_deviation`: The mean and the median over those whose best value known is above 0.
        - `gap`, `worst_gap`, `time_to_best`: The mean and the worst `gap` over its instances, and the mean time.
        - `proved`, `solved`, `runs`: The sums over all instances.

        By "pair", there is a row for each `solver` and each `other` one that comes after it:

        - `wins`, `ties`, `losses`: The instances on which the solver did better, as well, and worse. The one that has a
          plan of its own in more of its runs does better, or else the one with the lower `average`.
        - `sign_p`: From the two-sided sign test on the wins and losses.
        - `wilcoxon_p`: From Wilcoxon's two-sided signed-rank test, without the ties. Each instance gives the difference
          of the averages as a share of the larger one, or the whole 1 where a missing plan decides.
        - `holm_p`: `wilcoxon_p` after Holm's correction for the number of pairs.

        By "run", there is a row for each `instance`, `solver` and `seed`:

        - `ending`, `message`: How the run ended, and why; see `Run`.
        - `value`, `makespan`, `deviation`, `gap`, `proved`, `changeovers`, `time_to_best`: Those of a plan of the
          solver's own.
        - `lower_bound`, `runtime`: The run's own bound and its seconds, also after a fallback.
        - `fallback_value`, `fallback_makespan`: Those of the constructed plan that a fallback handed back.

        Args:
            by: Which table.

        Returns:
            The table, with NaN where a figure is missing.
        """
        from pandas import DataFrame

        if by == "pair":
            return DataFrame(self._results.pairs, columns=list(PAIR_COLUMNS))
        if by not in self._results.tables:
            raise InputError(f"by must be 'instance', 'solver', 'pair' or 'run', not {fields.shown(by)}")
        # Before the first run has ended, the table of runs has only its columns.
        columns = list(run_row("", "", 0, RunRecord("failed"), None, None)) if by == "run" else None
        frame = DataFrame(self._results.tables[by], columns=columns)
        # pandas would take a column that has no figure at all for one of objects.
        return frame.astype({name: float for name in frame if name != "unit" and frame[name].isna().all()})

    def to_markdown(self) -> str:
        """The tables by instance, by solver and by pair, and the solvers' settings."""
        return markdown_text(StudyText(self._results))

    def to_html(self) -> str:
        """The same as `to_markdown` with the plots, as one page that works offline."""
        return html_text(StudyText(self._results), self._picture(".svg", None))

    def to_json(self) -> str:
        """The four tables of `to_frame`, the solvers' settings and any disagreements."""
        return json_with_checksum(json_text(self._results), "study table")

    def plot(self, ax: "Axes | None" = None, *, kind: PlotKind = "gap") -> "Axes":
        """Draw a curve for each solver.

        Args:
            ax: The matplotlib axes to draw in. By default, those of a new figure.
            kind: "gap" or "deviation" for the mean of that (y, in percent) against time (x, in seconds). A curve starts
                when all of the solver's runs have a plan, and ends with the longest. Every instance weighs the same.
                "profile" for the performance profile: the share of the solver's runs (y, in percent) whose deviation
                is at most x percent. Where the best value known is 0, any other counts only at the right edge, and a
                run without a plan of its own never does.

        Returns:
            The axes.
        """
        from mold_ls.studies.plot import draw

        return draw(self._results, checked_plot(kind), ax)

    def write(self, path: FilePath, *, plot: PlotKind | None = None, force: bool = False) -> None:
        """Write the study to a file, whole or not at all.

        Args:
            path: Its extension names the format. `.md`, `.html` and `.json` are those of the methods above, and
                `.png`, `.svg` and `.pdf` hold the plots. `.csv` is the table by instance, unrounded; a name that a
                spreadsheet would take for a formula gets an apostrophe in front.
            plot: The one `kind` of plot that a picture is to hold. By default, it has all three.
            force: Replace a CSV or JSON file even if it is not an unedited study table that mold-ls wrote.

        Raises:
            InputError: The format is unknown, or the file cannot be written.
        """
        check_outputs([path], STUDY_FORMATS, kind="study table", force=force)
        texts: dict[str, Callable[[], str]] = {
            ".md": self.to_markdown,
            ".html": self.to_html,
            ".json": lambda: json_text(self._results),
            ".csv": lambda: csv_text(self._results),
        }
        with write_errors(path):
            content = texts[suffix(path)]() if suffix(path) in texts else self._picture(suffix(path), plot)
        write_file(path, content, "study table", force)

    def _picture(self, extension: str, plot: PlotKind | None) -> bytes:
        from mold_ls.studies.plot import picture

        return picture(self._results, PLOT_KINDS if plot is None else [checked_plot(plot)], extension[1:])

    def __repr__(self) -> str:
        return terminal_text(StudyText(self._results))

    def _repr_html_(self) -> str:
        return html_text(StudyText(self._results))


def checked_plot(kind: Any) -> PlotKind:
    """The `kind` of a plot, if there is such a one."""
    if kind not in PLOT_KINDS:
        raise InputError(f"a plot must be 'deviation', 'profile' or 'gap', not {fields.shown(kind)}")
    return PLOT_KINDS[PLOT_KINDS.index(kind)]


def read_comparison(path: FilePath, *, reference: Reference = None, notify: Notify | None = None) -> Comparison:
    """Read the study that last ran with a results file, as far as it got. Its plans are verified again.

    Args:
        path: The file that `compare` was given as `results`.
        reference: As for `compare`. The results file does not keep it.
        notify: Called with each `Diagnostic` on how the reference was read.

    Returns:
        The study's finished runs.

    Raises:
        InputError: It is no results file, a line in it is damaged, no study has begun in it, or the reference
            cannot be used.
    """
    file = ResultsFile(path)
    file.read()
    if file.design is None:
        raise InputError(f"{path}: no study has begun in this file")
    return Comparison(file.design, file.records, read_reference(reference, file.design.instances, notify))
