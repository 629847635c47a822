"""The models that users extend: they admit every valid plan, their expressions are exact, and they claim no more."""

import itertools
import json
import os
import signal
from dataclasses import replace
from random import Random

import pulp
import pytest
from support import brute_force
from support.sequence_helpers import random_sequence
from support.timed_brute_force import best, exact, floor_shop

import mold_ls as ml
from mold_ls.core.sequence import placed_lots
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.core.timing import Timing
from mold_ls.model.times import from_micro, to_micro
from mold_ls.solvers.engines.cp_sat import _Listener

CASES = int(os.environ.get("MOLD_LS_CASES", "8"))
LINGO = ml.example("lingo")


@pytest.fixture(params=["cpsat", "milp"])
def kind(request):
    return request.param


def add(model, *constraints):
    for constraint in constraints:
        (model.model.add if isinstance(model, ml.CpSatModel) else model.model.addConstraint)(constraint)


def minimise(model, objective):
    (model.model.minimize if isinstance(model, ml.CpSatModel) else model.model.setObjective)(1 * objective)


def solved(model, **options):
    return model.solve(120, workers=1, **options)


def without_timed_rules(seed):
    return brute_force.waiting_shop(seed) if seed % 3 == 0 else brute_force.random_shop(seed, products=2)


def plan_that_waits(shop, seed):
    """A random plan whose changeovers and sub-lots wait for no reason, or None if that breaks a rule."""
    problem, rng = SequenceProblem(shop), Random(seed)
    timing, placed = Timing(problem), []
    step = max([1, *(route.cycle_time for route in problem.routes)])
    for row in random_sequence(problem, seed).rows():
        soonest = timing.next_placement(*row)
        begin, start = (time + step * rng.choice([0, 0, 1, 3]) for time in (soonest.begin, soonest.start))
        placed.append(timing.next_placement(*row, not_before=(begin, start)))
        timing.place(placed[-1])
    schedule = ml.Schedule(placed_lots(problem, placed))
    return schedule if ml.verify(shop, schedule).ok else None


def figures(model, schedule, timed):
    """Each of the model's expressions, with what it is in this plan."""
    shop, lots, ticks = model.instance, schedule.lots, model.ticks
    found = ml.verify(shop, schedule)
    yield model.makespan, ticks(found.makespan)
    for product, machine in itertools.product(shop.products, shop.machines):
        here = [lot for lot in lots if (lot.product, lot.machine) == (product.name, machine.name)]
        yield model.runs_on[product.name, machine.name], int(bool(here))
        yield model.run_time[product.name, machine.name], sum(ticks(run_time(shop, product, lot)) for lot in here)
    for name in sorted({lot.product for lot in lots}) if timed else ():
        own = [lot for lot in lots if lot.product == name]
        yield model.start[name], ticks(min(lot.start for lot in own))
        yield model.end[name], ticks(max(lot.end for lot in own))
        yield model.sub_lots[name], len(own)
    if timed:
        yield from ((model.late_orders, found.late_orders), (model.changeovers, found.changeovers))
        yield from ((model.tardiness, ticks(found.tardiness)), (model.changeover_time, ticks(found.changeover_time)))


def run_time(shop, product, lot):
    routes = shop.routes_of(product)
    route = next(r for r in routes if r.mold == lot.mold and (r.machines is None or lot.machine in r.machines))
    return from_micro(-(-lot.quantity // route.cavities) * to_micro(route.unit_time))


@pytest.mark.parametrize(
    ("kind", "draw", "timed"),
    [
        ("cpsat", floor_shop, True),
        ("cpsat", without_timed_rules, True),
        ("cpsat", without_timed_rules, False),
        ("milp", without_timed_rules, False),
    ],
)
def test_any_valid_plan_can_be_fixed_and_comes_back(kind, draw, timed):
    fixed = 0
    for seed in range(CASES):
        shop = draw(seed)
        if (schedule := plan_that_waits(shop, seed)) is not None:
            model = ml.build_model(shop, kind, horizon=schedule.makespan if seed % 2 else None)
            wanted = list(figures(model, schedule, timed))
            add(model, *(expression == value for expression, value in wanted))
            back = figures(model, solved(model).schedule, timed)
            assert [value for _, value in back] == [value for _, value in wanted], seed
            fixed += 1
    assert fixed > CASES / 2


@pytest.mark.parametrize(
    ("kind", "draw"), [("cpsat", floor_shop), ("cpsat", without_timed_rules), ("milp", without_timed_rules)]
)
def test_expressions_are_exact_in_whichever_way_they_are_pushed(kind, draw):
    for seed in range(100, 100 + CASES):
        shop, rng = draw(seed), Random(seed)
        if (schedule := plan_that_waits(shop, seed)) is None:
            continue
        model, timed = ml.build_model(shop, kind), kind == "cpsat" and (draw is floor_shop or seed % 2 == 1)
        add(model, model.makespan <= model.ticks(schedule.makespan))
        minimise(model, sum(rng.choice([-1, -1, 0, 1]) * own for own, _ in figures(model, schedule, timed)))
        result = solved(model, parameters={"max_deterministic_time": 0.02} if kind == "cpsat" else {})
        for expression, value in figures(model, result.schedule, timed):
            assert model.value(expression) == value, (seed, expression)


def test_a_users_objective_has_the_optimum_of_brute_force():
    for seed in range(200, 200 + CASES):
        shop = floor_shop(seed)
        name = next((product.name for product in shop.products if product.quantity), None)
        if name is None or best(shop) is None:
            continue
        alone = [replace(product, due=0, weight=int(product.name == name)) for product in shop.products]
        model, objective = ml.build_model(shop), ("makespan", "tardiness", "late_orders")[seed % 3]
        least = best(replace(shop, objective=objective))[0]
        minimise(model, getattr(model, objective))
        result = solved(model)
        assert (result.status, getattr(result, objective)) == ("optimal", least), seed
        assert (result.extended, result.lower_bound) == ((False, least) if objective == shop.objective else (True, 0))
        minimise(model, model.end[name])
        result = solved(model)
        least = best(replace(shop, products=alone, objective="tardiness"))[0]
        assert (result.status, exact(result.orders[name].end)) == ("optimal", exact(least)), seed


def test_the_plain_model_has_the_optimum_and_the_most_visits_of_brute_force(kind):
    for seed in range(300, 300 + CASES):
        shop = without_timed_rules(seed)
        model, least = ml.build_model(shop, kind), brute_force.optimum(shop)[0]
        result = solved(model)
        assert (result.proved_optimal, result.makespan, result.lower_bound) == (True, least, least), seed
        most = sum(max(sum(map(bool, way)) for way in brute_force.ways(shop, item)) for item in shop.products)
        minimise(model, -sum(model.runs_on.values()) + 0 * model.makespan)
        result = solved(model)
        assert (result.status, len({(lot.product, lot.machine) for lot in result.schedule.lots})) == ("optimal", most)


def test_like_machines_and_a_poor_makespan_are_not_cut_off(kind):
    products = [ml.Product(f"P{n}", 1, 10 - n) for n in range(5)]
    for machine in ("M1", "M3"):
        model = ml.build_model(ml.Instance(products, 3, 2), kind)
        minimise(model, sum(model.runs_on[key] for key in model.runs_on if key[1] != machine))
        result = solved(model)
        assert ({lot.machine for lot in result.schedule.lots}, result.makespan, model.bound) == ({machine}, 48, 0)


def test_a_plan_waits_as_long_as_a_constraint_says_and_no_longer(kind):
    model = ml.build_model(ml.Instance([ml.Product("A", 2, 60), ml.Product("B", 1, 60)], 1, 60), kind)
    add(model, model.makespan >= model.ticks(10_007))
    minimise(model, model.runs_on["A", "M1"])
    assert sorted(lot.end for lot in solved(model).schedule.lots) in ([120, 10_007], [60, 10_007])


def test_an_objective_may_reward_waiting_for_a_far_due_date():
    shop = ml.Instance([ml.Product("A", 1, 1, due=10**6), ml.Product("B", 1, 2), ml.Product("C", 1, 2)], 2)
    model = ml.build_model(shop)
    add(model, model.late_orders == 0)
    model.model.maximize(0.5 * model.end["A"])
    result = solved(model)
    assert (result.status, model.value(0.5 * model.end["A"]), result.orders["A"].end) == ("optimal", 500_000, 10**6)
    assert max(result.orders["B"].end, result.orders["C"].end) <= 4


def test_a_plan_that_waits_keeps_to_a_closed_period_that_no_other_plan_reaches():
    model = ml.build_model(ml.Instance([ml.Product("A", 1, 5)], [ml.Machine("M1", closed=[(100, 200)])]))
    add(model, model.makespan >= 150)
    assert solved(model).makespan == 201


def test_a_change_is_seen_in_the_model_itself():
    def extended(change, **options):
        model = ml.build_model(ml.Instance([ml.Product("A", 2, 3, molds=2)], 2))
        change(model)
        return solved(model, **options).extended

    assert not extended(lambda model: model.end["A"])
    assert not extended(lambda model: model.model.add_hint(model.makespan, 6))
    assert extended(lambda model: None, parameters={"fix_variables_to_their_hinted_value": True})
    assert extended(lambda model: (model.model.add(model.makespan >= 4), model.end["A"]))
    assert extended(lambda model: model.runs_on["A", "M1"].proto.domain.__setitem__(1, 0))
    assert extended(lambda model: model.model.add_assumption(~model.runs_on["A", "M1"]))
    assert extended(lambda model: model.model.clear_objective())
    model = ml.build_model(LINGO, "milp")
    model.makespan.upBound = 30
    assert solved(model).extended
    model.model.sense = pulp.LpMaximize
    assert ((result := solved(model)).status, result.makespan, model.bound) == ("optimal", 30, 30)
    model.makespan.upBound = None
    with pytest.raises(ml.InputError, match="no best solution"):
        solved(model)


def test_nothing_presents_an_extended_result_as_the_shops_optimum(kind, tmp_path):
    model = ml.build_model(LINGO, kind)
    plain = solved(model)
    add(model, *(model.runs_on[product.name, "M2"] == 0 for product in LINGO.products))
    result = solved(model)
    assert (result.status, result.makespan, result.lower_bound, result.proved_optimal) == ("optimal", 49, 0, False)
    assert "the status speaks of that model" in result.bound_source
    assert ml.cross_check(LINGO, [result, plain]).ok
    assert "optimal" not in ml.summary(result)
    for name in ("plan.json", "plan.html"):
        ml.write_plan(result, tmp_path / name)
    assert json.loads((tmp_path / "plan.json").read_text())["status"] == "feasible"
    assert "it is proved that" not in (tmp_path / "plan.html").read_text("utf-8")
    assert ml.solve(LINGO, lambda _: None, warm_start=result).status == "feasible"
    assert ml.solve(LINGO, lambda _: result).status == "feasible"
    assert ml.compare(LINGO, [lambda _: result, "cpsat"]).ok


def test_a_model_without_a_solution_says_so(kind):
    model = ml.build_model(LINGO, kind)
    add(model, model.makespan <= model.ticks(24))
    with pytest.raises(ml.InputError, match="the model has no solution"):
        solved(model)
    with pytest.raises(TimeoutError, match="found no solution"):
        ml.build_model(ml.generate(20, 8, 1), kind).solve(0)


def test_parameters_pass_through(capfd):
    assert solved(
        ml.build_model(LINGO),
        parameters={"log_search_progress": True, "search_branching": "PORTFOLIO_SEARCH", "subsolvers": ["no_lp"]},
    ).proved_optimal
    assert "search_branching: PORTFOLIO_SEARCH" in capfd.readouterr().out
    assert solved(ml.build_model(LINGO, "milp"), parameters={"output_flag": True}).proved_optimal
    assert "HiGHS" in capfd.readouterr().out
    untested = solved(ml.build_model(LINGO, "milp"), parameters={"presolve": "on"})
    assert (untested.makespan, untested.status, untested.lower_bound) == (25, "feasible", 0)


@pytest.mark.parametrize(
    ("kind", "parameters"), [("cpsat", {"relative_gap_limit": 0.9}), ("milp", {"mip_rel_gap": 0.9})]
)
def test_a_solution_within_a_gap_is_not_called_optimal(kind, parameters):
    model = ml.build_model(ml.generate(12, 5, 1, kind="seconds"), kind)
    add(model, model.makespan >= 1)
    result = solved(model, parameters=parameters)
    assert result.status == "feasible" and model.bound < result.makespan


def test_another_pulp_solver_gives_a_plan_and_no_proof():
    model = ml.build_model(LINGO, "milp")
    result = model.solve(solver=pulp.HiGHS(msg=False))
    assert (result.makespan, result.status, result.lower_bound, model.makespan.value()) == (25, "feasible", 0, 25)
    add(model, model.makespan <= 24)
    with pytest.raises(ml.InputError, match="HiGHS found no solution"):
        model.solve(solver=pulp.HiGHS(msg=False))


def test_ctrl_c_gives_the_best_solution_so_far(monkeypatch):
    def press(listener):
        report(listener)
        if next(presses) == 0:
            signal.raise_signal(signal.SIGINT)

    report, presses = _Listener.on_solution_callback, itertools.count()
    monkeypatch.setattr(_Listener, "on_solution_callback", press)
    with pytest.raises(ml.Interrupted) as stop:
        solved(ml.build_model(ml.generate(20, 8, 1, kind="seconds")))
    assert stop.value.result.status == "feasible"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: ml.build_model(LINGO, "cp-sat"), "did you mean 'cpsat'"),
        (lambda: ml.build_model(ml.example("book"), "milp"), "milp cannot honour tardiness.*use the CP-SAT model"),
        (lambda: ml.build_model(LINGO, tick=0), "tick must be above 0"),
        (lambda: ml.build_model(LINGO, tick=1e-6, horizon=10**13), "too large for 64-bit sums"),
        (lambda: ml.build_model(LINGO).ticks(0.5), "no multiple of the model's tick of 1"),
        (lambda: ml.build_model(LINGO).runs_on["P1", "M9"], "unknown machine 'M9'"),
        (lambda: ml.build_model(LINGO).end["P9"], "unknown product 'P9'"),
        (lambda: (model := ml.build_model(LINGO)).value(model.makespan), "no value until"),
        (lambda: ml.build_model(LINGO).solve(parameters={"log_search": True}), "no parameter 'log_search'; did you"),
        (lambda: ml.build_model(LINGO).solve(parameters={"num_workers": "two"}), "'num_workers' cannot be 'two'"),
        (lambda: ml.build_model(LINGO).solve(parameters={"num_workers": -1}), "parameters are not valid"),
        (lambda: ml.build_model(LINGO, "milp").solve(parameters={"gap": 1}), "HiGHS has no option 'gap'"),
        (lambda: ml.build_model(LINGO, "milp").solve(solver="cbc"), "must be a PuLP solver"),
    ],
)
def test_a_mistake_is_named(call, words):
    with pytest.raises(ml.InputError, match=words):
        call()


def test_a_finer_tick_can_be_asked_for(kind):
    model = ml.build_model(LINGO, kind, tick=0.25)
    add(model, model.makespan >= model.ticks(25.25))
    assert (model.ticks(1), model.time(3), solved(model).makespan) == (4, 0.75, 25.25)
