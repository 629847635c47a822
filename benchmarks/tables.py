"""The blocks of docs/benchmarks.md."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean, median

from benchmarks import curves, page
from benchmarks.page import table
from benchmarks.records import NotMeasured, Results, Run
from benchmarks.sections import PART_LIMIT, PART_TIERS, PARTS
from benchmarks.targets import LIMITED, TARGETS, calls_with_a_limit, overrun, percent, tally, verdicts

SOLVERS = (*curves.SOLVERS, "prtpy")


def write_page(results: Results, folder: Path) -> None:
    blocks: dict[str, Callable[[Results], str]] = {
        "machine": conditions,
        **{group: partial(targets, group) for group in TARGETS},
        "checks": checks,
        "curves": partial(curves.picture, folder),
        "sample": side_by_side,
        "suites": whole_suites,
        "parts": parts,
        "outside": outside_the_search,
        "limits": limits,
    }
    filled = {}
    for key, block in blocks.items():
        try:
            filled[key] = block(results)
        except NotMeasured:
            filled[key] = page.NOT_MEASURED
    page.rewrite("benchmarks.md", folder, filled)


def conditions(results: Results) -> str:
    if not results.sections:
        raise NotMeasured
    sections = results.sections
    machines = " and on ".join(dict.fromkeys(about["machine"] for about in sections.values()))
    times = ", ".join(f"`{name}` {about['seconds'] / 60:.1f}" for name, about in sections.items())
    warning = "**A quick run: its figures mean nothing.** " if any(a["quick"] for a in sections.values()) else ""
    stolen = sum(a.get("stolen", 0) for a in sections.values()) / max(1, sum(a["seconds"] for a in sections.values()))
    shared = f" Its host kept the cores waiting for {stolen:.0%} of that time." if stolen >= 0.005 else ""
    return f"{warning}Measured on {machines}. Minutes for each section: {times}.{shared}"


def targets(group: str, results: Results) -> str:
    return table(("Target", "Measured", "Met"), verdicts(group, results))


def checks(results: Results) -> str:
    if not results.every_run:
        raise NotMeasured
    faults = "\n".join(f"- **{fault}**" for fault in results.faults())
    return faults or f"All {len(results.every_run):,} runs pass these checks."


def side_by_side(results: Results) -> str:
    rows = [
        (tier, solver, f"{runs[0].limit:g} s", *_figures(runs))
        for tier, by_solver in curves.sample(results).items()
        for solver, runs in by_solver.items()
    ]
    return table(("Sample", "Solver", "Limit", *_FIGURES), rows)


def whole_suites(results: Results) -> str:
    rows = []
    for suite in ("small", "medium", "large", "huge", "small, free", "large, free", "pcmax", "shoe_soles"):
        runs = [run for run in results.every_run if run.suite == suite and run.solver in SOLVERS]
        for solver, limit in sorted({(r.solver, r.limit) for r in runs}, key=lambda k: (SOLVERS.index(k[0]), k[1])):
            own = results.runs(suite, solver, limit)
            if len(own) == len({run.name for run in runs}):
                rows.append((suite, solver, f"{limit:g} s", *_figures(own)))
    if not rows:
        raise NotMeasured
    return table(("Suite", "Solver", "Limit", *_FIGURES), rows)


def parts(results: Results) -> str:
    rows = []
    for part in PARTS:
        cells = [part]
        for tier in PART_TIERS:
            runs, whole = (results.runs(tier, f"dega without {name}", PART_LIMIT) for name in (part, "nothing"))
            changes = [run.reached - usual.reached for run, usual in zip(runs, whole, strict=True)]
            cells += [_figures(runs)[0], f"{sum(c > 0 for c in changes)} : {sum(c < 0 for c in changes)}"]
        rows.append(cells)
    header = (text for tier in PART_TIERS for text in (f"Mean excess, {tier}", "Worse : better"))
    return table(("Left out", *header), rows)


def outside_the_search(results: Results) -> str:
    few, many = results.figures("outside 1000"), results.figures("outside 10000")
    rows = [(s, f"{1000 * few[s]:.1f} ms", f"{1000 * many[s]:.1f} ms", f"{many[s] / few[s]:.1f}") for s in few]
    return table(("Step", "1,000 products", "10,000 products", "Ratio"), rows)


def limits(results: Results) -> str:
    rows = []
    for solver in LIMITED:
        runs = [run for run in calls_with_a_limit(results) if run.solver == solver]
        worst = max(runs, key=overrun)
        latest = f"{worst.wall:.3f} s for a limit of {worst.limit:g} s, on {worst.name}"
        rows.append((solver, tally(overrun(run) <= 1 for run in runs)[0], latest))
    return table(("Solver", "Calls in time", "Worst call"), rows)


_FIGURES = ("Mean excess", "Worst", "Proved", "Mean gap", "Median time")


def _figures(runs: list[Run]) -> tuple[str, ...]:
    planned = [run for run in runs if run.makespan is not None]
    missing = f" (no plan on {len(runs) - len(planned)})" if 0 < len(planned) < len(runs) else ""
    return (
        percent(fmean(run.excess for run in planned or runs)) + missing,
        percent(max(run.excess for run in runs)),
        tally(run.proved for run in runs)[0],
        percent(fmean(run.gap for run in planned)) if any(run.bound for run in planned) else "",
        f"{median(run.wall for run in runs):.2g} s",
    )
