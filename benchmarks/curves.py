"""Excess against time for each solver, read from the runs' histories."""

from pathlib import Path
from statistics import fmean

import numpy as np
from matplotlib.figure import Figure

from benchmarks.records import NotMeasured, Results, Run

# Ours are drawn solid, and the peers dashed.
SOLVERS = {
    "auto": ("#0072b2", "-"),
    "dega": ("#d55e00", "-"),
    "cpsat": ("#009e73", "-"),
    "dega-paper": ("#e69f00", "-"),
    "manual": ("#999999", "-"),
    "compact CP-SAT": ("#000000", "--"),
    "compact HiGHS": ("#cc79a7", "--"),
    "PyJobShop": ("#56b4e9", "--"),
}
IMAGE = "images/excess-against-time.png"


def sample(results: Results) -> dict[str, dict[str, list[Run]]]:
    """By tier and solver, the runs with the longest limit, on the instances that every solver was given."""
    tiers = {}
    for tier in ("small", "medium", "large"):
        longest = {}
        for solver in SOLVERS:
            if limits := [run.limit for run in results.every_run if (run.suite, run.solver) == (tier, solver)]:
                longest[solver] = results.runs(tier, solver, max(limits))
        given = [{run.name for run in runs} for runs in longest.values()]
        if shared := given and set.intersection(*given):
            tiers[tier] = {solver: [run for run in runs if run.name in shared] for solver, runs in longest.items()}
    if not tiers:
        raise NotMeasured
    return tiers


def picture(folder: Path, results: Results) -> str:
    """Draw the plot, and return its Markdown."""
    tiers = sample(results)
    figure = Figure(figsize=(11, 4.4), layout="constrained")
    panels = figure.subplots(1, len(tiers), sharey=True, squeeze=False)[0]
    for panel, (tier, by_solver) in zip(panels, tiers.items(), strict=True):
        for solver, runs in by_solver.items():
            times = np.geomspace(0.001, runs[0].limit, 200)
            excess = [100 * fmean(run.excess_at(time) for run in runs) for time in times]
            color, line = SOLVERS[solver]
            panel.step(times, excess, where="post", label=solver, color=color, linestyle=line)
        panel.set(title=f"{tier.capitalize()} tier, sample of {len(runs)}", xlabel="Seconds", xscale="log")
        panel.set_yscale("symlog", linthresh=0.01, linscale=0.5)
        panel.set_xlim(0.001, 10)
        panel.xaxis.set_major_formatter("{x:g}")
        panel.yaxis.set_major_formatter("{x:g}%")
        panel.grid(alpha=0.3)
    lowest = min(100 * fmean(run.excess for run in runs) for by in tiers.values() for runs in by.values())
    panels[0].set(ylabel="Mean excess over the best known plan", ylim=(min(0, 1.5 * lowest) - 0.002, 150))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=len(SOLVERS), frameon=False)
    (folder / IMAGE).parent.mkdir(exist_ok=True)
    figure.savefig(folder / IMAGE, dpi=110)
    return f"![Mean excess against time, for each solver]({IMAGE})"
