import mold_ls as ml
from benchmarks import exact_tables, recorded, suites
from benchmarks.measure import Experiment, measure
from benchmarks.procedures import CERTIFY, PROCEDURES
from benchmarks.sections import WARM_START


def run(name, solver, value, bound=0, wall=1, check=1):
    record = {"suite": "medium", "name": name, "solver": solver, "limit": 30, "error": "", "best_known": 100}
    return record | {"value": value, "bound": bound, "wall": wall, "extra": {"check": check, "bytes": 1500}}


def page_of(*records):
    return "\n".join(exact_tables.blocks(list(records)).values())


def test_only_an_optimum_that_is_certified_and_checked_in_time_counts():
    short, slow = run("b", CERTIFY, 100, 80), run("c", CERTIFY, 100, 100, wall=31)
    text = page_of(run("a", CERTIFY, 100, 100), short, slow, run("d", CERTIFY, 100, 100, check=31))
    assert "| medium | 1 of 4 | 5.000% | 1.0 s | 31.0 s | 31.0 s | 1.5 kB |" in text


def test_a_warm_start_is_compared_shop_by_shop():
    warm = [run("a", WARM_START, 100), run("b", WARM_START, 104)]
    text = page_of(*warm, run("b", "dega", 104), run("a", "dega", 102))
    assert "| medium | 30 s | 2.000% | 3.000% | 1 : 0 : 1 |" in text


def test_a_crash_is_recorded(monkeypatch):
    monkeypatch.setitem(PROCEDURES, CERTIFY, lambda *_: 1 / 0)
    (record,) = measure(Experiment("small", CERTIFY, 0), suites.cases("small")[:1])
    assert "ZeroDivisionError" in next(recorded.faults(recorded.runs_of([record])))


def test_no_two_mounted_machines_are_alike():
    for case in suites.cases("medium, mounted"):
        machines = case.instance.machines
        assert len({m.ready for m in machines}) == len({m.mounted for m in machines} - {None}) == len(machines)
        assert ml.solve(case.instance, "manual").makespan
