"""`certify`: the optimum where patterns or a tree reach it, and a true bound for every other problem."""

import json
import math
import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from support import brute_force, replan_stories, timed_brute_force, timed_replan_stories
from support.certificate_cases import SCALE, equal_shop, seeds
from support.proof_cases import cases, made_up_shop

import mold_ls as ml
from mold_ls.certifier.budget import OutOfTime
from mold_ls.model.times import from_micro
from mold_ls.solvers.paths.ascent import Ascent
from mold_ls.solvers.patterns import catalogue
from mold_ls.solvers.patterns.prover import Prover, Refutation
from mold_ls.solvers.patterns.tree import Tree
from mold_ls.verifier.certificate import evidence
from mold_ls.verifier.certificate.any_plan import Relaxed
from mold_ls.verifier.certificate.counting import loses_too_much
from mold_ls.verifier.certificate.ticks import ShopInTicks

MANUAL = {"solver": "manual"}


def certified(result):
    certificate = ml.certify(result, time_limit=120)
    check = ml.verify_certificate(result.instance, certificate, replanned=bool(result.schedule.events))
    assert check.ok and check.lower_bound == certificate.lower_bound
    assert bool(certificate.note) == (certificate.lower_bound < result.value)
    return certificate


def test_from_any_plan_it_reaches_the_optimum():
    for seed in seeds(30):
        shop, optimum = equal_shop(seed)
        result = ml.solve(shop, "manual")
        certificate = certified(result)
        assert certificate.lower_bound == from_micro(optimum), seed
        assert certificate.lower_bound == result.makespan or "the plan is not optimal" in certificate.note


@pytest.mark.parametrize(("name", "optimum"), [("seconds-15x8-1", 252140), ("minutes-20x10-2", 1615)])
def test_a_shop_of_real_size_is_certified(name, optimum):
    assert certified(ml.solve(made_up_shop(name), "dega", iterations=100, workers=1)).lower_bound == optimum


def test_the_optimum_is_certified_where_sub_lots_wait_for_molds():
    by_the_wait = 0
    for seed in seeds(30):
        shop = brute_force.waiting_shop(seed)
        certificate = certified(ml.solve(shop, "manual"))
        assert certificate.lower_bound == brute_force.optimum(shop)[0], seed
        by_the_wait += certificate.lower_bound * 10**6 > brute_force.optimum_without_waits(shop)[0]
    assert by_the_wait > 5


def test_a_false_claim_in_the_result_is_not_certified():
    result = ml.solve(ml.example("lingo"), "manual")
    assert result.makespan > 25
    assert certified(replace(result, lower_bound=result.makespan, status=ml.Status.OPTIMAL)).lower_bound == 25


def test_a_free_split_gets_a_true_bound_which_is_the_optimum_where_it_has_few_cycles():
    met = Counter()
    for seed in seeds(20):
        shop = brute_force.random_shop(seed, ["free", *random.Random(seed).sample(brute_force.RULES[1:], 2)])
        certificate, optimum = certified(ml.solve(shop, "dega", iterations=20, workers=1)), brute_force.optimum(shop)[0]
        assert certificate.lower_bound <= optimum, seed
        met[certificate.argument] += certificate.lower_bound == optimum
    assert met.total() > 14 and met["tree"]


def test_remainders_hold_with_any_step_and_certify_a_large_shop():
    gains = 0
    for seed, problem, optimum, _ in (case for case in cases() if case.seed % 6):
        shop, divisor = ShopInTicks(problem.instance), int(np.gcd.reduce(problem.changeover))
        for step in (step for step in (2, 3, 4, 5, 10, divisor) if problem.changeover.all() and not divisor % step):
            assert not loses_too_much(shop, step, optimum, evidence.Work()), seed
            by_count = loses_too_much(shop, 1, optimum - 1, evidence.Work())
            gains += loses_too_much(shop, step, optimum - 1, evidence.Work()) > by_count
    assert gains
    result = ml.solve(made_up_shop("minutes-200x50-1"), "manual")
    assert ml.certify(result, time_limit=0).lower_bound == 4250
    assert not ml.verify_certificate(result.instance, ml.Certificate("makespan", 4250, "remainders", {"step": 7}))


@pytest.mark.parametrize("rules", ["timed_rules", "floor_rules"])
def test_the_optimum_is_certified_under_all_rules(rules):
    for shop, value, _, schedule in timed_brute_force.known_cases(rules)[:: max(1, round(5 / SCALE))]:
        assert certified(ml.solve(shop, "dega", iterations=0, warm_start=schedule)).lower_bound == value, shop


def test_the_example_book_is_certified_and_a_worse_plan_is_named_as_such():
    certificate = certified(ml.solve(ml.example("book"), "manual"))
    assert (certificate.lower_bound, certificate.argument) == (690, "tree")
    assert certificate.note == "the plan is not optimal: one has a value of 690"


def test_a_larger_book_gets_the_multipliers_of_the_path_bound(monkeypatch):
    result = ml.solve(ml.generate(15, 3, 1, kind="book"), "dega", iterations=200, workers=1)
    monkeypatch.setattr("mold_ls.certifier.sequences.MOST_WORK", 2_000_000)
    monkeypatch.setattr("mold_ls.solvers.paths.ascent._LEAST_REACH", 1)
    monkeypatch.setattr("mold_ls.solvers.paths.ascent._LEAST_GAIN", 1)
    certificate = ml.certify(result, math.inf)
    assert certificate.argument == "paths" and 0.6 * result.value < certificate.lower_bound < result.value
    assert "after a replan" in ml.verify_certificate(result.instance, certificate, replanned=True).violations[0].message


def test_the_bounds_for_any_plan_hold_after_replans():
    tried = 0
    for seed in seeds(20):
        stories, shop = (replan_stories, brute_force.random_shop(seed))
        if seed % 2:
            stories, shop = timed_replan_stories, timed_brute_force.random_shop(seed)
        with suppress(ml.InputError):
            for *_, after in stories.story(random.Random(seed), ml.solve(shop, "manual"), 3, MANUAL):
                assert certified(after).lower_bound <= after.value
                relaxed = Relaxed(after.instance, evidence.Work())
                bounds = [relaxed.capacity({m.name for m in shop.machines}), *map(relaxed.mold, relaxed.confined)]
                assert from_micro(max(bounds)) <= after.makespan and from_micro(relaxed.orders()) <= after.value, seed
                tried += 1
    assert tried > 30


def test_without_time_the_quick_bound_comes_back():
    certificate = ml.certify(ml.solve(made_up_shop("seconds-15x8-1"), "manual"), time_limit=0)
    assert (certificate.argument, "time ran out" in certificate.note) == ("counting", True)
    assert 249665 <= certificate.lower_bound < 252140


@pytest.mark.parametrize("stop", [OutOfTime, KeyboardInterrupt])
def test_a_search_that_is_stopped_keeps_the_bound_of_the_prices(stop, monkeypatch):
    def stopped(*_):
        raise stop

    result = ml.solve(made_up_shop("seconds-15x8-1"), "dega", iterations=100, workers=1)
    monkeypatch.setattr(Tree, "expand", stopped)
    certificate = certified(result)
    assert certificate.argument == "patterns"
    assert ml.certify(result, time_limit=0).lower_bound < certificate.lower_bound < 252140


def test_ctrl_c_in_the_search_for_multipliers_starts_no_tree(monkeypatch):
    def interrupted(_):
        raise KeyboardInterrupt

    shop = ml.Instance([ml.Product(name, 1, 5, due=0) for name in "ABC"], 1, objective="tardiness")
    monkeypatch.setattr("mold_ls.certifier.sequences._FIRST_TREE_SHARE", 0)
    monkeypatch.setattr(Ascent, "proofs", interrupted)
    certificate = certified(ml.solve(shop, "manual"))
    assert (certificate.argument, "time ran out" in certificate.note) == ("orders", True)


def test_a_proof_that_would_be_refused_as_too_large_is_not_made(monkeypatch):
    monkeypatch.setattr(evidence, "MOST_WORK", 20_000)
    certificate = certified(ml.solve(made_up_shop("seconds-15x8-1"), "dega", iterations=100, workers=1))
    assert (certificate.argument, "too large to check" in certificate.note) == ("counting", True)


def test_bad_arguments_are_named():
    result = ml.solve(ml.example("lingo"), "manual")
    with pytest.raises(ml.InputError, match="time_limit must not be negative"):
        ml.certify(result, time_limit=-1)
    with pytest.raises(ml.InputError, match=r"result must be a mold_ls\.Result"):
        ml.certify(result.instance)
    with pytest.raises(ml.InputError, match="notify must be a function"):
        ml.certify(result, notify=3)
    with pytest.raises(ml.InputError, match="the plan is not valid"):
        ml.certify(replace(result, schedule=ml.Schedule(result.schedule.lots[1:])))


def test_the_file_gives_the_same_certificate_back(tmp_path):
    frozen = Path(__file__).parent.parent / "formats" / "certificate-1.json"
    ml.write_certificate(ml.read_certificate(frozen), tmp_path / "proof.json")
    assert ml.read_certificate(tmp_path / "proof.json") == ml.read_certificate(frozen)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda text: text[:-20], "not valid JSON"),
        (lambda text: "[" * 100_000, "nested too deeply"),
        (lambda text: text.replace('"format": 1', '"format": 2'), "format 2 is newer"),
        (lambda text: text.replace('"lower_bound"', '"bound"'), "unknown key 'bound'"),
        (lambda text: json.dumps(json.loads(text) | {"lower_bound": "25"}), "lower_bound must be a number"),
        (lambda text: '{"lots": []}', "this is no certificate"),
        (lambda text: text + " " * 50 * 2**20, "larger than the limit of 50 MB"),
    ],
)
def test_a_damaged_file_is_refused_by_name_and_cause(change, words, tmp_path):
    path = tmp_path / "proof.json"
    ml.write_certificate(ml.Certificate("makespan", 25, "counting", {"machines": []}), path)
    path.write_text(change(path.read_text()))
    with pytest.raises(ml.InputError, match=rf"proof\.json: .*{words}"):
        ml.read_certificate(path)


def three_jobs():
    """An optimal plan of 9, where the quick bounds reach 7."""
    shop = ml.Instance([ml.Product(f"J{j}", 1, time) for j, time in enumerate((5, 5, 4))], 2)
    return ml.solve(shop, "cpsat", workers=1)


@pytest.mark.parametrize(
    ("bound", "accepted", "words"),
    [(8, False, "a quick certificate does not hold"), (10, True, "a bound of 10, but there is a plan of 9")],
)
def test_a_false_quick_certificate_is_never_handed_out(bound, accepted, words, monkeypatch):
    module = import_module("mold_ls.certifier")
    monkeypatch.setattr(module, "quick_certificate", lambda *_: ml.Certificate("makespan", bound, "orders"))
    if accepted:
        monkeypatch.setattr(module, "verify_certificate", lambda *_, **__: ml.CertificateCheck((), bound))
    with pytest.raises(ml.VerificationError, match=words):
        ml.certify(three_jobs())


def test_a_false_refutation_is_never_handed_out(monkeypatch):
    result, step = three_jobs(), Prover.step

    def overstated(prover, check_time):
        found = step(prover, check_time)
        return Refutation(9, found.steps) if isinstance(found, Refutation) else found

    monkeypatch.setattr(Prover, "step", overstated)
    with pytest.raises(ml.VerificationError, match="the certificate for a bound of 10 does not hold"):
        ml.certify(result)


@pytest.mark.parametrize(("limit", "value"), [("_MOST_CLASSES", 0), ("_MOST_VISITS", 3)])
def test_too_many_splits_leave_the_quick_bound(limit, value, monkeypatch):
    monkeypatch.setattr(catalogue, limit, value)
    certificate = certified(ml.solve(made_up_shop("seconds-15x8-1"), "manual"))
    assert certificate.lower_bound < 252140 and "too many ways to split" in certificate.note


def test_a_tree_that_grows_too_large_to_check_is_given_up(monkeypatch):
    monkeypatch.setattr(import_module("mold_ls.certifier.patterns"), "MOST_WORK", -1)
    certificate = certified(ml.solve(made_up_shop("seconds-15x8-1"), "dega", iterations=100, workers=1))
    assert certificate.lower_bound < 252140 and "too large to check" in certificate.note


def test_a_shop_too_large_for_the_bounds_of_any_plan_gets_none(monkeypatch):
    def too_much(*_):
        raise evidence.TooMuchWork("it is too large")

    result = ml.replan(three_jobs(), 0, solver="manual")
    assert certified(result).lower_bound == 7
    monkeypatch.setattr(import_module("mold_ls.bounds.checkable"), "Relaxed", too_much)
    assert certified(result).lower_bound == 0


@pytest.mark.parametrize(
    "news", [{"actuals": [ml.Actual("Cap", "M1", 90)]}, {"release": {"Cap": 50}, "interrupt": ["M1"]}]
)
def test_no_bound_is_certified_where_the_past_was_quicker_than_the_instance_allows(news, tmp_path):
    plan = ml.solve(ml.Instance([ml.Product("Cap", 100, 1)], 1), "manual")
    later = ml.replan(plan, 30, **news, solver="manual")
    from_scratch = ml.certify(ml.solve(later.instance, "manual"))
    assert ml.certify(later).lower_bound == 0 and from_scratch.lower_bound > later.value
    with pytest.raises(ml.InputError, match="says nothing of this plan"):
        ml.write_plan(later, tmp_path / "plan.json", certificate=from_scratch)
