import json
import re
import sys
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
from study_back_ends import dividing, forgetful, picky, scatter

import mold_ls as ml

LINGO = ml.example("lingo")
FROZEN = Path(__file__).parents[1] / "formats" / "study-results-1.jsonl"


@pytest.fixture
def file(tmp_path, monkeypatch):
    # Reading all of the tests' sources would take longer than each study. test_fingerprint.py has that part.
    monkeypatch.setattr("mold_ls.studies.backends._source_files", lambda _: set())
    return tmp_path / "runs.jsonl"


def fresh_runs(file, instances=LINGO, solvers=scatter, runs=2, **options):
    """How many runs the study does itself."""
    counts = []
    ml.compare(instances, solvers, runs, results=file, progress=lambda *count: counts.append(count), **options)
    return len(counts)


def test_each_run_is_saved_when_it_ends(file):
    saved = []
    ml.compare(LINGO, scatter, 3, results=file, progress=lambda *_: saved.append(ml.read_comparison(file).missing))
    assert saved == [2, 1, 0]


def test_a_finished_study_is_reused_whole(file):
    first = ml.compare(LINGO, [scatter, picky, forgetful], 2, results=file)
    content = file.read_bytes()
    assert fresh_runs(file, solvers=[scatter, picky, forgetful]) == 0
    assert file.read_bytes() == content
    assert ml.read_comparison(file).to_json() == first.to_json()
    assert not ml.read_comparison(file).ok


@pytest.mark.parametrize(
    ("change", "fresh"),
    [
        ({"runs": 3}, 1),
        ({"seed": 1}, 1),
        ({"solvers": [scatter, "manual"]}, 2),
        ({"instances": {"another label": LINGO}}, 0),
        ({"time_limit": 10}, 0),
        ({"time_limit": 9}, 2),
        ({"iterations": 5}, 2),
        ({"workers": 2, "notify": len}, 2),
        ({"solvers": ml.Solver(scatter, "scatter", settings={"depth": 1})}, 2),
        ({"solvers": ml.Solver(picky, "scatter")}, 2),
        ({"instances": replace(LINGO, changeover=3)}, 2),
        ({"instances": replace(LINGO, split="free")}, 2),
    ],
)
def test_a_run_is_reused_only_if_all_matches(file, change, fresh):
    assert fresh_runs(file) == 2
    assert fresh_runs(file, **change) == fresh
    assert fresh_runs(file) == 0


def test_a_back_end_that_changed_runs_again(tmp_path, monkeypatch):
    file = tmp_path / "runs.jsonl"
    monkeypatch.setattr(sys, "path", list(sys.path))

    def shifted(task, by=0):
        return scatter(replace(task, seed=task.seed + by))

    def enclosing(by):
        return lambda task: shifted(task, by)

    def in_script(by):
        names = {"__name__": "__main__", "shifted": shifted}
        exec(f"def helper(): return {by}\ndef mine(task): return shifted(task, helper())", names)
        return names["mine"]

    def in_file(by):
        (tmp_path / "mine.py").write_text(
            f"from study_back_ends import scatter\nBY = [{'0' * by}]\nmine = lambda t: scatter(t)"
        )
        return f"{tmp_path / 'mine.py'}:mine"

    for make in (lambda by: partial(shifted, by=by), enclosing, in_script, in_file):
        assert [fresh_runs(file, solvers=ml.Solver(make(by), "mine")) for by in (1, 1, 2)] == [2, 0, 2]


def test_a_failed_run_is_tried_again(file):
    assert [fresh_runs(file, solvers=dividing, runs=3) for _ in range(2)] == [3, 1]


def test_a_study_resumes_from_a_cut_anywhere(file):
    whole = ml.compare(LINGO, scatter, 2, results=file).to_frame("run").makespan.tolist()
    content = file.read_bytes()
    ends = [at for at, byte in enumerate(content) if byte == ord("\n")]
    cuts = sorted({0, 20, *(end + shift for end in ends for shift in (-40 if end > 60 else -9, -1, 0, 1))})
    for cut, tail in [*((cut, b"") for cut in cuts), (ends[-1] - 9, b"\n"), (ends[-2] + 1, b"\0" * 99)]:
        file.write_bytes(content[:cut] + tail)
        assert fresh_runs(file) == sum(cut < end for end in ends[-2:])
        assert ml.read_comparison(file).to_frame("run").makespan.tolist() == whole
        assert len([json.loads(line) for line in file.read_text().splitlines()]) == len(ends)


def test_two_studies_can_share_a_file(file):
    def another(*_):
        ml.compare(ml.generate(3, 2), "manual", results=file)
        with file.open("a") as half:
            half.write('{"run": {"inst')

    ml.compare(LINGO, scatter, 2, results=file, progress=another)
    assert fresh_runs(file) == 0
    assert fresh_runs(file, ml.generate(3, 2), "manual", 1) == 0


def test_ctrl_c_keeps_what_is_done_and_no_part_of_a_run(file):
    def stopped(task):
        if task.seed == 2:
            raise KeyboardInterrupt
        return scatter(task)

    with pytest.raises(KeyboardInterrupt) as stop:
        ml.compare(LINGO, stopped, 5, results=file)
    for study in (stop.value.comparison, ml.read_comparison(file)):
        assert ([run.seed for run in study.runs], study.missing) == ([0, 1], 3)
        assert "UNFINISHED: 3 of 5 runs" in str(study)


@pytest.mark.parametrize(
    "content",
    [
        b"Product,Quantity\n",
        b"{",
        b'{"format": 1}\n',
        b"\n",
        b"PK\x03\x04\xff",
        b'{"kind": "mold-ls results", "format": 2}\n',
    ],
)
def test_another_file_is_left_alone(file, content):
    file.write_bytes(content)
    with pytest.raises(ml.InputError, match=r"runs\.jsonl: (is not the results file|format 2 is newer)"):
        fresh_runs(file)
    assert file.read_bytes() == content


def test_force_replaces_another_file_but_never_saved_runs(file):
    file.write_text('{"customer": "Acme"}\n')
    with pytest.raises(ml.InputError, match="--force"):
        fresh_runs(file)
    assert [fresh_runs(file, force=True) for _ in range(2)] == [2, 0]


def test_a_note_typed_at_the_end_is_not_cut_off(file):
    fresh_runs(file)
    file.write_text(content := file.read_text() + "run on the old server")
    with pytest.raises(ml.InputError, match="line 6: this record is damaged"):
        fresh_runs(file, runs=3, force=True)
    assert file.read_text() == content


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"lots": [', '"lots": ', "line 4: this record is damaged"),
        ('"quantity": 7, "unit_time"', '"quantity": 8, "unit_time"', "line 2: this instance was changed"),
        ('"workers": 1', '"workers": 2', "line 3: the settings of 'scatter' were changed"),
        ('"seed": 0}', '"seed": "0"}', "line 4: seed must be a number"),
        ('"plan"', '"failed": "", "plan"', "line 4: a run must have exactly one of"),
        ('{"run": {"instance": "', '{"run": {"instance": "0', "line 4: no line before this one holds the instance"),
        ('"plan"', '"plans"', "line 4: unknown key 'plans'"),
    ],
)
def test_a_damaged_record_is_named(file, old, new, words):
    fresh_runs(file)
    file.write_text(content := file.read_text().replace(old, new, 1))
    with pytest.raises(ml.InputError, match=words):
        fresh_runs(file)
    assert file.read_text() == content


def test_saved_plans_are_verified_again(file):
    makespan = ml.compare(LINGO, "manual", results=file).runs[0].result.makespan
    file.write_text(re.sub(f'"(makespan|value)": {makespan}', rf'"\1": {makespan - 1}', file.read_text()))
    assert not ml.read_comparison(file).ok
    assert not ml.compare(LINGO, "manual", results=file).ok


def test_a_file_that_an_editor_saved_again(file):
    fresh_runs(file)
    file.write_bytes(b"\xef\xbb\xbf" + file.read_bytes().replace(b"\n", b"\r\n\r\n"))
    assert [fresh_runs(file, runs=3) for _ in range(2)] == [1, 0]


def test_the_frozen_results_file_opens_whole():
    study = ml.read_comparison(FROZEN)
    assert {run.ending for run in study.runs} == {"solved", "fallback", "refused", "failed", "invalid"}
    assert (len(study.runs), study.missing) == (len(FROZEN.read_text().splitlines()) - 3, 0)
    assert [fault.rule for fault in study.disagreements["lingo"]] == ["invalid", "invalid"]
    first = study.runs[0].result
    assert (first.instance, first.makespan, first.status, first.solver) == (LINGO, 25, "optimal", "exact")
    assert ml.verify(LINGO, first.schedule).ok


def test_a_study_that_was_saved_in_older_formats_resumes(file, monkeypatch):
    for module in ("design", "runs"):
        monkeypatch.setattr(f"mold_ls.studies.{module}.__version__", "1.0.0")
    file.write_bytes(FROZEN.with_name("study-results-1-timed.jsonl").read_bytes())
    shops = [ml.read_comparison(file).runs[0].shop, LINGO]
    assert [fresh_runs(file, shops, "manual", runs) for runs in (1, 2, 2)] == [0, 2, 0]
    assert len(ml.read_comparison(file).runs) == 4


@pytest.mark.parametrize(
    ("prepare", "words"),
    [
        (lambda file: None, "no such file"),
        (Path.mkdir, "is a folder"),
        (Path.touch, "no study has begun"),
        (lambda file: file.write_text(FROZEN.read_text("utf-8"), "utf-16"), "save it as UTF-8"),
    ],
)
def test_a_file_that_cannot_be_shown_is_named(file, prepare, words):
    prepare(file)
    with pytest.raises(ml.InputError, match=rf"runs\.jsonl: .*{words}"):
        ml.read_comparison(file)


def test_a_file_that_is_cut_during_the_study_stops_it(file):
    with pytest.raises(ml.InputError, match="cut or removed while the study ran"):
        ml.compare(LINGO, scatter, 2, results=file, progress=lambda *_: file.write_bytes(b""))


def test_a_full_disk_is_named(file, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(ml.InputError, match="cannot be written: No space left"):
        fresh_runs(file)
