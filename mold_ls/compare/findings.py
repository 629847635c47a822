"""All that a study found: its runs, their cross-check, and the rows that every output is made from."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

from mold_ls.compare.design import Case, Design, RunKey
from mold_ls.compare.figures import Row, Run, RunRow, SolverRow, best_bound, row, run_row, solver_rows
from mold_ls.compare.run import Outcome
from mold_ls.times import Time
from mold_ls.verify import Violation, cross_check


class Findings:
    """Each part is worked out when it is first needed, so that Ctrl-C does not wait for a cross-check."""

    def __init__(self, design: Design, outcomes: Mapping[RunKey, Outcome]) -> None:
        self.design = design
        self.runs = {
            case.label: [
                Run(case.label, setup.label, seed, case, outcomes[key])
                for setup in design.setups
                for seed in design.seeds
                if (key := RunKey(case.key, setup.key, seed)) in outcomes
            ]
            for case in design.cases
        }
        self.done = sum(map(len, self.runs.values()))

    @cached_property
    def disagreements(self) -> dict[str, tuple[Violation, ...]]:
        found = {case.label: tuple(self._violations(case)) for case in self.design.cases}
        return {label: violations for label, violations in found.items() if violations}

    @cached_property
    def bounds(self) -> dict[str, Time | None]:
        """Where results contradict each other, no bound can be trusted, and so no gap and no proof.

        A run whose plan was rejected left no claim behind, and casts no doubt on the others.
        """
        doubted = {label for label, faults in self.disagreements.items() if any(f.rule != "invalid" for f in faults)}
        return {label: None if label in doubted else best_bound(runs) for label, runs in self.runs.items()}

    @cached_property
    def run_rows(self) -> tuple[RunRow, ...]:
        return tuple(run_row(run, self.bounds[label]) for label, runs in self.runs.items() for run in runs)

    @cached_property
    def rows(self) -> tuple[Row, ...]:
        runs: dict[tuple[str, str], list[RunRow]] = {}
        for run in self.run_rows:
            runs.setdefault((run.instance, run.solver), []).append(run)
        return tuple(
            row(
                case,
                setup.label,
                runs.get((case.label, setup.label), []),
                self.bounds[case.label],
                case.label in self.disagreements,
            )
            for case in self.design.cases
            for setup in self.design.setups
        )

    @cached_property
    def solver_rows(self) -> tuple[SolverRow, ...]:
        return solver_rows(self.rows)

    def _violations(self, case: Case) -> Iterator[Violation]:
        runs = self.runs[case.label]
        for run in runs:
            if run.ending == "invalid":
                yield Violation("invalid", f"{run.solver} (seed {run.seed}): {run.message}")
        results = [replace(result, solver=run.solver, seed=run.seed) for run in runs if (result := run.result)]
        yield from cross_check(case.instance, results).violations
