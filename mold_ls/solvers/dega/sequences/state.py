"""The arrays of one local search over sequences, and how they are filled from a problem.

Each product owns a run of labels, one for each sub-lot that it may have. The first `count` of them are on machines,
where they form doubly linked lists. Times are positions on the working-time axis.

A *finish* is twice a sub-lot's end, plus 1 if it takes no time. Such a sub-lot waits for the shop to open, so it may
end later by the calendar than one with the same position. Finishes are in the order of calendar time.
"""

from collections.abc import Iterable, Sized
from itertools import accumulate, chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mold_ls.core.problem import Ints
from mold_ls.core.sequence_problem import NO_MOLD, SequenceProblem
from mold_ls.core.working_time import FOR_EVER, Span, Stretch, WorkingTime
from mold_ls.model.instance import Instance
from mold_ls.model.product import Product
from mold_ls.solvers.dega.sequences.rule_tables import RuleTables, rule_tables
from mold_ls.solvers.jit.groups import prices_moves
from mold_ls.solvers.jit.rng import RngState, new_rng

Records = NDArray[Any]
Table = NDArray[np.float32]

NONE = -1
CARRIED = 0
"""In place of a B: the split that a replan carries over."""
NEVER = 2**63 - 1
UNQUEUED = -2

_I, _F = np.int64, np.float64

LOT = np.dtype(
    [
        ("next", _I),  # The label that follows on its machine, or NONE.
        ("previous", _I),
        ("product", _I),
        ("available", _I),  # When its mold can first be used.
        ("wait", _I),  # How long it waited for its mold or a crew in the last full timing; a mount, in crew hours.
        ("changeover", _I),  # The mount, if it needs one, and `rule_time`.
        ("release", _I),
        ("work", _I),
        ("end", _I),
        ("trial_end", _I),  # Its end under the move that is being tried, if `timed` is the present trial.
        ("timed", _I),
        ("saved", _I),  # The last trial that kept a copy of it for the undo.
        ("changed", _I),  # The last trial that gave it another predecessor, route or size.
        ("machine", _I),  # NONE where the label is empty.
        ("route", _I),
        ("mold", _I),
        ("size", _I),
        ("mount", _I),  # 1 if it needs a mount.
        ("mount_time", _I),
        ("rule_time", _I),  # What the changeover rules add after its predecessor.
        ("bias", _I),  # It asks for its mold and a crew this much later than it could, or earlier if negative.
        ("turn", _I),  # Its place in the order in which sub-lots were timed. It rises along a machine.
        ("rank", _I),  # Its place on its machine, from 0.
        # The weights of the late sub-lots that a delay here delays on its machine, its own included. Priced moves keep
        # this up to date in the entries alone.
        ("pressure", _I),
        ("crew_wait", _I),  # How long it waited for a crew in the last full timing, or would have on average.
        ("trial_wait", _I),  # As `wait` and `mount`, from the full timing of the move that is being tried.
        ("trial_mount", _I),
    ]
)
PRODUCT = np.dtype(
    [
        ("count", _I),  # Its sub-lots now.
        ("on_time", _I),  # The last finish that is not late.
        ("due", _I),  # A moment.
        ("weight", _I),
        ("tardiness", _I),  # Weighted, under the present plan.
        ("trial_tardiness", _I),  # The same under the move that is being tried, if `timed` is the present trial.
        ("timed", _I),
        ("first", _I),  # Its first label, and how many it has.
        ("labels", _I),
        ("size", _I),  # What its sub-lots add up to.
        ("split", _I),  # B, or CARRIED.
        ("carried", _I),  # How many sub-lots its carried split has, or 0.
        ("first_route", _I),
        ("routes", _I),
        ("release", _I),
        ("late_weight", _I),
        ("first_home", _I),  # Its range in `members`: the machines that it had in the plan before.
        ("end_home", _I),
        ("follows", _I),  # In a queue: the label before it, or NONE for the first. Else UNQUEUED.
    ]
)
MACHINE = np.dtype(
    [
        ("head", _I),  # Its first label, or NONE.
        ("count", _I),  # Its sub-lots.
        ("finish", _I),  # That of its last sub-lot, or 0.
        ("trial_finish", _I),
        ("touched", _I),  # The last trial that changed its sequence.
        ("saved_head", _I),
        ("anchor", _I),  # The last label before anything that the trial changed, or NONE.
        ("pending", _I),  # The labels after the anchor that the trial has saved.
        ("cursor", _I),  # During a full timing: its next label, when it is free, and its last mold.
        ("free", _I),  # `arrange` uses this and `cursor` too, for a rough end and the last label put there.
        ("last_mold", _I),
        ("crew_wait", _I),  # That of its first sub-lot in the last full timing.
        ("ready", _I),
        ("mounted", _I),
        ("free_start", _I),
        ("last_finish", _I),  # The last one before it closes for longer than all the work takes, or NEVER.
        ("first_closed", _I),  # Its range of rows in `closed`, and that of entries in `machine_rules`.
        ("end_closed", _I),
        ("first_rule", _I),
        ("end_rule", _I),
        ("first_soon", _I),  # Its range in `members`: the product and the mold of each sub-lot that was to start soon.
        ("end_soon", _I),
        ("displaced", _I),  # How many of those have lost their places, now and under the move that is being tried.
        ("trial_displaced", _I),
        ("first_row", _I),  # In `changeover_times`: the row of label 0, and that of its own start.
        ("start_row", _I),
    ]
)
MOLD = np.dtype(
    [
        ("timed", _I),  # The last full timing that used it. Then `free` and `machine` say until when, and where.
        ("free", _I),
        ("machine", _I),
        ("available", _I),  # When it can first be used, and the machine that holds it then, or NONE.
        ("holder", _I),
        ("first_user", _I),  # Its range in `users`: the products that it can make.
        ("end_user", _I),
        ("first_stay", _I),  # Its range of rows in `stays`. During a full timing, its last use was before `next_stay`.
        ("end_stay", _I),
        ("next_stay", _I),
    ]
)
ROUTE = np.dtype([(name, _I) for name in ("product", "mold", "machine_set", "cycle_time", "per_cycle", "mount_time")])
"""As `RouteData`."""
STRETCH = np.dtype([(name, _I) for name in Stretch._fields])
"""As in `WorkingTime`."""
GENE = np.dtype([(name, _I) for name in ("machine", "turn", "end", "route", "size", "bias", "split")])
"""A label in a chromosome. The fields are a sub-lot's, but `split` is its product's."""
ENTRY = np.dtype(
    [
        ("label", _I),  # NONE at the machine's start.
        ("row", np.uint32),  # In `changeover_times`: the row for what follows it, and its own column. The machine's
        ("column", np.uint32),  # end has the last column, of zeros. Unsigned, so that an index needs no sign check.
        ("next_wait", _I),  # The first entry from this one on that waits for its release, or the machine's end.
        ("end", _F),
        ("changeover", _F),
        ("busy", _F),  # The machine's changeovers and work up to its end.
        ("slack", _F),  # By how much it may end later and be on time. Negative if it is late.
        ("weight", _F),  # This field and the next are in energy for each tick.
        ("pressure", _F),  # The weights of the late entries from this one up to `next_wait`.
        ("offset", _F),  # While its block is priced: its end if the block began at 0, less its present end.
    ]
)
"""A sub-lot in its machine's row of `sequences`. Entry 0 is the machine's start, and one more stands for its end."""
CONTROL = np.dtype(
    [
        ("trial", _I),  # Counts the moves and full timings, so that no mark ever needs clearing.
        ("saved", _I),  # The lengths of the working lists.
        ("touched", _I),
        ("timed_lots", _I),
        ("resplit", _I),  # The product whose split the trial changed, or NONE; and its `count` and `split` before.
        ("saved_count", _I),
        ("saved_split", _I),
        ("tardiness", _I),  # The present plan's, without that of frozen work.
        ("late", _I),  # Likewise its count of late orders, where that is the objective.
        ("changeover_time", _I),
        ("changeovers", _I),
        ("excess", _F),  # The finishes above `target`, summed over the machines.
        ("more_tardiness", _I),  # What the move that is being tried adds to those five.
        ("more_late", _I),
        ("more_changeover_time", _I),
        ("more_changeovers", _I),
        ("more_excess", _F),
        ("more_guide", _F),  # And to the guide, in which a late order counts for less the nearer it is to its due date.
        ("guide_lateness", _F),  # The lateness at which it counts half there.
        ("changes", _I),  # From the plan before.
        ("target", _I),  # The finish that no machine should pass.
        ("best_value", _I),  # The `Score` of the best plan of this run.
        ("best_tardiness", _I),
        ("best_changeovers", _I),
        ("best_makespan", _I),
        ("best_changes", _I),
        ("best_squares", _F),
        ("bound", _I),  # The value at which the run may end.
        ("polishing", _I),  # 1 where the value is settled, and the tie-breaks are improved.
        ("moves", _I),  # Those of this run so far, and how many there were when it last cooled.
        ("cooled_at", _I),
        ("cooling", _F),  # What each move adds to the logarithm of the temperature.
        ("temperature", _F),
        ("untimed", _I),  # The moves accepted on their estimate since the last full timing, and how many may be.
        ("most_untimed", _I),
        ("late_draws", _I),  # How often a sub-lot to move is drawn again, to find one that delays a late one.
        ("slack", _F),  # By about how much an estimate may miss the threshold, and still get a full timing.
        ("tardiness_weight", _F),  # The energy is the sum of these weights, each times what it names.
        ("late_weight", _F),
        ("guide_weight", _F),
        ("changeover_time_weight", _F),
        ("changeover_weight", _F),
        ("change_weight", _F),
        ("excess_weight", _F),
        ("load_weight", _F),  # On the sum of the machines' finishes.
        ("resplit_share", _F),  # The share of each kind of move. The rest are random relocations.
        ("insertion_share", _F),
        ("swap_share", _F),
        ("exchange_share", _F),
        ("reroute_share", _F),
        ("bias_share", _F),
        ("scan_share", _F),  # On the general path, the scans. The other shares are then of the moves that remain.
        ("neutral_share", _F),  # Of the moves whose estimate is that nothing changes, those that get a full timing.
        ("cut_share", _F),  # Of the insertions, those whose block is cut where the gap closes cheaply.
        ("cross_exchange_share", _F),  # Of the swaps, the cross-exchanges.
        ("work_done", _I),  # The places that were priced and the sub-lots that were fully timed, as a measure of time.
        ("linked", _I),  # This field and those below are the problem's.
        ("by_tardiness", _I),
        ("counts_late", _I),
        ("free_split", _I),
        ("has_crew_hours", _I),
        ("has_stays", _I),
        ("has_queues", _I),
        ("steady", _I),  # 1 if there is a plan before. Then each change from it has the `price`.
        ("price", _I),
        ("limit", _I),
        ("closed_time_bits", _I),
        ("frozen_end", _I),
        ("frozen_tardiness", _I),
        ("frozen_late", _I),
    ]
)

_LABEL_BUDGET = 200_000
_CLOSED_TIME_ENTRIES = 4096


class CrewHours(NamedTuple):
    """The crews' working time, and the machines' closed spans in its positions. The fields are as in the state."""

    stretches: Records
    pattern: Ints
    closed: Ints


class SequenceState(NamedTuple):
    """All that the kernels work on. Threads share the arrays from `routes` on, which never change."""

    lots: Records
    products: Records
    machines: Records
    molds: Records
    control: Records
    """One record."""
    rng: RngState
    undo: Records
    """Copies of the sub-lots that the trial has changed."""
    lists: Ints
    """Working lists, a row each, named below."""
    queue: Ints
    """A tournament tree over the machines: when each asks for its next sub-lot (row 0), and which it is (row 1)."""
    crews: Ints
    """When each crew is free. This array and `crews_busy` are in the positions of any crew hours."""
    kept: Records
    """The genes of the best plan of this run."""
    sequences: Records
    """A row of entries for each machine, which pricing reads much faster than a list. Unused on the general path."""
    routes: Records
    sets: Ints
    """A row for each set of machines: where its list starts and ends in `members`, then a bit for each machine."""
    members: Ints
    users: Ints
    carried: Ints
    """By label: the sizes of carried splits."""
    closed: Ints
    """The machines' closed spans, a row each."""
    crews_busy: Ints
    """The spans of frozen changeovers that hold a crew."""
    stretches: Records
    pattern: Ints
    """For each open span of the calendar's period, and then for its end: the open ticks before, and the start."""
    closed_time: Ints
    """For how long the shop has been closed, at intervals of `2**closed_time_bits` positions. Only scans use it."""
    crew_hours: CrewHours
    stays: Ints
    """The molds' stays in the toolroom, a row for each `Stay`."""
    rules: RuleTables
    running_times: Table
    """By label and machine. This table and the next are empty unless moves are priced."""
    changeover_times: Table
    """By what went before (see `first_row` of a machine) and label."""


SAVED, TOUCHED, TIMED_LOTS, TIMED_PRODUCTS = range(4)
_OWN_ARRAYS = SequenceState._fields.index("sequences")


def label_counts(problem: SequenceProblem, least: Ints) -> Ints:
    """One label for each mold. In a shop with very many, only as many as could be of use, but `least` at least."""
    useful = max(2, min(2 * problem.machine_count + 4, _LABEL_BUDGET // problem.product_count))
    labels = np.maximum(np.minimum(problem.most_lots, useful), least)
    for p, split in problem.carried.items():
        labels[p] = max(labels[p], len(split))
    return labels


def new_state(problem: SequenceProblem, labels: Ints, rng: RngState) -> SequenceState:
    """A state with no sub-lot on any machine."""
    products, crew_hours = _products(problem, labels), problem.crew_hours or WorkingTime()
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
    if (steadiness := problem.steadiness) is not None:
        soon = [list(chain.from_iterable(lane)) for lane in steadiness.soon]
        for records, name, lists in ((products, "home", steadiness.homes), (machines, "soon", soon)):
            _set_ranges(records, name, lists, len(members))
            members = np.concatenate((members, np.fromiter(chain.from_iterable(lists), np.int64)))
    control = _control(problem)
    closed_time, control["closed_time_bits"] = _closed_time(problem)
    tabulated = problem.product_count * prices_moves(problem)
    return SequenceState(
        lots=lots,
        products=products,
        machines=machines,
        molds=molds,
        control=control,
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
        closed=_rows(problem.closed),
        crews_busy=_rows([problem.in_crew_hours(problem.crews_busy)]),
        stretches=np.array(problem.calendar.stretches, STRETCH),
        pattern=_pattern(problem.calendar),
        closed_time=closed_time,
        crew_hours=CrewHours(
            np.array(crew_hours.stretches, STRETCH), _pattern(crew_hours), _rows(problem.closed_in_crew_hours)
        ),
        stays=_rows(problem.stays),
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


def _rows(lists: Iterable[Iterable[Span]]) -> Ints:
    return np.array(list(chain.from_iterable(lists)), np.int64).reshape(-1, 2)


def _pattern(calendar: WorkingTime) -> Ints:
    return np.array([calendar.open_before, [*(start for start, _ in calendar.pattern), calendar.period]], np.int64)


def _closed_time(problem: SequenceProblem) -> tuple[Ints, int]:
    """The table reaches well past the end of a plan that keeps all machines busy."""
    if problem.instance.calendar is None:
        return np.zeros(1, np.int64), 0
    reach = min(max(*problem.release, *problem.ready) + 2 * problem.horizon // problem.machine_count, problem.limit)
    bits = (reach // _CLOSED_TIME_ENTRIES).bit_length()
    ends = (max(end, 1) for end in range(0, reach + 1, 1 << bits))
    return np.array([problem.calendar.end_moment(end) - end for end in ends], np.int64), bits


def _set_ranges(records: Records, name: str, lists: Iterable[Sized], first: int = 0) -> None:
    """Note where each record's list starts and ends, once all of them are joined from the place `first` on."""
    ends = list(accumulate(map(len, lists), initial=first))
    records[f"first_{name}"], records[f"end_{name}"] = ends[:-1], ends[1:]


def _products(problem: SequenceProblem, labels: Ints) -> Records:
    products = np.zeros(problem.product_count, PRODUCT)
    for name in ("due", "weight", "late_weight", "size", "release"):
        products[name] = getattr(problem, name)
    products["labels"], products["first"] = labels, np.cumsum(labels) - labels
    products["first_route"] = [routes.start for routes in problem.routes_of]
    products["routes"] = [len(routes) for routes in problem.routes_of]
    on_time = {due: problem.last_finish_by(due) if due < FOR_EVER else NEVER for due in set(problem.due)}
    products["on_time"], products["follows"] = [on_time[due] for due in problem.due], UNQUEUED
    for queue in filter(None, problem.queues):
        products["follows"][queue] = [NONE, *products["first"][queue[:-1]]]
    return products


def _machines(problem: SequenceProblem) -> Records:
    machines = np.zeros(problem.machine_count, MACHINE)
    for name in ("ready", "mounted", "free_start"):
        machines[name] = getattr(problem, name)
    machines["head"] = NONE
    work = sum(problem.routes[own.start].work(size) for own, size in zip(problem.routes_of, problem.size, strict=True))
    machines["last_finish"] = [next((2 * a for a, b in spans if b - a > work), NEVER) for spans in problem.closed]
    _set_ranges(machines, "closed", problem.closed)
    _set_ranges(machines, "rule", problem.rules_on)
    return machines


def _molds(problem: SequenceProblem) -> tuple[Records, Ints]:
    molds = np.zeros(len(problem.mold_names), MOLD)
    molds["available"], molds["holder"] = problem.mold_free, NONE
    _set_ranges(molds, "stay", problem.stays)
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
    frozen = "frozen_end", "frozen_tardiness", "frozen_late"
    for name in ("linked", "by_tardiness", "counts_late", "free_split", *frozen):
        control[name] = getattr(problem, name)
    control["has_crew_hours"] = problem.crew_hours is not None
    control["has_stays"], control["has_queues"] = any(problem.stays), any(problem.queues)
    control["steady"], control["price"] = (1, problem.steadiness.price) if problem.steadiness else (0, 0)
    control["limit"] = min(problem.limit, FOR_EVER // 2)
    return control
