"""`Comparison`: what a study hands back."""

from typing import TYPE_CHECKING, Literal

from mold_ls import fields
from mold_ls.compare.figures import Row, Run, RunRow, SolverRow
from mold_ls.compare.findings import Findings
from mold_ls.compare.results_file import ResultsFile
from mold_ls.compare.text import csv_text, json_text, markdown_text, terminal_text
from mold_ls.errors import InputError
from mold_ls.io.files import FilePath, check_outputs, replacing, suffix, write_text
from mold_ls.report.write import PICTURE_FORMATS
from mold_ls.verify import Violation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from pandas import DataFrame

STUDY_FORMATS = (".csv", ".md", ".html", ".json", *PICTURE_FORMATS)


class Comparison:
    """The runs of a study, cross-checked. Printing it gives the table."""

    def __init__(self, findings: Findings) -> None:
        self._findings = findings

    @property
    def ok(self) -> bool:
        """Whether every plan is valid and no result contradicts another. A run that crashed does not change it."""
        return not self._findings.disagreements

    @property
    def disagreements(self) -> dict[str, tuple[Violation, ...]]:
        """What the cross-check found, by the instance's label."""
        return dict(self._findings.disagreements)

    @property
    def runs(self) -> tuple[Run, ...]:
        """Each finished run, with its `instance` and `solver` by label, `seed`, `ending`, `message` and `result`."""
        return tuple(run for runs in self._findings.runs.values() for run in runs)

    @property
    def missing(self) -> int:
        """How many runs an interrupted study has left to do."""
        return len(self._findings.design) - self._findings.done

    def to_frame(self, by: Literal["instance", "solver", "run"] = "instance") -> "DataFrame":
        """A row for each solver on each instance, for each solver over all instances, or for each run."""
        from pandas import DataFrame

        found = self._findings
        tables = {
            "instance": (Row, found.rows),
            "solver": (SolverRow, found.solver_rows),
            "run": (RunRow, found.run_rows),
        }
        if by not in tables:
            raise InputError(f"by must be 'instance', 'solver' or 'run', not {fields.shown(by)}")
        kind, rows = tables[by]
        frame = DataFrame(list(rows), columns=list(kind.__annotations__))
        # pandas would take a column that has no figure at all for one of objects.
        return frame.astype({name: float for name in frame if name != "unit" and frame[name].isna().all()})

    def to_markdown(self) -> str:
        return markdown_text(self._findings)

    def to_html(self) -> str:
        """A whole page, with the plot in it."""
        from mold_ls.compare.page import page_html

        return page_html(self._findings, whole=True)

    def to_json(self) -> str:
        """The three tables of `to_frame`, the solvers' settings and any disagreements."""
        return json_text(self._findings)

    def plot(self, ax: "Axes | None" = None) -> "Axes":
        """Draw each solver's mean gap (y, in percent) against time (x, in seconds), by default in a new figure."""
        from mold_ls.compare.plot import plot_gaps

        return plot_gaps(self._findings, ax)

    def write(self, path: FilePath) -> None:
        """Write the table (.csv, .md, .json), a page (.html) or the plot (.png, .svg, .pdf), whole or not at all."""
        check_outputs([path], STUDY_FORMATS)
        kind = suffix(path)
        if kind in PICTURE_FORMATS:
            from mold_ls.compare.plot import picture

            with replacing(path) as draft:
                draft.write_bytes(picture(self._findings, kind[1:]))
        else:
            writers = {".md": self.to_markdown, ".html": self.to_html, ".json": self.to_json}
            write_text(path, csv_text(self._findings) if kind == ".csv" else writers[kind]())

    def __repr__(self) -> str:
        return terminal_text(self._findings)

    def _repr_html_(self) -> str:
        from mold_ls.compare.page import page_html

        return page_html(self._findings, whole=False)


def read_comparison(path: FilePath) -> Comparison:
    """The study that last ran with this results file, as far as it got. Its plans are verified again."""
    file = ResultsFile(path)
    file.read()
    if file.design is None:
        raise InputError(f"{path}: no study has begun in this file")
    return Comparison(Findings(file.design, file.outcomes))
