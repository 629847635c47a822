import random

import pytest
from support.separate_machine_helpers import local_search

import mold_ls as ml
from mold_ls.solvers.dega.sequences.wrap_around import WrapAround, wraps_around


def shop_of(times_by_mold, machines, changeover):
    products = [
        ml.Product(f"J{mold}-{n}", 1, time, routes=[ml.Route(f"T{mold}")])
        for mold, times in enumerate(times_by_mold)
        for n, time in enumerate(times)
    ]
    return ml.Instance(products, machines, changeover)


def test_four_like_molds_on_three_machines_need_three_mounts_and_no_wait():
    problem, search, first = local_search(shop_of([[1] * 21] * 4, 3, 2))
    rule = WrapAround(problem)
    search.start(rule.child(first, rule.longest_first()))
    assert (search.best_score.value, search.best_score.changeovers) == ((4 * 21 + 3 * 2) / 3, 3)


@pytest.mark.parametrize("seed", range(20))
def test_any_order_of_molds_makes_a_whole_child_and_mutation_never_needs_more_room(seed):
    draw = random.Random(seed)
    times = [[draw.randint(1, 10 ** draw.randint(0, 3)) for _ in range(3)] for _ in range(draw.randint(1, 6))]
    machines = [
        ml.Machine(f"M{m}", ready=draw.choice((0, 30, 5000)), mounted=draw.choice((None, "old")))
        for m in range(draw.randint(2, 5))
    ]
    problem, _, first = local_search(shop_of(times, machines, draw.choice((0, 7, 900))))
    assert wraps_around(problem)
    rule = WrapAround(problem)
    crossed = rule.crossed(rule.longest_first(), first, draw)
    mutated = rule.mutated(crossed, first.score.value, draw)
    assert sorted(mutated) == list(range(len(times)))
    assert rule._room_needed(mutated, first.score.value) <= rule._room_needed(crossed, first.score.value)
    assert sorted(rule.child(first, mutated).order) == list(range(3 * len(times)))


def test_dega_finds_the_molds_that_fill_machines_without_being_split():
    loads = 70, 60, 55, 50, 50, 45, 40, 30
    shop = shop_of([[5] * (load // 5) for load in loads], 4, 20)
    assert ml.solve(shop, "dega", iterations=300, workers=1).value == 120
