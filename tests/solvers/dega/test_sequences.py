import math
import random
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from support.separate_machine_helpers import alike_shop, local_search, separate_shop
from support.timed_brute_force import best, known_cases, random_shop, ranked

import mold_ls as ml
from mold_ls.core.sequence import score
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.solvers.dega.encoding import Settings
from mold_ls.solvers.dega.sequences.moves.insertion import NO_PLACE, priced_place
from mold_ls.solvers.dega.sequences.parameters import AnnealingScales, Pacing, Phase
from mold_ls.solvers.jit.groups import prices_moves


def dega(shop, iterations=200, **options):
    return ml.solve(shop, "dega", iterations=iterations, **{"workers": 1} | options)


def test_reaches_every_known_optimum():
    assert [dega(shop).value for shop, *_ in known_cases()] == [value for _, value, *_ in known_cases()]


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_brute_force(seed):
    shop = random_shop(seed)
    if (least := best(shop)) is None:
        with pytest.raises(ml.InputError):
            dega(shop)
    else:
        assert ranked(dega(shop))[0] == least[0]


@pytest.mark.parametrize("objective", ["tardiness", "makespan"])
@pytest.mark.parametrize("seed", range(4))
def test_priced_moves_agree_with_brute_force(seed, objective):
    shop = separate_shop(seed, 5, 1 + seed % 2, objective)
    assert prices_moves(SequenceProblem(shop))
    assert dega(shop).value == best(shop)[0]


@pytest.mark.parametrize("waits", [False, True])
@pytest.mark.parametrize("changeovers", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_alike_machines_agree_with_brute_force(seed, changeovers, waits):
    shop = alike_shop(seed, 5, 1 + seed % 2, changeovers, waits)
    assert prices_moves(SequenceProblem(shop))
    assert dega(shop, 1_000).value == best(shop)[0]


SHOPS = {
    "alike": alike_shop(1, 40, 3),
    "alike, with waits": alike_shop(2, 40, 3, waits=True),
    "alike, without changeovers": alike_shop(3, 40, 3, changeovers=False),
    "separate": separate_shop(1, 40, 3),
    "separate, by makespan": separate_shop(2, 40, 4, "makespan"),
    "book": ml.generate(40, 5, 1, kind="book"),
    "book with a free split": replace(ml.generate(30, 4, 2, kind="book"), split="free"),
    "book, by makespan": replace(ml.generate(30, 4, 3, kind="book"), objective="makespan"),
    "book with untimed moves": ml.generate(300, 20, 4, kind="book"),
}


@pytest.mark.parametrize("shop", SHOPS.values(), ids=SHOPS)
def test_the_kernels_know_their_plans_true_score_and_beat_the_due_date_rule(shop):
    problem, search, first = local_search(shop)
    search.start(first.child())
    settings = AnnealingScales(problem, search.state, Settings()).draw(random.Random(0), 0.3, search.state)
    for _ in search.run(60_000, settings, 0, np.zeros(1, np.int64), 1_000):
        assert search.best_score[:-1] == score(problem, replace(search.best(), score=None))[:-1]
    assert search.best_score.value < first.score.value


def load_weight(products, unit_times):
    """The weight that one seed draws in a shop with a machine for each of the unit times."""
    machines = {f"M{m + 1}": time for m, time in enumerate(unit_times)}
    orders = [
        ml.Product(f"J{n}", 1, 1, routes=[ml.Route(f"J{n}", [name], time) for name, time in machines.items()])
        for n in range(products)
    ]
    problem, search, _ = local_search(ml.Instance(orders, len(machines)))
    return AnnealingScales(problem, search.state, Settings()).draw(random.Random(0), 1.0, search.state).load_weight


def test_machine_time_weighs_less_only_with_few_orders_on_machines_of_different_speeds():
    full = load_weight(40, [5, 5, 5])
    assert load_weight(9, [5, 5, 5]) == load_weight(9, [0, 0, 0]) == load_weight(40, [1, 5, 50]) == full
    assert 0 < load_weight(9, [1, 5, 50]) < load_weight(9, [4, 5, 6]) < full


def test_separate_machines_whose_tables_would_not_fit_take_the_general_path(monkeypatch):
    shop = separate_shop(3, 5, 2)
    monkeypatch.setattr("mold_ls.solvers.jit.groups._MOST_TABLE_ENTRIES", 0)
    assert not prices_moves(SequenceProblem(shop))
    assert dega(shop).value == best(shop)[0]


def test_no_place_is_offered_that_cannot_pass_the_threshold():
    _, search, first = local_search(separate_shop(4, 20, 2))
    search.start(first.child())
    search.state.control["tardiness_weight"] = 1
    places = {limit: [priced_place(search.state, n, limit)[3] for n in range(20)] for limit in (-1e9, 1e9)}
    assert set(places[-1e9]) == {NO_PLACE} < set(places[1e9]) | {NO_PLACE}


@pytest.mark.parametrize("name", ["separate", "alike", "alike, without changeovers"])
@pytest.mark.parametrize("workers", [1, 2])
def test_a_seed_repeats_through_breeding(workers, name):
    first, second = (dega(SHOPS[name], 1_500, workers=workers, seed=5) for _ in range(2))
    assert first.schedule == second.schedule


def test_never_ends_worse_than_its_warm_start():
    good = dega(SHOPS["book"], 600)
    assert dega(SHOPS["book"], 1, warm_start=good).value <= good.value


@pytest.mark.parametrize("part", [name for name, value in vars(Settings()).items() if value is True])
def test_any_part_can_be_switched_off(part):
    shop = ml.generate(10, 3, 1, kind="book")
    result = dega(shop, settings={part: False, "population": 3})
    assert not result.fallback and result.value <= ml.solve(shop, "manual").value


def test_a_single_plan_with_no_time_limit_still_gets_trials_that_end():
    search = SimpleNamespace(
        problem=SequenceProblem(SHOPS["book"]),
        options=SimpleNamespace(iterations=None, workers=1),
        clock=lambda: 0.0,
        deadline=math.inf,
    )
    assert Pacing(search, 1).next_moves(10**6) > 0


def test_a_long_founder_that_a_pause_cuts_short_goes_on_cooler():
    options = SimpleNamespace(iterations=100, workers=2)
    search = SimpleNamespace(problem=SequenceProblem(SHOPS["book"]), options=options, clock=lambda: 0.0, iterations=10)
    pacing = Pacing(search, None)
    assert [pacing.next_moves(5_000) for _ in range(4)] == pytest.approx([35_000] * 4, abs=1)
    hot, search.iterations = pacing.heat(random.Random(0)), 50
    assert pacing.next_moves(25_000) == pytest.approx(15_000, abs=1) and pacing.heat(random.Random(0)) < hot / 2
    search.iterations = 80
    assert pacing.next_moves(40_000) < 10_000 and pacing.phase is Phase.BREEDING
