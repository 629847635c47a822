"""How good the plans and proofs of `dega` and `auto` are. Searches end by count, so nothing here depends on speed."""

from functools import partial

import pytest
from support import brute_force
from support.proof_cases import cases, made_up_shop

import mold_ls as ml
from mold_ls.core.assignment import to_lots
from mold_ls.core.problem import Problem
from mold_ls.solvers import cpsat, dega
from mold_ls.solvers.run import Runner
from mold_ls.solvers.search import Clock, Options, Search

SWITCHES = ("differential_evolution", "crossover", "mutation", "local_search", "resplit", "annealing")


def outcome(solver, problem, seed, iterations):
    options = {"time_limit": None, "workers": 1, "settings": None, "progress": None, "notify": None}
    return Runner(solver, seed=seed, iterations=iterations, **options).run(problem, None)


@pytest.mark.parametrize("rules", ["paper_rules", "shop_rules"])
def test_dega_reaches_the_stated_makespan(rules, short_polish):
    for shop, makespan, _ in brute_force.stated_cases(rules):
        assert any(ml.solve(shop, "dega", iterations=n, workers=1).makespan == makespan for n in (3, 300)), shop


@pytest.mark.parametrize("rules", ["paper_rules", "shop_rules"])
def test_auto_proves_the_stated_makespan_with_the_stated_changeovers(rules, short_polish):
    for shop, makespan, changeovers in brute_force.stated_cases(rules):
        result = ml.solve(shop, "auto", iterations=5, workers=1)
        assert (result.status, result.makespan) == ("optimal", makespan), shop
        assert changeovers in (None, result.changeovers), shop


def test_dega_reaches_the_optimum_of_brute_force(short_polish):
    for seed, problem, optimum, _ in cases():
        assert any(outcome("dega", problem, seed, n).score.makespan == optimum for n in (3, 300)), seed


def test_auto_proves_the_optimum_of_brute_force_with_no_help_from_the_local_search(short_polish):
    for seed, problem, optimum, changeovers in cases()[1::5] + cases()[2::5]:
        found = outcome("auto", problem, seed, 0)
        assert (found.bound.ticks, found.score.value, found.score.changeovers) == (optimum, optimum, changeovers), seed


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize("rules", [(), ("changeover", "eligible", "ready", "mounted")])
def test_auto_proves_a_shop_of_15_products(rules, workers):
    shop = ml.generate(15, 6, seed=2, rules=rules, kind="seconds")
    result = ml.solve(shop, time_limit=120, workers=workers)
    assert result.status == "optimal" and result.lower_bound > ml.solve(shop, "manual").lower_bound
    assert "pattern LP" in result.bound_source


def test_dega_improves_on_a_short_cpsat_run():
    shop = ml.generate(20, 8, seed=1, kind="seconds")
    search = Search(Problem(shop), Options())
    cpsat.minimise_makespan(search, workers=1, effort=0.1)
    first = ml.Schedule(tuple(to_lots(search.problem, search.plan)))
    better = ml.solve(shop, "dega", warm_start=first, iterations=200)
    assert search.problem.time(search.bound.ticks) <= better.makespan < first.makespan and not better.fallback


def test_the_search_for_the_makespan_stops_at_the_bound():
    shop = ml.Instance([ml.Product(f"J{j}", 1, 1 + j % 9) for j in range(90)], 10)
    result = ml.solve(shop, "dega", iterations=10**9)
    assert result.status == "optimal" and result.iterations < 1000


@pytest.mark.parametrize("solver", ["dega", "auto"])
def test_when_one_mold_is_the_limit_the_rest_gets_few_changeovers_and_even_finishes(solver):
    rest = [ml.Product(f"P{i}", 60, 1, molds=3) for i in range(6)]
    result = ml.solve(ml.Instance([ml.Product("slow", 1000, 1), *rest], 4, 10), solver, iterations=10)
    ends = {lot.machine: lot.end for lot in result.schedule.lots}
    assert (result.status, result.changeovers, sorted(ends.values())) == ("optimal", 3, [130, 130, 130, 1000])


def test_a_free_split_levels_many_machines_with_fine_times():
    shop = ml.Instance([ml.Product(f"P{i}", 10**9, 1 + i, molds=100) for i in range(4)], 37, 3, split="free")
    assert ml.solve(shop, "dega", iterations=300, workers=1).gap < 0.001


def test_a_free_split_levels_the_machines():
    shop = ml.Instance([ml.Product("A", 1000, 1, molds=2), ml.Product("B", 137, 1)], 2, 3, split="free")
    assert sorted(lot.quantity for lot in ml.solve(shop, "dega", iterations=5).schedule.lots) == [137, 430, 570]


@pytest.mark.parametrize("split", ["equal", "free"])
@pytest.mark.parametrize("solver", ["dega", "auto"])
def test_a_thousand_molds(solver, split, short_polish):
    shop = ml.Instance([ml.Product(name, 100_003, 1, molds=1000) for name in "ABC"], 40, 5, split=split)
    assert ml.solve(shop, solver, iterations=15).gap < 0.05


def test_each_part_can_be_left_out(short_polish):
    solve = partial(ml.solve, made_up_shop("seconds-50x20-2"), "dega", iterations=600, workers=2)
    whole = solve().schedule
    assert [switch for switch in SWITCHES if solve(settings={switch: False}).schedule == whole] == []


def test_a_limit_that_setting_up_uses_up_still_gives_degas_own_plan():
    assert not ml.solve(made_up_shop("seconds-50x20-2"), "dega", time_limit=1e-6).fallback


class SteppingClock(Clock):
    """Ten microseconds pass at each look, however fast the computer is."""

    looks = 0

    def __call__(self):
        self.looks += 1
        return self.looks * 1e-5


def test_a_search_in_a_hurry_improves_the_plan_without_threads(monkeypatch):
    monkeypatch.setattr("mold_ls.solvers.dega.workers.WorkerPool.start", None)
    problem = Problem(made_up_shop("seconds-50x20-2"))
    search = Search(problem, Options(time_limit=0.01, workers=2), clock=SteppingClock())
    dega.solve(search)
    assert search.iterations and search.history[-1].makespan < search.history[0].makespan
