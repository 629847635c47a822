"""`mold-ls quote`."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from mold_ls.cli import options

if TYPE_CHECKING:
    from mold_ls.model.result import Result
    from mold_ls.model.times import Time
    from mold_ls.planning.quote import Quote

_MOST_NAMED = 3


def quote(
    plan: Annotated[Path, Argument(metavar="PLAN", help="The plan that the shop is working to, or its dispatch list.")],
    item: Annotated[str, Option("--item", metavar="X", help="An item, a product or an order that the plan has.")],
    quantity: Annotated[int, Option("--quantity", metavar="N", min=1, help="The pieces that are asked for.")],
    now: Annotated[str, Option("--now", metavar="T", help="As for replan. Default: the plan's last replan.")] = "0",
    by: Annotated[str | None, Option("--by", metavar="DATE", help="When the customer wants them.")] = None,
    tables: Annotated[
        list[Path] | None, Option("--table", metavar="FILE", help="Items and molds, for a new item. Repeatable.")
    ] = None,
    earliest: Annotated[bool, Option("--earliest", help="Write the plan with the earliest end to -o.")] = False,
    solver: options.SolverName = "auto",
    time_limit: Annotated[float | None, Option("--time-limit", metavar="S", help="Seconds. Default: 2.")] = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    as_json: Annotated[bool, Option("--json", help="Print the two ends and who is hurt as JSON.")] = False,
    outputs: Annotated[
        list[Path] | None, Option("--output", "-o", metavar="FILE", help="Keep the plan that hurts nobody. Repeatable.")
    ] = None,
    force: options.Force = False,
) -> None:
    """Say when one more order could be finished: hurting nobody, and at the earliest.

    The plan stays as it is.
    """
    from functools import partial

    from mold_ls.cli.inputs import read_plan
    from mold_ls.cli.output_files import OutputFiles
    from mold_ls.cli.terminal import notify, print_json
    from mold_ls.files.json.documents import dumps
    from mold_ls.planning.quote import order_for
    from mold_ls.planning.quote import quote as quoted
    from mold_ls.planning.replan.now import read_due, read_now
    from mold_ls.report.write import PLAN_FORMATS, write_plan

    files = OutputFiles(outputs or [], PLAN_FORMATS, [plan, *(tables or ())], "plan", force)
    before = read_plan(plan, None, None, make_room=True)[0]
    due = read_due("--by", by, before, read_now(now, before, lambda _: None), lambda _: None)
    answer = quoted(
        before, replace(order_for(before, item, quantity, tables or [], "Quote"), due=due), now,
        solver=solver, time_limit=time_limit, seed=seed, workers=workers, iterations=iterations, notify=notify,
    )  # fmt: skip
    with files.writing(partial(write_plan, answer.earliest if earliest else answer.without_harm, force=force)):
        if as_json:
            print_json(dumps(_document(answer)))
        else:
            print("\n".join(_lines(answer, quantity, before.instance.true_due(due))))


def _lines(answer: "Quote", quantity: int, due: "Time | None") -> list[str]:
    """Two lines, and a third on the customer's date."""
    from mold_ls.model.errors import listed
    from mold_ls.model.times import short_time
    from mold_ls.report.text.formatting import short_moment

    plan, unit = answer.without_harm, answer.without_harm.instance.unit
    harmless, soonest = (result.orders[answer.product].end for result in (plan, answer.earliest))
    first, second = (short_moment(end, plan.origin, unit, deadline=True) for end in (harmless, soonest))
    late = {order.product for order in plan.orders if order.lateness}
    hurt = [f"{name} may be {short_time(by, unit)} late{'r' * (name in late)}" for name, by in answer.hurt.items()]
    sooner = f"By {second}, if {listed(hurt, _MOST_NAMED)}." if hurt else "No plan was found that has them sooner."
    lines = [f"{quantity:,} by {first}, hurting nobody.", sooner]
    if due is not None:
        verdict = "can be met" if harmless <= due else "can be met only so" if soonest <= due else "cannot be met"
        lines.append(f"{short_moment(due, plan.origin, unit, deadline=True)} {verdict}.")
    return lines


def _document(answer: "Quote") -> dict[str, object]:
    from mold_ls.model.dates import date_at, date_text

    def end(result: "Result") -> dict[str, object]:
        time = result.orders[answer.product].end
        return {"end": time, "date": result.origin and date_text(date_at(result.origin, time, result.instance.unit))}

    ends = {"without_harm": end(answer.without_harm), "earliest": end(answer.earliest)}
    return {
        "format": 1,
        "product": answer.product,
        "unit": answer.earliest.instance.unit,
        **ends,
        "hurt": dict(answer.hurt),
    }
