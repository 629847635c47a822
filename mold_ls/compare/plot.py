"""The plot of a study: each solver's mean gap to the best bound, against time."""

import io
import math
from collections import Counter
from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter
from numpy.typing import NDArray

from mold_ls.compare.figures import Run
from mold_ls.compare.findings import Findings
from mold_ls.report import colors
from mold_ls.report.axes import LABEL_SIZE, Key, check_axes, new_figure, points
from mold_ls.report.lettering import Lettering
from mold_ls.report.text import printable
from mold_ls.result import relative_gap

_SIZE = (8, 4.8)
_FIRST_SECOND = 1e-4
_LINES = (("-", "o"), ("--", "s"), (":", "^"), ("-.", "D"))
_NO_DATE = {"svg": {"Date": None}, "pdf": {"CreationDate": None}, "png": {}}


class Curve(NamedTuple):
    """From the moment when all of a solver's runs have a plan, to the end of the longest."""

    seconds: NDArray[np.float64]
    percents: NDArray[np.float64]


def plot_gaps(findings: Findings, ax: Axes | None = None) -> Axes:
    check_axes(ax)
    if ax is None:
        ax = new_figure(figsize=_SIZE, layout="constrained").add_subplot()
    counted: dict[str, list[Run]] = {setup.label: [] for setup in findings.design.setups}
    for label, runs in findings.runs.items():
        for run in runs:
            if run.ending == "solved" and findings.bounds[label] is not None:
                counted[run.solver].append(run)
    entries: list[tuple[Artist, str]] = []
    curves, curve_colors, planned = [], [], len(findings.design.cases) * len(findings.design.seeds)
    styles = list(product(_LINES, colors.SERIES))
    for number, (solver, runs) in enumerate(counted.items()):
        (line, marker), color = styles[number % len(styles)]
        style: dict[str, Any] = {"color": color, "linestyle": line, "marker": marker, "markersize": 5, "linewidth": 1.7}
        if runs:
            curves.append(_curve(runs, findings))
            curve_colors.append(color)
            ax.add_line(Line2D(*curves[-1], drawstyle="steps-post", markevery=[-1], label=solver, **style))
        share = "" if len(runs) == planned else f" ({len(runs):,} of {planned:,} runs)"
        entries.append((Line2D([], [], **style), printable(solver) + share))
    _set_axes(ax, curves)
    # A faint line carries each final gap to the edge, so that a quick solver can be held against a slow one.
    ends = [curve.percents[-1] for curve in curves]
    ax.hlines(ends, [curve.seconds[-1] for curve in curves], ax.get_xlim()[1], curve_colors, linewidth=1, alpha=0.35)
    if findings.disagreements:
        ax.text(0.99, 0.98, "DISAGREEMENT: see the table", transform=ax.transAxes, ha="right", va="top",
                color=colors.ALERT, weight="bold")  # fmt: skip
    Key.fitted(entries, points(ax, ax.bbox.width), Lettering(text for _, text in entries)).above(ax)
    return ax


def picture(findings: Findings, kind: str) -> bytes:
    content = io.BytesIO()
    with matplotlib.style.context(["default", {"svg.hashsalt": "mold-ls"}]):
        figure = Figure(figsize=_SIZE, layout="constrained")
        plot_gaps(findings, figure.add_subplot())
        figure.savefig(content, format=kind, dpi=150, metadata=_NO_DATE[kind])
    return content.getvalue()


def _curve(runs: Sequence[Run], findings: Findings) -> Curve:
    """Every instance weighs the same. A run that has ended keeps its last gap."""
    runs_on = Counter(run.instance for run in runs)
    steps, begin = [], _FIRST_SECOND
    for run in runs:
        weight, before = 100 / (len(runs_on) * runs_on[run.instance]), 0.0
        plans = [(point.time, point.makespan) for point in run.outcome.history if point.makespan is not None]
        plans.append((run.outcome.runtime, run.outcome.makespan))
        begin = max(begin, plans[0][0])
        for time, makespan in plans:
            gap = weight * relative_gap(makespan, findings.bounds[run.instance] or 0)
            steps.append((time, gap - before))
            before = gap
    times, changes = np.array(sorted(steps)).T
    # Rounding takes out what the long sum leaves of a gap of 0.
    percents = np.cumsum(changes).round(9).clip(0)
    first = max(0, int(np.searchsorted(times, begin, side="right")) - 1)
    return Curve(times[first:].clip(begin), percents[first:])


def _set_axes(ax: Axes, curves: Sequence[Curve]) -> None:
    first = min((curve.seconds[0] for curve in curves), default=0.01)
    last = max((curve.seconds[-1] for curve in curves), default=1)
    ax.set_xscale("log")
    ax.set_xlim(first / 2, last * 2)
    ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if last < 300 * first else (1,)))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda seconds, _: f"{seconds:,g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    # Gaps span several powers of ten and reach 0, so the scale is logarithmic but for its lowest step.
    ends = [curve.percents[-1] for curve in curves if curve.percents[-1] > 0]
    highest = max((curve.percents.max() for curve in curves), default=0) or 1
    lowest = 10 ** max(-4, math.floor(math.log10(min([*ends, highest / 10]))))
    ax.set_yscale("symlog", linthresh=lowest, linscale=0.5, subs=range(2, 10))
    ax.set_ylim(-0.1 * lowest, max(1.5 * highest, lowest))
    steps = (1, 2, 5) if highest < 1000 * lowest else (1,)
    ticks = [step * lowest * 10**power for power in range(7) for step in steps]
    ax.set_yticks([0, *(tick for tick in ticks if tick <= ax.get_ylim()[1])])
    ax.yaxis.set_major_formatter(FuncFormatter(lambda percent, _: f"{percent:g}%"))
    ax.set_xlabel("Time (seconds)", fontsize=LABEL_SIZE + 1)
    ax.set_ylabel("Mean gap to the best bound", fontsize=LABEL_SIZE + 1)
    ax.tick_params(labelsize=LABEL_SIZE)
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(color=colors.GRID, linewidth=0.7)
    if not curves:
        ax.text(0.5, 0.5, "No run has a gap to show", transform=ax.transAxes, ha="center", color=colors.MUTED)
