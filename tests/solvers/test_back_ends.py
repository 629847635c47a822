"""What every back end promises."""

import _thread
import os

import pytest
from support import brute_force, timed_brute_force
from support.proof_cases import made_up_shop

import mold_ls as ml
from mold_ls.bounds.counting import Counting
from mold_ls.core.problem import Problem
from mold_ls.core.rules import sequence_rules
from mold_ls.core.state import ShopState
from mold_ls.solvers import manual
from mold_ls.solvers.registry import REGISTRY
from mold_ls.solvers.search import Options, Search

HEURISTICS = ("auto", "dega", "dega-paper")
RULES_OF_THUMB = ("manual",)
"""The back ends that make one plan, without search."""


@pytest.fixture(params=REGISTRY)
def solver(request):
    return request.param


def quickly(shop, solver, **options):
    return ml.solve(shop, solver, iterations=200 if solver == "dega-paper" else 20, **options)


def test_the_lingo_example(solver, capfd):
    result = quickly(ml.example("lingo"), solver)
    assert (result.makespan == 25) == (solver not in RULES_OF_THUMB) and result.solver == solver and not result.fallback
    assert (result.status == "optimal") == (result.lower_bound == result.makespan)
    assert result.history[-1][1:] == (result.makespan, result.lower_bound, result.value) and result.bound_source
    assert capfd.readouterr() == ("", "")


def test_plans_and_bounds_hold_against_brute_force(solver, short_polish):
    for seed in range(40):
        shop = brute_force.random_shop(seed, ["cavities"] if solver == "dega-paper" else None)
        result, problem = quickly(shop, solver, seed=seed, workers=1 + seed % 2), Problem(shop)
        assert result.lower_bound <= brute_force.optimum(shop)[0] <= result.makespan, seed
        assert ml.verify(shop, result.schedule).makespan == result.makespan
        if solver != "milp" and problem.product_count:
            assert result.lower_bound >= problem.time(Counting(problem).bound())


def test_timed_rules_are_refused_by_name_or_hold_against_brute_force(solver):
    for seed in range(5):
        shop = timed_brute_force.random_shop(seed)
        if REGISTRY[solver].takes == "sequences":
            result = ml.solve(shop, solver, iterations=2, workers=1)
            assert result.lower_bound <= timed_brute_force.best(shop)[0] <= result.value, seed
        elif rules := list(sequence_rules(shop, ShopState.of(shop))):
            with pytest.raises(ml.InputError, match=f"cannot honour .*{rules[0]}"):
                quickly(shop, solver)


@pytest.mark.parametrize("products", [[], [ml.Product("A", 0, 3)], [ml.Product("A", 4, 0, molds=2)]])
def test_nothing_to_make_or_no_time_to_make_it(solver, products):
    result = quickly(ml.Instance(products, 2, 5), solver)
    assert (result.status, result.makespan, result.gap) == ("optimal", 0, 0)


def test_decimal_times_stay_exact(solver):
    assert quickly(ml.Instance([ml.Product("A", 3, 30.55)], 1), solver).makespan == 91.65


def test_with_no_time_at_all_there_is_still_a_plan(solver):
    shop = made_up_shop("seconds-50x20-1")
    result = ml.solve(shop, solver, time_limit=0)
    assert ml.verify(shop, result.schedule).ok and result.status == "feasible"
    assert result.fallback == bool(result.reason) == (solver not in RULES_OF_THUMB)


@pytest.mark.parametrize("time_limit", [0, 0.1])
def test_the_plan_is_never_worse_than_the_warm_start(solver, time_limit):
    shop = made_up_shop("seconds-30x12-1")
    if not REGISTRY[solver].takes_warm_start:
        with pytest.raises(ml.InputError, match="takes no warm start"):
            ml.solve(shop, solver, warm_start=ml.solve(shop, solver).schedule)
    else:
        good = ml.solve(shop, "dega", iterations=100)
        result = ml.solve(shop, solver, time_limit, warm_start=good.schedule)
        assert (result.makespan, result.changeovers) <= (good.makespan, good.changeovers)
        assert ml.cross_check(shop, [good, result]).ok


def test_an_invalid_warm_start_is_refused(solver):
    with pytest.raises(ml.InputError, match="warm start"):
        ml.solve(ml.example("lingo"), solver, warm_start=ml.Schedule([ml.Lot("P1", "M1", 7, 0, 21)]))


def test_an_unknown_setting_is_refused(solver):
    with pytest.raises(ml.InputError, match="unknown setting 'speed'"):
        ml.solve(ml.example("lingo"), solver, settings={"speed": 11})


@pytest.mark.parametrize("workers", [1, 3])
@pytest.mark.parametrize("heuristic", HEURISTICS)
def test_the_same_seed_iterations_and_workers_give_the_same_plan(heuristic, workers):
    shop = made_up_shop("seconds-30x12-2")
    first, again = (ml.solve(shop, heuristic, seed=5, iterations=150, workers=workers) for _ in range(2))
    assert (first.schedule, first.lower_bound) == (again.schedule, again.lower_bound)


@pytest.mark.parametrize("heuristic", HEURISTICS)
def test_ctrl_c_gives_the_best_plan_so_far(heuristic):
    shop, seen = made_up_shop("seconds-100x40-1"), []

    def progress(point):
        if point.makespan is not None:
            seen.append(point.makespan)
            if len(seen) == 3:
                _thread.interrupt_main()

    with pytest.raises(ml.Interrupted) as caught:
        ml.solve(shop, heuristic, time_limit=100, progress=progress)
    assert caught.value.result.makespan <= seen[2] and seen == sorted(seen, reverse=True)


@pytest.mark.parametrize(
    "options",
    [
        {"solver": "degas"},
        {"solver": 3},
        {"time_limit": -1},
        {"time_limit": float("nan")},
        {"workers": 0},
        {"seed": -1},
        {"iterations": 1.5},
        {"progress": 3},
        {"settings": [1]},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(ml.InputError, match=next(iter(options))):
        ml.solve(ml.example("lingo"), **options)


@pytest.mark.parametrize(("spent", "latest"), [(0.1, 0.6), (3, 6), (8, 10)])
def test_the_polish_gets_half_a_second_or_the_time_spent_so_far_inside_the_limit(spent, latest):
    search = Search(Problem(ml.example("lingo")), Options(time_limit=10), clock=lambda: spent)
    search.begin_polish()
    assert (spent + latest) / 2 < search.deadline <= latest


def test_workers_default_to_the_cores_that_the_process_may_use(monkeypatch):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 4, 7}, raising=False)
    given = []
    ml.solve(ml.example("lingo"), lambda task: given.append(task.workers))
    assert given == [3]


def test_the_shops_rule_uses_every_mold_and_the_machine_that_is_free_first():
    lots = ml.solve(ml.example("lingo"), "manual").schedule.lots
    by_machine = {name: [(lot.product, lot.quantity) for lot in lots if lot.machine == name] for name in ("M1", "M2")}
    assert by_machine == {"M1": [("P1", 4), ("P2", 2), ("P3", 1)], "M2": [("P1", 3), ("P2", 3), ("P3", 1)]}


@pytest.mark.parametrize("split", ["equal", "free"])
def test_the_quick_plan_cuts_finer_where_whole_machine_loads_pack_badly(split):
    shop = ml.Instance([ml.Product(f"P{i}", 10**6, 1 + i, molds=100) for i in range(4)], 37, 3, split=split)
    result = ml.solve(shop, time_limit=0)
    assert result.fallback and result.gap < 0.15


def test_every_public_name_loads():
    assert all(getattr(ml, name).__module__.startswith("mold_ls.") for name in ml.__all__ if name[0] != "_")


def test_a_product_that_no_machine_or_too_many_molds_hold_is_refused():
    with pytest.raises(ml.InputError, match="'A' has no machine that may run it"):
        ml.solve(ml.Instance([ml.Product("A", 1, 1, machines=())], 1), "manual")
    with pytest.raises(ml.InputError, match=r"'A' is mounted on M1, M2 at once, but product 'A' has 1 mold"):
        ml.solve(ml.Instance([ml.Product("A", 1, 1)], [ml.Machine(name, mounted="A") for name in ("M1", "M2")]))


def test_the_shops_rule_has_no_plan_with_too_many_sub_lots_or_past_the_calendars_end():
    crumbs = ml.Instance([ml.Product(f"P{n}", 1000, 1, molds=1000) for n in range(manual.MAX_SUB_LOTS // 1000 + 1)], 2)
    with pytest.raises(ml.InputError, match="choose another solver"):
        ml.solve(crumbs, "manual")
    # Whole orders do not fit the open time, but halves do.
    short = ml.Instance([ml.Product("A", 10, 1, molds=2)], 2, calendar=ml.Calendar(open=[(0, 6)]))
    assert manual.baseline(crumbs) is manual.baseline(short) is None


def test_an_empty_population_is_refused():
    with pytest.raises(ml.InputError, match="population must be at least 1"):
        ml.solve(ml.example("lingo"), "dega", settings={"population": 0})


def test_every_public_name_is_listed_before_it_is_loaded():
    assert set(ml.__all__) <= set(dir(ml))
