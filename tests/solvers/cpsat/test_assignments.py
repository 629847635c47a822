import math

import pytest
from ortools.sat.python import cp_model
from support import brute_force
from support.exact_helpers import hard_shop, near_ties, new_search, random_plan, replanned_problem

import mold_ls as ml
from mold_ls.bounds.bound import Bound
from mold_ls.core.assignment import Assignment, score
from mold_ls.core.problem import Problem
from mold_ls.solvers.cpsat import build, minimise_changeovers, minimise_makespan
from mold_ls.solvers.engines.cp_sat import TESTED_MAGNITUDE, CpSat, has_small_sums
from mold_ls.solvers.search import Clock


@pytest.mark.parametrize("name", ["paper_rules", "shop_rules"])
def test_proves_the_stated_makespans_and_changeovers(name):
    """Every other one. `milp` proves the rest."""
    for number, (shop, makespan, changeovers) in enumerate(brute_force.stated_cases(name)[::2]):
        result = ml.solve(shop, "cpsat", math.inf, workers=1, settings={"bounds": number % 2 == 0})
        assert (result.status, result.makespan) == ("optimal", makespan), number
        assert changeovers in (None, result.changeovers), number
        assert not result.fallback


def test_any_valid_plan_is_a_complete_and_feasible_hint():
    for seed in range(120):
        rules = [] if seed % 3 == 0 else ["free"] if seed % 6 == 1 else None
        problem, _ = replanned_problem(seed, rules=rules, products=6, machines=4)
        if not problem.product_count:
            continue
        plan = random_plan(problem, seed)
        model = build.build(problem, plan, 0, lambda: False, intervals=True)
        changeovers = build.changeovers(model, 0)
        build.squared_finishes(model)
        assert len(model.hints) == len(model.cp.proto.variables)
        for index, hint in model.hints.items():
            model.cp.add(model.cp.get_int_var_from_proto_index(index) == hint)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        assert solver.solve(model.cp) == cp_model.OPTIMAL, seed
        assert score(problem, model.plan(model.hints)) == score(problem, plan)
        assert model.hint(changeovers) == score(problem, plan).changeovers


@pytest.mark.parametrize("ticks", [2**54, 2**56])
def test_proofs_are_exact_where_floats_are_not(ticks):
    for seed in range(5):
        shop = near_ties(seed, ticks)
        result = ml.solve(shop, "cpsat", 60, settings={"bounds": False})
        assert result.lower_bound == result.makespan == brute_force.optimum(shop)[0]


def test_times_beyond_its_sums_fall_back_and_say_so():
    products = [ml.Product(f"P{i}", 9, 2**60 // 40 + i, molds=3) for i in range(4)]
    result = ml.solve(ml.Instance(products, 100), "cpsat", settings={"bounds": False})
    assert result.fallback
    assert "64-bit" in result.reason
    assert "CP-SAT gives no bound" in result.bound_source


@pytest.mark.parametrize("excess", [0, 1])
@pytest.mark.parametrize("place", ["domain", "coefficient", "constant", "interval"])
@pytest.mark.parametrize("least", [1, 3])
def test_any_model_gets_proofs_only_within_the_tested_range(place, excess, least):
    numbers = {"domain": 2, "coefficient": 1, "constant": 5, "interval": 1} | {place: TESTED_MAGNITUDE + excess}
    model, bounds = cp_model.CpModel(), []
    x, flag = model.new_int_var(-numbers["domain"], 2, ""), model.new_bool_var("")
    model.add(x - numbers["coefficient"] * flag >= least)
    model.add(x + flag <= numbers["constant"])
    model.new_fixed_size_interval_var(flag, numbers["interval"], "")
    model.minimize(x)
    answer = CpSat(new_search(Problem(ml.example("lingo"))), workers=1, effort=None).solve(
        model, on_bound=bounds.append
    )
    assert answer.values == ([1, 0] if least == 1 else None)
    if excess:
        assert (answer.bound, answer.optimal, answer.infeasible, bounds) == (None, False, False, [])
    else:
        assert answer[1:4] == ((1, True, False) if least == 1 else (None, False, True))


@pytest.mark.parametrize(("most", "weight", "small"), [(1000, 1000, True), (10**4, -1000, False), (2**25, 0, False)])
def test_a_sum_is_judged_by_its_weights_and_domains_together(most, weight, small):
    model = cp_model.CpModel()
    model.add(sum(weight * model.new_int_var(0, most, "") for _ in range(3)) <= 5)
    assert has_small_sums(model) == small


@pytest.mark.parametrize("workers", [2, 3, 12])
def test_any_number_of_workers_proves_the_same(workers):
    shop = brute_force.stated_cases("paper_rules")[32][0]
    result = ml.solve(shop, "cpsat", 60, workers=workers, settings={"bounds": False, "intervals": workers == 2})
    assert (result.status, result.makespan) == ("optimal", 49)


def test_an_effort_repeats_exactly_whatever_the_clock_says(monkeypatch):
    problem = Problem(hard_shop())
    runs = []
    for now in (0.0, 1e9):
        monkeypatch.setattr(Clock, "__call__", lambda _, now=now: now)
        search = new_search(problem)
        minimise_makespan(search, workers=1, effort=0.1)
        minimise_changeovers(search, workers=1, effort=0.02)
        assert not search.proved
        runs.append((search.plan.rows(), search.bound))
    assert runs[0] == runs[1]


@pytest.mark.parametrize("way", ["until", "stopped", "proved"])
def test_a_search_without_a_deadline_can_be_ended_from_outside(way):
    search = new_search(Problem(hard_shop()))

    def until():
        if search.score is not None and way == "stopped":
            search.stopped = True
        if search.score is not None and way == "proved":
            search.prove(Bound(search.score.makespan, "another thread"))
        return search.score is not None and way == "until"

    minimise_makespan(search, workers=2, until=until)
    assert search.proved == (way == "proved")


def test_the_starting_plan_is_not_passed_off_as_a_find():
    problem = Problem(hard_shop())
    search = new_search(problem, warm_start=random_plan(problem, 1))
    minimise_makespan(search, workers=1, effort=0)
    assert search.plan is None
    assert "nothing better" in search.fallback_reason


def test_changeovers_and_then_squares_are_minimised_at_the_plans_makespan():
    products = [ml.Product("long", 100, 1), ml.Product("A", 30, 1, molds=2), *(ml.Product(n, 10, 1) for n in "BCD")]
    search = new_search(Problem(ml.Instance(products, 3, changeover=1)))
    search.offer(Assignment.of([(0, 0, 100), (1, 1, 15), (1, 2, 15), (2, 1, 10), (3, 1, 10), (4, 1, 10)]))
    minimise_changeovers(search, workers=1)
    assert (search.score.value, search.score.changeovers, search.score.squares) == (100, 2, 100**2 + 30**2 + 32**2)
