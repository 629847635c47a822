"""The arguments "paths" and "tree": whatever the checker is given, a bound that it accepts is not above the optimum."""

import random
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
from support.certificate_cases import mutated, seeds
from support.path_checks import certificates_of
from support.tight_shops import KINDS
from support.timed_brute_force import best

import mold_ls as ml
from mold_ls.core.sequence_problem import SequenceProblem

FORMATS = Path(__file__).parent.parent / "formats"


@cache
def cases():
    """Shops with one more than their least value, and a certificate."""
    found = []
    for seed in seeds(16):
        with suppress(ml.InputError):
            shop = KINDS[seed % len(KINDS)](seed)
            if (problem := SequenceProblem(shop)).product_count and (least := best(shop)):
                ticks = least[0] if problem.counts_late else problem.ticks(least[0])
                found += [(shop, problem.stated_value(ticks + 1), own) for own in certificates_of(problem, ticks)]
    return found


def sample(argument):
    shop = ml.read_instance(FORMATS / "certificate-1-book-instance.json")
    return shop, ml.read_certificate(FORMATS / f"certificate-1-{argument}.json")


@pytest.mark.parametrize("argument", ["paths", "tree"])
def test_the_frozen_samples_hold(argument):
    shop, certificate = sample(argument)
    assert 0 < ml.verify_certificate(shop, certificate).lower_bound == certificate.lower_bound <= 690


def test_no_changed_certificate_proves_more_than_the_optimum():
    verdicts = Counter()
    for seed, (shop, above, certificate) in enumerate(cases()):
        rng = random.Random(seed)
        for _ in range(6):
            changed = replace(certificate, evidence=mutated(certificate.evidence, rng))
            verdicts[certificate.argument, ml.verify_certificate(shop, changed).ok] += 1
            assert not ml.verify_certificate(shop, replace(changed, lower_bound=above)), seed
    assert len(verdicts) == 4 and min(verdicts.values()) > 3


def test_no_certificate_proves_more_than_the_optimum_of_an_eased_shop():
    lower = 0
    for seed, (shop, _, certificate) in enumerate(cases()):
        with suppress(ml.InputError):
            if least := best(eased := _eased(shop, random.Random(seed))):
                lower += least[0] < certificate.lower_bound
                assert ml.verify_certificate(eased, certificate).lower_bound <= least[0], seed
    assert lower > 5


def _eased(shop, rng):
    product = rng.choice(shop.products)
    changed = replace(product, **rng.choice([{"release": 0}, {"changeover": 0}, {"quantity": 1}, {"due": None}]))
    options = [
        {"products": [changed if own is product else own for own in shop.products]},
        {"machines": [replace(machine, ready=0, closed=(), queue=()) for machine in shop.machines]},
        {"crews": None, "crew_calendar": None, "molds": ()},
        {"changeover_rules": (), "calendar": None},
    ]
    return replace(shop, **rng.choice(options))


@pytest.mark.parametrize(
    ("argument", "change", "words"),
    [
        ("tree", lambda own: {"nodes": own["nodes"][:1]}, "leaves a case open, in which"),
        ("tree", lambda own: {"nodes": [[1, *own["nodes"][0][1:]]]}, "a node's parent must be a whole number from 0"),
        ("tree", lambda own: {"nodes": [[*own["nodes"][0][:4], 7, 0, 0]]}, "node 1 is no child of its parent"),
        ("tree", lambda _: {"nodes": [[0, "Cups", "M1", "Cap mold", 1, 0, 0]]}, "no product 'Cups'"),
        ("paths", lambda _: {"orders": {}}, "gives a bound of only 0"),
        ("paths", lambda _: {"orders": {"Lids, red": -1}}, "a multiplier must be a whole number from 0"),
        ("paths", lambda _: {"molds": {"Cup mold": []}}, "no mold 'Cup mold'"),
        ("paths", lambda _: {"crews": [1]}, "a row of multipliers must have"),
        ("paths", lambda _: {"slots": 10**6}, "slots must be a whole number from 0 to 20,000"),
    ],
)
def test_damaged_evidence_is_refused_by_its_cause(argument, change, words):
    shop, certificate = sample(argument)
    changed = replace(certificate, evidence={**certificate.evidence, **change(certificate.evidence)})
    assert words in ml.verify_certificate(shop, changed).violations[0].message


def test_a_whole_plan_among_the_nodes_does_not_close_its_own_case():
    shop = ml.Instance([ml.Product("A", 1, 5, due=0)], 1, objective="tardiness")
    evidence = {"multipliers": None, "nodes": [[0, "A", "M1", "A#1", 1, 0, 0]]}
    assert [bool(ml.verify_certificate(shop, ml.Certificate("tardiness", v, "tree", evidence))) for v in (5, 6)] == [
        1,
        0,
    ]


def test_paths_that_would_take_too_long_are_refused_at_once():
    evidence = {"slot": 1, "slots": 20_000, "shift": 0, "orders": {}, "molds": {}, "crews": []}
    check = ml.verify_certificate(ml.generate(60, 8, kind="book"), ml.Certificate("tardiness", 1, "paths", evidence))
    assert "it is too large" in check.violations[0].message
