"""How the arrays of a local search are filled from a problem."""

from itertools import accumulate, chain

import numpy as np

from mold_ls.core.problem import Ints
from mold_ls.core.sequence_problem import NO_MOLD, SequenceProblem
from mold_ls.core.working_time import FOR_EVER
from mold_ls.model.instance import Instance
from mold_ls.model.product import Product
from mold_ls.solvers.dega.sequences.rule_tables import rule_tables
from mold_ls.solvers.dega.sequences.state import (
    CONTROL,
    ENTRY,
    GENE,
    LOT,
    MACHINE,
    MOLD,
    NEVER,
    NONE,
    PRODUCT,
    ROUTE,
    STRETCH,
    Records,
    SequenceState,
)
from mold_ls.solvers.jit.groups import prices_moves
from mold_ls.solvers.jit.rng import RngState, new_rng

_OWN_ARRAYS = SequenceState._fields.index("sequences")
_LABEL_BUDGET = 200_000


def label_counts(problem: SequenceProblem, least: Ints) -> Ints:
    """One label for each mold. In a shop with very many, only as many as could be of use, but `least` at least."""
    useful = max(2, min(2 * problem.machine_count + 4, _LABEL_BUDGET // problem.product_count))
    labels = np.maximum(np.minimum(problem.most_lots, useful), least)
    for p, split in problem.carried.items():
        labels[p] = max(labels[p], len(split))
    return labels


def new_state(problem: SequenceProblem, labels: Ints, rng: RngState) -> SequenceState:
    """A state with no sub-lot on any machine."""
    products, calendar = _products(problem, labels), problem.calendar
    lots = np.zeros(int(labels.sum()), LOT)
    lots["product"], lots["machine"] = np.repeat(np.arange(problem.product_count), labels), NONE
    lots["route"] = products["first_route"][lots["product"]]
    lots["release"] = products["release"][lots["product"]]
    carried = np.zeros(len(lots), np.int64)
    for p, split in problem.carried.items():
        products["carried"][p] = len(split)
        carried[products["first"][p] :][: len(split)] = split
    molds, users = _molds(problem)
    sets, members = _machine_sets(problem)
    leaves = 1 << (problem.machine_count - 1).bit_length()
    machines, kinds = _machines(problem), problem.changeover_kinds
    machines["first_row"] = np.array(kinds) * problem.product_count
    machines["start_row"] = (max(kinds) + 1) * problem.product_count + np.arange(len(machines))
    tabulated = problem.product_count * prices_moves(problem)
    return SequenceState(
        lots=lots,
        products=products,
        machines=machines,
        molds=molds,
        control=_control(problem),
        rng=rng,
        undo=np.zeros(len(lots), LOT),
        lists=np.zeros((4, max(len(lots), problem.machine_count)), np.int64),
        queue=np.zeros((2, 2 * leaves), np.int64),
        crews=np.zeros(min(problem.crews or 0, problem.machine_count + len(problem.crews_busy)), np.int64),
        kept=np.zeros(len(lots), GENE),
        sequences=np.zeros((len(machines), tabulated + 2), ENTRY),
        routes=np.array(problem.routes, ROUTE),
        sets=sets,
        members=members,
        users=users,
        carried=carried,
        closed=np.array(list(chain.from_iterable(problem.closed)), np.int64).reshape(-1, 2),
        crews_busy=np.array(problem.crews_busy, np.int64).reshape(-1, 2),
        stretches=np.array([stretch[2:] for stretch in calendar.stretches], STRETCH),
        pattern=np.array(
            [calendar.open_before, [*(start for start, _ in calendar.pattern), calendar.period]], np.int64
        ),
        rules=rule_tables(problem),
        running_times=np.zeros((tabulated, len(machines)), np.float32),
        changeover_times=np.zeros((machines["start_row"][-1] + 1, tabulated + 1), np.float32),
    )


def sample_state() -> SequenceState:
    """A state of the types that every state has, to compile the kernels with."""
    return new_state(
        SequenceProblem(Instance([Product("A", 1, 1)], 1, objective="tardiness")), np.ones(1, np.int64), new_rng(0)
    )


def copy_state(state: SequenceState, rng: RngState) -> SequenceState:
    """Another state, for another thread."""
    own = {name: getattr(state, name).copy() for name in state._fields[:_OWN_ARRAYS]}
    # The kernel fills these itself, and most of each row is never touched, so it takes no memory unless it is copied.
    own["sequences"] = np.zeros(state.sequences.shape, ENTRY)
    return state._replace(**own)._replace(rng=rng)


def _products(problem: SequenceProblem, labels: Ints) -> Records:
    products = np.zeros(problem.product_count, PRODUCT)
    for name in ("due", "weight", "size", "release"):
        products[name] = getattr(problem, name)
    products["labels"], products["first"] = labels, np.cumsum(labels) - labels
    products["first_route"] = [routes.start for routes in problem.routes_of]
    products["routes"] = [len(routes) for routes in problem.routes_of]
    on_time = {due: last_finish_by(problem, due) for due in set(problem.due)}
    products["on_time"] = [on_time[due] for due in problem.due]
    return products


def last_finish_by(problem: SequenceProblem, due: int) -> int:
    """The last finish that is not after the moment `due`."""
    if not 0 <= due < FOR_EVER:
        return NONE if due < 0 else NEVER
    position = problem.calendar.position(due)
    return 2 * position + (problem.calendar.start_moment(position) <= due)


def _machines(problem: SequenceProblem) -> Records:
    machines = np.zeros(problem.machine_count, MACHINE)
    for name in ("ready", "mounted", "free_start"):
        machines[name] = getattr(problem, name)
    machines["head"] = NONE
    for name, lists in (("closed", problem.closed), ("rule", problem.rules_on)):
        ends = list(accumulate(map(len, lists), initial=0))
        machines[f"first_{name}"], machines[f"end_{name}"] = ends[:-1], ends[1:]
    return machines


def _molds(problem: SequenceProblem) -> tuple[Records, Ints]:
    molds = np.zeros(len(problem.mold_names), MOLD)
    molds["available"], molds["holder"] = problem.mold_free, NONE
    for m, mold in enumerate(problem.mounted):
        if mold != NO_MOLD:
            molds["holder"][mold] = m
    pairs = np.unique([route.mold * problem.product_count + route.product for route in problem.routes])
    mold_of, users = np.divmod(pairs, problem.product_count)
    molds["first_user"] = np.searchsorted(mold_of, np.arange(len(molds)))
    molds["end_user"] = np.searchsorted(mold_of, np.arange(len(molds)), side="right")
    return molds, users


def _machine_sets(problem: SequenceProblem) -> tuple[Ints, Ints]:
    sizes = np.array([len(machines) for machines in problem.machine_sets], np.int64)
    members = np.concatenate(problem.machine_sets)
    rows = np.zeros((len(sizes), 3 + problem.machine_count // 64), np.int64)
    rows[:, 0], rows[:, 1] = np.cumsum(sizes) - sizes, np.cumsum(sizes)
    np.bitwise_or.at(rows, (np.repeat(np.arange(len(sizes)), sizes), 2 + members // 64), 1 << members % 64)
    return rows, members


def _control(problem: SequenceProblem) -> Records:
    control = np.zeros(1, CONTROL)
    for name in ("linked", "by_tardiness", "free_split", "frozen_end", "frozen_tardiness"):
        control[name] = getattr(problem, name)
    control["limit"] = min(problem.calendar.limit, FOR_EVER // 2)
    return control
