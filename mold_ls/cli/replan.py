"""`mold-ls replan`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from mold_ls.cli import options


def replan(
    plan: Annotated[Path, Argument(metavar="PLAN", help="The plan that the shop is working to, as .json or .xlsx.")],
    now: Annotated[
        str, Option("--now", metavar="T", help="The time on the plan's clock, such as 300 or 5h; with --start, a date.")
    ],
    add: Annotated[list[Path] | None, Option("--add", metavar="FILE", help="New orders. Repeatable.")] = None,
    rush: Annotated[
        list[Path] | None, Option("--rush", metavar="FILE", help="New orders that go first. Repeatable.")
    ] = None,
    cancel: Annotated[
        list[str] | None, Option("--cancel", metavar="NAME", help="Drop what has not started of a product. Repeatable.")
    ] = None,
    down: Annotated[
        list[str] | None, Option("--down", metavar="MACHINE", help="This machine has broken down. Repeatable.")
    ] = None,
    up: Annotated[
        list[str] | None, Option("--up", metavar="MACHINE", help="This machine works again. Repeatable.")
    ] = None,
    columns: options.Columns = None,
    solver: options.SolverName = "auto",
    time_limit: options.TimeLimit = None,
    iterations: options.Iterations = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    settings: options.Settings = None,
    start: options.Start = None,
    as_json: options.AsJson = False,
    outputs: options.PlanFiles = None,
) -> None:
    """Plan again from now on, after the shop or its orders changed.

    What is finished or running stays. The result is one whole plan on the first plan's clock.
    """
    from mold_ls.cli.delivery import Delivery
    from mold_ls.cli.inputs import is_list, read_list, read_plan
    from mold_ls.cli.terminal import note
    from mold_ls.errors import InputError
    from mold_ls.io.read import read_products
    from mold_ls.io.units import time_in
    from mold_ls.replan import replan as replan_result
    from mold_ls.report.dates import looks_like_date, read_start, time_at
    from mold_ls.solvers import registered

    registered(solver)
    headers, setting_values = options.column_headers(columns), options.setting_values(settings)
    delivery = Delivery(outputs, [plan, *(add or ()), *(rush or ())], as_json)
    if is_list(plan):
        listed = read_list(plan, None, None)
        before, first_start = listed.result(), listed.start
    else:
        before, first_start = read_plan(plan, None), None
    instance = before.instance
    origin = read_start(start or first_start, instance)
    if first_start not in (None, origin):
        raise InputError(f"--start {start!r} is not when {plan} starts; a replan keeps that clock, so leave it out")
    time = (
        time_at("--now", now, origin, instance.unit) if looks_like_date(now) else time_in("--now", now, instance.unit)
    )
    added, rushed = (
        [product for file in files or () for product in read_products(file, instance, columns=headers, notify=note)]
        for files in (add, rush)
    )
    delivery.run(
        lambda live: replan_result(
            before,
            time,
            added,
            rushed,
            cancel or (),
            down or (),
            up or (),
            solver=solver,
            time_limit=time_limit,
            seed=seed,
            workers=workers,
            iterations=iterations,
            settings=setting_values,
            progress=live.update,
            notify=live.note,
        ),
        instance.unit,
        origin,
    )
