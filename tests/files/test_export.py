import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import highspy
import pytest
from ortools.sat.cp_model_pb2 import CpModelProto
from ortools.sat.python import cp_model
from support import brute_force
from support.exact_helpers import random_plan
from support.sequence_helpers import random_sequence

import mold_ls as ml
from mold_ls.core import sequence
from mold_ls.core.assignment import to_lots
from mold_ls.core.problem import Problem
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.solvers.cpsat import intervals, redundant
from mold_ls.solvers.cpsat import rules as cpsat_rules
from mold_ls.solvers.milp import rules as milp_rules

TESTS = Path(__file__).parents[1]
MODELS = TESTS.parent / "models"


@pytest.fixture(params=[".lp", ".mps"])
def path(request, tmp_path):
    return tmp_path / f"model{request.param}"


def opened(path):
    highs = highspy.Highs()
    highs.silent()
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    return highs


def optimum(path, pins=()):
    """With each of the (variable, value) `pins` fixed."""
    highs = opened(path)
    for name, value in pins:
        highs.changeColBounds(highs.getColByName(name)[1], value, value)
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return pytest.approx(highs.getObjectiveValue(), abs=1e-4)


def content(path):
    """A model file by names, free of the order and the number format of one PuLP version."""
    lp = opened(path).getLp()
    matrix, names = lp.a_matrix_, lp.row_names_
    starts, entries = matrix.start_, list(zip((names[row] for row in matrix.index_), matrix.value_, strict=True))
    traits = zip(lp.col_names_, lp.col_cost_, lp.col_lower_, lp.col_upper_, lp.integrality_, strict=True)
    columns = {name: (rest, dict(entries[starts[i] : starts[i + 1]])) for i, (name, *rest) in enumerate(traits)}
    return columns, dict(zip(names, zip(lp.row_lower_, lp.row_upper_, strict=True), strict=True))


def mold_ls(*arguments):
    command = [sys.executable, "-m", "mold_ls", *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_lingo_files_in_models_are_current(path):
    ml.export_model(ml.example("lingo"), path)
    kept = MODELS / f"lingo{path.suffix}"
    assert content(path) == content(kept)
    assert path.read_text().splitlines()[:9] == kept.read_text().splitlines()[:9]
    assert optimum(kept) == 25
    assert {name[:4] for name in content(kept)[1]} == {f"eq{number}_" for number in range(1, 7)}


def test_a_file_of_format_1_still_solves(path):
    assert optimum(TESTS / "formats" / f"model-1{path.suffix}") == 25


def test_files_solve_to_the_optimum_under_mixed_rules(path):
    for seed in range(200, 215):
        shop = brute_force.random_shop(seed, products=3)
        ml.export_model(shop, path)
        assert optimum(path) == brute_force.optimum(shop)[0], seed


def test_a_product_can_be_pinned_to_any_of_several_like_machines(path):
    ml.export_model(ml.generate(6, 3, 1), path)
    assert optimum(path, [("v_i5_k1", 1), ("v_i5_k2", 0), ("v_i5_k3", 0)]) == 1940


def test_a_file_holds_the_wait_for_a_mold_and_admits_each_plan_that_waits(tmp_path):
    path, waited = tmp_path / "model.lp", 0
    for seed in range(12):
        shop = brute_force.waiting_shop(seed)
        ml.export_model(shop, path)
        best = brute_force.optimum(shop)[0]
        assert optimum(path) == best, seed
        waited += best * 10**6 > brute_force.optimum_without_waits(shop)[0]
        problem = SequenceProblem(shop)
        lots, pins = sequence.to_lots(problem, random_sequence(problem, seed)), Counter()
        for lot in lots:
            product = shop.products[p := problem.product_index[lot.product]]
            letter, cycles = "BN" if problem.free_split else "q", -(-lot.quantity // product.cavities)
            pins.update({f"B_i{p + 1}": 1, f"{letter}_i{p + 1}_k{lot.machine[1:]}": cycles})
        assert best - 1e-3 <= optimum(path, pins.items()).expected <= ml.Schedule(lots).makespan + 1e-3, seed
    assert waited > 3


def test_every_valid_plan_can_be_pinned(tmp_path):
    for seed in range(40):
        shop = brute_force.never_waiting(brute_force.random_shop(seed, [] if seed % 4 == 0 else None, machines=4))
        problem = Problem(shop)
        plan, letter = random_plan(problem, seed), "BN" if problem.free_split else "q"
        pins = Counter({f"B_i{p + 1}": count for p, count in Counter(plan.product.tolist()).items()})
        for p, m, cycles in plan.rows():
            pins[f"{letter}_i{p + 1}_k{m + 1}"] += cycles
        verified = ml.verify(shop, ml.Schedule(to_lots(problem, plan)))
        ml.export_model(shop, tmp_path / "model.lp")
        assert verified.ok and optimum(tmp_path / "model.lp", pins.items()) == verified.makespan, seed


def test_the_objective_is_in_the_instances_unit(path):
    ml.export_model(ml.Instance([ml.Product("A", 3, 30.55)], [ml.Machine("M", ready=0.5)], unit="s"), path)
    assert optimum(path) == 92.15


def test_an_empty_order_book_ends_at_zero(path):
    ml.export_model(ml.Instance([ml.Product("A", 0, 1)], 2), path)
    assert optimum(path) == 0


def test_names_stay_text_in_comments(path):
    names = ["=1+1", "鞋底 42", "*\\ End " + "很长" * 80]
    lingo = ml.example("lingo").products
    products = [ml.Product(name, p.quantity, p.unit_time, p.molds) for name, p in zip(names, lingo, strict=True)]
    ml.export_model(ml.Instance(products, ["<b>x</b>", "ENDATA"], 2, name="a\nMaximize"), path)
    lines = path.read_bytes().splitlines()
    assert content(path) == content(MODELS / f"lingo{path.suffix}")
    assert [line[2:].decode() for line in lines[4:6]] == ["i1 is product '=1+1'", "i2 is product '鞋底 42'"]
    assert max(map(len, lines)) < 255


@pytest.mark.parametrize(
    ("shop", "name", "words"),
    [
        (ml.example("lingo"), "model.txt", "use one of .lp, .mps"),
        (ml.example("lingo"), "missing/model.lp", "does not exist"),
        (ml.Instance([ml.Product("A", 1, 10**13 + 1)], 1), "model.lp", "'A': unit_time is 10000000000001"),
        (ml.Instance([ml.Product(f"P{i}", 1, 1) for i in range(100)], 10_000), "model.mps", "above the limit"),
        (ml.Instance([ml.Product(f"P{i}", 1, 1) for i in range(100)], 10_000), "model.pb", "above the limit"),
        (ml.example("book"), "model.lp", "cannot honour tardiness.*export the CP-SAT model"),
        ("lingo", "model.lp", "instance"),
    ],
)
def test_what_cannot_be_written_is_refused(tmp_path, shop, name, words):
    with pytest.raises(ml.InputError, match=words):
        ml.export_model(shop, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_the_command_writes_each_file_with_the_reading_options(tmp_path):
    files = [tmp_path / "a.lp", tmp_path / "b.MPS"]
    done = mold_ls("export", "--example", "lingo", "--machines", 1, "-o", files[0], "-o", files[1])
    assert done.returncode == 0, done.stderr
    assert optimum(files[0]) == optimum(files[1].rename(tmp_path / "c.mps")).expected == 49


def test_the_command_names_the_file_of_a_shop_without_a_plan(tmp_path):
    shop = ml.Instance([ml.Product("A", 1, 1, machines=[])], 2)
    ml.write_instance(shop, tmp_path / "shop.json")
    done = mold_ls("export", tmp_path / "shop.json", "-o", tmp_path / "model.lp")
    assert done.returncode == 2
    assert "shop.json: product 'A' has no machine" in done.stderr


@pytest.mark.parametrize(
    ("page", "functions"),
    [
        ("milp.md", (*milp_rules.RULES, milp_rules.like_machines)),
        (
            "cpsat.md",
            (
                *cpsat_rules.RULES,
                *redundant.REDUNDANT,
                *redundant.SYMMETRY_BREAKING,
                intervals.ready_time,
                intervals.no_overlap,
            ),
        ),
    ],
)
def test_the_mathematics_covers_every_function_of_a_model(page, functions):
    in_tables = set(re.findall(r"\| `(\w+)` \|", (MODELS / page).read_text()))
    assert {function.__name__ for function in functions} <= in_tables


@pytest.mark.parametrize(
    ("shop", "least"),
    [
        (ml.example("lingo"), 25),
        (ml.Instance([ml.Product('鞋底 "42"', 3, 30.55, due=2, weight=2)], 1, objective="tardiness"), 179.3),
        (ml.Instance([ml.Product(name, 1, 0.5, due=0.75) for name in "ABC"], 1, objective="late_orders"), 2),
        (ml.Instance([ml.Product("A", 0, 1, due=1)], 2, objective="tardiness"), 0),
    ],
)
def test_the_cp_sat_model_of_any_shop_solves_to_its_optimum_in_its_unit(shop, least, tmp_path):
    for name in ("model.PBTXT", "model.pb"):
        ml.export_model(shop, tmp_path / name)
    model, solver, binary = cp_model.CpModel(), cp_model.CpSolver(), CpModelProto()
    assert model.proto.parse_text_format((tmp_path / "model.PBTXT").read_text("utf-8"))
    solver.parameters.num_workers = 1
    assert (solver.solve(model), solver.objective_value) == (cp_model.OPTIMAL, pytest.approx(least))
    binary.ParseFromString((tmp_path / "model.pb").read_bytes())
    assert [variable.name for variable in binary.variables] == [variable.name for variable in model.proto.variables]
    assert all(variable.name for variable in binary.variables)


def test_the_path_must_be_a_file_name():
    with pytest.raises(ml.InputError, match="path must be a file name, not None"):
        ml.export_model(ml.Instance([ml.Product("A", 1, 1)], 1), None)
