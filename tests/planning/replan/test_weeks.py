"""Chains of replans with random actuals, pins, freezes and breakdowns, against an audit and against brute force."""

import pytest
from support import day_two_stories as stories
from support.sequence_helpers import random_sequence
from support.timed_brute_force import random_shop

import mold_ls as ml
from mold_ls.core.sequence import LotSequence, score, to_lots
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.planning.replan.steady import steadiness_after
from mold_ls.solvers import dega
from mold_ls.solvers.search import Options, Search

pytestmark = pytest.mark.usefixtures("short_polish")

OPTIONS = {"manual": {}, "dega": {"iterations": 10}, "auto": {"iterations": 10}, "cpsat": {"time_limit": 120}}


@pytest.mark.parametrize("solver", OPTIONS)
def test_no_piece_is_lost_no_pin_is_broken_and_the_bound_holds(solver):
    first, tried, options = 1000 * list(OPTIONS).index(solver), 0, {"solver": solver, "workers": 1, **OPTIONS[solver]}
    for seed in range(first, first + (30 if solver == "manual" else 5)):
        plans = [after for _, _, after in stories.week(seed, options)]
        for after in filter(None, [*plans, *(stories.export_after(plan, seed, options) for plan in plans[:2])]):
            if (best := stories.optimum_afresh(after)) is not None:
                assert after.lower_bound <= best <= after.value, seed
                assert after.value == best or after.schedule.events[-1].price or solver != "cpsat", seed
                tried += 1
    assert tried > 2


@pytest.mark.parametrize("suffix", ["json", "csv"])
def test_each_plan_survives_its_file(suffix, tmp_path):
    path = tmp_path / f"plan.{suffix}"
    for seed in range(8):
        for _, _, after in stories.week(seed, {"solver": "manual"}, 4):
            ml.write_plan(after, path)
            again = ml.read_result(path)
            assert (again.instance, again.schedule) == (after.instance, after.schedule), seed


def test_the_kernels_count_changes_as_the_score_does():
    changed = 0
    for seed in range(30):
        try:
            plain = SequenceProblem(random_shop(seed))
        except ml.InputError:
            continue
        if plain.product_count:
            old = to_lots(plain, random_sequence(plain, seed))
            problem = plain.with_steadiness(steadiness_after(plain, old, plain.time(seed % 3)))
            dega.solve(search := Search(problem, Options(iterations=5)))
            assert search.score[:-1] == score(problem, LotSequence.of(search.plan.rows()))[:-1], seed
            changed += search.score.changes > 0
    assert changed > 3
