"""What a user's back end may return and report, and how little of it is believed."""

import math
import pickle
from dataclasses import replace

import pytest

import mold_ls as ml
from mold_ls.solvers import search

LINGO, BOOK = ml.example("lingo"), ml.example("book")
TWO_JOBS = ml.Instance([ml.Product("A", 1, 5), ml.Product("B", 1, 5)], 2)
ONE_MACHINE = ml.Proposal([("A", "M1", 1), ("B", "M1", 1)])


def delayed(delay):
    return ml.Schedule([ml.Lot("A", "M1", 1, 0, 5), ml.Lot("B", "M2", 1, delay, delay + 5)])


def reporting(*reports, answer=None):
    def back_end(task):
        for found in reports:
            task.report(found)
        if answer is KeyboardInterrupt:
            raise answer
        return answer

    return back_end


def curve(result):
    return list(dict.fromkeys(point.value for point in result.history))


def test_a_schedule_keeps_its_times():
    result = ml.solve(TWO_JOBS, reporting(answer=delayed(2.5)))
    assert (result.makespan, result.status, result.lower_bound, result.fallback) == (7.5, "feasible", 5, False)
    assert [lot.start for lot in result.schedule.lots] == [0, 2.5] and curve(result) == [7.5]


@pytest.mark.parametrize(("warm", "own", "makespan"), [(1, 2, 6), (2, 1, 6)])
def test_a_schedule_is_held_against_the_warm_start_as_both_stand(warm, own, makespan):
    assert ml.solve(TWO_JOBS, reporting(answer=delayed(own)), warm_start=delayed(warm)).makespan == makespan


def test_a_result_of_ours_brings_its_proof_and_its_curve():
    inner = []
    result = ml.solve(LINGO, lambda task: inner.append(ml.solve(task.instance, "cpsat", 120)) or inner[0])
    assert (result.value, result.status, result.schedule) == (25, "optimal", inner[0].schedule)
    assert ml.solve(LINGO, "manual").lower_bound < 25
    assert curve(result) == curve(inner[0])


def test_a_changed_result_proves_nothing():
    honest = ml.solve(BOOK, "manual")
    result = ml.solve(BOOK, reporting(answer=replace(honest, lower_bound=honest.value, status=ml.Status.OPTIMAL)))
    assert (result.value, result.status, result.lower_bound) == (honest.value, "feasible", honest.lower_bound)


def test_a_result_for_a_narrower_instance_proves_nothing():
    narrower = ml.solve(replace(TWO_JOBS, machines=1), "manual")
    result = ml.solve(TWO_JOBS, reporting(answer=narrower))
    assert (narrower.status, result.makespan, result.status, result.lower_bound) == ("optimal", 10, "feasible", 5)


def test_a_result_that_fell_back_stays_a_fallback():
    result = ml.solve(TWO_JOBS, lambda task: ml.solve(task.instance, reporting()))
    assert result.fallback and "it proposed no plan" in result.reason


@pytest.mark.parametrize(
    ("back_end", "words"),
    [
        (lambda _: delayed(-1), "invalid: ready_time"),
        (lambda _: replace(ml.solve(TWO_JOBS, "manual"), makespan=4), "the makespan is 5, not 4"),
        (lambda _: ml.replan(ml.solve(TWO_JOBS, "manual"), 1, solver="manual"), "a replanned plan"),
        (reporting(9, answer=ONE_MACHINE), "reported a value of 9, but its best plan has 10"),
        (reporting(delayed(-1), answer=ONE_MACHINE), "invalid: ready_time"),
        (reporting(math.nan), "must be a finite number"),
        (reporting("9"), "it must be a number, a Proposal"),
    ],
)
def test_what_does_not_hold_is_rejected(back_end, words):
    with pytest.raises(ml.VerificationError, match=words):
        ml.solve(TWO_JOBS, back_end)


def test_reports_make_a_curve_that_only_falls():
    seen = []
    back_end = reporting(math.inf, 12, 13, 9, ONE_MACHINE, delayed(3), 7, answer=delayed(1))
    result = ml.solve(TWO_JOBS, back_end, progress=seen.append)
    assert curve(result) == [12, 9, 8, 7, 6] and {12, 9, 8, 7, 6} <= {point.value for point in seen}


def test_a_reported_tardiness_survives_the_plan_file(tmp_path):
    rule = ml.solve(BOOK, "manual")
    ml.write_plan(ml.solve(BOOK, reporting(rule.value + 1, answer=rule.schedule)), tmp_path / "plan.json")
    first = ml.read_result(tmp_path / "plan.json").history[0]
    assert (first.value, first.makespan) == (rule.value + 1, None)


@pytest.mark.parametrize("answer", [None, ONE_MACHINE])
def test_the_best_reported_plan_counts(answer):
    assert ml.solve(TWO_JOBS, reporting(delayed(1), delayed(2), answer=answer)).makespan == 6


def test_ctrl_c_keeps_a_reported_plan_but_no_value_without_one():
    with pytest.raises(ml.Interrupted) as stop:
        ml.solve(TWO_JOBS, reporting(11, ONE_MACHINE, 6, answer=KeyboardInterrupt))
    assert (curve(stop.value.result), stop.value.result.fallback) == ([11, 10], False)


def test_a_task_can_still_be_sent_to_another_process():
    def back_end(task):
        copy = pickle.loads(pickle.dumps(task))
        copy.report(1)
        assert copy == task and 0 < copy.remaining() <= task.time_limit
        return ONE_MACHINE

    assert curve(ml.solve(TWO_JOBS, back_end, 600)) == [10]
    assert ml.Task(TWO_JOBS).remaining() == math.inf


def test_loading_the_evaluator_is_off_the_clock(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(search.time, "perf_counter", lambda: now[0])
    monkeypatch.setattr("mold_ls.solvers.evaluator.load_kernels", lambda *_: now.append(now.pop() + 30))

    def back_end(task):
        ml.Evaluator(task.instance)
        now[0] += 2
        assert task.remaining() == task.time_limit - 2
        return ONE_MACHINE

    result = ml.solve(TWO_JOBS, back_end, 10)
    assert (result.runtime, result.startup) == (2, 30)
