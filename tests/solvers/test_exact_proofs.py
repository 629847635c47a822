"""No exact back end claims more than is true, whatever the decimals and magnitudes. check_proofs.py is the long run."""

import json
import random
import threading
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from support import brute_force
from support.check_proofs import PATHS, solve_by
from support.exact_helpers import hard_shop, new_search
from support.wide_shops import for_wide_shops, wide_shop

import mold_ls as ml
from mold_ls.core.problem import Problem
from mold_ls.files.json.instance import instance_from_document
from mold_ls.model.times import to_micro

ONCE_FALSE = list(
    map(json.loads, (Path(__file__).parents[1] / "cases" / "false_proofs.jsonl").read_text().splitlines())
)


exact_optimum = cache(brute_force.exact_optimum)


def checked(path, shop, seed=0, time_limit=60):
    result = solve_by(path, shop, seed, time_limit)
    assert to_micro(result.lower_bound) <= exact_optimum(shop)[0] <= to_micro(result.makespan), path
    return result


@for_wide_shops(100)
def test_no_bound_passes_the_optimum(shop):
    for path in PATHS:
        # The claims must hold wherever the clock cuts a search off.
        checked(path, shop, seed=shop.products[0].quantity, time_limit=0.2)


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("case", ONCE_FALSE, ids=["six decimals", "one tick"])
def test_shops_that_trip_the_solvers_presolves(path, case):
    for seed in range(3):
        result = checked(path, instance_from_document(case["instance"]), seed)
        assert result.makespan == case["a_plan_ends_at"]
        assert result.status == "optimal" or (path == "milp" and case is ONCE_FALSE[0])


@pytest.mark.parametrize("path", ["cpsat", "auto-cold"])
def test_changeovers_past_32_bits_beside_a_late_machine(path):
    shop = instance_from_document(ONCE_FALSE[0]["instance"])
    for seed in range(20):
        rng = random.Random(seed)
        products = [replace(p, changeover=round(p.changeover * rng.uniform(0.8, 1.2), 6)) for p in shop.products]
        assert checked(path, replace(shop, products=products), seed).status == "optimal", seed


@pytest.mark.parametrize("path", ["cpsat", "auto", "auto-cold"])
def test_quantities_of_hundreds_of_millions_with_decimals_are_proved(path):
    products = [ml.Product(f"P{i}", 100_000_007 * i + i, 1.125 + i / 1000, molds=3) for i in range(1, 5)]
    assert checked(path, ml.Instance(products, 3, 1800.5)).status == "optimal"


def test_a_tiny_changeover_beside_long_runs_trips_highs_even_without_its_presolve():
    products = [
        ml.Product("A", 4, 5048674376.83, molds=2),
        ml.Product("B", 1, 6189011605.97),
        ml.Product("C", 3, 8608463246.08, changeover=490155397.28),
        ml.Product("D", 6, 3708690597.08, molds=3),
    ]
    machines = [ml.Machine("M1", mounted="C"), ml.Machine("M2", mounted="B")]
    assert checked("milp", ml.Instance(products, machines, 0.1), seed=177).lower_bound == 0


def test_brute_force_shares_a_large_order_out_as_trying_every_division_does(monkeypatch):
    shops = [shop for shop in (wide_shop(random.Random(seed)) for seed in range(150)) if shop.split == "free"]
    shops = [
        replace(shop, products=[replace(shop.products[0], quantity=7), *shop.products[1:2]])
        for shop in shops
        if shop.products[0].quantity >= 2
    ]
    tried = list(map(brute_force.exact_optimum, shops))
    monkeypatch.setattr(brute_force, "_MOST_LISTED", 0)
    assert shops and list(map(brute_force.exact_optimum, shops)) == tried


@pytest.mark.parametrize("path", ["cpsat", "auto-cold"])
def test_beyond_its_range_cp_sat_gives_a_plan_and_says_why_there_is_no_proof(path, monkeypatch):
    monkeypatch.setattr("mold_ls.solvers.engines.cp_sat.in_tested_range", lambda _: False)
    monkeypatch.setattr("mold_ls.solvers.auto.start_evolution", lambda *_: None)
    shop, notes = brute_force.stated_cases("paper_rules")[32][0], []
    result = solve_by(path, shop, 0, 60, notes.append)
    assert (result.status, result.makespan) == ("feasible", 49)
    assert result.lower_bound <= ml.solve(shop, "manual").lower_bound
    assert len(notes) == 1 and notes[0].startswith("CP-SAT gives no bound")
    assert notes[0].removesuffix(".") in result.bound_source


@pytest.mark.parametrize("workers", [1, 2])
def test_an_error_in_autos_proving_thread_reaches_the_caller(workers, monkeypatch):
    def fail(*_):
        raise KeyError("from the proof")

    monkeypatch.setattr("mold_ls.solvers.auto.assignment_stages.ByPatterns.close_gap", fail)
    with pytest.raises(KeyError, match="from the proof"):
        ml.solve(hard_shop(), time_limit=600, workers=workers)


@pytest.mark.parametrize("closed", [False, True])
def test_an_error_in_a_thread_that_nobody_waits_for_is_raised_or_else_logged(closed, caplog):
    search, go = new_search(Problem(hard_shop())), threading.Event()
    future = search.in_background(lambda: go.wait() / 0)
    if closed:
        search.close()
    go.set()
    future.result()
    if closed:
        assert "ZeroDivisionError" in caplog.text
    else:
        with pytest.raises(ZeroDivisionError):
            search.raise_failure()
