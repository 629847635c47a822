"""All that a study found: its runs, their cross-check, and the tables, whose columns `Comparison.to_frame` explains."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from statistics import fmean, median
from typing import Any

from mold_ls.model.result import relative_gap
from mold_ls.model.times import MICRO, Time, to_micro
from mold_ls.studies.design import Design, NamedInstance, RunKey
from mold_ls.studies.pairs import pair_rows
from mold_ls.studies.runs import Run, RunRecord
from mold_ls.verifier import Violation, cross_check

Row = dict[str, Any]

UNSOLVED = ("fallback", "refused", "failed", "invalid")


class StudyResults:
    """Each part is worked out when it is first needed, so that Ctrl-C does not wait for a cross-check.

    Attributes:
        design: What the study consists of.
        reference: The values that others have found, by the instance's label.
        runs: The finished runs, by instance, then solver, then seed.
        missing: How many runs are still to do.
    """

    def __init__(self, design: Design, records: Mapping[RunKey, RunRecord], reference: Mapping[str, Time]) -> None:
        self.design, self.reference = design, reference
        self._runs_on: dict[str, list[Run]] = {named.label: [] for named in design.instances}
        for named, configuration, seed in product(design.instances, design.configurations, design.seeds):
            if record := records.get(RunKey(named.key, configuration.key, seed)):
                run = Run(named.label, configuration.label, seed, record.ending, record.message, named.instance, record)
                self._runs_on[named.label].append(run)
        self.runs = tuple(run for runs in self._runs_on.values() for run in runs)
        self.missing = len(design) - len(self.runs)

    @cached_property
    def disagreements(self) -> dict[str, tuple[Violation, ...]]:
        """What the cross-check found, by the instance's label."""
        return {named.label: found for named in self.design.instances if (found := tuple(self._violations(named)))}

    @cached_property
    def bounds(self) -> dict[str, Time | None]:
        """The best bound on each instance. A run that fell back has still proved its own.

        Where results contradict each other, no bound can be trusted, and so no gap and no proof. A run whose plan was
        rejected left no claim behind, and casts no doubt on the others.
        """
        doubted = [label for label, faults in self.disagreements.items() if any(f.rule != "invalid" for f in faults)]
        claims = {on: [run.record.lower_bound for run in runs if run.record.plan] for on, runs in self._runs_on.items()}
        return {label: None if label in doubted else max(bounds, default=None) for label, bounds in claims.items()}

    @cached_property
    def refuted_references(self) -> list[str]:
        """The instances on which a bound shows that no plan has the reference value."""
        return [label for label, value in self.reference.items() if value < (self.bounds[label] or 0)]

    @cached_property
    def best_known(self) -> dict[str, Time | None]:
        """The least value on each instance: that of any run's plan, a fallback's too, or else the reference."""
        values = {label: [run.record.value for run in runs if run.record.plan] for label, runs in self._runs_on.items()}
        for label in self.reference.keys() - self.refuted_references:
            values[label].append(self.reference[label])
        return {label: min(known, default=None) for label, known in values.items()}

    @cached_property
    def pairs(self) -> list[Row]:
        """The rows by "pair". They are apart from the `tables`, since the tests' library is slow to load."""
        solvers = [configuration.label for configuration in self.design.configurations]
        return pair_rows({solver: [self._records(on, solver) for on in self._runs_on] for solver in solvers})

    @cached_property
    def tables(self) -> dict[str, list[Row]]:
        """The rows by "instance", by "solver" and by "run"."""
        rows, bounds, best = [], self.bounds, self.best_known
        for named, configuration in product(self.design.instances, self.design.configurations):
            on, solver = named.label, configuration.label
            row = instance_row(named, solver, self._records(on, solver), bounds[on], on in self.disagreements)
            deviations = {
                "deviation": _deviation(row["average"], best[on]),
                "best_deviation": _deviation(row["best"], best[on]),
            }
            rows.append(row | {"best_known": best[on], "reference": self.reference.get(on), **deviations})
        return {
            "instance": rows,
            "solver": [solver_row(configuration.label, rows) for configuration in self.design.configurations],
            "run": [
                run_row(r.instance, r.solver, r.seed, r.record, bounds[r.instance], best[r.instance]) for r in self.runs
            ],
        }

    def _records(self, instance: str, solver: str) -> list[RunRecord]:
        return [run.record for run in self._runs_on[instance] if run.solver == solver]

    def _violations(self, named: NamedInstance) -> Iterator[Violation]:
        runs = self._runs_on[named.label]
        for run in runs:
            if run.ending == "invalid":
                yield Violation("invalid", f"{run.solver} (seed {run.seed}): {run.message}")
        results = [replace(result, solver=run.solver, seed=run.seed) for run in runs if (result := run.result)]
        yield from cross_check(named.instance, results).violations


def deviation(value: Time, best_known: Time) -> float:
    """By how much the `value` exceeds the `best_known` one, as a share of that. Above a 0, it is infinite."""
    return (value - best_known) / best_known if best_known else math.inf if value else 0.0


def run_row(instance: str, solver: str, seed: int, run: RunRecord, bound: Time | None, best_known: Time | None) -> Row:
    """One run. `bound` is the best of all runs on the instance, or None if there is none to trust."""
    own = run.ending == "solved"
    return {
        "instance": instance,
        "solver": solver,
        "seed": seed,
        "ending": run.ending,
        "makespan": run.makespan if own else None,
        "lower_bound": run.lower_bound if run.plan else None,
        "gap": relative_gap(run.value, bound) if own and bound is not None else None,
        "proved": run.proved and bound is not None,
        "changeovers": run.changeovers if own else None,
        "time_to_best": run.time_to_best if own else None,
        "runtime": run.runtime if run.plan else None,
        "fallback_makespan": run.makespan if run.ending == "fallback" else None,
        "message": run.message,
        "value": run.value if own else None,
        "fallback_value": run.value if run.ending == "fallback" else None,
        "deviation": _deviation(run.value if own else None, best_known),
    }


def instance_row(
    named: NamedInstance, solver: str, runs: Sequence[RunRecord], bound: Time | None, disagreement: bool
) -> Row:
    """One solver's runs on one instance."""
    own = [run for run in runs if run.ending == "solved"]
    values = [run.value for run in own]
    gaps = [] if bound is None else [relative_gap(value, bound) for value in values]
    return {
        "instance": named.label,
        "solver": solver,
        "runs": len(runs),
        "solved": len(own),
        "best": min(values, default=None),
        "worst": max(values, default=None),
        "average": sum(map(to_micro, values)) / (MICRO * len(own)) if own else None,
        "bound": bound,
        "unit": None if named.instance.objective == "late_orders" else named.instance.unit,
        "best_gap": min(gaps, default=None),
        "gap": _mean(gaps),
        "proved": 0 if bound is None else sum(run.proved for run in own),
        **{name: _mean(getattr(run, name) for run in own) for name in ("changeovers", "time_to_best", "runtime")},
        **{ending: sum(run.ending == ending for run in runs) for ending in UNSOLVED},
        "disagreement": disagreement,
        "objective": named.instance.objective,
    }


def solver_row(solver: str, instance_rows: Sequence[Row]) -> Row:
    """One solver over all instances, from the rows of all solvers."""
    rows = [row for row in instance_rows if row["solver"] == solver]
    own = {row["instance"]: row["best"] for row in rows if row["solved"]}
    beaten = {row["instance"] for row in instance_rows if row["solved"] and row["best"] < own.get(row["instance"], 0)}
    # Where the best value is 0, only the solvers that reach it have a deviation, so it counts for none.
    deviations = [row["deviation"] for row in rows if row["solved"] and row["best_known"]]
    return {
        "solver": solver,
        "instances": len(own),
        "wins": len(own) - len(beaten),
        "gap": _mean(row["gap"] for row in rows),
        "worst_gap": max((row["gap"] for row in rows if row["gap"] is not None), default=None),
        **{name: sum(row[name] for row in rows) for name in ("proved", "solved", "runs")},
        "time_to_best": _mean(row["time_to_best"] for row in rows),
        "at_best_known": sum(row["best"] == row["best_known"] for row in rows if row["solved"]),
        "deviation": _mean(deviations),
        "median_deviation": median(deviations) if deviations else None,
    }


def _deviation(value: Time | None, best_known: Time | None) -> float | None:
    """JSON has no infinity."""
    found = math.inf if value is None or best_known is None else deviation(value, best_known)
    return found if found < math.inf else None


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None
