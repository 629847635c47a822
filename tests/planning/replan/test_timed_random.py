"""Chains of replans under random timed rules, against an audit and against brute force."""

import random

import pytest
from support import timed_brute_force as brute
from support import timed_replan_stories as stories

import mold_ls as ml

pytestmark = pytest.mark.usefixtures("short_polish")

OPTIONS = {"manual": {}, "dega": {"iterations": 20}, "cpsat": {"time_limit": 120}, "auto": {"time_limit": 120}}


def chains(solver, seeds):
    for seed in seeds:
        shop = brute.random_shop(seed, floor=seed % 2)
        try:
            first = ml.solve(shop, "manual")
        except ml.InputError:
            continue
        for replanned in stories.story(
            random.Random(seed), first, 4, {"solver": solver, "workers": 1, **OPTIONS[solver]}
        ):
            yield shop, *replanned


@pytest.mark.parametrize("solver", OPTIONS)
def test_the_past_stays_and_the_bound_holds_given_what_is_frozen(solver):
    first, tried = 1000 * list(OPTIONS).index(solver), 0
    for shop, before, event, after in chains(solver, range(first, first + (30 if solver == "manual" else 6))):
        stories.audit(before, event, after)
        found = ml.verify(shop, after.schedule)
        assert (found.ok, found.value) == (True, after.value)
        tried += stories.check_against_optimum(before, event, after, reaches=solver != "manual")
    assert tried > 8


def test_each_plan_survives_its_file_and_is_a_warm_start(tmp_path):
    repaired = 0
    for _, _, _, after in chains("manual", range(100, 115)):
        ml.write_plan(after, tmp_path / "plan.json")
        assert ml.read_result(tmp_path / "plan.json") == after
        warm = ml.solve(after.instance, lambda task: None, warm_start=after)
        assert not warm.schedule.events
        repaired += len(warm.schedule.lots) < len(after.schedule.lots)
    assert repaired > 3
