"""Two solvers against each other. An instance is one observation, since the runs on it are not independent."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from typing import Any

import numpy as np

from mold_ls.model.times import to_micro
from mold_ls.studies.runs import RunRecord

COLUMNS = ("solver", "other", "wins", "ties", "losses", "sign_p", "wilcoxon_p", "holm_p")
_MOST_ENUMERATED = 13


def pair_rows(runs: Mapping[str, Sequence[Sequence[RunRecord]]]) -> list[dict[str, Any]]:
    """A row for each two solvers, from each solver's `runs` on each instance."""
    rows: list[Any] = []
    for solver, other in combinations(runs, 2):
        leads = [_lead(own, theirs) for own, theirs in zip(runs[solver], runs[other], strict=True) if own and theirs]
        wins, losses = sum(lead > 0 for lead in leads), sum(lead < 0 for lead in leads)
        rows.append((solver, other, wins, leads.count(0), losses, sign_test(wins, losses), wilcoxon_test(leads)))
    adjusted = holm([row[-1] for row in rows])
    return [dict(zip(COLUMNS, (*row, p), strict=True)) for row, p in zip(rows, adjusted, strict=True)]


def sign_test(wins: int, losses: int) -> float:
    """The chance of a split into `wins` and `losses` that is at least this uneven, if both sides were equally good."""
    if wins + losses < 2:
        return 1.0
    from scipy.stats import binomtest

    return float(binomtest(wins, wins + losses).pvalue)


def wilcoxon_test(differences: Sequence[float]) -> float:
    """The two-sided p of the signed-rank test on those `differences` that are not 0."""
    if len(unequal := [difference for difference in differences if difference]) < 2:
        return 1.0
    from scipy.stats import permutation_test, rankdata, wilcoxon

    if len(unequal) > _MOST_ENUMERATED:
        return float(wilcoxon(unequal).pvalue)
    # Where ranks tie, `wilcoxon` does the same, but takes seconds for it.
    ranks = np.sign(unequal) * rankdata(np.abs(unequal))
    return float(permutation_test([ranks], np.sum, permutation_type="samples", n_resamples=np.inf).pvalue)


def holm(p_values: Sequence[float]) -> list[float]:
    """The `p_values` as Holm's method adjusts them for there being several tests."""
    adjusted, highest = [1.0] * len(p_values), 0.0
    for rank, at in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[at] = highest = min(1.0, max(highest, (len(p_values) - rank) * p_values[at]))
    return adjusted


def _lead(own: Sequence[RunRecord], theirs: Sequence[RunRecord]) -> float:
    """By how much the `own` runs are better, from -1 to 1, so that no instance counts for more by its scale.

    It is the difference of the mean values as a share of the larger. Having a plan in more of the runs outranks that.
    """
    ours, others = ([to_micro(run.value) for run in runs if run.ending == "solved"] for runs in (own, theirs))
    if more_plans := len(ours) * len(theirs) - len(others) * len(own):
        return 1.0 if more_plans > 0 else -1.0
    first, second = sum(ours) * len(others), sum(others) * len(ours)
    return float(Fraction(second - first, max(first, second) or 1))
