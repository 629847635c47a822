import csv
import io
import json
from pathlib import Path
from xml.etree import ElementTree

import pandas as pd
import pytest
from markdown_it import MarkdownIt
from study_back_ends import dividing, scatter

import mold_ls as ml

LINGO = ml.example("lingo")
FORMATS = Path(__file__).parents[1] / "formats"
ODD = ["=1+1", "<b>x</b>", "[red]", "$x$", "a|b", r"$\no$", "_x_", "1. *a* `b` &amp;"]


def test_odd_names_stay_text(tmp_path):
    study = ml.compare(dict.fromkeys(ODD, LINGO), [ml.Solver(dividing, name) for name in ODD], runs=2)
    for kind in ("csv", "svg"):
        study.write(tmp_path / f"study.{kind}")
    names = [line["solver"] for line in csv.DictReader(io.StringIO((tmp_path / "study.csv").read_text()))]
    assert names[: len(ODD)] == ["'=1+1", *ODD[1:]]
    for html in (MarkdownIt().enable("table").render(study.to_markdown()), study._repr_html_()):
        page = ElementTree.fromstring(f"<body>{html}</body>")
        assert [line[1].text for line in page.find(".//tbody")][: len(ODD)] == ODD
        assert [item.text.partition(", 8 runs")[0] for item in page.iter("li")] == ODD
    assert all(f"\n{name} (bound" in str(study) for name in ODD)
    assert [text.get_text() for text in study.plot().get_legend().get_texts()] == [f"{n} (8 of 16 runs)" for n in ODD]
    assert "\x1b" not in str(ml.compare({"a\x1b[2J": LINGO}, "manual"))


def test_the_plot_ends_at_the_mean_gap():
    study = ml.compare([LINGO, ml.generate(6, 3)], [scatter, dividing, "manual"], runs=3)
    ends = {line.get_label(): line.get_ydata()[-1] / 100 for line in study.plot().lines}
    assert ends == pytest.approx(dict(study.to_frame("solver")[["solver", "gap"]].values))


@pytest.mark.parametrize(("results", "table"), [("1", "study-table-1"), ("1-timed", "study-table-2")])
def test_the_frozen_results_still_give_every_figure_of_the_frozen_tables(tmp_path, results, table):
    study = ml.read_comparison(FORMATS / f"study-results-{results}.jsonl")
    study.write(tmp_path / "table.csv")
    frozen = pd.read_csv(FORMATS / f"{table}.csv").drop(columns="format")
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "table.csv")[frozen.columns], frozen)
    frozen, now = json.loads((FORMATS / f"{table}.json").read_text()), json.loads(study.to_json())
    for key in ("disagreements", "table", "solvers", "settings", "runs"):
        assert all(old.items() <= new.items() for old, new in zip(frozen[key], now[key], strict=True))


def test_solvers_that_tie_can_be_told_apart_without_colour():
    study = ml.compare(ml.example("lingo"), [f"{label}=manual" for label in "abcd"])
    assert len({line.get_linestyle() for line in study.plot(kind="profile").lines}) == 4
