"""Mounted molds move, a sub-lot may have to wait for one, and a rule that restricts nothing changes nothing."""

from dataclasses import dataclass, replace
from functools import cache

import pytest
from support import brute_force, timed_brute_force

import mold_ls as ml
from mold_ls.bounds.quick import quick_bound
from mold_ls.core.plans import problem_of
from mold_ls.core.problem import Problem
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.solvers import waiting
from mold_ls.solvers.like_resources import like_machines
from mold_ls.solvers.registry import REGISTRY

OPTIONS = {"auto": {"iterations": 20}, "dega": {"iterations": 40}, "manual": {}, "dega-paper": {"iterations": 5}}
FOR_EVER = 10**9


def solved(shop, solver, **options):
    return ml.solve(shop, solver, workers=1, **OPTIONS.get(solver, {"time_limit": 120}) | options)


@cache
def waiting_cases():
    """Shops in which waiting costs time, each with its least (makespan, changeovers)."""
    shops = (brute_force.waiting_shop(seed, (1, 1, 0.37, 1009)[seed % 4]) for seed in range(60))
    cases = ((shop, timed_brute_force.best(shop)) for shop in shops)
    return [(shop, best) for shop, best in cases if best[0] * 10**6 > brute_force.optimum_without_waits(shop)[0] + 1]


@pytest.mark.parametrize("crews", [None, 9])
def test_a_mounted_mold_moves_to_a_free_press(crews):
    products = [ml.Product("Cap", 10, 1), ml.Product("Lid", 10, 1, machines=["M1"])]
    shop = ml.Instance(products, [ml.Machine("M1", mounted="Cap"), "M2"], 1, unit="h", crews=crews)
    for solver in ("auto", "cpsat", "milp", "dega"):
        result = solved(shop, solver)
        assert (result.makespan, result.status) == (11, "optimal")


@pytest.mark.parametrize("solver", ["auto", "cpsat", "milp", "dega", "manual"])
def test_the_true_optimum_is_reached_where_waiting_costs_time(solver):
    assert len(waiting_cases()) > 15
    for shop, (makespan, _) in waiting_cases():
        result = solved(shop, solver)
        assert result.lower_bound <= makespan <= result.makespan and not result.fallback, shop
        assert result.makespan == makespan or solver == "manual", shop
        assert result.status == "optimal" or solver in ("dega", "manual"), shop
        values = [point.value for point in result.history]
        assert values == sorted(values, reverse=True) and max(p.lower_bound for p in result.history) <= makespan


@pytest.mark.parametrize("solver", ["auto", "cpsat", "milp", "dega"])
def test_one_mold_may_serve_two_machines_in_turn(solver):
    products = [ml.Product("A", 10, 1, molds=2), *(ml.Product(name, 5, 1, machines=[name]) for name in ("M1", "M2"))]
    shop = ml.Instance(products, ["M1", "M2", ml.Machine("M3", 1000, "A")])
    result = solved(shop, solver)
    assert (result.makespan, result.status) == (10, "optimal")
    assert [lot.mold for lot in result.schedule.lots if lot.product == "A"] == ["A#2", "A#2"]


def test_the_quick_bound_holds_and_counts_the_wait():
    gains = 0
    for shop, (makespan, _) in waiting_cases():
        problem = Problem(shop)
        bound, limit = quick_bound(problem)
        assert problem.time(bound.ticks) <= makespan, shop
        if bound.ticks > quick_bound(problem.without_waits())[0].ticks:
            gains += 1
            assert "is busy until" in limit.text
    assert gains > 10


def test_the_order_on_a_machine_hides_a_wait_without_a_second_search(monkeypatch):
    monkeypatch.setattr(waiting, "search_of_sequences", lambda _: pytest.fail("it searched the sequences"))
    products = [ml.Product("A", 5, 1, machines=["M2"]), ml.Product("B", 8, 1, machines=["M2"])]
    result = solved(ml.Instance(products, [ml.Machine("M1", 8, "A"), "M2"], 2), "cpsat")
    assert [(lot.product, lot.begin, lot.end) for lot in result.schedule.lots] == [("B", 0, 8), ("A", 8, 15)]


@pytest.mark.parametrize("time_limit", [0, 120])
def test_a_large_shop_keeps_a_late_mold_out_of_its_plan_without_the_sequences(time_limit, monkeypatch):
    monkeypatch.setattr(waiting, "search_of_sequences", lambda _: pytest.fail("it searched the sequences"))
    products = [ml.Product("A", 100, 1), *(ml.Product(f"P{n}", 5, 1) for n in range(20))]
    shop = ml.Instance(products, [ml.Machine("M1", 50, "A"), *(ml.Machine(m, mounted="old") for m in "XYZ")], 2)
    result = ml.solve(shop, "dega", time_limit, workers=1)
    assert (result.makespan, result.status) == (150, "optimal")


def test_a_warm_start_in_which_a_mold_serves_two_machines_is_not_lost():
    shop, _ = max(waiting_cases(), key=lambda case: len(case[0].products))
    best = solved(shop, "cpsat")
    assert ml.solve(shop, "dega", 0, warm_start=best).schedule == best.schedule


def with_routes(shop):
    def routed(product):
        return replace(product, molds=1, routes=[ml.Route(mold) for mold in product.mold_names])

    return replace(shop, products=[routed(product) for product in shop.products])


def with_each(shop, field, **values):
    return replace(shop, **{field: [replace(item, **values) for item in getattr(shop, field)]})


IDLE_RULES = {
    "a million crews": lambda shop: replace(shop, crews=10**6),
    "a crew for each machine": lambda shop: replace(shop, crews=len(shop.machines)),
    "an empty calendar": lambda shop: replace(shop, calendar=ml.Calendar()),
    "shifts without a break": lambda shop: replace(shop, calendar=ml.Calendar(24, [(6, 18), (18, 30)])),
    "a far holiday": lambda shop: replace(shop, calendar=ml.Calendar(closed=[(FOR_EVER, 2 * FOR_EVER)])),
    "far maintenance": lambda shop: with_each(shop, "machines", closed=[(FOR_EVER, 2 * FOR_EVER)]),
    "an early release": lambda shop: with_each(shop, "products", release=min(m.ready for m in shop.machines)),
    "a free change": lambda shop: replace(shop, changeover_rules=[ml.ChangeoverRule("product", 0)]),
    "a rule on no machine": lambda shop: replace(shop, changeover_rules=[ml.ChangeoverRule("mold", 5, machines=[])]),
    "due dates": lambda shop: with_each(shop, "products", due=1, weight=3),
    "named molds": with_routes,
}


@pytest.mark.parametrize("rule", IDLE_RULES)
def test_a_rule_that_restricts_nothing_changes_no_kind_plan_or_refusal(rule, short_polish):
    def answer(shop, solver):
        try:
            result = solved(shop, solver)
        except ml.InputError as error:
            return str(error)
        return result.makespan, result.lower_bound, result.schedule if solver == "manual" else None

    first = 20 * list(IDLE_RULES).index(rule)
    for seed in range(first, first + 20):
        shop = brute_force.waiting_shop(seed) if seed % 2 else brute_force.random_shop(seed, any_waits=True)
        ruled = IDLE_RULES[rule](shop)
        assert isinstance(problem_of(ruled), Problem), seed
        for solver in REGISTRY if seed == first + 1 else ("manual", "dega-paper"):
            assert answer(ruled, solver) == answer(shop, solver), (seed, solver)
    unfit = ml.Instance([ml.Product("A", 1, 1, machines=[])], 2)
    assert (
        answer(IDLE_RULES[rule](unfit), "auto") == answer(unfit, "auto") == "product 'A' has no machine that may run it"
    )


def test_where_a_rule_is_taken_to_restrict_nothing_brute_force_agrees():
    tried = 0
    for seed in range(400):
        shop = replace(timed_brute_force.random_shop(seed), objective="makespan")
        if isinstance(problem_of(shop), Problem):
            tried += 1
            result = solved(shop, "cpsat")
            assert result.lower_bound == result.makespan == timed_brute_force.best(shop)[0], seed
    assert tried > 10


def test_a_new_field_of_the_model_counts_as_a_rule_for_sequences_while_it_is_set():
    @dataclass(frozen=True)
    class Queued(ml.Machine):
        queue: tuple = ()

    idle, queued = (ml.Instance([ml.Product("A", 1, 1)], [Queued("M1", queue=q), Queued("M2")]) for q in ((), ("A",)))
    assert isinstance(problem_of(idle), Problem) and like_machines(SequenceProblem(idle)) == [[0, 1]]
    assert like_machines(problem_of(queued)) == []
    with pytest.raises(ml.InputError, match="milp cannot honour queue"):
        ml.solve(queued, "milp")
