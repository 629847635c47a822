"""The figures of a study: for each run, for each solver on each instance, and for each solver over all of them."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import NamedTuple

from mold_ls.compare.design import Case
from mold_ls.compare.run import Ending, Outcome
from mold_ls.result import Result, relative_gap
from mold_ls.times import MICRO, Time, to_micro


@dataclass(frozen=True)
class Run:
    """One solver's run on one instance, both by label. `message` says why it did not end as "solved"."""

    instance: str
    solver: str
    seed: int
    case: Case = field(repr=False)
    outcome: Outcome = field(repr=False)

    @property
    def ending(self) -> Ending:
        return self.outcome.ending

    @property
    def message(self) -> str:
        return self.outcome.message

    @property
    def result(self) -> Result | None:
        """The whole result, a fallback's too. None where the run gave no plan."""
        return self.outcome.result(self.case.instance) if self.outcome.plan else None


class RunRow(NamedTuple):
    """The figures are None unless the plan is the solver's own."""

    instance: str
    solver: str
    seed: int
    ending: str
    makespan: Time | None
    lower_bound: Time | None
    gap: float | None
    proved: bool
    changeovers: int | None
    time_to_best: float | None
    runtime: float | None
    fallback_makespan: Time | None
    message: str


class Row(NamedTuple):
    """One solver on one instance. `bound` is the best of all runs on it, and None where the results disagree."""

    instance: str
    solver: str
    runs: int
    solved: int
    best: Time | None
    worst: Time | None
    average: float | None
    bound: Time | None
    unit: str | None
    best_gap: float | None
    gap: float | None
    proved: int
    changeovers: float | None
    time_to_best: float | None
    runtime: float | None
    fallback: int
    refused: int
    failed: int
    invalid: int
    disagreement: bool


class SolverRow(NamedTuple):
    """One solver over the `instances` on which it made plans of its own. On `wins` of them, no solver did better."""

    solver: str
    instances: int
    wins: int
    gap: float | None
    worst_gap: float | None
    proved: int
    solved: int
    runs: int
    time_to_best: float | None


def best_bound(runs: Iterable[Run]) -> Time | None:
    """A run that fell back has still proved its bound."""
    return max((run.outcome.lower_bound for run in runs if run.outcome.plan), default=None)


def run_row(run: Run, bound: Time | None) -> RunRow:
    outcome, own = run.outcome, run.ending == "solved"
    return RunRow(
        instance=run.instance,
        solver=run.solver,
        seed=run.seed,
        ending=run.ending,
        makespan=outcome.makespan if own else None,
        lower_bound=outcome.lower_bound if outcome.plan else None,
        gap=relative_gap(outcome.makespan, bound) if own and bound is not None else None,
        proved=outcome.proved and bound is not None,
        changeovers=outcome.changeovers if own else None,
        time_to_best=outcome.time_to_best if own else None,
        runtime=outcome.runtime if outcome.plan else None,
        fallback_makespan=outcome.makespan if run.ending == "fallback" else None,
        message=run.message,
    )


def row(case: Case, solver: str, runs: Sequence[RunRow], bound: Time | None, disagreement: bool) -> Row:
    own = [run for run in runs if run.ending == "solved"]
    makespans = [run.makespan for run in own if run.makespan is not None]
    gaps = [run.gap for run in own if run.gap is not None]
    endings = Counter(run.ending for run in runs)
    return Row(
        instance=case.label,
        solver=solver,
        runs=len(runs),
        solved=len(own),
        best=min(makespans, default=None),
        worst=max(makespans, default=None),
        average=sum(map(to_micro, makespans)) / (MICRO * len(own)) if own else None,
        bound=bound,
        unit=case.instance.unit,
        best_gap=min(gaps, default=None),
        gap=_mean(gaps),
        proved=sum(run.proved for run in own),
        changeovers=_mean(run.changeovers for run in own),
        time_to_best=_mean(run.time_to_best for run in own),
        runtime=_mean(run.runtime for run in own),
        fallback=endings["fallback"],
        refused=endings["refused"],
        failed=endings["failed"],
        invalid=endings["invalid"],
        disagreement=disagreement,
    )


def solver_rows(rows: Sequence[Row]) -> tuple[SolverRow, ...]:
    best: dict[str, Time] = {}
    by_solver: dict[str, list[Row]] = {}
    for each in rows:
        by_solver.setdefault(each.solver, []).append(each)
        if each.best is not None:
            best[each.instance] = min(each.best, best.get(each.instance, each.best))
    return tuple(
        SolverRow(
            solver=solver,
            instances=sum(each.solved > 0 for each in own),
            wins=sum(each.solved > 0 and each.best == best[each.instance] for each in own),
            gap=_mean(each.gap for each in own),
            worst_gap=max((each.gap for each in own if each.gap is not None), default=None),
            proved=sum(each.proved for each in own),
            solved=sum(each.solved for each in own),
            runs=sum(each.runs for each in own),
            time_to_best=_mean(each.time_to_best for each in own),
        )
        for solver, own in by_solver.items()
    )


def _mean(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return fmean(known) if known else None
