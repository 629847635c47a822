from dataclasses import replace
from functools import partial
from itertools import count
from random import Random

import pytest
from support.exact_helpers import new_search
from support.sequence_helpers import like_shop, random_sequence, replanned
from support.timed_brute_force import floor_shop

import mold_ls as ml
from mold_ls.core.score import OVERRUN
from mold_ls.core.sequence import score, to_lots
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.solvers.construct import due_date_plan
from mold_ls.solvers.cpsat.neighbourhood_search import _solution, improve
from mold_ls.solvers.cpsat.sequences.incumbent import SequenceIncumbent


def larger_shop(seed):
    """Orders with several molds, under any objective, with a queue and a mold in the toolroom."""
    shop = like_shop(seed, products=9)
    machines = [replace(shop.machines[0], queue=["P3", "P1"][: seed % 3]), *shop.machines[1:]]
    step, mold = shop.products[0].unit_time, shop.products[0].routes[0].mold
    objective = ("tardiness", "late_orders", "makespan")[seed // 3 % 3]
    return replace(shop, machines=machines, objective=objective, molds=[ml.Mold(mold, [(4 * step, 9 * step)])])


def assert_valid(problem, incumbent):
    plan = incumbent.plan
    assert score(problem, replace(plan, score=None)) == incumbent.score
    if incumbent.score.value < OVERRUN:
        found = ml.verify(problem.instance, ml.Schedule(to_lots(problem, plan)))
        assert (found.violations, found.value) == ((), problem.stated_value(incumbent.score.value))


def test_every_plan_on_the_way_keeps_every_rule():
    gains = splits = 0
    for seed in range(60):
        problem, rng = SequenceProblem(larger_shop(seed) if seed % 2 else floor_shop(seed)), Random(seed)
        if not problem.product_count:
            continue
        search, start = new_search(problem), random_sequence(problem, seed)
        incumbent, solve = SequenceIncumbent(search, start), partial(_solution, search, rng=rng)
        if seed % 4 < 2:
            steps = count()
            incumbent.construct(solve, lambda steps=steps, seed=seed: next(steps) < seed % 11, rng)
            assert_valid(problem, incumbent)
        # Two neighbourhoods of one plan, as two workers have them.
        for _ in range(2):
            for part in filter(None, [incumbent.choose((), rng), incumbent.choose((), rng)]):
                before = len(incumbent.plan.size)
                if (solution := solve(incumbent.model(part, rng))) is not None:
                    incumbent.accept(part, solution, rng)
                    assert_valid(problem, incumbent)
                    splits += len(incumbent.plan.size) != before
        gains += incumbent.score < score(problem, start)
    assert gains > 35
    assert splits > 3


def test_it_starts_from_a_replans_state():
    for seed in range(8):
        problem = replanned(seed, like_shop(seed, products=8))
        search, start = new_search(problem, iterations=4), random_sequence(problem, seed)
        search.warm_start = start
        improve(search, start, workers=2, patience=4)
        search.raise_failure()
        assert score(problem, replace(search.plan, score=None)) == search.score < score(problem, start)


@pytest.mark.parametrize("objective", ["tardiness", "late_orders", "makespan"])
def test_a_book_gets_a_plan_of_its_own_and_no_bound_from_a_neighbourhood(objective):
    shop = replace(ml.generate(24, 4, 1, kind="book"), objective=objective)
    result = ml.solve(shop, "cpsat", iterations=60, settings={"bounds": False})
    share = 1 if objective == "makespan" else 0.6
    assert result.value < share * ml.solve(shop, "manual").value
    assert (result.fallback, result.lower_bound, result.iterations) == (False, 0, 60)


def test_a_plan_that_overruns_the_calendar_is_brought_inside_it():
    products = [ml.Product(f"P{n}", 1, 5, due=n, attributes={"color": "xy"[n % 2]}) for n in range(10)]
    rules = {"changeover_rules": [ml.ChangeoverRule("color", 9)], "calendar": ml.Calendar(open=[(0, 70)])}
    problem = SequenceProblem(ml.Instance(products, 1, objective="tardiness", **rules))
    start = due_date_plan(problem)
    search = new_search(problem, start, iterations=25)
    improve(search, start, workers=1, patience=25)
    assert search.score.value < OVERRUN <= score(problem, start).value
