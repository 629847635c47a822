import math
from collections import defaultdict
from dataclasses import replace
from random import Random

import pytest
from ortools.sat.python import cp_model
from support import brute_force
from support.exact_helpers import hard_shop, new_search, random_plan, replanned_problem

import mold_ls as ml
from mold_ls.core.assignment import finishes, merged, score
from mold_ls.core.problem import Problem
from mold_ls.core.state import ShopState
from mold_ls.solvers import cpsat
from mold_ls.solvers.cpsat.compact import CompactModel
from mold_ls.solvers.cpsat.neighbourhood import choose
from mold_ls.solvers.cpsat.neighbourhood_search import improve
from mold_ls.solvers.search import Clock


def assert_valid(problem, plan):
    sub_lots = defaultdict(list)
    for p, m, cycles in plan.rows():
        assert cycles > 0
        assert problem.may_run(p, m)
        sub_lots[p].append((m, cycles))
    for p in range(problem.product_count):
        _, sizes = zip(*sub_lots[p], strict=True)
        assert problem.allows(p, sizes)


def random_problem(seed):
    if seed % 4:
        return replanned_problem(seed, products=8, machines=9)[0]
    rng = Random(seed)
    products = [ml.Product(f"P{i}", rng.randint(20, 900), rng.randint(0, 5), molds=14) for i in range(5)]
    shop = ml.Instance(products, 9, changeover=7, split=rng.choice(["equal", "free"]))
    return Problem(shop, replace(ShopState.of(shop), ends={"P0": 50})).without_waits()


def cost(problem, plan, machines, target):
    finish = finishes(problem, plan)[0][machines]
    overruns = (finish - target).clip(0)
    return 2 * (overruns.sum() + overruns.max()) + (finish - problem.ready[machines]).clip(0).sum()


def test_two_neighbourhoods_at_once_keep_every_rule_and_lose_nothing():
    gains = pairs = 0
    for seed in range(80):
        problem, rng = random_problem(seed), Random(seed)
        if not problem.product_count:
            continue
        plan = merged(problem, random_plan(problem, seed))
        finish, _ = finishes(problem, plan)
        horizon, parts = int(finish.max()), []
        for _ in range(2):
            parts += [part for part in [choose(problem, plan, finish, parts, rng)] if part.freed]
        pairs += len(parts) == 2
        for part in parts:
            target, machines = rng.randrange(horizon), list(part.finish)
            model, solver = CompactModel(problem, part, target, horizon), cp_model.CpSolver()
            solver.parameters.num_workers = 1
            solver.parameters.stop_after_first_solution = True
            assert solver.solve(model.cp) in (cp_model.OPTIMAL, cp_model.FEASIBLE), seed
            before = cost(problem, plan, machines, target)
            plan = part.replaced(problem, plan, model.placed(list(solver.response_proto.solution)))
            assert_valid(problem, plan)
            assert finishes(problem, plan)[0].max() <= horizon, seed
            assert cost(problem, plan, machines, target) <= before, seed
            gains += cost(problem, plan, machines, target) < before
    assert gains > 25
    assert pairs > 10


def test_the_stages_end_at_the_optimum_and_neighbourhoods_prove_nothing(monkeypatch):
    monkeypatch.setattr(cpsat, "_FEW_CHOICES", 0)
    monkeypatch.setattr(cpsat, "minimise_changeovers", lambda *_, **__: None)
    for seed in range(20):
        shop = brute_force.random_shop(seed, scale=1000 if seed % 4 == 0 else 1)
        result = ml.solve(shop, "cpsat", math.inf, workers=1, settings={"bounds": False})
        assert (result.status, result.makespan, result.fallback) == ("optimal", brute_force.optimum(shop)[0], False)


@pytest.mark.parametrize("workers", [1, 3])
def test_a_poor_plan_gets_shorter_and_the_bound_stays(workers):
    problem = Problem(ml.generate(24, 12, 1, rules=["changeover", "cavities", "eligible", "ready", "mounted"]))
    problem = problem.without_waits()
    search, start = new_search(problem), random_plan(problem, 1)
    improve(search, start, workers=workers, patience=8)
    assert_valid(problem, search.plan)
    assert search.score.makespan < score(problem, start).makespan
    assert search.bound.ticks == 0


def test_one_worker_repeats_exactly_whatever_the_clock_says(monkeypatch):
    problem, plans = Problem(hard_shop()), []
    for now, seed in ((0.0, 1), (1e9, 1), (0.0, 2)):
        monkeypatch.setattr(Clock, "__call__", lambda _, now=now: now)
        search = new_search(problem, seed=seed)
        improve(search, random_plan(problem, 1), workers=1, patience=4)
        plans.append(search.plan.rows())
    assert plans[0] == plans[1] != plans[2]


def test_a_shop_too_large_for_the_whole_model_gets_a_plan_of_its_own(monkeypatch):
    monkeypatch.setattr(cpsat, "_MOST_TRIES", 10)
    result = ml.solve(ml.generate(1000, 200, 1, kind="seconds"), "cpsat", math.inf, workers=1)
    assert not result.fallback
    assert "CP-SAT" not in result.bound_source


def test_the_starting_plan_is_not_passed_off_as_a_find():
    problem = Problem(ml.Instance([ml.Product(f"P{i}", 10, 1) for i in range(4)], 3))
    search = new_search(problem)
    improve(search, cpsat._start(search), workers=1, patience=5)
    assert search.plan is None
    assert "nothing better" in search.fallback_reason


@pytest.mark.parametrize("shop", [hard_shop(), ml.generate(7, 2, kind="book")], ids=["neighbourhoods", "whole"])
def test_iterations_end_the_search_and_it_repeats_with_any_workers(shop):
    first, second = (ml.solve(shop, "cpsat", iterations=4, seed=3, workers=workers) for workers in (1, 2))
    assert (first.schedule, first.lower_bound, first.iterations) == (second.schedule, second.lower_bound, 4)
    assert first.status == "feasible"
