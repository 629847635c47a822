import re
from dataclasses import replace

import pytest

import mold_ls as ml
from benchmarks import page, suites, timed_tables
from benchmarks.__main__ import arguments
from benchmarks.evaluator import evaluator_rates
from benchmarks.measure import Experiment, measure
from benchmarks.procedures import BOUND_PARTS
from benchmarks.sections import ALONE, EVERY_OPERATOR, WHOLE


def run(name, solver, value, best_known, **others):
    record = {"suite": "wtsds", "name": name, "solver": solver, "limit": 5, "seed": 0, "error": "", "wall": 1}
    return record | {"value": value, "bound": 0, "best_known": best_known, "lower_bound": best_known} | others


def page_of(*records):
    return "\n".join(timed_tables.blocks(list(records)).values())


def test_without_results_there_are_no_figures():
    assert set(timed_tables.blocks([]).values()) == {page.NOT_MEASURED}


def test_a_bound_that_is_switched_off_leaves_a_wider_gap(monkeypatch):
    monkeypatch.setattr("benchmarks.bound_parts._ITERATIONS", 5)
    shop = replace(suites.one_machine_shop(13), objective="makespan")
    (record,) = measure(Experiment("vallada", BOUND_PARTS, 0), [suites.Reference("a", shop)])
    assert record["extra"]["Predecessors"] < record["extra"]["Overload"] == record["bound"] <= record["value"]
    assert "| vallada | 1 |" in page_of(record)


def test_excess_is_that_of_the_sums():
    text = page_of(run("a", "dega", 0, 0), run("b", "dega", 30, 10), run("c", "dega", 90, 90, bound=45))
    assert "| wtsds | dega | 5 s | 20.0% | 2 of 3 | 1 of 3 | 50.0% | 1.0 s |" in text


def test_pyjobshop_is_compared_where_it_is_short_of_the_optimum():
    theirs = [run(name, "PyJobShop", value, 10) for name, value in zip("abcd", (10, 20, 20, 20), strict=True)]
    ours = [
        run(name, "dega", value, 10, limit=0.05) for name, value in zip("abcde", (11, 20, 21, None, 10), strict=True)
    ]
    assert "| wtsds | 4 | 3 | 1 |" in page_of(*theirs, *ours)


def test_the_evolution_is_compared_seed_by_seed():
    whole = [run("a", WHOLE, value, 10, seed=seed) for seed, value in enumerate((10, 10, 12, 18))]
    alone = [run("a", ALONE, value, 10, seed=seed) for seed, value in enumerate((15, 16, 12, 17))]
    assert "| wtsds | 5 s | 2 : 1 : 1 | 1 | 25.0% | 50.0% |" in page_of(*whole, *reversed(alone))


def test_the_evaluator_is_timed_in_each_form():
    (record,) = evaluator_rates([suites.Reference("a", ml.example("book"), None, None)], plans=3)
    assert re.search(r"\| a( \| [\d,]+){3} \|", page_of(record))


def test_the_books_are_read_whether_compressed_or_not():
    assert [len(suites.cases(suites.BOOKS[tier])) for tier in ("small", "medium", "large")] == [6, 6, 4]


def test_sections_that_read_public_data_need_its_folder(tmp_path, capsys):
    assert arguments(["--timed"]).only == [
        "timed-books",
        "timed-scale",
        "timed-certificates",
        "timed-cpsat",
        "timed-growth",
        "timed-evaluator",
        "timed-compiling",
    ]
    with pytest.raises(SystemExit):
        arguments(["--only", "timed-pyjobshop", "--public", str(tmp_path)])
    assert "parallel_wt, vallada, wtsds" in capsys.readouterr().err


def test_each_operator_is_set_against_the_runs_that_have_all():
    values = {EVERY_OPERATOR: (10, 20), "Without crossover": (11, 21), "Without mutation": (10, 19)}
    runs = [run("a", label, own[seed], 10, seed=seed) for label, own in values.items() for seed in (0, 1)]
    assert "| wtsds | 5 s | 2 | 0 : 0 | 2 : 0 | 0 : 1 |" in page_of(*runs)
