import math
import os
import re
from pathlib import Path

import pytest
from ortools.sat.python import cp_model
from support.exact_helpers import new_search
from support.sequence_helpers import least_score, like_shop, random_sequence, replanned
from support.timed_brute_force import best, known_cases, random_shop, ranked

import mold_ls as ml
from mold_ls.core.score import OVERRUN
from mold_ls.core.sequence import score
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.solvers.construct import due_date_plan
from mold_ls.solvers.cpsat import sequences
from mold_ls.solvers.cpsat.sequences import objectives

CASES = int(os.environ.get("MOLD_LS_CASES", "12"))


def test_proves_the_stated_values():
    for number, (shop, value, _, _) in enumerate(known_cases()[:: 1 if CASES > 12 else 2]):
        search = new_search(SequenceProblem(shop))
        sequences.minimise_value(search, workers=1)
        assert search.problem.time(search.bound.ticks) == search.problem.time(search.score.value) == value, number


def test_the_value_and_its_tie_breaks_are_those_of_brute_force():
    # With one more of CP-SAT's steps switched on, shop 116 gets a false proof.
    for seed in [*range(CASES), 116]:
        shop = random_shop(seed)
        if (least := best(shop)) is not None:
            result = ml.solve(shop, "cpsat", math.inf, workers=1, settings={"bounds": False})
            assert (result.status, ranked(result)) == ("optimal", least), seed


def test_it_is_exact_from_a_replans_start():
    for seed in range(CASES):
        problem = replanned(seed)
        search, least = new_search(problem), least_score(problem)
        sequences.minimise_value(search, workers=1)
        if least.value >= OVERRUN:
            assert search.plan is None, seed
            continue
        assert search.bound.ticks == search.score.value == least.value, seed
        sequences.minimise_tie_breaks(search, workers=1)
        exact_fields = 5 if least.makespan < 1000 else 4
        assert search.score[:exact_fields] == least[:exact_fields], seed


def test_any_valid_plan_is_a_complete_and_feasible_hint():
    for seed in range(4 * CASES):
        problem = replanned(seed) if seed % 2 else SequenceProblem(like_shop(seed))
        plan = random_sequence(problem, seed)
        if (found := score(problem, plan)).value >= OVERRUN:
            continue
        model = sequences.build(problem, plan, lambda: False)
        fields = [field(model) for field in (objectives.value, *objectives.TIE_BREAKS)]
        assert tuple(map(model.hint, fields[:-1])) == found[: len(fields) - 1], seed
        assert score(problem, model.plan(model.hints))[:-1] <= found[:-1], seed
        assert len(model.hints) == len(model.cp.proto.variables)
        for index, hint in model.hints.items():
            model.cp.add(model.cp.get_int_var_from_proto_index(index) == hint)
        solver = cp_model.CpSolver()
        solver.parameters.num_workers = 1
        assert solver.solve(model.cp) == cp_model.OPTIMAL, seed


def test_a_long_horizon_does_not_enlarge_the_model():
    def variables(quantity):
        products = [ml.Product(name, quantity, 7, due=50) for name in "AB"]
        week = ml.Calendar(period=168, open=[(24 * day + 6, 24 * day + 22) for day in range(5)])
        problem = SequenceProblem(ml.Instance(products, 1, 3, objective="tardiness", calendar=week))
        model = sequences.build(problem, due_date_plan(problem), lambda: False)
        objectives.value(model)
        return len(model.hints)

    assert variables(10**9) == variables(10)


def test_it_finds_the_plan_that_fits_a_calendar_where_the_due_date_rule_overruns():
    products = [ml.Product("A", 1, 2, due=0, release=5), ml.Product("B", 1, 5, due=1)]
    shop = ml.Instance(products, 1, 0, objective="tardiness", calendar=ml.Calendar(open=[(0, 7)]))
    with pytest.raises(ml.InputError, match="never opens again"):
        ml.solve(shop, "manual")
    result = ml.solve(shop, "cpsat", math.inf, workers=1)
    assert (result.status, result.tardiness, result.fallback) == ("optimal", 11, False)


def test_a_model_that_is_too_large_is_not_built():
    result = ml.solve(ml.generate(400, 20, kind="book"), "cpsat", math.inf, settings={"neighbourhoods": False})
    assert result.fallback
    assert "too large for the limit" in result.reason


def test_an_effort_repeats_exactly():
    problem, runs = SequenceProblem(ml.generate(7, 2, kind="book")), []
    for _ in range(2):
        search = new_search(problem)
        sequences.minimise_value(search, workers=1, effort=0.03)
        assert search.score
        assert not search.proved
        runs.append((search.score, search.bound))
    assert runs[0] == runs[1]


def test_the_mathematics_covers_every_function_of_the_model():
    page = (Path(__file__).parents[3] / "models" / "cpsat_timed.md").read_text()
    functions = *sequences.RULES, *sequences.REDUNDANT, *sequences.SYMMETRY_BREAKING, *objectives.TIE_BREAKS
    assert {function.__name__ for function in functions} <= set(re.findall(r"\| `(\w+)` \|", page))
