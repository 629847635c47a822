"""Which warm starts bring their bound along."""

import pickle
from dataclasses import replace
from functools import cache
from itertools import count
from random import Random

import pytest

import mold_ls as ml


@cache
def unsettled(objective="makespan"):
    """A shop whose optimum is above its quick bound, with `cpsat`'s proof."""
    for seed in count():
        rng = Random(seed)
        products = [ml.Product(f"P{n}", rng.randint(2, 9), 1.5, rng.randint(1, 2), due=2 * n + 6) for n in range(4)]
        shop = ml.Instance(products, 2, 2.5, objective=objective)
        proved = ml.solve(shop, "cpsat", iterations=50)
        if proved.status == "optimal" and ml.solve(shop, "manual").lower_bound < proved.value:
            return shop, proved


def idle(_):
    return None


@pytest.mark.parametrize("solver", ["dega", "auto", "cpsat", idle])
@pytest.mark.parametrize("objective", ["makespan", "tardiness", "late_orders"])
def test_a_proved_optimum_stays_proved(solver, objective):
    shop, proved = unsettled(objective)
    again = ml.solve(replace(shop), solver, 1000, warm_start=proved)
    assert (again.status, again.value, again.bound_source) == ("optimal", proved.value, proved.bound_source)
    assert ml.solve(shop, idle, warm_start=again).status == "optimal"


def test_any_other_warm_start_gives_only_its_plan(tmp_path):
    shop, proved = unsettled()
    quick, path = ml.solve(shop, "manual").lower_bound, tmp_path / "plan.json"
    ml.write_plan(proved, path)
    entries = [(lot.product, lot.machine, lot.quantity) for lot in proved.schedule.lots]
    others = [
        proved.schedule,
        ml.read_result(path),
        pickle.loads(pickle.dumps(proved)),
        replace(proved, lower_bound=proved.value),
        ml.replan(proved, 0, solver="cpsat"),
        ml.solve(shop, "cpsat", pin={"P1": "M1"}),
        ml.solve(shop, lambda _: ml.Proposal(entries, lower_bound=proved.value)),
    ]
    assert [ml.solve(shop, idle, warm_start=other).lower_bound for other in others] == [quick] * len(others)
    larger = replace(shop, machines=[*shop.machines, ml.Machine("M4")])
    assert ml.solve(larger, idle, warm_start=proved).lower_bound == ml.solve(larger, "manual").lower_bound


@pytest.mark.parametrize(("solver", "settings"), [("milp", {}), ("cpsat", {"bounds": False})])
def test_an_independent_witness_takes_no_bound(solver, settings):
    shop, proved = unsettled()
    assert ml.solve(shop, solver, 0, warm_start=proved, settings=settings).lower_bound == 0
