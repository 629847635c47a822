"""Each bound under the timed rules, alone, against brute force. support/check_timed_bounds.py runs more seeds."""

import json
import math
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest
from support.check_timed_bounds import BOUNDS, CHECKS, FOR_FIRST_PLANS, Solved, always, each_alone, solved_problems
from support.sequence_helpers import least_score
from support.tight_shops import KINDS, QUICK_KINDS, crowded_shop, order
from support.timed_brute_force import best, known_cases

import mold_ls as ml
from mold_ls.bounds.timed.orders import OrderBounds
from mold_ls.bounds.timed.predecessors import predecessor_bounds
from mold_ls.bounds.timed.quick import late_even_alone, quick_timed_bound
from mold_ls.bounds.timed.slow import conflict_bound
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.core.state import ShopState
from mold_ls.files.json.instance import instance_from_document
from mold_ls.solvers.paths.grid import Grid, Lots, Scale
from mold_ls.solvers.paths.shop import shop_of
from mold_ls.verifier.certificate.evidence import Work

FALSE_BOUNDS = (Path(__file__).parents[1] / "cases" / "false_bounds.jsonl").read_text().splitlines()


@cache
def cases():
    known = (Solved(problem := SequenceProblem(shop), problem.ticks(value)) for shop, value, *_ in known_cases())
    drawn = (solved for seed in range(24) for solved in solved_problems(seed, KINDS if seed < 8 else QUICK_KINDS))
    return [*drawn, *known]


@pytest.mark.parametrize("case", [json.loads(line) for line in FALSE_BOUNDS], ids=["three orders", "23 orders"])
def test_a_mount_that_an_order_with_two_molds_may_do_counts_once(case):
    shop = instance_from_document(case["instance"])
    assert ml.verify(shop, ml.Schedule([ml.Lot(**lot) for lot in case["lots"]])).value == case["value"]
    problem = SequenceProblem(shop)
    assert problem.time(conflict_bound(OrderBounds(problem), always)[0].ticks) <= case["value"]
    result = ml.solve(shop, "auto", math.inf, workers=1, iterations=20)
    assert result.lower_bound <= case["value"] and not result.warnings


STEPS = {"steps": 4, "certificates": 2, "networks": 2, "paths": 7, "places": 2, "certified tree": 15, "tree": 7}


@pytest.mark.parametrize(("name", "step"), [*STEPS.items(), ("cpsat", 13)])
def test_every_other_claim_holds(name, step):
    chosen = [solved for solved in cases()[::step] if name not in FOR_FIRST_PLANS or not solved.replanned]
    verdicts = [CHECKS[name](problem, least) for problem, least, _ in chosen]
    assert [solved for solved, holds in zip(chosen, verdicts, strict=True) if holds is False] == []
    assert verdicts.count(True) >= 20


@pytest.mark.parametrize("most_entries", [0, 1000])
def test_each_order_alone_is_a_bound_and_often_exact(most_entries):
    exact = 0
    for problem, least, _ in cases():
        bound = each_alone(OrderBounds(problem, most_entries))
        assert bound <= least, problem.instance
        exact += 0 < bound == least
    assert exact >= 30


@pytest.mark.parametrize(
    ("objective", "name"), [(objective, name) for objective in BOUNDS for name in BOUNDS[objective]]
)
def test_a_bound_holds_and_proves_what_no_order_alone_does(objective, name):
    proved = 0
    for problem, least, _ in cases():
        if problem.instance.objective == objective:
            alone = OrderBounds(problem)
            bound = BOUNDS[objective][name](alone)
            assert bound <= least, problem.instance
            proved += each_alone(alone) < bound == least
    assert proved >= 2


def test_a_color_may_be_reached_by_way_of_another():
    table = {"": {"white": 50, "gray": 1}, "gray": {"white": 1}}
    orders = [
        ml.Product("A", 1, 1, due=0, attributes={"color": "white"}),
        ml.Product("B", 1, 1, attributes={"color": "gray"}),
    ]
    rules = [ml.ChangeoverRule("color", 50, table)]
    shop = ml.Instance(orders, [ml.Machine("M", mounted="old")], objective="tardiness", changeover_rules=rules)
    assert 0 < quick_timed_bound(SequenceProblem(shop))[0].ticks <= best(shop)[0] == 4


@pytest.mark.parametrize(
    ("orders", "fields", "value", "kind", "names"),
    [
        ([order("A", 9, due=4), order("B", 1, due=4)], {"objective": "tardiness"}, 5, "orders", ["A"]),
        (
            [order("A", 4, "X", due=4), order("B", 4, "X", due=4)],
            {"objective": "tardiness"},
            4,
            "mold",
            ["A", "B", "X"],
        ),
        (
            [order(name, 4, due=4, machines=["M1"]) for name in "AB"],
            {"objective": "tardiness"},
            4,
            "machines",
            ["A", "B", "M1"],
        ),
        ([order("A", 9), order("B", 1)], {}, 9, "product", ["A"]),
        ([order("A", 4, "X"), order("B", 4, "X")], {}, 8, "mold", ["A", "B", "X"]),
        ([order(name, 4, machines=["M1"]) for name in "AB"], {}, 8, "machines", ["A", "B", "M1"]),
        ([order(name, 4) for name in "ABCD"], {}, 8, "capacity", []),
        ([order(name, 1) for name in "AB"], {"crews": 1, "changeover": 5}, 11, "crews", ["A", "B"]),
    ],
)
def test_the_limit_names_the_cause(orders, fields, value, kind, names):
    problem = SequenceProblem(ml.Instance(orders, [ml.Machine(name, mounted="old") for name in ("M1", "M2")], **fields))
    bound, limit = quick_timed_bound(problem)
    assert (problem.time(bound.ticks), limit.kind) == (value, kind)
    assert [*limit.products, *limit.machines, *limit.molds] == names


@pytest.mark.parametrize(
    ("orders", "fields", "value", "kind", "names"),
    [
        # Were A cut in two, B could run in between and both would be on time.
        ([order("A", 4, "X", due=6), order("B", 2, "X", due=3, release=1)], {}, 1, "mold", ["A", "B", "X"]),
        ([order(name, 1, due=6) for name in "AB"], {"crews": 1, "changeover": 5}, 5, "crews", ["A", "B"]),
    ],
)
def test_auto_names_a_cause_that_the_quick_bounds_miss(orders, fields, value, kind, names):
    machines = [ml.Machine(name, mounted="old") for name in ("M1", "M2")]
    shop = ml.Instance(orders, machines, objective="tardiness", **fields)
    assert quick_timed_bound(SequenceProblem(shop))[0].ticks == 0
    result = ml.solve(shop, "auto", iterations=10, workers=1)
    assert (result.lower_bound, result.limit.kind) == (value, kind)
    assert [*sorted(result.limit.products), *result.limit.molds] == names


def test_an_order_that_a_carried_split_cuts_need_not_take_one_turn():
    routes = [ml.Route("X"), ml.Route("Y", machines=["M2"])]
    orders = [ml.Product("A", 4, 1, due=6, routes=routes), order("B", 2, "X", due=3, release=1)]
    shop = ml.Instance(orders, [ml.Machine("M1"), ml.Machine("M2")], objective="tardiness")
    start = ShopState.of(shop)
    problem = SequenceProblem(shop, replace(start, machines={"M1": start.machines["M1"]}, carried={"A": (1, 3)}))
    assert conflict_bound(OrderBounds(problem), always)[0].ticks == least_score(problem).value == 0


@pytest.mark.parametrize("looks", [0, 1, 2, 3, 10])
def test_the_slower_bounds_hold_wherever_they_are_stopped(looks):
    def stopping():
        return partial(next, iter([True] * looks), False)

    for problem, least, _ in cases()[::10]:
        alone = OrderBounds(problem)
        if problem.instance.objective == "tardiness":
            assert conflict_bound(alone, stopping())[0].ticks <= least
        elif problem.instance.objective == "makespan":
            assert all(bound <= least for bound in predecessor_bounds(alone, stopping(), steps=8))


def test_a_machine_that_is_spared_all_mounts_is_idle_once_its_mold_is_done():
    orders = [order(f"{mold}{n}", 1, mold) for mold in "WXYZ" for n in range(6)]
    # The work and one mount would fit by 10. But each machine loses 6 to a mount, or is idle from 6 on.
    assert quick_timed_bound(SequenceProblem(ml.Instance(orders, 3, 6)))[0].ticks == 14


def test_a_sub_lot_that_pauses_pays_nothing_for_the_time_that_its_machine_is_shut():
    shop = ml.Instance([order("A", 11, due=0)], [ml.Machine("M", closed=[(5, 50)])], objective="tardiness")
    grid = Grid(shop_of(OrderBounds(SequenceProblem(shop))), Scale([], 1, 100, 0), 1, Work(), False, Lots)
    dear_while_shut = np.array([[0] * 5 + [1000] * 45 + [0] * 50, [0] * 100], float)
    assert grid.by_places(dear_while_shut, 0.0).surplus == 0


def test_frozen_work_is_the_limit_where_nothing_adds_to_it():
    shop = ml.Instance([order("A", 1, due=2), order("B", 1, due=50)], 1, objective="tardiness")
    bound, limit = quick_timed_bound(SequenceProblem(shop, replace(ShopState.of(shop), pieces={"B": 1}, ends={"A": 7})))
    assert (bound.ticks, limit.kind) == (5, "frozen")


def test_orders_that_are_late_even_alone_are_listed_under_any_objective():
    orders = [order("A", 9.5, due=10.1, weight=0), order("B", 1, due=4), order("C", 30)]
    shop = ml.Instance(
        orders, [ml.Machine("M", mounted="old", closed=[(5, 6)])], 2, calendar=ml.Calendar(closed=[(7, 9)])
    )
    assert list(late_even_alone(shop)) == [("A", 14.5, 10.1, 4.4)]


def test_a_calendar_that_ends_too_soon_for_one_order_is_refused():
    shop = ml.Instance([order("A", 8), order("B", 9)], 2, calendar=ml.Calendar(open=[(0, 8)]))
    with pytest.raises(ml.InputError, match=r"calendar: .* after 8, and product 'B' cannot be finished"):
        quick_timed_bound(SequenceProblem(shop))


@pytest.mark.parametrize("limit", ["_MOST_MACHINES", "_MOST_CELLS"])
def test_a_shop_too_large_for_the_predecessors_gets_no_bound_from_them(limit, monkeypatch):
    alone = OrderBounds(SequenceProblem(replace(crowded_shop(0), objective="makespan")))
    assert list(predecessor_bounds(alone, always, steps=1))
    monkeypatch.setattr(f"mold_ls.bounds.timed.predecessors.{limit}", 0)
    assert not list(predecessor_bounds(alone, always, steps=1))


def test_without_due_dates_no_order_is_late_even_alone():
    assert not late_even_alone(ml.example("lingo"))
