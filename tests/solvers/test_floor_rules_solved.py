"""Crew hours, the toolroom, queues and the count of late orders, through every back end."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest
from support.tight_shops import toolroom_shop
from support.timed_brute_force import best, floor_shop, known_cases, random_shop, ranked

import mold_ls as ml
from mold_ls.core.sequence import score
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.solvers import like_resources
from mold_ls.solvers.construct import due_date_plan
from mold_ls.solvers.dega.encoding import Settings
from mold_ls.solvers.dega.sequences.local_search import LocalSearch
from mold_ls.solvers.dega.sequences.parameters import AnnealingScales
from mold_ls.solvers.dega.sequences.state import label_counts, new_state
from mold_ls.solvers.jit.rng import new_rng

CASES = known_cases("floor_rules")
DAYS = ml.Calendar(24, [(6, 18)])
OLD = [ml.Machine(name, mounted="old") for name in ("M1", "M2")]


def order(name, hours, mold=None, **fields):
    return ml.Product(name, hours, 1, routes=[ml.Route(mold or name)], **fields)


def solved(shop, solver, **options):
    limits = {"iterations": 40} if solver in ("dega", "auto") else {"time_limit": math.inf}
    return ml.solve(shop, solver, workers=1, **limits | options)


def runs(result):
    return {lot.product: (lot.machine, lot.start, lot.end) for lot in result.schedule.lots}


def test_dega_reaches_every_known_optimum():
    assert [solved(shop, "dega", iterations=400).value for shop, *_ in CASES] == [value for _, value, *_ in CASES]


@pytest.mark.parametrize(("solver", "first"), [("cpsat", 0), ("auto", 5)])
def test_the_known_optima_are_proved(solver, first):
    for shop, value, changeover_time, _ in CASES[first::10]:
        result = solved(shop, solver)
        assert (result.status, result.value) == ("optimal", value)
        assert shop.objective != "tardiness" or result.changeover_time == changeover_time


@pytest.mark.parametrize("seed", range(12))
def test_the_back_ends_agree_with_brute_force(seed):
    shop = floor_shop(seed)
    if (least := best(shop)) is None:
        with pytest.raises(ml.InputError, match="never"):
            solved(shop, "cpsat")
        return
    exact = solved(shop, "cpsat", settings={"bounds": False})
    assert (exact.status, ranked(exact)) == ("optimal", least)
    assert solved(shop, "dega").value == best(shop, eager=True)[0]
    assert solved(shop, "manual").lower_bound <= least[0]


def test_waiting_for_a_stay_can_save_a_mount():
    """Run at once, A would leave B a mount of 10."""
    orders = [order("A", 1, "X", due=5), order("B", 5, "X", due=10)]
    shop = ml.Instance(orders, 1, 10, objective="tardiness", molds=[ml.Mold("X", [(3, 4)])])
    assert (best(shop, eager=True)[0], best(shop)[0]) == (5, 0)
    result = solved(shop, "auto")
    assert (result.status, runs(result)) == ("optimal", {"A": ("M1", 4, 5), "B": ("M1", 5, 10)})
    assert solved(shop, "dega", warm_start=result).value == 0
    assert ml.replan(result, 0, add=[order("C", 1, due=99)], solver="cpsat", workers=1).value == 0


def test_no_proof_overlooks_such_a_wait():
    shops = [shop for shop in map(toolroom_shop, range(80)) if best(shop)[0] < best(shop, eager=True)[0]]
    assert len(shops) >= 3
    assert [ranked(solved(shop, "cpsat")) for shop in shops] == list(map(best, shops))


def test_a_stay_while_the_shop_is_shut_still_takes_the_mold_off():
    shop = ml.Instance(
        [order("A", 8, "X"), order("B", 8, "X")],
        [ml.Machine("M1", mounted="X")],
        1,
        calendar=ml.Calendar(24, [(0, 12)]),
        molds=[ml.Mold("X", [(14, 20)])],
    )
    assert [solved(shop, solver).makespan for solver in ("manual", "dega", "cpsat")] == [33] * 3


def test_rules_that_restrict_nothing_change_no_optimum():
    for shop in map(random_shop, range(8)):
        late = 10**12 if shop.changeover > 1000 else 10**5
        idle = replace(
            shop,
            products=[*shop.products, ml.Product("none", 0, 1)],
            machines=[replace(shop.machines[0], queue=["none"]), *shop.machines[1:]],
            crew_calendar=ml.Calendar(closed=[(late, late + 1)]),
            molds=[ml.Mold(shop.products[0].mold_names[0], [(late, late + 1)])],
        )
        if least := best(shop):
            assert solved(idle, "dega").value == solved(idle, "cpsat").lower_bound == least[0]


@pytest.mark.parametrize(
    ("name", "restricting", "idle"),
    [
        ("crew_calendar", {"crew_calendar": DAYS}, {"crew_calendar": ml.Calendar(24, [(0, 24)])}),
        ("molds in the toolroom", {"molds": [ml.Mold("A", [(1, 2)])]}, {"molds": [ml.Mold("A", [(99, 100)])]}),
        ("queue", {"machines": [ml.Machine("M1", queue=["B"])]}, {"machines": [ml.Machine("M1", queue=["none"])]}),
        ("late_orders", {"objective": "late_orders"}, {"molds": [ml.Mold("spare", [(1, 2)])]}),
    ],
)
def test_the_back_ends_for_assignments_refuse_a_rule_only_if_it_restricts(name, restricting, idle, tmp_path):
    shop = ml.Instance([order("A", 3), order("B", 2), order("none", 0)], 1, 2)
    for solver in ("milp", "dega-paper"):
        with pytest.raises(ml.InputError, match=f"{solver} cannot honour {name};"):
            ml.solve(replace(shop, **restricting), solver)
    with pytest.raises(ml.InputError, match=f"cannot honour {name},"):
        ml.export_model(replace(shop, **restricting), tmp_path / "shop.lp")
    assert ml.solve(replace(shop, **idle), "milp").makespan == 7


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"calendar": ml.Calendar(24, [(18, 24)])}, "never work while the shop is open, and product 'A' needs a mount"),
        ({"crew_calendar": ml.Calendar(open=[(0, 1)])}, "never work again after 1, and product 'A' needs a mount"),
        ({"crew_calendar": ml.Calendar(open=[(0, 3)]), "crews": 1}, "after 3, and product '.' still needs a mount on"),
    ],
)
@pytest.mark.parametrize("solver", ["manual", "dega", "cpsat"])
def test_a_mount_that_the_crews_are_never_there_for_is_refused(fields, words, solver):
    shop = ml.Instance([order("A", 3), order("B", 2)], OLD, 2, **{"crew_calendar": DAYS} | fields)
    with pytest.raises(ml.InputError, match=f"crew_calendar: .*{words}"):
        solved(shop, solver)


def test_crews_that_never_work_are_no_fault_where_no_mount_is_needed():
    machines = [ml.Machine("M1", mounted="A"), ml.Machine("M2")]
    shop = ml.Instance([order("B", 2), order("A", 3)], machines, 2, calendar=ml.Calendar(24, [(18, 24)]))
    assert [solved(replace(shop, crew_calendar=DAYS), solver).makespan for solver in ("dega", "cpsat")] == [21, 21]


def test_few_common_hours_are_refused_before_they_overflow():
    shop, crews = (ml.Calendar(2 * 10**9, [span]) for span in ((0, 10**9), (10**9 - 1, 2 * 10**9)))
    with pytest.raises(ml.InputError, match=r"crew_calendar: .* too large for exact 64-bit"):
        solved(ml.Instance([order("A", 1)], OLD, 10**10, calendar=shop, crew_calendar=crews), "dega")


def test_the_crews_shifts_need_no_memory_however_long_the_plan():
    shop = ml.Instance([order("A", 10**12), order("B", 10**12)], OLD[:1], 2, crew_calendar=DAYS)
    assert solved(shop, "dega").makespan == solved(shop, "manual").makespan == 2 * 10**12 + 16


def test_manual_passes_over_a_mold_that_is_away_and_runs_a_queue_in_its_time():
    orders = [order("away", 2, due=0), order("A", 30, due=1), order("B", 2, due=2), order("C", 2, due=3)]
    machines = [replace(OLD[0], queue=["A", "B"]), OLD[1]]
    shop = ml.Instance(orders, machines, 1, crews=1, molds=[ml.Mold("away", [(0, 20)])])
    expected = {"A": ("M1", 1, 31), "B": ("M1", 32, 34), "C": ("M2", 2, 4), "away": ("M2", 21, 23)}
    assert runs(solved(shop, "manual")) == expected


def test_a_queue_and_a_stay_tell_like_machines_and_molds_apart():
    shop = ml.Instance([ml.Product("A", 6, 1, molds=3), order("B", 1)], 3, objective="tardiness")
    machines = [ml.Machine("M1", queue=["B"]), *shop.machines[1:]]
    problem = SequenceProblem(replace(shop, machines=machines, molds=[ml.Mold("A#2", [(1, 2)])]))
    assert (like_resources.like_machines(problem), like_resources.like_molds(problem)) == ([[1, 2]], [[0, 2]])


# Whole times of 60 make a tick that a count must not be multiplied by.
COUNTED = ml.Instance(
    [ml.Product(name, 1, 60, due=due, weight=w) for name, due, w in (("A", 0, 1), ("B", 60, 2), ("C", 60, 3))],
    1,
    objective="late_orders",
    unit="min",
)


def test_the_count_is_no_time_and_its_ties_go_to_less_tardiness():
    result = solved(COUNTED, "dega")
    assert (result.status, result.value, result.lower_bound, result.tardiness) == ("optimal", 3, 3, 300)
    assert {(point.value, point.lower_bound) for point in result.history} == {(6, 3), (3, 3)}
    assert "late orders of weight 2 at least. 1 order cannot be on time even alone in the shop: A." in result.limit.text
    certificate = ml.certify(result)
    assert (certificate.objective, ml.verify_certificate(COUNTED, certificate).lower_bound) == ("late_orders", 3)
    assert not ml.verify_certificate(COUNTED, replace(certificate, lower_bound=4))


def test_a_certificate_counts_the_crews_hours_and_the_toolroom():
    orders = [order("A", 2, due=9), order("B", 5, due=14, weight=2), order("C", 2, due=10)]
    machines = [*OLD, ml.Machine("M3", mounted="old")]
    shop = ml.Instance(
        orders, machines, 2, objective="late_orders", crew_calendar=DAYS, molds=[ml.Mold("B", [(9, 11)])]
    )
    result = solved(shop, "manual")
    assert (result.value, result.lower_bound, ml.certify(result).lower_bound) == (3, 3, 3)


def test_a_users_own_back_end_claims_a_count_and_keeps_the_queue():
    def back_end(bound):
        return lambda _: ml.Proposal([(name, "M1", 1) for name in "CBA"], lower_bound=bound)

    assert ml.solve(COUNTED, back_end(3)).status == "optimal"
    with pytest.raises(ml.VerificationError, match="claims a bound of 4, but there is a plan of 3"):
        ml.solve(COUNTED, back_end(4))
    with pytest.raises(ml.VerificationError, match="queue: product 'A', machine 'M1': is number 1"):
        ml.solve(replace(COUNTED, machines=[ml.Machine("M1", queue=["A"])]), back_end(0))


def test_dega_finds_the_fewest_late_orders_on_one_machine():
    draw = random.Random(1)
    orders = [order(f"P{n}", draw.randint(1, 100), due=draw.randint(200, 1200)) for n in range(40)]
    # On one machine, the quick bound is Moore and Hodgson's optimum.
    assert solved(ml.Instance(orders, 1, objective="late_orders"), "dega", iterations=2_000).status == "optimal"


@pytest.mark.parametrize(("products", "objective"), [(40, "makespan"), (40, "late_orders"), (300, "late_orders")])
def test_the_kernels_know_the_true_score_of_a_book_under_all_these_rules(products, objective):
    book, day = ml.generate(products, products // 10, 1, kind="book"), 86_400
    first = ml.solve(book, "manual").schedule.lots
    on = {m.name: [lot.product for lot in first if lot.machine == m.name] for m in book.machines}
    shop = replace(
        book,
        objective=objective,
        machines=[replace(m, queue=on[m.name][1:3]) for m in book.machines],
        crew_calendar=ml.Calendar(day, [(day // 4, 3 * day // 4)]),
        molds=[ml.Mold(mold, [(day, 3 * day), (9 * day, 10 * day)]) for mold in {lot.mold: 0 for lot in first[::3]}],
    )
    problem = SequenceProblem(shop)
    search = LocalSearch(problem, new_state(problem, label_counts(problem, np.ones(products, int)), new_rng(0)))
    start = search.individual(due_date_plan(problem))
    search.start(start.child())
    settings = AnnealingScales(problem, search.state, Settings()).draw(random.Random(0), 0.3, search.state)
    for _ in search.run(60_000, settings, 0, np.zeros(1, np.int64), 6_000):
        assert search.best_score[:-1] == score(problem, replace(search.best(), score=None))[:-1]
    assert search.best_score.value < start.score.value
