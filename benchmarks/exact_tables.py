"""The tables of proofs and certificates, from the recorded results. A table that has none says so."""

import pandas as pd

from benchmarks import recorded
from benchmarks.measure import Record
from benchmarks.page import percent, seconds_text, table
from benchmarks.procedures import CERTIFY
from benchmarks.sections import WARM_START
from benchmarks.tables import FIGURES, figures

CHECKING_TIME = 30
"""The seconds within which a certificate must be checked, to count."""


def blocks(records: list[Record]) -> dict[str, str]:
    """The tables by their markers' names."""
    runs = recorded.runs_of(records)
    return {
        "certificates": certificates(runs[runs.solver == CERTIFY]),
        "proofs": _summary(runs[runs.solver == "auto"]),
        "cpsat": _summary(runs[runs.solver == "cpsat"]),
        "warm start": _warm_start(runs),
    }


def certificates(runs: pd.DataFrame) -> str:
    """The table of these runs of `certify`."""
    rows = []
    for suite, group in runs.groupby("suite", sort=False):
        checking, size = (group.extra.str.get(key).astype(float) for key in ("check", "bytes"))
        done = (group.value == group.bound) & (group.wall <= group.limit) & (checking <= CHECKING_TIME)
        times = map(seconds_text, (group.wall.median(), group.wall.max(), checking.max()))
        counts = f"{done.sum()} of {len(group)}"
        rows.append((suite, counts, percent(group.gap.mean()), *times, f"{size.max() / 1000:,.1f} kB"))
    return table(("Suite", "Certified", "Mean gap", "Median time", "Longest", "Longest check", "Largest file"), rows)


def _summary(runs: pd.DataFrame) -> str:
    groups = runs.groupby("suite", sort=False)
    rows = [(suite, f"{group.limit.max():g} s", *figures(group)) for suite, group in groups]
    return table(("Suite", "Limit", *FIGURES), rows)


def _warm_start(runs: pd.DataFrame) -> str:
    alone = runs[runs.solver == "dega"]
    pairs = runs[runs.solver == WARM_START].merge(alone, on=["suite", "name"], suffixes=("", "_alone"))
    rows = []
    for suite, group in pairs.groupby("suite", sort=False):
        change = group.value - group.value_alone
        counts = f"{(change < 0).sum()} : {(change > 0).sum()} : {(change == 0).sum()}"
        excesses = percent(group.excess.mean()), percent(group.excess_alone.mean())
        rows.append((suite, f"{group.limit.max():g} s", *excesses, counts))
    return table(("Suite", "Time in all", "Mean excess, warm", "Mean excess, alone", "Better : worse : equal"), rows)
