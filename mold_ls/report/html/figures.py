"""The report's figures: the tiles at its top, and how much of the open time each machine and mold is at work."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from mold_ls.files.dispatch.rows import DispatchRow
from mold_ls.model.errors import counted
from mold_ls.model.result import Result
from mold_ls.model.times import Time, from_micro, to_micro
from mold_ls.report.gantt_data import GanttData, Lane
from mold_ls.report.text.formatting import gap_text, value_text
from mold_ls.report.text.headline import (
    NOTHING_PROVED,
    is_claim,
    possible_saving,
    saving_text,
)
from mold_ls.report.text.orders import OrderEnd, is_weighted, margin_text, on_time, order_ends
from mold_ls.solvers.manual import Baseline
from mold_ls.verifier.times import machine_open_time, shop_open_time

_BETTER = {"makespan": "ends earlier", "tardiness": "is less late", "late_orders": "has fewer late orders"}


class Tile(NamedTuple):
    """A figure, with the lines under it."""

    label: str
    value: str
    details: list[str]


def tiles(gantt: GanttData, orders: Sequence[OrderEnd], by_rule: Baseline | None = None) -> list[Tile]:
    """Those that apply to the plan, in a planner's words and beside those of any plan `by_rule`."""
    result, length = gantt.result, gantt.scale.length
    met, dated = on_time(orders)
    changing = total_work(row for lane in gantt.machines for row in lane.changeovers)
    punctual = Tile("Orders on time", f"{met:,} of {dated:,}", [])
    finish = Tile("Finish", gantt.when(result.makespan), [f"after {length(result.makespan)}"] if gantt.origin else [])
    late = Tile("Late in all", length(result.tardiness), [])
    if result.objective == "late_orders":
        late = Tile("Late orders", f"{result.value:,}", [f"{length(result.tardiness)} late in all"])
    changeovers = Tile("Changeovers", f"{result.changeovers:,}", [f"taking {gantt.scale.spelled(changing)} in all"])
    if is_weighted(result.instance):
        late.details.append("weighted by priority")
    if result.instance.margin:
        late.details.append(margin_text(result.instance))
    if by_rule:
        rule_met, _ = on_time(order_ends(result.instance, by_rule.lots))
        for tile, figure in (
            (punctual, f"{rule_met:,} of {dated:,}"),
            (finish, gantt.when(by_rule.makespan)),
            (late, value_text(by_rule.value, result.instance)),
            (changeovers, f"{by_rule.changeovers:,}"),
        ):
            tile.details.append(f"{by_rule.rule}: {figure}")
        (finish if result.objective == "makespan" else late).details.append(saving_text(result, by_rule))
    if result.objective == "makespan" and met < dated:
        punctual.details.append("the plan aims at an early finish; --objective tardiness aims at the due dates")
    return [*[punctual] * bool(dated), finish, *[late] * (result.objective != "makespan"), changeovers, _proof(result)]


def _proof(result: Result) -> Tile:
    claim = is_claim(result)
    if result.proved_optimal:
        best = f"no plan {_BETTER[result.objective]}"
        value, detail = ("No, says its file", best) if claim else ("No", f"it is proved that {best}")
    elif result.lower_bound:
        orders = counted(int(result.value - result.lower_bound), "order")
        most = orders if result.objective == "late_orders" else gap_text(result.gap, 1)
        value, detail = f"Up to {most}", possible_saving(result)
    else:
        value, detail = "Not known", NOTHING_PROVED
    basis = ["this is the plan file's claim, and was not checked here"] * claim
    return Tile(
        "Could it be better?",
        value,
        [
            detail,
            *basis,
            *["given what is frozen or pinned"] * bool(result.schedule.events and detail != NOTHING_PROVED),
        ],
    )


class MachineLoad(NamedTuple):
    """A machine's time spent `running` and `changing` over, and the time for which it is `open` until the makespan."""

    lane: Lane
    running: Time
    changing: Time
    open: Time


class MoldUse(NamedTuple):
    """Whether a mold `limits` the plan, its `running` time, and that as a `share` of the shop's open time."""

    lane: Lane
    limits: bool
    running: Time
    share: float


def machine_loads(gantt: GanttData) -> list[MachineLoad]:
    """For each machine, in the instance's order."""
    instance, end = gantt.result.instance, to_micro(gantt.result.makespan)
    shop, loads = shop_open_time(instance.calendar), []
    for machine, lane in zip(instance.machines, gantt.machines, strict=True):
        open_time = machine_open_time(shop, machine)
        running, changing = total_work(row for row in lane.rows.values() if row.lot), total_work(lane.changeovers)
        loads.append(MachineLoad(lane, running, changing, from_micro(open_time(end) - open_time(0))))
    return loads


def mold_uses(gantt: GanttData) -> list[MoldUse]:
    """The busiest first."""
    result, uses = gantt.result, []
    open_time = shop_open_time(result.instance.calendar)
    whole = from_micro(open_time(to_micro(result.makespan)) - open_time(0)) or 1
    limiting = {*result.limit.molds} if result.limit else set()
    if result.limit and result.limit.kind == "product":
        limiting.update(row.mold for row in gantt.rows if row.product in result.limit.products)
    for lane in gantt.molds:
        if lane.lots:
            running = total_work(row for row in lane.rows.values() if row.lot)
            uses.append(MoldUse(lane, lane.name in limiting, running, running / whole))
    return sorted(uses, key=lambda use: -use.share)


def total_work(rows: Iterable[DispatchRow]) -> Time:
    """The open time that the rows take."""
    return from_micro(sum(to_micro(row.work) for row in rows))
