import math
import pickle
import random
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from support import brute_force, timed_brute_force

import mold_ls as ml
from mold_ls.solvers import evaluator as module
from mold_ls.solvers.evaluator import kernels

BOOK = ml.example("book")
SHOP = ml.Instance(
    [
        ml.Product("none", 0, 1),
        ml.Product("A", 9, 2, molds=2, cavities=2, due=4),
        ml.Product("B", 3, 1, due=2, routes=[ml.Route("X", ["M1"]), ml.Route("Y", ["M2"])]),
    ],
    3,
    changeover=1,
    objective="tardiness",
)
VALID = [[1, 0, 6, 0], [1, 1, 3, 1], [2, 0, 3, 0]]
SHOPS = {
    "floor": timed_brute_force.floor_shop,
    "timed": timed_brute_force.random_shop,
    "assignments": lambda seed: brute_force.random_shop(seed, scale=(1, 10**9 + 7)[seed % 2], any_waits=True),
    "waiting": lambda seed: brute_force.waiting_shop(seed, (1, 0.25)[seed % 2]),
}


def random_plan(shop, evaluator, draw):
    """A valid array, in which some molds are left open."""
    rows = [
        [p, machine, pieces, draw.choice([mold, mold, -1])]
        for p, product in enumerate(shop.products)
        if product.quantity
        for pieces in draw.choice(evaluator.splits(p))
        for machine, mold in [draw.choice(evaluator.choices(p))]
    ]
    turns = {name: turn for machine in shop.machines for turn, name in enumerate(machine.queue)}
    rows = sorted(draw.sample(rows, len(rows)), key=lambda row: turns.get(shop.products[row[0]].name, len(turns)))
    return np.array(rows, np.int64).reshape(-1, 4)


def entries(shop, plan):
    return [
        (shop.products[p].name, shop.machines[m].name, pieces, *[shop.products[p].mold_names[mold]] * (mold >= 0))
        for p, m, pieces, mold in plan.tolist()
    ]


def verified_value(evaluator, shop, plan):
    """By the timing in Python and the verifier: infinite for a plan that overruns, and None for an invalid one."""
    try:
        return ml.verify(shop, evaluator.schedule(plan)).value
    except ml.InputError as error:
        return math.inf if str(error).startswith("the plan is invalid") else None


@pytest.mark.parametrize("kind", SHOPS)
def test_the_value_is_that_of_the_verified_plan(kind, seeds=range(80)):
    for seed in seeds:
        shop, draw = SHOPS[kind](seed), random.Random(seed)
        evaluator = ml.Evaluator(shop)
        for _ in range(3):
            plan = random_plan(shop, evaluator, draw)
            value = verified_value(evaluator, shop, plan)
            assert evaluator.value(plan) == evaluator.value(entries(shop, plan)) == value, (seed, plan)
        if value < math.inf and not seed % 4:
            assert ml.solve(shop, lambda _: ml.Proposal(entries(shop, plan))).value == value  # noqa: B023


@pytest.mark.parametrize("kind", SHOPS)
def test_a_spoilt_array_is_refused_or_still_has_its_true_value(kind, seeds=range(200, 240)):
    refused = 0
    for seed in seeds:
        shop, draw = SHOPS[kind](seed), random.Random(seed)
        evaluator = ml.Evaluator(shop)
        for _ in range(4 * any(product.quantity for product in shop.products)):
            plan = random_plan(shop, evaluator, draw)
            a, b, column = draw.randrange(len(plan)), draw.randrange(len(plan)), draw.randrange(4)
            plan[a, column] += (step := draw.choice([-1, 1]))
            plan[b, 2] -= step * (column == 2)
            plan = plan[draw.choice([slice(None)] * 5 + [slice(1, None), slice(None, None, -1)])]
            if (value := verified_value(evaluator, shop, plan)) is None:
                refused += 1
                with pytest.raises(ml.InputError):
                    evaluator.value(plan)
            else:
                assert evaluator.value(plan) == value, (seed, plan)
    assert refused > len(seeds)


@pytest.mark.parametrize("shop", [BOOK, ml.generate(30, 4, 1, kind="book"), ml.generate(30, 6, 1)])
def test_a_usual_plan_needs_no_timing_in_python(shop, monkeypatch):
    evaluator = ml.Evaluator(shop)
    plan = random_plan(shop, evaluator, random.Random(0))
    values = [verified_value(evaluator, shop, columns) for columns in (plan, plan[:, :3])]
    monkeypatch.delattr(module, "proposed_plan")
    assert [evaluator.value(columns) for columns in (plan, plan[:, :3])] == values


def test_times_that_are_too_long_for_the_kernel_keep_their_order():
    huge = 2**57 + 1
    orders = [ml.Product(f"P{n}", 1, huge if n == 0 else 1, routes=[ml.Route("XY"[n == 0])]) for n in range(40)]
    shop = ml.Instance(orders, 2)
    plan = np.array([[0, 0, 1], [1, 0, 1], *([n, 1, 1] for n in range(2, 40))])
    assert ml.Evaluator(shop).value(plan) == huge + 39


def test_open_molds_in_a_long_plan_are_chosen_alike():
    orders = [ml.Product(f"P{n}", 1, 1, due=0, routes=[ml.Route("X"), ml.Route("Y")]) for n in range(2_001)]
    assert len(orders) > kernels._MOST_CHOOSING
    plan = np.array([[n, n % 2, 1] for n in range(len(orders))])
    assert ml.Evaluator(ml.Instance(orders, 2, objective="tardiness")).value(plan) == 1000 * 1001 + 1001


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ([*VALID[:2], [3, 0, 3, 0]], "row 2 of the plan has product 3, but the numbers go from 0 to 2"),
        ([[-1, 0, 6, 0], *VALID[1:]], "row 0 of the plan has product -1"),
        ([*VALID[:2], [2, 2**62, 3, 0]], "has machine 4611686018427387904"),
        ([*VALID[:2], [2, 0, 3, 2]], "has mold 2"),
        ([*VALID[:2], [2, 0, 3, -2]], "has mold -2"),
        ([*VALID[:2], [2, 2, 3, -1]], "product 'B', machine 'M3': its mold fits only"),
        ([*VALID[:2], [2, 0, 3, 1]], "product 'B', machine 'M1': its mold fits only M2"),
        ([[1, 0, 8, 0], [1, 1, 1, 1], VALID[2]], "an equal split of 9 pieces in 2 is 6, 3"),
        ([[1, 0, 4, 0], [1, 1, 4, 1], [1, 1, 1, 1], VALID[2]], "3 sub-lots on M1, M2, but 2 molds"),
        (VALID[:2], "product 'B': its sub-lots hold 0 pieces of the 3 ordered"),
        ([*VALID, [2, 0, 2**63 - 1, 0]], "of the 3 ordered"),
        ([*VALID, [2, 0, 0, 0]], "a sub-lot holds 0 pieces"),
        ([*VALID, [0, 0, 1, 0]], "product 'none'"),
        (np.zeros((0, 4), int), "hold 0 pieces"),
        (np.array(VALID, float), "type float64"),
        (np.array(VALID).T[:, :2], r"shape \(4, 2\)"),
        (VALID[0], r"shape \(4,\)"),
    ],
)
def test_a_bad_array_is_named_and_leaves_no_trace(plan, words):
    evaluator = ml.Evaluator(SHOP)
    with pytest.raises(ml.InputError, match=words):
        evaluator.value(np.array(plan))
    assert evaluator.value(np.array(VALID)) == 10


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ([("A", "M1", 9), ("C", "M1", 3)], "no such product"),
        ([("A", "M1", 9), ("B", "M1", 3.5)], "holds 3.5 pieces"),
        ([("A", "M1", 9, "X"), ("B", "M1", 3)], "'A' has no mold 'X'"),
        ([("A", "M1", 9), ("B", "M1", 3, "X", "Y")], "with or without a mold"),
        ([[1, 0, 9], [3, 0, 3]], "row 1 of the plan has product 3"),
        ([[1, 0, 9], ["B", "M1", 3]], "product must be text"),
        (ml.Schedule(()), "`array` takes it"),
        (None, "must be a list"),
    ],
)
def test_bad_entries_are_named(plan, words):
    with pytest.raises(ml.InputError, match=words):
        ml.Evaluator(SHOP).value(plan)


def test_any_layout_of_integers_will_do():
    evaluator, plan = ml.Evaluator(SHOP), np.array(VALID)
    frozen = np.broadcast_to(plan, plan.shape)
    assert {evaluator.value(form) for form in (plan.astype(np.uint8), np.asfortranarray(plan), frozen)} == {10}
    assert evaluator.value([("A", "M1", 6.0), ("A", "M2", np.int32(3)), ["B", "M1", 3, None]]) == 10


def test_a_list_of_rows_stands_for_an_array():
    evaluator = ml.Evaluator(SHOP)
    assert evaluator.value(VALID) == 10 and evaluator.schedule(VALID) == evaluator.schedule(np.array(VALID))
    assert evaluator.array(np.array(VALID)[:, :3]).tolist() == [[*row[:3], -1] for row in VALID]


def test_a_plan_goes_to_an_array_and_back():
    evaluator, result = ml.Evaluator(BOOK), ml.solve(BOOK, "manual")
    plan = evaluator.array(result)
    assert evaluator.value(plan) == result.value and evaluator.schedule(plan) == result.schedule
    assert (evaluator.array(entries(BOOK, plan)) == plan).all()


def test_the_choices_and_the_splits():
    evaluator = ml.Evaluator(SHOP)
    assert [evaluator.choices(p) for p in (0, 2)] == [[], [(0, 0), (1, 1)]]
    assert [evaluator.splits(p) for p in (0, 1)] == [[], [(9,), (6, 3)]]
    with pytest.raises(ml.InputError, match="product is too large"):
        evaluator.splits(3)


def test_a_plan_that_the_calendar_has_no_room_for_is_infinite():
    evaluator = ml.Evaluator(replace(SHOP, calendar=ml.Calendar(open=[(0, 9)])))
    assert evaluator.value(np.array(VALID)) == math.inf
    with pytest.raises(ml.InputError, match="the plan is invalid"):
        evaluator.schedule(np.array(VALID))


def test_threads_may_share_one_and_a_copy_can_travel():
    evaluator, draw = ml.Evaluator(BOOK), random.Random(0)
    plans = [random_plan(BOOK, evaluator, draw) for _ in range(20)] * 20
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(evaluator.value, plans)) == list(
            map(pickle.loads(pickle.dumps(evaluator)).value, plans)
        )
