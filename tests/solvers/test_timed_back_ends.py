import pytest

import mold_ls as ml

SHOP = ml.Instance(
    [
        ml.Product("late", 4, 1, due=9, routes=[ml.Route("X")]),
        ml.Product("none", 1, 1),
        ml.Product("soon", 3, 1, due=2, routes=[ml.Route("X"), ml.Route("Y", ["M2"], 2)]),
    ],
    [ml.Machine("M1", mounted="X"), ml.Machine("M2", mounted="old")],
    2,
    objective="tardiness",
)


def lots(result):
    return sorted((lot.product, lot.machine, lot.mold, lot.start, lot.end) for lot in result.schedule.lots)


def test_manual_takes_whole_orders_by_due_date_to_where_they_end_first():
    result = ml.solve(SHOP, "manual")
    assert lots(result) == [("late", "M1", "X", 3, 7), ("none", "M2", "none#1", 2, 3), ("soon", "M1", "X", 0, 3)]
    assert (result.objective, result.value, result.changeover_time) == ("tardiness", 1, 2)


@pytest.mark.parametrize("solver", ["milp", "dega-paper"])
def test_a_back_end_without_the_timed_rules_refuses_them_by_name(solver):
    with pytest.raises(ml.InputError, match=f"{solver} cannot honour .*tardiness.*routes"):
        ml.solve(SHOP, solver)


def test_export_refuses_them_by_name(tmp_path, run):
    ml.write_instance(SHOP, tmp_path / "shop.json")
    refusal = run("export", str(tmp_path / "shop.json"), "-o", str(tmp_path / "shop.lp"))
    assert refusal.returncode and "tardiness" in refusal.stderr and not (tmp_path / "shop.lp").exists()


def test_a_users_own_back_end_is_timed_in_the_order_that_it_gives():
    result = ml.solve(SHOP, lambda _: ml.Proposal([("late", "M1", 4), ("soon", "M2", 3, "X"), ("none", "M1", 1)]))
    assert lots(result) == [("late", "M1", "X", 0, 4), ("none", "M1", "none#1", 6, 7), ("soon", "M2", "X", 6, 9)]
    assert result.value == 7


def test_cross_check_compares_the_objectives_values():
    results = [ml.solve(SHOP, "manual"), ml.solve(SHOP, "cpsat"), ml.solve(SHOP, "dega", iterations=20)]
    assert ml.cross_check(SHOP, results).ok


def test_a_users_own_back_end_may_not_name_another_products_mold():
    with pytest.raises(ml.VerificationError, match="'late' has no mold 'Y'"):
        ml.solve(SHOP, lambda _: ml.Proposal([("late", "M2", 4, "Y"), ("soon", "M2", 3), ("none", "M1", 1)]))


def test_a_warm_start_wins_over_a_plan_that_runs_past_the_calendars_end():
    shop = ml.Instance([ml.Product("A", 5, 1), ml.Product("B", 5, 1)], 2, calendar=ml.Calendar(open=[(0, 6)]))
    one_machine = ml.Proposal([("A", "M1", 5), ("B", "M1", 5)])
    assert ml.solve(shop, lambda _: one_machine, warm_start=ml.solve(shop, "manual")).makespan == 5
