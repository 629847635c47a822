import json
from statistics import fmean

import pytest
from study_back_ends import boastful, forgetful, one_machine, scatter, silent

import mold_ls as ml

LINGO = ml.example("lingo")


def row(comparison, solver, by="instance"):
    return comparison.to_frame(by).set_index("solver").loc[solver]


def test_the_figures_are_those_of_the_single_runs():
    shop = ml.generate(9, 3, 1)
    study = ml.compare([shop], [scatter, "manual"], runs=6, seed=10)
    alone = [ml.solve(shop, scatter, seed=seed) for seed in range(10, 16)]
    makespans, bound = [result.makespan for result in alone], alone[0].lower_bound
    found = row(study, "scatter")
    assert len(set(makespans)) > 2
    assert (found.best, found.worst, found.average) == (min(makespans), max(makespans), fmean(makespans))
    assert found.gap == pytest.approx(fmean(1 - bound / makespan for makespan in makespans))
    assert found.best_gap == pytest.approx(1 - bound / min(makespans))
    assert found.changeovers == fmean(result.changeovers for result in alone)
    assert 0 < found.time_to_best <= found.runtime
    assert [run.result.schedule for run in study.runs[:6]] == [result.schedule for result in alone]
    assert study.ok


def test_the_gap_is_to_the_best_bound_of_any_solver():
    study = ml.compare(LINGO, ["cpsat", one_machine], time_limit=120)
    assert (row(study, "cpsat").best, row(study, "cpsat").proved, row(study, "cpsat", "solver").wins) == (25, 1, 1)
    assert (row(study, "one_machine").bound, row(study, "one_machine").proved) == (25, 0)
    assert row(study, "one_machine").gap == pytest.approx((49 - 25) / 49)
    assert row(study, "one_machine", "solver").wins == 0


def test_a_fallback_is_shown_and_never_credited():
    easy = ml.Instance([ml.Product("A", 1, 5)], 1)
    study = ml.compare(easy, [silent, "manual"], runs=2)
    assert study.runs[0].result.status == "optimal"
    found = row(study, "silent")
    assert (found.fallback, found.solved, found.proved, row(study, "silent", "solver").wins) == (2, 0, 0, 0)
    assert found[["best", "worst", "average", "gap", "changeovers", "time_to_best"]].isna().all()
    assert "2 fallback" in str(study)
    assert "it proposed no plan" in str(study)
    assert [line.get_label() for line in study.plot().lines] == ["manual"]


def test_a_false_proof_is_a_disagreement_in_every_output(tmp_path):
    alone = ml.Instance([ml.Product("A", 1, 5)], 1, name="alone")
    study = ml.compare([LINGO, alone], [boastful, "manual"])
    assert not study.ok
    assert list(study.disagreements) == ["lingo"]
    assert "below the bound 49 of boastful (seed 0)" in str(study)
    frame = study.to_frame()
    assert frame.disagreement.tolist() == [True, True, False, False]
    assert frame.proved.tolist() == [0, 0, 1, 1]
    assert frame.gap.isna().tolist() == [True, True, False, False]
    for text in (str(study), study.to_markdown(), study.to_html(), study._repr_html_()):
        assert text.index("DISAGREEMENT on 1 instance: lingo") < text.index("Value")
    assert json.loads(study.to_json())["disagreements"][0]["rule"] == "bound"


def test_an_invalid_plan_is_a_disagreement():
    study = ml.compare(LINGO, [forgetful, "manual"])
    assert not study.ok
    assert (row(study, "forgetful").invalid, row(study, "forgetful").solved) == (1, 0)
    assert "P1" in str(study.disagreements["lingo"][0])


def test_a_study_without_a_finished_run_has_all_its_columns():
    def stopped(task):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt) as stop:
        ml.compare(LINGO, stopped)
    for by in ("instance", "solver", "run"):
        assert list(stop.value.comparison.to_frame(by)) == list(ml.compare(LINGO, scatter).to_frame(by))
    assert "not run" in str(stop.value.comparison)


def test_an_unknown_table_is_refused():
    with pytest.raises(ml.InputError, match="by must be 'instance', 'solver', 'pair' or 'run'"):
        ml.compare(LINGO, "manual").to_frame("seed")


def test_a_long_list_of_disagreements_is_cut_and_counted():
    study = ml.compare(LINGO, [forgetful], runs=15)
    assert not study.ok and "(and 3 more)" in " ".join(str(study).split())


def test_a_plot_without_a_plan_says_so():
    assert [text.get_text() for text in ml.compare(LINGO, silent).plot().texts] == ["No run has a gap to show"]
