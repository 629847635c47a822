from dataclasses import replace

import pytest
from support import brute_force

import mold_ls as ml
from mold_ls.solvers import cpsat, dega, manual, search

LINGO, BOOK = ml.example("lingo"), ml.example("book")


@pytest.fixture
def turns(monkeypatch):
    """`cpsat` and `dega` note what they are given, and use up their time on a clock of their own."""
    now, noted = [0.0], []

    def solve(own):
        noted.append((round(own.remaining(), 1), own.warm_start is not None, own.options.settings))
        now[0] += own.remaining()
        manual.solve(replace_settings(own))

    def replace_settings(own):
        own.options = replace(own.options, settings={})
        return own

    monkeypatch.setattr(search.time, "perf_counter", lambda: now[0])
    for module in (cpsat, dega):
        monkeypatch.setattr(module, "solve", solve)
    return noted


@pytest.mark.parametrize(
    ("chain", "settings", "expected"),
    [
        ("cpsat+dega", {}, [(6, False, {}), (6, True, {})]),
        ("manual + cpsat + dega", {}, [(6, True, {}), (6, True, {})]),
        ("cpsat+dega", {"cpsat.share": 0.25, "dega.population": 9}, [(3, False, {}), (9, True, {"population": 9})]),
    ],
)
def test_the_members_share_the_time_and_hand_on_their_plans(chain, settings, expected, turns):
    result = ml.solve(BOOK, chain, 12, settings=settings)
    assert turns == expected and result.runtime <= 12 and (result.solver, result.fallback) == (chain, False)


def test_a_proof_of_the_first_holds_for_the_chain():
    assert ml.solve(LINGO, "dega", iterations=5).status == "feasible"
    result = ml.solve(LINGO, "cpsat+dega", 120, iterations=50)
    assert (result.value, result.status) == (25, "optimal")


@pytest.mark.parametrize("seed", range(4))
def test_a_chain_is_exact_where_molds_must_be_waited_for(seed):
    shop = brute_force.waiting_shop(seed)
    result = ml.solve(shop, "dega+cpsat", 120, workers=1, iterations=50)
    assert (result.makespan, result.status) == (brute_force.optimum(shop)[0], "optimal")


def test_a_chain_repeats_and_is_a_solver_everywhere(run):
    first = ml.solve(BOOK, "manual+dega", workers=1, iterations=3)
    (again,) = ml.compare(BOOK, "manual+dega,dega.population=4", iterations=3).runs
    assert again.result.value <= ml.solve(BOOK, "manual").value and first.iterations >= 3
    assert ml.solve(BOOK, "manual+dega", workers=1, iterations=3).schedule == first.schedule
    assert ml.replan(first, 60, solver="manual+dega", workers=1, iterations=3).solver == "manual+dega"
    assert "manual+dega" in run("solve", "--example", "book", "--solver", "manual+dega", "--iterations", "3").stdout


@pytest.mark.parametrize(
    ("chain", "settings", "words"),
    [
        ("cpsat+deg", {}, "did you mean 'dega'"),
        ("cpsat+", {}, "unknown solver ''"),
        ("dega+manual", {}, "can only come first"),
        ("dega+milp", {}, r"dega\+milp cannot honour tardiness"),
        ("manual+dega", {"population": 4}, "begins with one of the solvers"),
        ("manual+dega", {"dega.share": 2}, "at most 1"),
        ("manual+dega", {"dega.size": 2}, "unknown setting 'size'"),
    ],
)
def test_a_bad_chain_is_refused(chain, settings, words):
    with pytest.raises(ml.InputError, match=words):
        ml.solve(BOOK, chain, settings=settings)


@pytest.mark.parametrize(
    ("settings", "words"),
    [({"dega.size": 2}, "dega: unknown setting 'size'"), ({"dega.population": 0}, "dega: .* at least 1")],
)
def test_a_later_members_setting_is_refused_before_the_first_runs(settings, words, turns):
    with pytest.raises(ml.InputError, match=words):
        ml.solve(BOOK, "cpsat+dega", settings=settings)
    assert not turns
