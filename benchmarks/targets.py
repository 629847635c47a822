"""Each target, and how its verdict follows from the results."""

from collections.abc import Callable, Iterable
from functools import partial
from math import inf
from statistics import fmean, median

from benchmarks.processes import HELP, LINGO, LINGO_ON_DEGA
from benchmarks.records import NotMeasured, Results, Run
from benchmarks.sections import BLINK

Verdict = tuple[str, bool]
"""What was measured, and whether that meets the target."""

CP_SAT = "compact CP-SAT"
LIMITED = ("auto", "dega", "dega-paper", "cpsat", "milp")


def percent(share: float) -> str:
    return "no plan" if share == inf else f"{share:.3%}" if abs(share) < 0.1 else f"{share:.1%}"


def tally(outcomes: Iterable[bool], least: int = 1, of: int = 1) -> Verdict:
    """Met if `least` in every `of` hold; by default, all."""
    every = list(outcomes)
    return f"{sum(every)} of {len(every)}", sum(every) * of >= least * len(every)


def at_most(name: str, value: float, most: float, show: Callable[[float], str] = percent) -> Verdict:
    return f"{name} {show(value)}".strip(), value <= most


def within(name: str, seconds: float, most: float) -> Verdict:
    return at_most(name, seconds, most, lambda s: "failed" if s == inf else f"{s:.3g} s")


def together(*verdicts: Verdict) -> Verdict:
    return "; ".join(text for text, _ in verdicts), all(met for _, met in verdicts)


def pairs(ours: list[Run], theirs: list[Run]) -> list[tuple[Run, Run]]:
    by_name = {run.name: run for run in theirs}
    if any(run.name not in by_name for run in ours):
        raise NotMeasured(theirs[0].solver)
    return [(run, by_name[run.name]) for run in ours]


def reaches_best_known(runs: list[Run], least: int = 1, of: int = 1) -> Verdict:
    return tally((run.excess <= 0 for run in runs), least, of)


def proves(runs: list[Run], least: int = 1, of: int = 1) -> Verdict:
    text, met = tally((run.proved for run in runs), least, of)
    return f"{text} proved", met


def mean_excess(runs: list[Run], most: float) -> Verdict:
    return at_most("mean", fmean(run.excess for run in runs), most)


def above_bound(runs: list[Run], most: float) -> Verdict:
    return at_most("at most", max(run.reached / run.lower_bound - 1 for run in runs), most)


def under_a_gigabyte(runs: list[Run]) -> Verdict:
    peak = max(run.extra.get("megabytes", inf) for run in runs)
    return f"{peak:.0f} MB", peak < 1000


def no_worse(ours: list[Run], theirs: list[Run]) -> Verdict:
    text, met = tally(a.makespan is not None and a.reached <= b.reached for a, b in pairs(ours, theirs))
    return f"no worse than {theirs[0].solver} on {text}", met


def large_plans(r: Results) -> Verdict:
    runs = r.runs("large", "dega", 1)
    return together(mean_excess(runs, 0.0003), at_most("worst", max(run.excess for run in runs), 0.0035))


def in_a_blink(r: Results) -> Verdict:
    runs = r.runs("large", "dega", BLINK)
    return together(no_worse(runs, r.runs("large", CP_SAT, 10)), within("slowest", max(x.wall for x in runs), 0.02))


def ten_thousand(r: Results) -> Verdict:
    runs = r.runs("10,000 products", "dega", 10)
    return together(above_bound(runs, 0.001), under_a_gigabyte(runs))


def pcmax_plans(r: Results) -> Verdict:
    runs = r.runs("pcmax", "dega", 1)
    return together(reaches_best_known(runs, 36, of=38), no_worse(runs, r.runs("pcmax", "prtpy", 1)))


def better_under(suite: str, r: Results) -> Verdict:
    both = pairs(r.runs(suite, "dega", 1), r.runs(suite, CP_SAT, 10))
    text, met = tally(ours.reached < peer.reached for ours, peer in both)
    return f"{text}; the peer's plans are {percent(fmean(b.reached / a.reached - 1 for a, b in both))} longer", met


def speed_up(r: Results) -> Verdict:
    def rate(label: str) -> float:
        return fmean(run.iterations / run.wall if run.wall else 0 for run in r.runs("large", f"dega, {label}", 1))

    one = rate("workers=1") or inf
    threads, processes = rate("workers=2") / one, 2 * rate("one of two processes") / one
    return f"{threads:.2f} times; two separate processes reach {processes:.2f}", threads >= 1.7


def growth(r: Results) -> Verdict:
    ratio = sum(r.figures("outside 10000").values()) / sum(r.figures("outside 1000").values())
    return f"{ratio:.1f} times", ratio <= 15


def warm_start(r: Results) -> Verdict:
    runs = r.runs("large", "dega from cpsat", 1)
    text, met = tally(run.reached < run.extra.get("first", 0) and run.extra["cross_check"] for run in runs)
    unmoved = sum(run.extra.get("fallback", False) for run in runs)
    return f"{text}; on {unmoved}, `cpsat` had not improved on its constructed start" if unmoved else text, met


def from_installed(r: Results) -> Verdict:
    runs = r.runs("shoe_soles", "dega from wheel", 1) + r.runs("shoe_soles", "dega from git", 1)
    return tally(run.excess <= 0 and run.extra["compiled"] for run in runs)


def proves_each_within(suite: str, seconds: float, r: Results) -> Verdict:
    runs = r.runs(suite, "auto", 10)
    return together(proves(runs), within("slowest", max(run.wall for run in runs), seconds))


def medium_proofs(r: Results) -> Verdict:
    runs = r.runs("medium", "auto", 10)
    return together(proves(runs), within("median", median(run.wall for run in runs), 2))


def large_proofs(r: Results) -> Verdict:
    runs = r.runs("large", "auto", 10)
    gap = at_most("mean gap", fmean(run.gap for run in runs), 0.001)
    return together(gap, proves(runs, 4, of=12), no_worse(runs, r.runs("large", "dega", 2)))


def huge_proofs(r: Results) -> Verdict:
    runs = r.runs("huge", "auto", 10)
    return together(at_most("at most", max(run.gap for run in runs), 0.001), under_a_gigabyte(runs))


def cpsat_proofs(r: Results) -> Verdict:
    both = pairs(r.runs("small", "cpsat", 10), r.runs("small", CP_SAT, 10))
    ours, peer = sum(a.proved for a, _ in both), sum(b.proved for _, b in both)
    return f"{ours} of {len(both)}, and the peer {peer}", ours >= peer


def plant(r: Results) -> Verdict:
    runs = r.runs("injection_plant", "auto", 10)
    return tally(run.proved and run.excess == 0 and run.extra["named"] for run in runs)


def overrun(run: Run) -> float:
    """How far a call ran over its limit, where 1 is the most allowed."""
    return inf if run.error else (run.wall - run.limit) / max(0.02, 0.1 * run.limit)


def calls_with_a_limit(r: Results) -> list[Run]:
    if "limits" not in r.sections:
        raise NotMeasured("limits")
    return [run for run in r.every_run if run.solver in LIMITED and run.suite != "10,000 products"]


def slowest_interrupt(r: Results) -> Verdict:
    solver, seconds = max(r.figures("interrupt").items(), key=lambda item: item[1])
    return within(f"slowest `{solver}`,", seconds, 1)


TARGETS: dict[str, dict[str, Callable[[Results], Verdict]]] = {
    "plans": {
        "Small tier, 0.2 s: the optimum on all": lambda r: reaches_best_known(r.runs("small", "dega", 0.2)),
        "Medium tier, 1 s: mean excess at most 0.02%": lambda r: mean_excess(r.runs("medium", "dega", 1), 0.0002),
        "Large tier, 1 s: mean excess at most 0.03%, none above 0.35%": large_plans,
        "Large tier, 0.02 s for the whole call: as good as compact CP-SAT after 10 s, on all": in_a_blink,
        "Huge tier, 2 s: within 0.15% of `lower_bound`": lambda r: above_bound(r.runs("huge", "dega", 2), 0.0015),
        "10,000 products on 1,000 machines, 10 s: within 0.1% of the counting bound, under 1 GB": ten_thousand,
        "P||Cmax, 1 s: `best_known` on 36 of 38, and never worse than prtpy": pcmax_plans,
        "Large tier with a free split, 1 s: better than compact CP-SAT after 10 s, on all": partial(
            better_under, "large, free"
        ),
        "Large tier with eligibility and changeovers per product, 1 s: the same": partial(
            better_under, "large, eligible"
        ),
        "Medium and large tiers with a free split, 2 s: no worse than `best_known`": lambda r: reaches_best_known(
            r.runs("medium, free", "dega", 2) + r.runs("large, free", "dega", 2)
        ),
        "Shoe soles, 1 s: the optimum on all": lambda r: reaches_best_known(r.runs("shoe_soles", "dega", 1)),
        "The same by the command line, installed from a wheel and from git, with compiled kernels": from_installed,
        "50 products, 1 s from the plan of 2 s of `cpsat`: better, and `cross_check` passes": warm_start,
        "Two workers against one: 1.7 times the iterations a second": speed_up,
    },
    "proofs": {
        "Small tier: all proved, each within 2 s": partial(proves_each_within, "small", 2),
        "Medium tier: all proved, the median within 2 s": medium_proofs,
        "Large tier: mean gap at most 0.1%, 4 of 12 proved, and plans as good as `dega`'s in 2 s": large_proofs,
        "Huge tier: gap at most 0.1%, under 1 GB": huge_proofs,
        "Shoe soles: all proved, each within 1 s": partial(proves_each_within, "shoe_soles", 1),
        "P||Cmax: 36 of 38 proved": lambda r: proves(r.runs("pcmax", "auto", 10), 36, of=38),
        "Small tier with a free split: 14 of 16 proved": lambda r: proves(r.runs("small, free", "auto", 10), 14, of=16),
        "Injection plant: all proved at the reference value, and the report names the limiting mold": plant,
        "`cpsat` alone, small tier: as many proved as by compact CP-SAT": cpsat_proofs,
    },
    "overheads": {
        "Work outside the search: at most 15 times as long for 10,000 products as for 1,000": growth,
        "Up to 1,000 products, every call ends within 10% or 0.02 s of its limit": lambda r: tally(
            overrun(run) <= 1 for run in calls_with_a_limit(r)
        ),
        "Ctrl-C ends the process within 1 s, with the plan written and exit code 130": slowest_interrupt,
        "Compiling takes at most 30 s": lambda r: together(
            *(within(f"`{solver}`", seconds, 30) for solver, seconds in r.figures("compile").items())
        ),
        f"`mold-ls {LINGO}` on a cold cache: 5 s": lambda r: within("", r.figures("cold")[LINGO], 5),
        f"`mold-ls {LINGO_ON_DEGA}`: 1.5 s": lambda r: within("", r.figures("warm")[LINGO_ON_DEGA], 1.5),
        f"`mold-ls {HELP}`: 0.3 s": lambda r: within("", r.figures("warm")[HELP], 0.3),
    },
}


def verdicts(group: str, results: Results) -> list[tuple[str, str, str]]:
    """Each target of the group, its measured value, and "yes", "**no**" or nothing."""
    rows = []
    for target, judge in TARGETS[group].items():
        try:
            measured, met = judge(results)
            rows.append((target, measured, "yes" if met else "**no**"))
        except NotMeasured:
            rows.append((target, "not measured", ""))
    return rows
