"""What was measured, one file for each section, and the check that it all agrees."""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from mold_ls.io.files import write_text

FORMAT = 1


@dataclass(frozen=True)
class Run:
    """One solver on one instance. `makespan` is None where it had no plan of its own.

    `wall` is the whole call, timed from outside, less the process's one-time start-up. `history` holds (seconds,
    makespan), and `extra` what only one section measures.
    """

    suite: str
    name: str
    solver: str
    limit: float
    lower_bound: int | None = None
    best_known: int | None = None
    makespan: float | None = None
    bound: float = 0
    wall: float = 0
    iterations: int = 0
    history: list[tuple[float, float]] = field(default_factory=list)
    error: str = ""
    extra: dict[str, Any] = field(default_factory=dict)

    @property
    def proved(self) -> bool:
        return self.makespan == self.bound

    @property
    def reached(self) -> float:
        return float("inf") if self.makespan is None else self.makespan

    @property
    def excess(self) -> float:
        return self.reached / self.best_known - 1

    @property
    def gap(self) -> float:
        return 1 - self.bound / self.reached

    def excess_at(self, seconds: float) -> float:
        found = (makespan for time, makespan in self.history if time <= seconds)
        return min(found, default=float("inf")) / self.best_known - 1


@dataclass(frozen=True)
class Figure:
    """A measurement that is no solver's run."""

    kind: str
    name: str
    value: float


class NotMeasured(LookupError):
    """The section that measures this has not been run."""


def save(path: Path, about: dict[str, Any], records: Iterable[Run | Figure]) -> None:
    """JSON Lines: the conditions, and then a line for each record."""
    lines = [{"format": FORMAT, **about}, *map(asdict, records)]
    write_text(path, "".join(f"{json.dumps(line)}\n" for line in lines))


@dataclass
class Results:
    records: list[Run | Figure] = field(default_factory=list)
    sections: dict[str, dict[str, Any]] = field(default_factory=dict)

    @classmethod
    def load(cls, folder: Path) -> "Results":
        results = cls()
        for path in sorted(folder.glob("*.jsonl")):
            about, *lines = map(json.loads, path.read_text(encoding="utf-8").splitlines())
            if about["format"] != FORMAT:
                raise ValueError(f"{path} has format {about['format']}; delete it and measure again")
            results.sections[path.stem] = about
            results.records += [Figure(**line) if "kind" in line else Run(**line) for line in lines]
        return results

    @property
    def every_run(self) -> list[Run]:
        return [record for record in self.records if isinstance(record, Run)]

    def runs(self, suite: str, solver: str, limit: float) -> list[Run]:
        found = [run for run in self.every_run if (run.suite, run.solver, run.limit) == (suite, solver, limit)]
        if not found:
            raise NotMeasured(suite, solver, limit)
        return found

    def figures(self, kind: str) -> dict[str, float]:
        found = {r.name: r.value for r in self.records if isinstance(r, Figure) and r.kind == kind}
        if not found:
            raise NotMeasured(kind)
        return found

    def faults(self) -> Iterator[str]:
        """Crashes, and each bound that is above a plan, the reference values included."""
        by_case = defaultdict(list)
        for run in self.every_run:
            by_case[run.suite, run.name].append(run)
        for (suite, name), runs in by_case.items():
            best = min(runs, key=lambda run: run.reached)
            for run in runs:
                place = f"{run.solver} at {run.limit:g} s on {name} ({suite})"
                if run.error:
                    yield f"{place} failed: {run.error}"
                if run.best_known is not None and run.bound > run.best_known:
                    yield f"{place}: its bound {run.bound} exceeds best_known {run.best_known}"
                elif run.bound > best.reached:
                    yield f"{place}: its bound {run.bound} exceeds {best.solver}'s plan of {best.makespan}"
                if run.lower_bound is not None and run.reached < run.lower_bound:
                    yield f"{place}: its plan of {run.makespan} is below lower_bound {run.lower_bound}"
