"""The recorded results, one file for each section, and the check that they all agree."""

import json
from collections.abc import Collection, Iterable, Iterator
from math import inf
from pathlib import Path

import pandas as pd

from benchmarks.measure import Record
from benchmarks.page import NOT_MEASURED
from mold_ls.files.disk import write_file

RESULTS = Path(__file__).parent / "results"
_COLUMNS = [
    *("suite", "name", "lower_bound", "best_known", "solver", "limit", "seed"),
    *("value", "bound", "wall", "iterations", "history", "error", "extra"),
]


def save(path: Path, conditions: Record, records: Iterable[Record]) -> None:
    """JSON Lines: the conditions, and then a line for each record."""
    write_file(path, "".join(f"{json.dumps(line)}\n" for line in ({"format": 1, **conditions}, *records)))


def load(sections: Collection[str], *folders: Path) -> tuple[dict[str, Record], list[Record]]:
    """The conditions of each of these sections, and their records. Each comes from the last folder that has it."""
    conditions, records = {}, []
    paths = {path.stem: path for folder in folders for path in folder.glob("*.jsonl") if path.stem in sections}
    for section, path in sorted(paths.items()):
        conditions[section], *lines = map(json.loads, path.read_text(encoding="utf-8").splitlines())
        records += lines
    return conditions, records


def runs_of(records: Iterable[Record]) -> pd.DataFrame:
    """The records of runs, with their excess and their gap. A run without a plan has an endless value."""
    runs = pd.DataFrame([record for record in records if "solver" in record], columns=_COLUMNS)
    runs = runs.astype(dict.fromkeys(("value", "bound", "lower_bound", "best_known"), float)).fillna({"value": inf})
    gap = (1 - runs.bound / runs.value).where(runs.value > 0, 0.0)
    return runs.assign(excess=runs.value / runs.best_known - 1, gap=gap)


def provenance(conditions: dict[str, Record], runs: pd.DataFrame) -> dict[str, str]:
    """The blocks that say where the sections were measured, how long they took and whether they agree."""
    if not conditions:
        return dict.fromkeys(("machine", "minutes", "checks"), NOT_MEASURED)
    named = dict.fromkeys(about["machine"] for about in conditions.values())
    # A section that runs no peer may lack the peers' versions, which come last.
    machines = " and on ".join(own for own in named if not any(other.startswith(f"{own}, ") for other in named))
    minutes = ", ".join(f"`{name}` {about['seconds'] / 60:.1f}" for name, about in conditions.items())
    quick = "**A quick run: its figures mean nothing.** " * any(about["quick"] for about in conditions.values())
    return {
        "machine": f"{quick}Measured on {machines}.",
        "minutes": f"Minutes that each section took: {minutes}.",
        "checks": "\n".join(f"- **{fault}**" for fault in faults(runs)) or f"All {len(runs):,} runs pass these checks.",
    }


def faults(runs: pd.DataFrame) -> Iterator[str]:
    """Crashes, and each bound that is above a plan of any section, the reference values included."""
    for run in runs.assign(best=runs.groupby(["suite", "name"]).value.transform("min")).itertuples():
        place = f"{run.solver} at {run.limit:g} s on {run.name} ({run.suite})"
        if run.error:
            yield f"{place} failed: {run.error}"
        if run.bound > run.best_known or run.bound > run.best:
            yield f"{place}: its bound {run.bound} exceeds a known plan"
        if run.value < run.lower_bound:
            yield f"{place}: its plan of {run.value} is below lower_bound {run.lower_bound}"


def report_faults(records: Iterable[Record]) -> int:
    """Print the faults, and return the exit code."""
    found = list(faults(runs_of(records)))
    print("\n".join(found) or "Every run passes the checks.")
    return 1 if found else 0
