"""Moving a sub-lot by hand, and pins."""

import random
from dataclasses import replace

import pytest
from support import day_two_stories
from support.boards import layout, small_plan

import mold_ls as ml
from mold_ls.planning import move
from mold_ls.planning.move import misfits, pinned


def moved(*arguments):
    return move.moved(*arguments).plan


def unpinned(plan, product):
    return move.unpinned(plan, product).plan


def lot_of(plan, product):
    return next(lot for lot in plan.schedule.lots if lot.product == product and not lot.reported)


def times(plan):
    return {lot.product: (lot.begin, lot.end) for lot in plan.schedule.lots}


def test_the_sub_lot_goes_ahead_of_the_first_whose_middle_is_later():
    plan = small_plan()
    assert times(moved(plan, lot_of(plan, "B"), "P2", 2.9, 0)) == {"A": (0, 10), "B": (0, 11), "C": (11, 18)}
    assert times(moved(plan, lot_of(plan, "B"), "P2", 3, 0)) == {"A": (0, 10), "B": (6, 17), "C": (0, 6)}
    assert times(moved(plan, lot_of(plan, "A"), "P1", 99, 0)) == {"A": (11, 22), "B": (0, 11), "C": (0, 6)}


def test_the_time_of_the_drop_decides_who_has_a_shared_mold_first():
    orders = [ml.Product(name, 10, 1, routes=[ml.Route("T")]) for name in "AB"]
    plan = ml.solve(ml.Instance(orders, [ml.Machine("P1", queue=["A"]), ml.Machine("P2", 5)]), "manual")
    plan = unpinned(plan, "A")
    assert times(moved(plan, lot_of(plan, "B"), "P2", 10, 0)) == {"A": (0, 10), "B": (10, 20)}
    assert times(moved(plan, lot_of(plan, "B"), "P2", 0, 0)) == {"A": (15, 25), "B": (5, 15)}


def test_it_takes_another_mold_where_its_own_does_not_fit():
    routes = [ml.Route("T-1", ["M1"]), ml.Route("T-2", ["M2"], unit_time=30)]
    plan = ml.solve(ml.Instance([ml.Product("A", 1, 10, routes=routes)], 3), "manual")
    assert misfits(plan, lot_of(plan, "A")) == {"M3": "None of its molds (T-1, T-2) fits M3"}
    assert [(lot.mold, lot.end) for lot in moved(plan, lot_of(plan, "A"), "M2", 0, 0).schedule.lots] == [("T-2", 30)]


def test_a_queue_comes_first_until_its_order_is_moved_or_unpinned():
    plan = ml.replan(small_plan(), 0, first={"B": "P1"}, pin={"A": "P1"}, solver="manual")
    with pytest.raises(ml.InputError, match="B is in the queue of P1"):
        moved(plan, lot_of(plan, "A"), "P1", 0, 0)
    assert layout(moved(unpinned(plan, "B"), lot_of(plan, "A"), "P1", 0, 0)) == "P1: A B, P2: C"
    assert layout(moved(plan, lot_of(plan, "B"), "P2", 9, 0)) == "P1: A, P2: C B"


def test_a_machine_that_is_down_for_good_is_no_place():
    shop = small_plan().instance
    plan = ml.replan(ml.solve(replace(shop, products=shop.products[:2]), "manual"), 1, down=["P2"], solver="manual")
    assert misfits(plan, lot_of(plan, "B")) == {"P2": "P2 is down until further notice"}
    with pytest.raises(ml.InputError, match="nothing to pin"):
        pinned(plan, "A")


def random_moves(seeds):
    """Under all rules, and after reports, breakdowns, rush orders and freezes."""
    for seed in seeds:
        rng = random.Random(seed)
        for *_, plan in day_two_stories.week(seed, {"solver": "manual"}, mornings=3):
            now = plan.schedule.events[-1].now + rng.choice([0, 0, 1])
            for _ in range(3):
                if not (lots := [lot for lot in plan.schedule.lots if lot.begin >= now and not lot.reported]):
                    break
                lot, at = rng.choice(lots), rng.choice(lots).start + rng.choice([-1, 0, 1])
                machine = rng.choice([m.name for m in plan.instance.machines if m.name not in misfits(plan, lot)])
                try:
                    later = moved(plan, lot, machine, at, now)
                except ml.InputError as error:
                    yield seed, plan, lot, machine, now, error
                else:
                    yield seed, plan, lot, machine, now, later
                    plan = later


def test_a_move_that_fits_is_valid_and_changes_no_past_and_no_other_order_of_work():
    def turns(plan, but):
        lots = (lot for lot in plan.schedule.lots if lot.id != but.id and lot.start < lot.end)
        return [(lot.id, lot.machine, lot.quantity) for lot in sorted(lots, key=lambda lot: (lot.machine, lot.start))]

    made = 0
    for seed, plan, lot, machine, now, later in random_moves(range(40)):
        if isinstance(later, ml.InputError):
            assert "in the queue" in str(later) or "no working time" in str(later), (seed, later)
            continue
        made += 1
        assert ml.verify(later.instance, later.schedule).ok and machine in later.schedule.pins[lot.product]
        assert turns(later, lot) == turns(plan, lot)
        past = [{own for own in each.schedule.lots if own.begin < now} for each in (plan, later)]
        assert past[0] == past[1]
    assert made > 100
