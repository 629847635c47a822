"""What the tries gave, and how that is shown."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Literal, overload

from mold_ls.files.printable import printable
from mold_ls.model.dates import date_at, date_text
from mold_ls.model.errors import counted, listed
from mold_ls.model.result import Result
from mold_ls.model.times import Time, short_time
from mold_ls.report.text.formatting import WIDTH, aligned, minus, short_moment, value_text
from mold_ls.report.text.orders import has_due_dates, is_weighted, on_time, orders_of

if TYPE_CHECKING:
    from pandas import DataFrame

Verdict = Literal["helps", "likely", "unclear", "none found", "cannot help"]

_WORDS = {
    "helps": "helps (proved)",
    "likely": "likely helps",
    "unclear": "may be search luck",
    "none found": "no saving found",
    "cannot help": "cannot help (proved)",
}
_MOST_WITHOUT_SAVING = 5
_COLUMNS = ("change", "saving", "verdict", "value", "lower_bound", "makespan", "ends", "orders_late")


@dataclass(frozen=True)
class Trial:
    """One change to the shop, and what it gave.

    Attributes:
        change: The change in words, such as "One more crew".
        saving: The unchanged shop's value less this one's, a time or a count of orders. It is negative for a loss.
        verdict: "helps" if the unchanged shop is proved unable to do as well, and "cannot help" if the changed one is
            proved unable to do better. Otherwise "likely", "unclear" for a saving within the noise, or "none found".
        result: The verified plan for the changed shop, which is its `instance`.
    """

    change: str
    saving: Time
    verdict: Verdict
    result: Result = field(repr=False)


@dataclass(frozen=True, repr=False)
class Ranking(Sequence[Trial]):
    """A sequence of trials, from the largest saving down. It prints as a table.

    Attributes:
        rows: The trials.
        plan: The result that they started from.
        baseline: The best plan for the unchanged shop after the extra search. Savings are counted from it.
        noise: How far the searches of the unchanged shop ended apart.
        untried: The reason for each change that was not tried, by what it concerns.
    """

    rows: tuple[Trial, ...]
    plan: Result
    baseline: Result
    noise: Time
    untried: Mapping[str, str]

    @overload
    def __getitem__(self, index: int) -> Trial: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Trial]: ...
    def __getitem__(self, index: int | slice) -> Trial | Sequence[Trial]:
        return self.rows[index]

    def __len__(self) -> int:
        return len(self.rows)

    def __repr__(self) -> str:
        notes = [textwrap.fill(printable(note), WIDTH, break_on_hyphens=False) for note in ranking_notes(self)]
        table = "\n".join(aligned(ranking_rows(self), ("Change", "Verdict")))
        return "\n\n".join(filter(None, (table, "\n".join(notes))))

    def to_frame(self) -> "DataFrame":
        """A row for each trial, with its `change`, `saving` and `verdict`.

        The other columns are of its plan: `value`, `lower_bound`, `makespan`, the date on which it `ends` if the plan
        has a start, and `orders_late`.
        """
        from pandas import DataFrame

        return DataFrame([_record(row) for row in self], columns=list(_COLUMNS))


def ranking_document(ranking: Ranking) -> dict[str, Any]:
    """What `mold-ls what-if --json` prints."""
    return {
        "format": 1,
        "objective": ranking.plan.objective,
        "unit": ranking.plan.instance.unit,
        "value": ranking.plan.value,
        "baseline": _figures(ranking.baseline),
        "noise": ranking.noise,
        "rows": [_record(row) for row in ranking],
        "untried": dict(ranking.untried),
    }


def _record(row: Trial) -> dict[str, Any]:
    return {"change": row.change, "saving": row.saving, "verdict": row.verdict, **_figures(row.result)}


def _figures(result: Result) -> dict[str, Any]:
    met, dated = _on_time(result)
    ends = result.origin and date_text(date_at(result.origin, result.makespan, result.instance.unit))
    times = {"value": result.value, "lower_bound": result.lower_bound, "makespan": result.makespan}
    return {**times, "ends": ends, "orders_late": dated - met}


def _on_time(result: Result) -> tuple[int, int]:
    return on_time(orders_of(result)) if has_due_dates(result.instance) else (0, 0)


def _unlisted(ranking: Ranking) -> list[str]:
    """The changes that get a mention in place of a row, since their rows would all read the same."""
    return [row.change for row in ranking if row.verdict == "none found" and not row.saving][_MOST_WITHOUT_SAVING:]


def ranking_rows(ranking: Ranking) -> list[dict[str, str]]:
    """The rows of the `ranking`'s table, as cells by their headers."""
    baseline, shop = ranking.baseline, ranking.plan.instance
    unlisted = _unlisted(ranking)

    def cells(change: str, saving: Time, verdict: str, result: Result) -> dict[str, str]:
        met, dated = _on_time(result)
        return {
            "Change": change,
            "Saves": value_text(saving, shop) if saving else "",
            **({"Late in all": short_time(result.tardiness, shop.unit)} if shop.objective != "makespan" else {}),
            **({"On time": f"{met:,} of {dated:,}"} if has_due_dates(baseline.instance) else {}),
            "Ends": short_moment(result.makespan, result.origin, shop.unit),
            "Verdict": verdict,
        }

    return [
        cells("No change", 0, "", baseline),
        *(cells(r.change, r.saving, _WORDS[r.verdict], r.result) for r in ranking if r.change not in unlisted),
    ]


def ranking_notes(ranking: Ranking) -> Iterator[str]:
    """The sentences under that table."""
    plan, baseline, shop = ranking.plan, ranking.baseline, ranking.plan.instance
    if plan.objective != "makespan" and not baseline.value:
        yield "No order that counts is late, so there is nothing to save."
    if unlisted := _unlisted(ranking):
        yield f"No saving was found either for: {'; '.join(unlisted)}."
    if baseline.value < plan.value:
        gain = value_text(minus(plan.value, baseline.value), shop)
        yield f"More search alone improves your plan by {gain}, with no change. That is not counted as a saving."
    if ranking.noise:
        apart = value_text(ranking.noise, shop)
        yield f"Searches of the unchanged shop ended {apart} apart, so a saving up to that may be luck."
    if plan.objective != "makespan" and is_weighted(shop):
        yield "Lateness is weighted by priority."
    for reason in dict.fromkeys(ranking.untried.values()):
        subjects = [subject for subject, own in ranking.untried.items() if own == reason]
        yield f"{counted(len(subjects), 'change')} not tried ({listed(subjects)}): {reason}."
