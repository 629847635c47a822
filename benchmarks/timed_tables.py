"""The tables under the timed rules, from the recorded results. A table that has none says so."""

import math
from collections.abc import Sequence
from statistics import median

import pandas as pd

from benchmarks import recorded
from benchmarks.bound_parts import PATHS, SWITCHES
from benchmarks.evaluator import FORMS
from benchmarks.exact_tables import certificates
from benchmarks.measure import Record
from benchmarks.page import percent, seconds_text, table
from benchmarks.procedures import BOUND_PARTS, CERTIFY
from benchmarks.sections import ALONE, AT_ONCE, EVERY_OPERATOR, WHOLE, WITHOUT
from benchmarks.suites import BOOKS, QUARTER, TIERS, TIMED_PUBLIC, TWENTY_THOUSAND
from mold_ls.studies.pairs import sign_test

_SOLVERS = ("dega", "cpsat", "PyJobShop", "manual")
DAY = 86_400


def blocks(records: list[Record]) -> dict[str, str]:
    """The tables by their markers' names."""
    runs = recorded.runs_of(records)
    return {
        "public": _summary(runs, TIMED_PUBLIC),
        "gaps": _gaps(runs),
        "timed certificates": certificates(runs[runs.solver == CERTIFY]),
        "bound parts": _bound_parts(runs[runs.solver == BOUND_PARTS]),
        "at once": _at_once(runs),
        "books": _summary(runs, BOOKS.values()),
        "quarter": _quarter(runs),
        "timed scale": _scale(runs),
        "growth": _growth([record for record in records if record.get("kind") == "growth"]),
        "evolution": _evolution(runs),
        "operators": _operators(runs),
        "evaluator": _evaluator([record for record in records if record.get("kind") == "evaluator"]),
        "board": _board([record for record in records if record.get("kind") == "board"]),
        "compiling": _compiling([record for record in records if record.get("kind") == "compiling"]),
    }


def _limit(run) -> str:
    return "" if run.solver == "manual" else f"{run.limit:g} s"


def excess(runs: pd.DataFrame) -> str:
    known = runs.best_known.sum()
    return percent(runs.value.sum() / known - 1) if known else ""


def _summary(runs: pd.DataFrame, suites: Sequence[str]) -> str:
    """A row for each suite, solver and limit."""
    rows = []
    for suite, solver in ((suite, solver) for suite in suites for solver in _SOLVERS):
        for _, group in runs[(runs.suite == suite) & (runs.solver == solver)].groupby("limit"):
            planned = group[group.value < math.inf]
            missing = f" (no plan on {len(group) - len(planned)})" if len(planned) < len(group) else ""
            matched, proved = (group.value <= group.best_known).sum(), (group.value == group.bound).sum()
            counts = (f"{count} of {len(group)}" for count in (matched, proved))
            gap, longest = percent(planned.gap.mean()), seconds_text(group.wall.max())
            rows.append((suite, solver, _limit(group.iloc[0]), excess(planned) + missing, *counts, gap, longest))
    return table(("Suite", "Solver", "Limit", "Excess", "At best known", "Proved", "Mean gap", "Longest"), rows)


def _gaps(runs: pd.DataFrame) -> str:
    rows = []
    runs = runs[(runs.solver == "auto") & (runs.suite != QUARTER)]
    for (suite, limit), group in runs.groupby(["suite", "limit"], sort=False):
        gaps, proved = map(percent, (group.gap.mean(), group.gap.max())), (group.value == group.bound).sum()
        rows.append((suite, f"{limit:g} s", excess(group), f"{proved} of {len(group)}", *gaps))
    return table(("Suite", "Limit", "Excess", "Proved", "Mean gap", "Widest gap"), rows)


def _bound_parts(runs: pd.DataFrame) -> str:
    rows, parts = [], (PATHS, *SWITCHES)
    for suite, group in runs.groupby("suite", sort=False):
        bounds = (group.bound, *(group.extra.str.get(part).astype(float) for part in parts))
        rows.append((suite, len(group), *(percent((1 - bound / group.value).mean()) for bound in bounds)))
    return table(("Suite", "Instances", "All", *parts), rows)


def _at_once(runs: pd.DataFrame) -> str:
    ours = runs[(runs.solver == "dega") & (runs.limit == AT_ONCE)]
    pairs = runs[runs.solver == "PyJobShop"].merge(ours, on=["suite", "name"], suffixes=("", "_ours"))
    rows = []
    for suite, group in pairs.groupby("suite", sort=False):
        short = group[(group.value != group.lower_bound) & (group.value != group.bound)]
        rows.append((suite, len(group), len(short), (short.value_ours <= short.value).sum()))
    header = (
        "Suite",
        "Instances",
        "PyJobShop is not at a proved optimum",
        f"Of those, `dega` at {AT_ONCE} s is as good",
    )
    return table(header, rows)


def _quarter(runs: pd.DataFrame) -> str:
    rows = [
        (r.solver, _limit(r), f"{r.value:,.0f} s", f"{r.value / DAY:.1f}", f"{r.bound / DAY:.1f}", percent(r.gap))
        for r in runs[(runs.suite == QUARTER) & (runs.solver != BOUND_PARTS)].itertuples()
    ]
    return table(("Solver", "Limit", "Tardiness", "In days", "Bound in days", "Gap"), rows)


def _scale(runs: pd.DataFrame) -> str:
    rows = []
    for suite, size in ((BOOKS["huge"], "2,000 on 100"), (TWENTY_THOUSAND, "20,000 on 1,000")):
        rule = runs.value[(runs.suite == suite) & (runs.solver == "manual")].sum()
        for run in runs[(runs.suite == suite) & (runs.solver == "dega")].itertuples():
            first = seconds_text(run.history[0][0]) if run.history else ""
            memory = f"{run.extra['megabytes']:,.0f} MB"
            rows.append((size, _limit(run), percent(run.value / rule), first, seconds_text(run.wall), memory))
    header = ("Orders on machines", "Limit", "Share of the rule's tardiness", "First plan", "Time", "Peak memory")
    return table(header, rows)


def _growth(records: list[Record]) -> str:
    sizes = sorted({record["orders"] for record in records})
    seconds = {(record["name"], record["orders"]): record["value"] for record in records}
    rows = []
    for step in dict.fromkeys(record["name"] for record in records):
        small, large = (seconds[step, orders] for orders in sizes)
        rows.append((step, seconds_text(small), seconds_text(large), f"{large / small:.1f}"))
    return table(("Step", *(f"{orders:,} orders" for orders in sizes), "Ratio"), rows)


def _paired(runs: pd.DataFrame, solver: str, other: str) -> pd.DataFrame:
    """The runs of one solver, each beside the other's on the same instance, seed and limit."""
    keys = ["suite", "name", "seed", "limit", "best_known"]
    return runs[runs.solver == solver].merge(runs[runs.solver == other], on=keys, suffixes=("", "_other"))


def _operators(runs: pd.DataFrame) -> str:
    rows = []
    for (suite, limit), group in runs[runs.solver.isin((EVERY_OPERATOR, *WITHOUT))].groupby(["suite", "limit"]):
        sides = (_paired(group, EVERY_OPERATOR, label) for label in WITHOUT)
        counts = (f"{(s.value < s.value_other).sum()} : {(s.value > s.value_other).sum()}" for s in sides)
        rows.append((suite, f"{limit:g} s", (group.solver == EVERY_OPERATOR).sum(), *counts))
    return table(("Suite", "Limit", "Runs", *(label.replace("_", " ") for label in WITHOUT)), rows)


def _evolution(runs: pd.DataFrame) -> str:
    pairs = _paired(runs, WHOLE, ALONE)
    timed = pairs[~pairs.suite.isin(TIERS)]
    groups = [(suite, group) for (suite, _), group in timed.groupby(["suite", "limit"], sort=False)]
    groups += [("**All under the timed rules**", timed)]
    groups += [(f"the paper's rules, {tier}", pairs[pairs.suite == tier]) for tier in TIERS]
    rows = []
    for suite, group in ((suite, group) for suite, group in groups if not group.empty):
        better, worse = int((group.value < group.value_other).sum()), int((group.value > group.value_other).sum())
        counts = f"{better} : {worse} : {len(group) - better - worse}"
        # Values of different suites have different units, and cannot be summed.
        sides = (group, group.assign(value=group.value_other))
        excesses = [excess(side) if group.suite.nunique() == 1 else "" for side in sides]
        limits = " to ".join(f"{limit:g} s" for limit in sorted({group.limit.min(), group.limit.max()}))
        rows.append((suite, limits, counts, f"{sign_test(better, worse):.2g}", *excesses))
    return table(("Suite", "Limit", "Better : worse : equal", "p", "Excess, whole", "Excess, alone"), rows)


def _evaluator(records: list[Record]) -> str:
    rows = [(record["name"], *(f"{record['rates'][form]:,.0f}" for form in FORMS)) for record in records]
    return table(("Book", *FORMS), rows)


def _board(records: list[Record]) -> str:
    rows = [
        (own["name"], *map(seconds_text, (median(own["drops"]), max(own["drops"]), own["command"], own["page"])))
        for own in records
    ]
    return table(("Plan", "A drop, median", "Slowest", "The command starts", "The page opens"), rows)


def _compiling(records: list[Record]) -> str:
    rows = [(record["name"], seconds_text(record["cold"]), seconds_text(record["warm"])) for record in records]
    return table(("Shop", "Empty cache", "Compiled"), rows)
