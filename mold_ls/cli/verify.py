"""`mold-ls verify`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from mold_ls.cli import options


def verify(
    paths: Annotated[
        list[Path],
        Argument(metavar="[FILE] PLAN", help="The orders, and a plan file (.json) or a dispatch list (.xlsx, .csv)."),
    ],
    example: options.Example = None,
    machines: options.Machines = None,
    changeover: options.Changeover = None,
    split: options.Split = None,
    columns: options.Columns = None,
    start: Annotated[
        str | None, Option("--start", metavar="DATETIME", help="Time 0, for a dated list that no longer states it.")
    ] = None,
    as_json: options.AsJson = False,
) -> None:
    """Check a plan against every rule, and list what it breaks.

    Without FILE, the plan is checked against the orders that it carries. The exit code is 1 if it is not valid.
    """
    from mold_ls.cli.inputs import is_list, read_list, read_orders, read_plan
    from mold_ls.cli.terminal import EXIT_INVALID, print_json
    from mold_ls.errors import InputError
    from mold_ls.io.documents import dumps
    from mold_ls.report.dates import read_date
    from mold_ls.report.verdict import Verdict

    if len(paths) > 2:
        raise InputError(f"verify takes one plan, after its file of orders if any, but {len(paths)} files are given")
    file, plan = paths[0] if len(paths) == 2 else None, paths[-1]
    origin = None if start is None else read_date("start", start)
    instance = None
    if file or example:
        instance = read_orders(file, example, machines, changeover, split, columns)
    elif (machines, changeover, split) != (None, None, None) or columns:
        if is_list(plan):
            raise InputError(f"{plan}: to check a dispatch list under other options, give the file of orders too")
        instance = read_orders(plan, None, machines, changeover, split, columns)
    if is_list(plan):
        verdict = Verdict.of_list(read_list(plan, instance, origin))
    else:
        verdict = Verdict.of_result(read_plan(plan, instance))
    if as_json:
        print_json(dumps(verdict.document()))
    else:
        print(verdict.text(str(plan)))
    if verdict.violations:
        raise Exit(EXIT_INVALID)
