"""The faster annealing, for separate machines. Most moves are priced from tables, and made only if they look good."""

import math

import numpy as np

from mold_ls.core.problem import Ints
from mold_ls.solvers.dega.sequences.annealing import goes_on, keep_if_best, lot_to_move
from mold_ls.solvers.dega.sequences.edge_assembly import SCRATCH_ROWS, assemble_edges
from mold_ls.solvers.dega.sequences.evaluation import add_to_totals, estimate
from mold_ls.solvers.dega.sequences.moves.cross_exchange import priced_cross_exchange
from mold_ls.solvers.dega.sequences.moves.edits import begin_trial, editable, finish_edits, keeps_queues, undo
from mold_ls.solvers.dega.sequences.moves.exchange import exchange
from mold_ls.solvers.dega.sequences.moves.insertion import NO_PLACE, priced_place
from mold_ls.solvers.dega.sequences.moves.pricing import fill_sequence, fill_tables, take_over
from mold_ls.solvers.dega.sequences.moves.relocate import move_block, relocate
from mold_ls.solvers.dega.sequences.moves.swap import priced_swap
from mold_ls.solvers.dega.sequences.state import NONE, TOUCHED, SequenceState, sample_state
from mold_ls.solvers.jit.decorators import inline, kernel
from mold_ls.solvers.jit.rng import uniform


@kernel
def anneal_priced(state: SequenceState, moves: int, halt: Ints) -> None:
    """Go on until so many moves are made, the bound is met or another thread sets `halt[0]`."""
    control, rng = state.control[0], state.rng
    # The last trial may have been undone, and what it timed must not be accepted.
    begin_trial(editable(state))
    for m in range(len(state.machines)):
        fill_sequence(state, m, NONE)
    while goes_on(control, moves, halt):
        begin_trial(editable(state))
        label, draw = lot_to_move(control, state.lots, state.products, state.machines, rng), uniform(rng)
        threshold = -control["temperature"] * math.log(uniform(rng))
        if draw < control["insertion_share"]:
            first, last, to, before = priced_place(state, label, threshold)
            possible = before != NO_PLACE and _move(state, first, last, to, before)
        elif draw < control["insertion_share"] + control["swap_share"]:
            if uniform(rng) < control["cross_exchange_share"]:
                last, other, other_last = priced_cross_exchange(state, label, threshold)
            else:
                last, other, other_last = priced_swap(state, label, threshold)
            m, vacated, target = state.lots[label]["machine"], state.lots[label]["previous"], state.lots[other]
            possible = (
                other != NONE
                and _move(state, label, last, target["machine"], target["previous"])
                and _move(state, other, other_last, m, vacated)
            )
        elif draw < control["insertion_share"] + control["swap_share"] + control["exchange_share"]:
            possible = exchange(state, label, threshold)
        else:
            possible = relocate(state, label)
        if possible and keeps_queues(state):
            finish_edits(state)
            if estimate(state) <= threshold:
                add_to_totals(control)
                for k in range(control["touched"]):
                    take_over(state, state.lists[TOUCHED, k])
                keep_if_best(state)
                continue
        undo(state)


@inline
def _move(state: SequenceState, first: int, last: int, to: int, before: int) -> bool:
    plan = editable(state)
    return move_block(plan, state.routes, state.sets, state.products, state.molds, first, last, to, before, NONE)


def warm_up() -> None:
    """Call the kernels."""
    state, zero, successors = sample_state(), np.zeros(1, np.int64), np.array([1, 0])
    fill_tables(state)
    anneal_priced(state, 0, zero)
    assemble_edges(state, successors, successors, zero, state.kept, np.zeros((SCRATCH_ROWS, 2), np.int64), state.rng)
