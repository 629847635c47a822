import mold_ls as ml
from benchmarks import suites
from benchmarks.measure import Experiment, measure


def first_run(suite, solver, **options):
    return next(measure(Experiment(suite, solver, 0, workers=1, **options), suites.cases(suite)[:1]))


def test_a_peer_is_credited_with_its_own_bound_only():
    run = first_run("medium", "compact CP-SAT")
    assert (run["error"], run["bound"]) == ("", 0)
    assert run["history"][-1][1] == run["value"] >= run["lower_bound"]


def test_a_fallback_plan_is_not_credited():
    run = first_run("huge", "milp")
    assert (run["error"], run["value"], run["history"]) == ("", None, [])


def test_a_run_without_a_result_is_an_error():
    run = first_run("small, free", "dega-paper")
    assert run["value"] is None
    assert "dega-paper" in run["error"]


def test_memory_is_measured_in_a_process_of_its_own():
    run = first_run("small", "manual", memory=True)
    assert run["value"] >= run["best_known"]
    assert 10 < run["extra"]["megabytes"] < 1000


def test_a_variant_runs_with_its_own_label_and_settings_on_the_same_seeds():
    experiment = Experiment("small", "cpsat", 0, variants={"no bounds": {"bounds": False}}, runs=2, workers=1)
    runs = list(measure(experiment, suites.cases("small")[:1]))
    assert [(run["solver"], run["seed"], run["bound"] > 0) for run in runs] == [
        ("cpsat", 0, True),
        ("cpsat", 1, True),
        ("no bounds", 0, False),
        ("no bounds", 1, False),
    ]


def test_on_shared_molds_a_machine_that_waits_for_its_first_mold_pays_a_mount():
    jobs = [("A", 5, "T1"), ("B", 4, "T1"), ("C", 3, "T1"), ("D", 1, "T2")]
    shop = ml.Instance([ml.Product(name, 1, time, routes=[ml.Route(mold)]) for name, time, mold in jobs], 2, 7)

    def values(*machines):
        entries = [(name, machine, 1) for (name, *_), machine in zip(jobs, machines, strict=True)]
        result = ml.solve(shop, lambda *_, **__: ml.Proposal(entries))
        return result.value, suites.value_as_published("shared_molds", result)

    assert values("M1", "M2", "M2", "M1") == (13, 19)
    assert values("M1", "M1", "M1", "M2") == (12, 12)
