"""A study in words and rounded figures, as the terminal, Markdown and HTML all show it."""

from mold_ls.model.errors import counted, listed
from mold_ls.model.times import Time, exact_time
from mold_ls.report.text.formatting import gap_text
from mold_ls.studies.design import Configuration
from mold_ls.studies.results import UNSOLVED, Row, StudyResults

Cells = dict[str, str]
"""A row of a table, by header."""

NOTHING = "-"
_KEY = (
    "{values}: a run's {objective}. Deviation: by how much that exceeds the best value known, on average. "
    "Gap: the mean share of a value that lies above the best bound of any run. Changeovers and the time to the best "
    "plan are means. Only a solver's own plans count."
)
_PAIRS_KEY = (
    "A solver wins an instance by its average, or by having a plan in more of its runs. p is from Wilcoxon's two-sided "
    "signed-rank test on the relative differences, one for each instance. Holm's p allows for the number of pairs."
)
# All other columns hold figures, and are set flush right.
TEXT_COLUMNS = ("Instance", "Solver", "Against", "Instance, solver", "Objective", "Notes", "Back end", "Settings")

_MOST_LINES = 12


class StudyText:
    """The sentences and tables of a study. Users' text in them is not yet escaped.

    Attributes:
        title: The study's size, and whether it is unfinished.
        verdict: What the cross-check says.
        disagreements: A line for each fault that it found, as far as they are worth reading.
        remarks: What is odd about the best values known, and why runs gave no plan of their own.
        key: What the figures mean. `pairs_key` says so for the pairs.
        by_instance: The table of each solver on each instance.
        by_solver: The table of each solver over all instances.
        by_pair: The table of each two solvers. It is empty unless there are several instances.
        settings: The table of the solvers' limits and settings.
    """

    def __init__(self, results: StudyResults) -> None:
        design = results.design
        sizes = (len(design.instances), "instance"), (len(design.configurations), "solver"), (len(design.seeds), "run")
        self.title = " x ".join(counted(*size) for size in sizes)
        if results.missing:
            self.title += f". UNFINISHED: {results.missing:,} of {counted(len(design), 'run')} still to do"
        self.verdict = _verdict(results)
        self.disagreements = _disagreements(results)
        self.remarks = [*_remarks_on_best_known(results), *_remarks(results)]
        repeated = len(design.seeds) > 1
        values = "Best, worst and average" if repeated else "Value"
        self.key = _KEY.format(values=values, objective=" or ".join(design.objectives).replace("_", " "))
        self.by_instance = [
            _instance_cells(row, len(design.objectives) > 1, repeated) for row in results.tables["instance"]
        ]
        self.by_solver = [_solver_cells(row, len(design.instances)) for row in results.tables["solver"]]
        self.by_pair = [_pair_cells(row) for row in results.pairs] if len(design.instances) > 1 else []
        self.pairs_key = _PAIRS_KEY
        self.settings = [_configuration_cells(configuration) for configuration in design.configurations]


def _verdict(results: StudyResults) -> str:
    if results.disagreements:
        where = f"{counted(len(results.disagreements), 'instance')}: {listed(results.disagreements)}"
        return f"DISAGREEMENT on {where}. A plan or a bound is wrong."
    if plans := sum(bool(run.record.plan) for run in results.runs):
        return f"Cross-check passed: {counted(plans, 'plan')} verified, and no result contradicts another."
    return "No run gave a plan, so there was nothing to cross-check."


def _disagreements(results: StudyResults) -> list[str]:
    lines = []
    for label, violations in results.disagreements.items():
        most = max(1, _MOST_LINES // len(results.disagreements))
        lines += [f"{label}: {violation}" for violation in violations[:most]]
        if len(violations) > most:
            lines[-1] += f" (and {len(violations) - most:,} more)"
    return lines


def _remarks_on_best_known(results: StudyResults) -> list[str]:
    best, given = results.best_known, results.reference
    instances = {
        "the reference is below a bound, and is not used; check its unit and the rules": results.refuted_references,
        "a run has beaten the reference": [on for on, value in given.items() if (best[on] or 0) < value],
        "there is no reference value": [on for on in best if given and on not in given],
        "the best value known is 0, which the mean deviations leave out": [on for on in best if best[on] == 0],
    }
    return [f"On {listed(labels)}, {remark}." for remark, labels in instances.items() if labels]


def _remarks(results: StudyResults) -> list[str]:
    groups: dict[tuple[str, str, str], list[str]] = {}
    for run in sorted(results.runs, key=lambda run: run.ending != "failed"):
        if run.ending not in ("solved", "invalid"):
            ending = "fallback, not counted" if run.ending == "fallback" else run.ending
            groups.setdefault((run.solver, ending, run.message), []).append(run.instance)
    lines = [
        f"{solver}, {counted(len(instances), 'run')} on {listed(dict.fromkeys(instances), 3)}: {ending}: {message}"
        for (solver, ending, message), instances in groups.items()
    ]
    more = len(lines) - _MOST_LINES
    return lines if more <= 1 else [*lines[:_MOST_LINES], f"and {more:,} more; the JSON output lists every run"]


def _instance_cells(row: Row, mixed_objectives: bool, repeated: bool) -> Cells:
    notes = ["DISAGREEMENT"] * row["disagreement"] + [f"{row[ending]} {ending}" for ending in UNSOLVED if row[ending]]
    best, worst = _value(row["best"]), _value(row["worst"])
    places = 1 + max(len(value.partition(".")[2]) for value in (best, worst))
    average = best if best == worst else f"{row['average']:,.{places}f}"
    return {
        "Instance": row["instance"],
        "Solver": row["solver"],
        **({"Objective": row["objective"]} if mixed_objectives else {}),
        "Bound": _value(row["bound"], row["unit"]),
        "Best known": _value(row["best_known"], row["unit"]),
        **({"Best": best, "Worst": worst, "Average": average} if repeated else {"Value": best}),
        "Deviation": _deviation(row["deviation"]),
        "Gap": _percent(row["gap"]),
        "Proved": f"{row['proved']}/{row['runs']}",
        "Changeovers": _figure("{:,.1f}", row["changeovers"]).removesuffix(".0"),
        "To best": _figure("{:,.3f} s", row["time_to_best"]),
        "Notes": ", ".join(notes) if row["runs"] else "not run",
    }


def _solver_cells(row: Row, instances: int) -> Cells:
    return {
        "Solver": row["solver"],
        "Instances": f"{row['instances']}/{instances}",
        "At best known": str(row["at_best_known"]),
        "Mean deviation": _deviation(row["deviation"]),
        "Median": _deviation(row["median_deviation"]),
        "Mean gap": _percent(row["gap"]),
        "Proved": f"{row['proved']}/{row['runs']}",
        "To best": _figure("{:,.3f} s", row["time_to_best"]),
    }


def _pair_cells(row: Row) -> Cells:
    counts = {name.title(): str(row[name]) for name in ("wins", "ties", "losses")}
    p_values = {"p": f"{row['wilcoxon_p']:.2g}", "Holm's p": f"{row['holm_p']:.2g}"}
    return {"Solver": row["solver"], "Against": row["other"], **counts, **p_values}


def _configuration_cells(configuration: Configuration) -> Cells:
    return {
        "Solver": configuration.label,
        "Back end": configuration.solver,
        "Time limit": _figure("{:g} s", configuration.time_limit),
        "Iterations": _figure("{:,}", configuration.iterations),
        "Workers": str(configuration.workers),
        "Settings": ", ".join(f"{name}={value}" for name, value in configuration.settings.items()),
    }


def _value(value: Time | None, unit: str | None = None) -> str:
    return NOTHING if value is None else exact_time(value, unit)


def _deviation(share: float | None) -> str:
    """Only a deviation of exactly 0 looks like one."""
    return "0%" if share == 0 else "<0.01%" if share is not None and share < 1e-4 else _figure("{:,.2%}", share)


def _figure(pattern: str, number: float | None) -> str:
    return NOTHING if number is None else pattern.format(number)


def _percent(gap: float | None) -> str:
    return NOTHING if gap is None else gap_text(gap, 3)
