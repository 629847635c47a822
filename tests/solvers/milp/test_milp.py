import signal
import subprocess
import threading
from dataclasses import replace

import pytest
from support import brute_force
from support.exact_helpers import hard_shop, near_ties, new_search, random_plan, replanned_problem

import mold_ls as ml
from mold_ls.core.assignment import score
from mold_ls.core.problem import Problem
from mold_ls.solvers import milp
from mold_ls.solvers.engines import highs
from mold_ls.solvers.engines.highs import Highs
from mold_ls.solvers.milp import rules


@pytest.fixture(autouse=True)
def makespan_only(monkeypatch):
    monkeypatch.setattr(milp, "_polish", lambda *_: None)


@pytest.mark.parametrize("name", ["paper_rules", "shop_rules"])
def test_proves_the_stated_makespans(name):
    """Every other one. `cpsat` proves the rest."""
    for number, (shop, makespan, _) in enumerate(brute_force.stated_cases(name)[1::2]):
        result = ml.solve(shop, "milp", 120, workers=1)
        assert (result.status, result.makespan, result.fallback) == ("optimal", makespan, False), number


def test_near_ties_are_told_apart_up_to_the_trusted_horizon():
    for seed in range(10):
        shop = near_ties(seed, milp.TRUSTED_HORIZON)
        result = ml.solve(shop, "milp", 60)
        assert result.lower_bound == result.makespan == brute_force.optimum(shop)[0]


@pytest.mark.parametrize("ticks", [10**8, 10**11, 10**17])
def test_beyond_that_horizon_there_is_a_bound_but_no_proof(ticks):
    shop = replace(near_ties(1, ticks), changeover=ticks // 100)
    result = ml.solve(shop, "milp", 60)
    assert (result.status, result.fallback) == ("feasible", False)
    assert 0.99 * result.makespan < result.lower_bound < brute_force.optimum(shop)[0]
    assert "floating point" in result.bound_source


@pytest.mark.parametrize(
    "shop",
    [
        near_ties(1, 10**11),
        ml.Instance([ml.Product("A", 300_000_007, 3, molds=2), ml.Product("B", 200_000_003, 2)], 2, 10**7),
    ],
    ids=["unequal times", "large quantities"],
)
def test_beyond_the_tested_range_there_is_a_plan_but_no_bound(shop):
    notes = []
    result = ml.solve(shop, "milp", 60, notify=notes.append)
    assert (result.status, result.lower_bound, result.fallback) == ("feasible", 0, False)
    assert result.makespan == pytest.approx(brute_force.optimum(shop)[0])
    assert len(notes) == 1 and notes[0].startswith("HiGHS gives no bound")
    assert notes[0].removesuffix(".") in result.bound_source


@pytest.fixture
def processes(monkeypatch):
    """Gives even a small model a process of its own, and lists those."""
    started, start = [], subprocess.Popen

    def record(*arguments, **options):
        started.append(start(*arguments, **options))
        return started[-1]

    monkeypatch.setattr("mold_ls.solvers.engines.highs._ENTRIES_APART", 0)
    monkeypatch.setattr(subprocess, "Popen", record)
    return started


def test_a_process_of_its_own_gives_the_same_answer(processes):
    shop = ml.example("lingo")
    result = ml.solve(shop, "milp", 60, warm_start=ml.solve(shop, "manual"))
    assert (result.status, result.makespan, result.fallback, len(processes)) == ("optimal", 25, False, 1)


def test_ctrl_c_kills_that_process_and_leaves_no_thread(processes):
    def press(_):
        if not pressed:
            pressed.append(True)
            signal.raise_signal(signal.SIGINT)

    pressed = []
    with pytest.raises(ml.Interrupted):
        ml.solve(hard_shop(), "milp", float("inf"), progress=press)
    for thread in threading.enumerate():
        if thread.name == "mold-ls":
            thread.join()
    assert processes[0].returncode is not None


@pytest.mark.usefixtures("processes")
def test_a_process_that_dies_gives_a_fallback_that_says_so(monkeypatch):
    monkeypatch.setattr("mold_ls.solvers.child_process._PROGRAM", "raise SystemExit(1)")
    result = ml.solve(ml.example("lingo"), "milp", 60)
    assert result.fallback and "Solve error" in result.reason


def test_a_common_factor_of_the_times_does_not_count_toward_the_horizon():
    products = [ml.Product(p.name, p.quantity, p.unit_time * 10**11, p.molds) for p in ml.example("lingo").products]
    result = ml.solve(ml.Instance(products, 2, 2 * 10**11), "milp")
    assert result.lower_bound == result.makespan == 25 * 10**11


def test_a_machine_that_is_never_ready_does_not_count_toward_the_horizon():
    lingo = ml.example("lingo")
    shop = ml.Instance(lingo.products, ["M1", "M2", ml.Machine("M3", ready=10**15)], 2)
    result = ml.solve(shop, "milp", warm_start=ml.solve(lingo, "manual"))
    assert result.lower_bound == result.makespan == 25


@pytest.mark.parametrize(("found", "ticks"), [(25.0, 25), (25.0001, 25), (24.9999, 25), (25.4, 26)])
def test_a_bound_is_rounded_up_only_beyond_the_margin(found, ticks):
    assert milp.safe_bound(found, trusted=True).ticks == ticks


def test_it_has_no_bound_from_elsewhere():
    result = ml.solve(ml.example("lingo"), "milp", 0)
    assert (result.lower_bound, result.status, result.fallback) == (0, "feasible", True)


def test_an_order_beyond_floating_point_falls_back():
    result = ml.solve(ml.Instance([ml.Product("A", 10**12 + 1, 1, molds=2)], 2), "milp")
    assert result.fallback
    assert "floating point" in result.reason


def test_any_valid_plan_is_a_complete_and_feasible_start():
    for seed in range(30):
        problem, _ = replanned_problem(seed, rules=[] if seed % 3 == 0 else None, products=5, machines=4)
        if not problem.product_count:
            continue
        plan, model, found = random_plan(problem, seed), rules.build(problem, float, whole=True), []
        rules.like_machines(model)
        values = model.values(plan)
        for variable in model.lp.variables():
            model.equal(f"fixed_{variable.name}", [(variable, 1)], values[variable.name])
        Highs(new_search(problem), {}, found.append).minimise(model.lp)
        assert score(problem, model.plan(found[-1])) == score(problem, plan), seed
        assert round(found[-1]["Cmax"]) == score(problem, plan).makespan


def test_a_solution_that_holds_only_within_tolerances_is_dropped():
    shop = ml.Instance([ml.Product("A", 10**7, 1)], 2, split="free")
    model = rules.build(Problem(shop), float, whole=True)
    assert model.plan({"BN_i1_k1": 10**7 - 3, "BN_i1_k2": 3}) is None
    assert model.plan({"BN_i1_k1": 10**7 - 1e-7, "BN_i1_k2": 1e-7}).rows() == [(0, 0, 10**7)]


@pytest.mark.parametrize(("method", "entry"), [("addCol", (1, 0, 1, 0, [], [])), ("addRow", (0, 1, 0, [], []))])
def test_loading_a_model_ends_when_it_is_stopped(method, entry):
    stopping = threading.Event()
    loading = highs._Loading(stopping)
    getattr(loading, method)(*entry)
    stopping.set()
    with pytest.raises(highs._Ended):
        getattr(loading, method)(*entry)
    assert loading.getNumCol() + loading.getNumRow() == 1


def test_a_stop_right_after_loading_starts_no_search(monkeypatch):
    call = Highs.callSolver
    monkeypatch.setattr(Highs, "callSolver", lambda engine, lp, **_: (engine._stopping.set(), call(engine, lp)))
    monkeypatch.setattr(highs, "run_here", lambda *_: pytest.fail("it searched"))
    result = ml.solve(ml.example("lingo"), "milp")
    assert result.fallback and result.lower_bound <= 25 <= result.makespan
