from dataclasses import replace

import pytest
from support.separate_machine_helpers import local_search, separate_shop

import mold_ls as ml
from mold_ls.solvers.dega.sequences.evaluation import estimate
from mold_ls.solvers.dega.sequences.moves.edits import begin_trial, editable, finish_edits, undo
from mold_ls.solvers.dega.sequences.moves.scan import scan


@pytest.mark.parametrize("calendar", [None, ml.Calendar(100, [(0, 60)])])
@pytest.mark.parametrize("threshold", [-60, 0])
def test_on_separate_machines_a_scan_makes_only_moves_that_pass(calendar, threshold):
    shop = separate_shop(1, 24, 6)
    products = [replace(product, release=7 * n * (n % 3 == 0)) for n, product in enumerate(shop.products)]
    _, search, first = local_search(replace(shop, products=products, calendar=calendar))
    search.start(first.child())
    state, machines_touched = search.state, set()
    state.control["tardiness_weight"], state.control["changeover_time_weight"] = 1, 0.5
    for label in [*range(24)] * 10:
        begin_trial(editable(state))
        if scan(state, label, threshold):
            finish_edits(state)
            assert estimate(state) <= threshold
            machines_touched.add(state.control[0]["touched"])
        undo(state)
    assert machines_touched == {1, 2}
