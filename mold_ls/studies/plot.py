"""The plots of a study: each solver's mean deviation and mean gap against time, and the performance profile."""

import io
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from numpy.typing import NDArray

from mold_ls.files.printable import printable
from mold_ls.model.result import relative_gap
from mold_ls.model.times import Time
from mold_ls.report import colors
from mold_ls.report.plots import axes
from mold_ls.report.plots.axes import LABEL_SIZE, FittedKey
from mold_ls.report.plots.fonts import Fonts
from mold_ls.studies.results import StudyResults, deviation
from mold_ls.studies.runs import Run

Floats = NDArray[np.float64]
Styles = dict[str, dict[str, Any]]

_WIDTH, _HEIGHT, _STACKED_HEIGHT = 8, 4.8, 3.9
_FIRST_SECOND = 1e-4
_LINES = (("-", "o"), ("--", "s"), (":", "^"), ("-.", "D"))
_NO_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


def draw(results: StudyResults, kind: str, ax: Axes | None = None) -> Axes:
    """Draw the plot of this `kind` in `ax`, or in a new figure."""
    axes.check_axes(ax)
    if ax is None:
        ax = axes.new_figure(figsize=(_WIDTH, _HEIGHT), layout="constrained").add_subplot()
    styles: Styles = {own.label: _style(number) for number, own in enumerate(results.design.configurations)}
    if kind == "profile":
        remarks = _draw_profiles(ax, results, styles)
    elif kind == "gap":
        bounds = {label: bound for label, bound in results.bounds.items() if bound is not None}
        remarks = _draw_means(ax, results, styles, relative_gap, bounds)
        ax.set_ylabel("Mean gap to the best bound", fontsize=LABEL_SIZE + 1)
    else:
        best_known = {label: best for label, best in results.best_known.items() if best}
        remarks = _draw_means(ax, results, styles, deviation, best_known)
        ax.set_ylabel("Mean deviation from the best value known", fontsize=LABEL_SIZE + 1)
    ax.tick_params(labelsize=LABEL_SIZE)
    axes.show_grid(ax)
    if not ax.lines:
        nothing = f"No run has a {'gap' if kind == 'gap' else 'deviation'} to show"
        ax.text(0.5, 0.5, nothing, transform=ax.transAxes, ha="center", color=colors.MUTED)
    if results.disagreements:
        ax.text(0.99, 0.98, "DISAGREEMENT: see the table", transform=ax.transAxes, ha="right", va="top",
                color=colors.LATE, weight="bold")  # fmt: skip
    entries = [(Line2D([], [], **style), printable(label) + remarks.get(label, "")) for label, style in styles.items()]
    FittedKey.fitted(entries, axes.points(ax, ax.bbox.width), Fonts(text for _, text in entries)).above(ax)
    return ax


def picture(results: StudyResults, kinds: Sequence[str], file_format: str) -> bytes:
    """The plots of these `kinds`, one under another, in the `file_format` "png", "svg" or "pdf"."""
    content = io.BytesIO()
    with matplotlib.style.context(["default", {"svg.hashsalt": "mold-ls"}]):
        figure = Figure(figsize=(_WIDTH, max(_HEIGHT, _STACKED_HEIGHT * len(kinds))), layout="constrained")
        panels = figure.subplots(len(kinds), squeeze=False, gridspec_kw={"hspace": 0.12})
        for kind, (ax,) in zip(kinds, panels, strict=True):
            draw(results, kind, ax)
        figure.savefig(content, format=file_format, dpi=150, metadata=_NO_DATE[file_format])
    return content.getvalue()


def _style(number: int) -> dict[str, Any]:
    """Neighbours differ in their dashes too, since tied solvers share a line, and papers are printed in grey."""
    turn, color = divmod(number, len(colors.SERIES))
    dashes, marker = _LINES[(color + turn) % len(_LINES)]
    return {"color": colors.SERIES[color], "linestyle": dashes, "marker": marker, "ms": 5, "linewidth": 1.7}


def _draw_means(
    ax: Axes, results: StudyResults, styles: Styles, excess: Callable[[Time, Time], float], bases: Mapping[str, Time]
) -> dict[str, str]:
    """The mean `excess` of the values over the instances' `bases`, against time. Returns what the key must add."""
    counted = [run for run in results.runs if run.ending == "solved" and run.instance in bases]
    planned = len(results.design.instances) * len(results.design.seeds)
    lines, remarks = [], {}
    for label, style in styles.items():
        if runs := [run for run in counted if run.solver == label]:
            lines += ax.step(*_mean_curve(runs, excess, bases), where="post", markevery=[-1], label=label, **style)
        if len(runs) < planned:
            remarks[label] = f" ({len(runs):,} of {planned:,} runs)"
    curves = [np.asarray(line.get_xydata()) for line in lines]
    first, last = min((c[0, 0] for c in curves), default=0.01), max((c[-1, 0] for c in curves), default=1)
    axes.show_search_seconds(ax, first, last)
    ax.set_xlabel("Time (seconds)", fontsize=LABEL_SIZE + 1)
    highest = max((curve[:, 1].max() for curve in curves), default=0) or 1
    lowest = _show_percents(ax.set_yscale, ax.yaxis, [curve[-1, 1] for curve in curves], 1.5 * highest)
    ax.set_ylim(-0.1 * lowest, max(1.5 * highest, lowest))
    # A faint line carries each final figure to the edge, so that a quick solver can be held against a slow one.
    for line, curve in zip(lines, curves, strict=True):
        ax.hlines(curve[-1, 1], curve[-1, 0], ax.get_xlim()[1], line.get_color(), linewidth=1, alpha=0.35)
    return remarks


def _mean_curve(
    runs: list[Run], excess: Callable[[Time, Time], float], bases: Mapping[str, Time]
) -> tuple[Floats, Floats]:
    """Seconds and percents, from the moment when all runs have a plan. A run that has ended keeps its last value."""
    runs_on = Counter(run.instance for run in runs)
    steps: list[tuple[float, float]] = []
    for run in runs:
        shares = [excess(value, bases[run.instance]) for _, value in run.record.history]
        changes = np.diff(shares, prepend=0) * 100 / (len(runs_on) * runs_on[run.instance])
        steps += zip((time for time, _ in run.record.history), changes, strict=True)
    times, changes = np.array(sorted(steps)).T
    begin = max(_FIRST_SECOND, *(run.record.history[0][0] for run in runs))
    first = np.searchsorted(times, begin, side="right") - 1
    # Rounding takes out what the long sum leaves of a 0.
    return times[first:].clip(begin), np.cumsum(changes).round(9).clip(0)[first:]


def _draw_profiles(ax: Axes, results: StudyResults, styles: Styles) -> dict[str, str]:
    """Dolan and Moré's profile, with the deviation in place of the ratio. Returns what the key must add."""
    runs, percents = Counter(run.solver for run in results.runs), {label: list[float]() for label in styles}
    for run in results.runs:
        if run.ending == "solved":
            percents[run.solver].append(100 * deviation(run.record.value, results.best_known[run.instance] or 0))
    finite = [percent for own in percents.values() for percent in own if percent < math.inf]
    highest = max(finite, default=0) or 1
    lowest = _show_percents(ax.set_xscale, ax.xaxis, finite, 1.2 * highest)
    # Each step must show, so the edge lies beyond the last. Infinity gets a place of its own there.
    edge = 1.2 * highest
    if len(finite) < sum(map(len, percents.values())):
        edge *= (highest / lowest) ** 0.1 * 1.2
        ax.set_xticks([*ax.get_xticks(), edge])
        ax.xaxis.set_major_formatter(lambda x, _: "∞" if x == edge else f"{x:,g}%")
    for label, style in styles.items():
        if own := np.sort(np.minimum(percents[label], edge)).tolist():
            steps = np.unique([0, *own, edge])
            shares = 100 * np.searchsorted(own, steps, side="right") / runs[label]
            ax.step(steps, shares, where="post", markevery=[0], label=label, clip_on=False, **style)
    ax.set(xlim=(-0.1 * lowest, edge), ylim=(-2, 102))
    ax.yaxis.set_major_formatter("{x:g}%")
    ax.set_xlabel("Deviation from the best value known", fontsize=LABEL_SIZE + 1)
    ax.set_ylabel("Share of the runs within it", fontsize=LABEL_SIZE + 1)
    missing = {label: runs[label] - len(own) for label, own in percents.items()}
    return {label: f" (no plan in {count:,} of {runs[label]:,} runs)" for label, count in missing.items() if count}


def _show_percents(set_scale: Callable[..., None], axis: Axis, shown: Sequence[float], most: float) -> float:
    """Scale an axis up to `most`, so that the percents `shown` lie apart from 0. Returns its lowest step.

    Percents span several powers of ten and reach 0, so the scale is logarithmic but for that step.
    """
    least = min([most / 15, *(percent for percent in shown if percent > 0)])
    power = max(-4, math.floor(math.log10(most)) - 6, math.floor(math.log10(least)))
    set_scale("symlog", linthresh=(lowest := 10.0**power), linscale=0.5, subs=range(2, 10))
    ticks = [step * lowest * 10**n for n in range(7) for step in ((1, 2, 5) if most < 1500 * lowest else (1,))]
    axis.set_ticks([0, *(tick for tick in ticks if tick <= max(most, lowest))])
    axis.set_major_formatter("{x:,g}%")
    return lowest
