"""Replanning under random events and mixed shop rules, against an audit and against brute force."""

import random

import pytest
from support import brute_force
from support import replan_stories as stories
from support.timed_replan_stories import check_against_optimum

import mold_ls as ml

pytestmark = pytest.mark.usefixtures("short_polish")

OPTIONS = {
    "auto": {"time_limit": 120},
    "cpsat": {"time_limit": 120},
    "milp": {"time_limit": 120},
    "dega": {"iterations": 30},
    "manual": {},
}


@pytest.mark.parametrize(
    ("solver", "seed"), [("manual", 0), ("manual", 1), ("manual", 3), ("dega", 6), ("dega", 7), ("dega", 8)]
)
def test_twenty_events_keep_the_past_and_every_piece(solver, seed, tmp_path):
    options, decimals = {"solver": solver, "workers": 1, **OPTIONS[solver]}, bool(seed % 2)
    shop = brute_force.random_shop(seed, brute_force.RULES[seed % 3 > 0 :], products=8, machines=5)
    shop = stories.with_order_rows(stories.in_decimals(shop) if decimals else shop)
    events = stories.story(random.Random(seed), ml.solve(shop, **options), 20, options, decimals=decimals)
    for before, event, after in events:
        stories.audit(before, event, after)
        # A plan holds all its earlier events, so a few of the files show what all would.
        if len(after.schedule.events) % 5 == 0:
            ml.write_plan(after, tmp_path / "plan.json")
            assert ml.read_result(tmp_path / "plan.json") == after
    assert len(after.schedule.events) == 20
    assert ml.verify(shop, after.schedule).ok


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("solver", OPTIONS)
def test_status_and_bound_hold_given_what_is_frozen(solver, seed):
    seed += 100 * list(OPTIONS).index(solver)
    options = {"solver": solver, "workers": 1, **OPTIONS[solver]}
    shop = stories.with_order_rows(brute_force.random_shop(seed, products=3))
    most, exact = 6 if shop.split == "free" else 14, solver not in ("dega", "manual")
    for before, event, after in stories.story(random.Random(seed), ml.solve(shop, "manual"), 4, options, most=most):
        stories.audit(before, event, after)
        check_against_optimum(before, event, after, reaches=exact)
        assert after.status == "optimal" or not exact
