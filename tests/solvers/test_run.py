import sys
from dataclasses import replace

import pytest
from support.exact_helpers import new_search, random_plan

import mold_ls as ml
from mold_ls.core.assignment import score
from mold_ls.core.problem import Problem
from mold_ls.solvers.run import Runner

LINGO = ml.example("lingo")
TWO_JOBS = ml.Instance([ml.Product("A", 1, 5), ml.Product("B", 1, 5)], 2)


def one_machine(task):
    return ml.Proposal([(product.name, "M1", product.quantity) for product in task.instance.products])


@pytest.mark.parametrize(
    ("delay", "words"),
    [(-1, "manual made an invalid plan"), (1, "manual believes that its plan's makespan is 5, not 6")],
)
def test_a_plan_that_the_verifier_reads_otherwise_is_never_handed_out(delay, words, monkeypatch):
    first, second = ml.solve(TWO_JOBS, "manual").schedule.lots
    lots = [first, replace(second, start=max(delay, 0), end=5 + delay)]
    monkeypatch.setattr(sys.modules[ml.solve.__module__], "to_lots", lambda *_: lots)
    with pytest.raises(ml.VerificationError, match=words):
        ml.solve(TWO_JOBS, "manual")


def test_a_back_end_that_understates_its_plan_is_stopped():
    problem = Problem(LINGO)
    search, plan = new_search(problem), random_plan(problem, 0)
    with pytest.raises(ml.VerificationError, match="believes that its plan's value is"):
        search.offer(plan, score(problem, plan).value - 1)
    assert search.plan is None


@pytest.mark.parametrize(
    ("answer", "words"),
    [
        ([("A", "M1", 1)], "invalid: it must be a Proposal, a Schedule or a Result"),
        (5, "invalid: it must be a Proposal"),
        (ml.Proposal([("A", "M1")]), r"invalid: each of sub_lots must be \(product, machine, pieces\) with or"),
    ],
)
def test_a_malformed_answer_is_named(answer, words):
    with pytest.raises(ml.VerificationError, match=words):
        ml.solve(TWO_JOBS, lambda _: answer)


@pytest.mark.parametrize(
    ("delay", "reason"),
    [(0, "so this is the warm start"), (8, "the warm start's sub-lots, timed anew, are better")],
)
def test_a_warm_start_wins_over_a_worse_plan_and_the_result_says_so(delay, reason):
    warm_start = ml.Schedule([ml.Lot("A", "M1", 1, 0, 5), ml.Lot("B", "M2", 1, delay, delay + 5)])
    result = ml.solve(TWO_JOBS, one_machine, warm_start=warm_start)
    assert result.makespan == 5 and reason in result.reason


def test_ctrl_c_while_the_plan_is_verified_does_not_lose_it(monkeypatch):
    def pressed(*_):
        monkeypatch.undo()
        raise KeyboardInterrupt

    monkeypatch.setattr(Runner, "conclude", pressed)
    with pytest.raises(ml.Interrupted) as stop:
        ml.solve(TWO_JOBS, "manual")
    assert ml.verify(TWO_JOBS, stop.value.result.schedule).ok


def test_a_failure_that_nobody_collected_is_logged(caplog):
    search = new_search(Problem(LINGO))
    search.guarded(lambda: 1 / 0)
    search.close()
    assert "ZeroDivisionError" in caplog.text
