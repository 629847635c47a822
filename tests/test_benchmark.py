"""The benchmark's peers are right, and its checks and verdicts can fail."""

from dataclasses import replace

import brute_force
import pytest

import mold_ls as ml
from benchmarks import page, peers, records, suites, tables, targets
from benchmarks.records import Figure, Results, Run
from benchmarks.runner import Runner

GOOD = Run("small", "shop", "dega", 0.2, 100, 110, makespan=110, bound=100, wall=0.1, history=[[0.01, 121], [0.1, 110]])


@pytest.mark.parametrize("peer", ["compact CP-SAT", "compact HiGHS"])
def test_the_compact_model_proves_the_optimum(peer):
    for seed in range(24):
        rules = [rule for bit, rule in enumerate(("free", "changeover", "eligible")) if seed >> bit & 1]
        shop = brute_force.random_shop(seed, rules)
        answer = peers.load(peer)(shop, 60, 1)
        assert peers.verified(shop, answer).makespan == answer.lower_bound == brute_force.optimum(shop)[0], seed


def test_a_peers_wrong_plan_or_wrong_claim_is_refused():
    shop = ml.example("lingo")
    answer = peers.load("compact CP-SAT")(shop, 60, 1)
    for wrong in (replace(answer, sub_lots=answer.sub_lots[1:]), replace(answer, history=[(0, 24)])):
        with pytest.raises(ml.VerificationError):
            peers.verified(shop, wrong)


def test_a_peer_is_credited_with_its_own_bound_only():
    run = Runner().run(suites.tier("medium")[0], "compact CP-SAT", 0)
    assert (run.error, run.bound) == ("", 0)
    assert run.makespan >= run.lower_bound


def test_a_fallback_plan_is_not_credited():
    run = Runner().run(suites.tier("huge")[0], "milp", 0)
    assert (run.error, run.makespan, run.proved) == ("", None, False)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"bound": 111, "makespan": 120}, "exceeds best_known"),
        ({"makespan": 99, "bound": 0}, "below lower_bound"),
        ({"bound": 115, "makespan": 120, "best_known": None}, "exceeds dega's plan"),
        ({"error": "it broke"}, "it broke"),
    ],
)
def test_disagreements_are_faults(change, complaint):
    assert list(Results([GOOD]).faults()) == []
    assert complaint in "\n".join(Results([GOOD, replace(GOOD, solver="other", **change)]).faults())


@pytest.mark.parametrize(("makespan", "verdict"), [(110, "yes"), (111, "**no**"), (None, "**no**")])
def test_a_target_is_met_missed_or_not_measured(makespan, verdict):
    first, *others = targets.verdicts("plans", Results([replace(GOOD, makespan=makespan)]))
    assert first[2] == verdict
    assert {row[1:] for row in others} == {("not measured", "")}


def test_the_page_follows_from_the_saved_results(tmp_path):
    saved = [GOOD, Figure("warm", "--help", 0.4), Figure("warm", targets.LINGO_ON_DEGA, 1.0)]
    records.save(tmp_path / "plans.jsonl", {"machine": "an abacus", "quick": False, "seconds": 60}, saved)
    results = Results.load(tmp_path)
    assert results.records == saved
    tables.write_page(results, tmp_path)
    text = (tmp_path / "benchmarks.md").read_text(encoding="utf-8")
    assert "Measured on an abacus" in text
    assert "| `mold-ls --help`: 0.3 s | 0.4 s | **no** |" in text
    assert page.NOT_MEASURED in text
    assert (tmp_path / "images/excess-against-time.png").stat().st_size
