import _thread
import math
import os
from contextlib import suppress
from dataclasses import replace

import pytest
from support.exact_helpers import new_search
from support.tight_shops import KINDS, tight_shops
from support.timed_brute_force import best, known_cases, random_shop, ranked

import mold_ls as ml
from mold_ls.certifier.budget import Budget
from mold_ls.certifier.patterns import by_patterns
from mold_ls.core.sequence import from_lots
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.solvers.auto.sequence_stages import BY_BRANCHING, BY_PATHS, SequenceMethods
from mold_ls.solvers.cpsat import sequences
from mold_ls.solvers.jit import groups, loading
from mold_ls.solvers.registry import prepare

STEP = 1 if "MOLD_LS_CASES" in os.environ else 3
HELD = [ml.Machine(f"M{n}", mounted="old") for n in range(3)]


@pytest.fixture(autouse=True, scope="module")
def timed_kernels():
    prepare("auto", instances=[ml.example("book")])


def test_proves_the_stated_values_with_the_stated_changeover_times():
    for number, (shop, value, changeover_time, _) in enumerate(known_cases()[::STEP]):
        result = ml.solve(shop, "auto", math.inf, workers=1 + number % 2)
        assert (result.status, result.value) == ("optimal", value), number
        assert result.changeover_time == changeover_time or shop.objective == "makespan", number


def test_proves_the_optimum_of_brute_force_with_no_help_from_the_local_search():
    for seed in range(100, 112):
        shop = random_shop(seed)
        if (least := best(shop)) is not None:
            result = ml.solve(shop, "auto", iterations=0, workers=1)
            assert (result.status, ranked(result)) == ("optimal", least), seed


def test_proves_an_order_book_and_repeats_exactly():
    first, second = (ml.solve(ml.generate(10, 3, 2, kind="book"), iterations=200, workers=2) for _ in range(2))
    assert (first.status, first.bound_source) == ("optimal", BY_BRANCHING)
    assert first.schedule == second.schedule


def test_on_a_cold_cache_cp_sat_answers_while_only_the_timed_kernels_compile(monkeypatch):
    compiling = set()
    monkeypatch.setattr(loading, "is_compiled", lambda _: False)
    monkeypatch.setattr(loading, "compile_in_background", compiling.update)
    monkeypatch.setattr("mold_ls.solvers.auto._WAIT_AFTER", math.inf)
    monkeypatch.setattr("mold_ls.solvers.auto.start_evolution", lambda *_: pytest.fail("it waited for the kernels"))
    shop, value, _, _ = known_cases()[0]
    result = ml.solve(shop, "auto", math.inf)
    assert (result.status, result.value) == ("optimal", value)
    assert compiling and compiling < {*groups.ALL_SEQUENCES, groups.BRANCHING, groups.PATHS}


@pytest.mark.parametrize(("solver", "workers"), [("cpsat", 1), ("auto", 1), ("auto", 2)])
def test_ctrl_c_ends_an_exact_method_and_gives_the_best_plan_so_far(solver, workers):
    shop, bounds = ml.generate(10, 3, 2, kind="book"), set()

    def progress(point):
        is_new = point.makespan is not None and point.lower_bound not in bounds
        bounds.update([point.lower_bound] * is_new)
        if is_new and len(bounds) == (2 if solver == "auto" else 1):
            _thread.interrupt_main()

    with pytest.raises(ml.Interrupted) as stop:
        ml.solve(shop, solver, math.inf, workers=workers, progress=progress)
    assert ml.verify(shop, stop.value.result.schedule).ok


def test_the_predecessors_raise_the_bound_and_stay_below_the_optimum(monkeypatch):
    monkeypatch.setattr("mold_ls.solvers.auto.sequence_stages._FEW_PRODUCTS", 0)
    products = [ml.Product(f"P{n}", 1, 3 + n) for n in range(3)]
    shop = ml.Instance(products, 1, changeover_rules=[ml.ChangeoverRule("product", 4, {"P0": {"P1": 1}})])
    search = new_search(SequenceProblem(shop), iterations=1)
    SequenceMethods(search).find_causes(lambda: False)
    assert 0 < search.problem.time(search.bound.ticks) <= best(shop)[0]


@pytest.mark.parametrize("objective", ["tardiness", "late_orders"])
def test_the_path_bound_leaves_a_narrow_gap_on_an_order_book(objective):
    shop = replace(ml.generate(20, 3, 1, kind="book"), objective=objective)
    search = new_search(SequenceProblem(shop), iterations=3_000, workers=2)
    result, methods = ml.solve(shop, "dega", iterations=300, workers=1), SequenceMethods(search)
    search.offer(from_lots(search.problem, result.schedule.lots))
    methods.find_causes(lambda: False)
    by_hand = search.bound.ticks
    methods.by_paths(0.5, lambda: False)
    assert search.bound.source == BY_PATHS and search.bound.ticks > max(by_hand, 0.7 * search.score.value)


def test_the_certificates_tree_proves_a_count_that_the_branch_and_bound_does_not_take():
    shop = replace(ml.example("book"), objective="late_orders")
    search = new_search(SequenceProblem(shop), iterations=10**4)
    search.offer(from_lots(search.problem, ml.solve(shop, "manual").schedule.lots))
    SequenceMethods(search)._by_checked_tree(lambda: False)
    assert (search.bound.ticks, "'tree'" in search.bound.source, search.proved) == (1, True, False)


def test_it_proves_at_least_what_certify_does_at_once():
    shops = [shop for seed in range(3) for shop in tight_shops(seed, KINDS)]
    shops += [replace(ml.generate(8, 3, seed, kind="seconds"), crews=1, machines=HELD) for seed in range(2)]
    for shop in filter(lambda shop: any(product.quantity for product in shop.products), shops):
        search = new_search(problem := SequenceProblem(shop), iterations=1)
        with suppress(ml.InputError):
            result = ml.solve(shop, "manual")
            search.offer(from_lots(problem, result.schedule.lots))
            SequenceMethods(search).find_causes(lambda: False)
            certificate = ml.certify(result, 0)
            if problem.product_count == 8:
                certificate = by_patterns(result, result.value, certificate, Budget(math.inf))
            assert certificate.lower_bound <= problem.stated_value(search.bound.ticks) and not search.refuted, shop


def test_with_no_time_and_no_plan_the_exact_methods_claim_nothing():
    search = new_search(SequenceProblem(ml.generate(10, 3, 2, kind="book")), time_limit=0)
    for stage in SequenceMethods(search).stages(1):
        stage(lambda: False)
    assert search.bound.ticks == 0


def test_cp_sat_builds_no_model_once_it_is_told_to_stop():
    search = new_search(SequenceProblem(known_cases()[0][0]))
    sequences.minimise_value(search, workers=1, until=lambda: True)
    assert search.plan is None


def test_a_slow_answer_on_a_cold_cache_starts_the_compiling(monkeypatch):
    events = []
    monkeypatch.setattr(loading, "is_compiled", lambda _: False)
    monkeypatch.setattr(loading, "compile_in_background", lambda _: events.append("compile"))
    monkeypatch.setattr("mold_ls.solvers.auto._COMPILE_AFTER", -1.0)
    monkeypatch.setattr("mold_ls.solvers.cpsat.minimise_value", lambda _, until, **__: (until(), events.append("end")))
    ml.solve(known_cases()[0][0], "auto", math.inf, workers=1)
    assert events[:2] == ["compile", "end"]
