"""What is measured. A section yields its records; `targets` and `tables` read them back, whichever section ran them."""

import html
import tempfile
import timeit
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import mold_ls as ml
from benchmarks import processes, suites
from benchmarks.records import Figure, Run
from benchmarks.runner import WORKERS, Runner
from benchmarks.suites import Case, eligible, free, one_of_each_size, tier
from mold_ls.bounds.counting import Counting
from mold_ls.bounds.quick import quick_bound
from mold_ls.problem import Problem

Records = Iterator[Run | Figure]

# The target is 0.02 s as measured, and a call may end a little after its limit.
BLINK = 0.012
PART_LIMIT, PART_TIERS = 0.25, ("medium", "large")
PARTS = {
    "nothing": (),
    "differential evolution": ("differential_evolution",),
    "order crossover": ("crossover",),
    "displacement mutation": ("mutation",),
    "all three evolutionary operators": ("differential_evolution", "crossover", "mutation"),
    "local search": ("local_search",),
    "resplitting": ("resplit",),
    "annealing": ("annealing",),
}


def peers(runner: Runner) -> Records:
    """The compact CP-SAT model wherever a target names it, and the other peers on a sample."""
    small, medium, large = map(tier, ("small", "medium", "large"))
    for cases in (small, runner.sample(medium), large, free(large), eligible(large)):
        yield from runner.each(cases, "compact CP-SAT", 10)
    for peer in ("compact HiGHS", "PyJobShop"):
        for cases in (small, medium, large):
            yield from runner.each(runner.sample(cases), peer, runner.side_limit)


def plans(runner: Runner) -> Records:
    """`dega` at each target's limit, beside the published algorithm and the shop's rule."""
    small, medium, large, huge = map(tier, ("small", "medium", "large", "huge"))
    for cases, limit in [
        *((small, 0.2), (medium, 1), (large, BLINK), (large, 1), (large, 2), (huge, 2)),
        *((free(large), 1), (eligible(large), 1), (free(medium), 2), (free(large), 2)),
    ]:
        yield from runner.each(cases, "dega", limit)
    for solver in ("dega-paper", "manual"):
        for cases in (small, medium, large, huge):
            yield from runner.each(cases, solver, 10)
    for case in runner.some([case for case in large if len(case.instance.products) == 50]):
        yield _warm_started(runner, case)


def proofs(runner: Runner) -> Records:
    small, medium, large, huge = map(tier, ("small", "medium", "large", "huge"))
    for cases in (small, medium, large, free(small)):
        yield from runner.each(cases, "auto", 10)
    for case in runner.some(huge):
        yield runner.run_alone(case, "auto", 10)
    yield from runner.each(small, "cpsat", 10)
    for cases in (medium, large):
        yield from runner.each(runner.sample(cases), "cpsat", runner.side_limit)


def public(runner: Runner) -> Records:
    pcmax, shoe_soles, plant = (suites.public(runner.public, name) for name in suites.PUBLIC)
    for cases, solver, limit in [
        *((pcmax, "dega", 1), (pcmax, "prtpy", 1), (pcmax, "auto", 10)),
        *((shoe_soles, "dega", 1), (shoe_soles, "auto", 10)),
    ]:
        yield from runner.each(cases, solver, limit)
    yield from runner.each(plant, "auto", 10, extra=_mold_in_report)


def parts(runner: Runner) -> Records:
    for part, switches in PARTS.items():
        settings = dict.fromkeys(switches, False)
        for name, seed in product(PART_TIERS, range(1 if runner.quick else 3)):
            label = f"dega without {part}"
            yield from runner.each(tier(name), "dega", PART_LIMIT, label=label, settings=settings, seed=seed)


def scale(runner: Runner) -> Records:
    """Two workers against one, 10,000 products, and the work outside the search."""
    # With fine times the search does not meet the bound, so it runs for the whole second.
    fine = [case for case in tier("large") if case.name.startswith("seconds") and case.name.endswith("-1")]
    # By turns, since the speed of a shared machine drifts.
    for _ in range(1 if runner.quick else 3):
        for workers in (1, 2):
            yield from runner.each(fine, "dega", 1, label=f"dega, workers={workers}", workers=workers)
        yield from runner.side_by_side(fine, "dega", 1, label="dega, one of two processes")
    for kind in ("seconds", "minutes"):
        instance = ml.generate(10_000, 1_000, seed=1, kind=kind)
        problem = Problem(instance)
        case = Case("10,000 products", instance.name, instance, problem.time(Counting(problem).bound()))
        yield runner.run_alone(case, "dega", 10)
    for products in (1_000, 10_000):
        yield from _outside_the_search(products, repeats=1 if runner.quick else 5)


def limits(runner: Runner) -> Records:
    """Short limits, which are the hardest to keep."""
    cases = [replace(one_of_each_size(tier(name))[-1], suite="limits") for name in ("medium", "large", "huge")]
    for solver in ("auto", "dega", "dega-paper", "cpsat", "milp"):
        for limit in (0.05, 0.3):
            yield from runner.each(cases, solver, limit)


def _warm_started(runner: Runner, case: Case) -> Run:
    first = ml.solve(case.instance, "cpsat", runner.seconds(2), workers=WORKERS)

    def against_first(second: ml.Result) -> dict[str, object]:
        agree = ml.cross_check(case.instance, [first, second]).ok
        return {"first": first.makespan, "fallback": first.fallback, "cross_check": agree}

    return runner.run(case, "dega", 1, label="dega from cpsat", warm_start=first.schedule, extra=against_first)


def _mold_in_report(result: ml.Result) -> dict[str, bool]:
    with tempfile.TemporaryDirectory() as folder:
        ml.write_plan(result, Path(folder, "plan.html"))
        report = html.unescape(Path(folder, "plan.html").read_text(encoding="utf-8"))
    limit = result.limit
    return {
        "named": bool(limit and limit.kind == "product" and limit.products[0] in limit.text and limit.text in report)
    }


def _outside_the_search(products: int, repeats: int) -> Records:
    instance = ml.generate(products, products // 10, seed=1, kind="seconds")
    result = ml.solve(instance, "manual")
    with tempfile.TemporaryDirectory() as folder:
        ml.write_instance(instance, Path(folder, "shop.json"))
        steps = {
            "reading": lambda: ml.read_instance(Path(folder, "shop.json")),
            "bound": lambda: quick_bound(Problem(instance)),
            "verifying": lambda: ml.verify(instance, result.schedule),
            "writing": lambda: ml.write_plan(result, Path(folder, "plan.json")),
        }
        for name, step in steps.items():
            yield Figure(f"outside {products}", name, min(timeit.repeat(step, number=1, repeat=repeats)))


SECTIONS = {
    section.__name__: section
    for section in (plans, proofs, peers, public, parts, scale, limits, processes.startup, processes.installed)
}
