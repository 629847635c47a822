"""Deviations, reference values, pairs and the performance profile."""

import json
import math
from dataclasses import replace

import pandas as pd
import pytest

import mold_ls as ml
from mold_ls.studies.pairs import holm, sign_test, wilcoxon_test


def shop(due):
    return ml.Instance([ml.Product("A", 1, 10, due=due)], 1, objective="tardiness", unit="min")


SHOPS = {name: shop(10) for name in ("a", "b", "c")}


def late_by(**values):
    """A back end whose tardiness on each instance is given, seed by seed. With None, it has no plan."""

    def back_end(task):
        own = values[task.instance.name]
        late = own[task.seed] if isinstance(own, list) else own
        return None if late is None else ml.Schedule([ml.Lot("A", "M1", 1, late, late + 10)])

    return back_end


def study(runs=1, reference=None, **solvers):
    shops = [replace(shop(10), name=name) for name in next(iter(solvers.values()))]
    entrants = [ml.Solver(late_by(**values), label) for label, values in solvers.items()]
    return ml.compare(shops, entrants, runs, reference=reference)


def test_the_deviation_is_from_the_least_of_the_runs_and_the_reference():
    found = study(2, {"a": 8, "b": 30, "other": 1}, x={"a": [10, 14], "b": 20, "c": 0}, y={"a": 9, "b": 50, "c": 3})
    table = found.to_frame()
    assert table.best_known.tolist() == [8, 8, 20, 20, 0, 0]
    assert table.deviation.tolist() == pytest.approx([0.5, 0.125, 0, 1.5, 0, math.nan], nan_ok=True)
    assert (table.best_deviation[0], table.reference[2], found.to_frame("run").deviation[1]) == (0.25, 30, 0.75)
    by_solver = found.to_frame("solver")[["at_best_known", "deviation", "median_deviation"]]
    assert by_solver.values.tolist() == [[2, 0.25, 0.25], [0, 0.8125, 0.8125]]
    assert [line.get_ydata()[-1] for line in found.plot(kind="deviation").lines] == [25, 81.25]
    for words in ("best known 8 min", "150.00%", "On b, a run has beaten", "On c, there is no", "On c, the best value"):
        assert words in str(found)
    assert json.loads(found.to_json())["table"][-1]["deviation"] is None


def test_a_reference_below_a_bound_is_named_and_not_used():
    found = ml.compare({"a": shop(4)}, "manual", reference={"a": 5})
    assert found.to_frame()[["best_known", "deviation"]].values.tolist() == [[6, 0]]
    assert "On a, the reference is below a bound" in str(found)


def test_an_instance_is_one_observation_however_many_runs_it_has():
    names = "abcdefg"
    x, y = {name: [1, 3, 2] for name in names}, {name: 3 + n for n, name in enumerate(names)} | {"g": 2}
    found = study(3, x=x, y=y, z=x)
    first, same, last = found.to_frame("pair").values.tolist()
    assert first == ["x", "y", 6, 1, 0, 2 / 64, 2 / 64, 6 / 64]
    assert same == ["x", "z", 0, 7, 0, 1, 1, 1] and last[2:5] == [0, 1, 6]
    assert "| x | y | 6 | 1 | 0 | 0.031 | 0.094 |" in found.to_markdown()
    assert json.loads(found.to_json())["pairs"][0]["wins"] == 6 and "Against" in str(found)


def test_a_missing_plan_loses_and_the_scale_of_an_instance_does_not_count():
    x, y = {"a": [1, None], "b": None, "c": 1_000_100, "d": 1}, {"a": 9, "b": None, "c": 1_000_000, "d": 2}
    (pair,) = study(2, x=x, y=y).to_frame("pair").itertuples()
    assert (pair.wins, pair.ties, pair.losses, pair.wilcoxon_p) == (1, 1, 2, wilcoxon_test([-3, -1, 2]))


@pytest.mark.parametrize(("wins", "losses", "p"), [(0, 0, 1), (1, 0, 1), (5, 5, 1), (6, 0, 2 / 64), (1, 9, 22 / 1024)])
def test_the_sign_test(wins, losses, p):
    assert sign_test(wins, losses) == pytest.approx(p)


def test_wilcoxons_test_and_holms_correction():
    # Of the 32 ways to give five ranks their signs, three have a sum of at most 2 on one side.
    assert wilcoxon_test([0, 0.1, -0.2, 0.3, 0.4, 0.5]) == pytest.approx(6 / 32)
    assert wilcoxon_test([1, 1, 1, 1, 1]) == pytest.approx(2 / 32)
    assert wilcoxon_test([-0.5, *range(1, 20)]) == pytest.approx(4 / 2**20)
    assert holm([0.04, 0.01, 0.03, 0.6]) == pytest.approx([0.09, 0.04, 0.09, 0.6])


def test_the_profile_counts_a_best_value_of_zero_and_never_a_missing_plan():
    def silent(task):
        raise ml.InputError("no")

    shops = [replace(shop(10), name=name) for name in "abcd"]
    x, y = late_by(a=10, b=30, c=0, d=4), late_by(a=15, b=10, c=1, d=4)
    ax = ml.compare(shops, [ml.Solver(x, "x"), ml.Solver(y, "y"), silent]).plot(kind="profile")
    edge = ax.get_xlim()[1]
    assert [line.get_xydata().tolist() for line in ax.lines] == [
        [[0, 75], [200, 100], [edge, 100]],
        [[0, 50], [50, 75], [edge, 100]],
    ]
    assert ax.get_xticklabels()[-1].get_text() == "∞"
    assert ax.get_legend().get_texts()[-1].get_text() == "silent (no plan in 4 of 4 runs)"


def reference_values(tmp_path, text):
    (tmp_path / "known.csv").write_text(text, "utf-8")
    return ml.compare(SHOPS, "manual", reference=tmp_path / "known.csv").to_frame().reference.fillna(-1).tolist()


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("instance,lower_bound,best_known,proved\na,1,1200,yes\nb,0,0,yes\nc,0,NA,no\nz,0,?,no\n", [1200, 0, -1]),
        ("Records of 2020\n\nInstance name;UB\nA.json.gz;1.200,5\nset/b.txt;-\nc;7\nc;7\n", [1200.5, -1, 7]),
        ("name\tBest known (h)\tvalue\na\t1.5\t3\nb\t90 s\t3\n", [90, 1.5, -1]),
    ],
)
def test_a_reference_as_people_write_it(tmp_path, text, values):
    assert reference_values(tmp_path, text) == values


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,5\nb,6\n", "with the headers 'instance' and 'best_known'"),
        ("instance,best_known\nz,5\n", "for none of the instances, which are a, b, c"),
        ("instance,best_known\na,5\na,6\n", "row 3, column B 'best_known': '6' is a second value for 'a'"),
        ("instance,best_known\na,-5\n", "row 2.* is negative"),
        ("instance;best_known\na;1.200\n", "could be 1200 or 1.2"),
        ("instance,best_known\na,1,200\n", "row 2 has 3 cells"),
        ("instance,optimum,ub\na,5,6\n", "could be column B 'optimum', column C 'ub'"),
        ("instance,best known (weeks)\na,5\n", "'weeks' is not understood"),
    ],
)
def test_a_doubtful_reference_is_refused(tmp_path, text, words):
    with pytest.raises(ml.InputError, match=words):
        reference_values(tmp_path, text)


def test_a_reference_as_a_frame():
    frame = pd.DataFrame({"instance": ["b", "a"], "best_known": [2.5, 1]}).set_index("instance")
    assert ml.compare(SHOPS, "manual", reference=frame).to_frame().reference[:2].tolist() == [1, 2.5]


def test_the_command_takes_a_reference_for_saved_runs_and_never_writes_over_it(tmp_path, run, monkeypatch):
    monkeypatch.chdir(tmp_path)
    ml.compare({"a": replace(shop(10), name="a")}, late_by(a=6), results="runs.jsonl")
    (tmp_path / "known.csv").write_text("instance,best_known\na,4\n")
    command = "compare", "runs.jsonl", "--reference", "known.csv"
    assert "50.00%" in run(*command, "-o", "plot.svg", "--plot", "profile").stdout
    assert (tmp_path / "plot.svg").read_text().count('id="axes_') == 1
    assert "is an input" in run(*command, "-o", "known.csv", "--force").stderr
    assert "a plot must be" in run(*command, "--plot", "pie").stderr
