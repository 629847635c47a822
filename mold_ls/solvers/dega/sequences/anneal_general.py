"""The annealing for any shop. Where the machines are linked, a move that the estimate lets pass is timed in full.

In a large book that takes too long, and its chance effects on the crews' turns drown the move's own. So there, up to
`most_untimed` moves are accepted on their estimates between two full timings. Only a timed plan is ever kept.
"""

import math

import numpy as np

from mold_ls.core.problem import Ints
from mold_ls.solvers.dega.sequences.annealing import goes_on, keep_if_best, lot_to_move
from mold_ls.solvers.dega.sequences.evaluation import (
    accept_estimate,
    accept_timing,
    estimate,
    note_crew_waits,
    time_all,
)
from mold_ls.solvers.dega.sequences.moves.edits import begin_trial, editable, finish_edits, keeps_queues, undo
from mold_ls.solvers.dega.sequences.moves.in_place import rebias, reroute
from mold_ls.solvers.dega.sequences.moves.relocate import relocate
from mold_ls.solvers.dega.sequences.moves.resplit import resplit
from mold_ls.solvers.dega.sequences.moves.scan import scan
from mold_ls.solvers.dega.sequences.state import SequenceState, sample_state
from mold_ls.solvers.dega.sequences.steadiness import accept_changes, more_changes
from mold_ls.solvers.jit.decorators import kernel
from mold_ls.solvers.jit.rng import uniform


@kernel
def anneal_general(state: SequenceState, moves: int, halt: Ints) -> None:
    """Go on until so many moves are made, the bound is met or another thread sets `halt[0]`."""
    control, rng = state.control[0], state.rng
    while goes_on(control, moves, halt):
        if control["untimed"] > control["most_untimed"]:
            time_all(state)
            accept_timing(state)
            note_crew_waits(state)
            keep_if_best(state)
        begin_trial(editable(state))
        label, draw = lot_to_move(control, state.lots, state.products, state.machines, rng), uniform(rng)
        threshold, timed_share = -control["temperature"] * math.log(uniform(rng)), control["neutral_share"]
        if uniform(rng) < control["scan_share"]:
            possible = scan(state, label, threshold)
        elif draw < control["resplit_share"]:
            possible = resplit(state, label)
        elif draw < control["resplit_share"] + control["reroute_share"]:
            possible = reroute(state, label)
        elif draw < control["resplit_share"] + control["reroute_share"] + control["bias_share"]:
            # No estimate sees what a bias does.
            possible, timed_share = not control["most_untimed"] and rebias(editable(state), rng, label), 1.0
        else:
            possible = relocate(state, label)
        if possible and keeps_queues(state):
            finish_edits(state)
            changes = more_changes(state) if control["steady"] else 0
            threshold -= control["change_weight"] * changes
            added = estimate(state)
            if control["most_untimed"] or not control["linked"]:
                if added <= threshold:
                    accept_estimate(state)
                    accept_changes(state, changes)
                    control["untimed"] += control["linked"]
                    if not control["linked"]:
                        keep_if_best(state)
                    continue
            elif (
                added <= threshold + control["slack"] * uniform(rng)
                and (added != 0 or changes != 0 or uniform(rng) < timed_share)
                and time_all(state) <= threshold
            ):
                accept_timing(state)
                accept_changes(state, changes)
                keep_if_best(state)
                continue
        undo(state)


def warm_up() -> None:
    """Call the kernel."""
    anneal_general(sample_state(), 0, np.zeros(1, np.int64))
