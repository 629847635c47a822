"""The files that a command's arguments name, read with their notes on standard error."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from importlib.resources import as_file, files
from pathlib import Path
from typing import TYPE_CHECKING

from typer import Exit

from mold_ls.cli.terminal import EXIT_INVALID, complain, note, notify, warn
from mold_ls.examples import example as example_instance
from mold_ls.files.disk import read_bytes, suffix
from mold_ls.files.json.documents import parse
from mold_ls.files.json.plan import result_from_document, unproved
from mold_ls.files.read import SHEET_FORMATS, open_file, read_queues, read_shop
from mold_ls.model.dates import stated_date
from mold_ls.model.diagnostic import Diagnostic
from mold_ls.model.errors import InputError, located
from mold_ls.model.instance import Instance
from mold_ls.model.product import Product
from mold_ls.model.result import Result
from mold_ls.report.text.verification import VerificationReport
from mold_ls.sheets.grid import HEAD_ROWS, cell_text
from mold_ls.sheets.options import ReadOptions

if TYPE_CHECKING:
    from mold_ls.sheets.shop import Reading


def read_files(paths: Path | list[Path], options: ReadOptions) -> Instance:
    """The instance in the files at `paths`, with one line on how their tables were read."""
    return _told(read_shop(paths, options))


def read_reading(paths: list[Path] | None, example: str | None, options: ReadOptions) -> "Reading":
    """All that is understood of FILE... or `--example`. Nothing is printed."""
    if paths and example is not None:
        raise InputError("give either a file of orders or --example, not both")
    if paths:
        return read_shop(paths, options)
    if example is None:
        raise InputError("give a file of orders, or try --example shop")
    example_instance(example)
    with as_file(files("mold_ls.examples") / f"{example}.json") as path:
        return read_shop(path, options)


def read_orders(paths: list[Path] | None, example: str | None, options: ReadOptions) -> Instance:
    """The instance in FILE... or `--example`."""
    return _told(read_reading(paths, example, options))


def notify_warnings(diagnostic: Diagnostic) -> None:
    """Pass on a `diagnostic` of a reader if it is a warning. `mold-ls check` shows the notes."""
    if diagnostic.severity == "warning":
        notify(diagnostic)


def queued_first(
    plan: Result, paths: list[Path], added: Sequence[Product], now: str, options: ReadOptions
) -> dict[str, str]:
    """What the machines' queues in the tables at `paths` put first that the `plan` has not, and has not begun by `now`.

    They may name the `added` products, and are read under the `options`.
    """
    from mold_ls.planning.replan.now import read_now

    since = read_now(now, plan, lambda _: None)
    begun = {lot.product for lot in plan.schedule.lots if lot.start < since}
    stated, first = read_queues(paths, plan.instance, added, replace(options, start=plan.start)), dict[str, str]()
    for machine in plan.instance.machines:
        queue = [name for name, place in stated.items() if place == machine.name and name not in begun]
        if queue != [name for name in machine.queue if name not in begun]:
            first |= dict.fromkeys(queue, machine.name)
    return first


def is_plan(path: Path) -> bool:
    """Whether the file at `path` is a plan file or a dispatch list."""
    file = open_file(path)
    if not file.grids:
        return isinstance(file.document, dict) and "lots" in file.document
    from mold_ls.files.dispatch.filled_in import is_dispatch_list

    return is_dispatch_list(file.grids)


def is_filled_in(path: Path) -> bool:
    """Whether the plan at `path` is a dispatch list with good pieces typed into it, and so a report too."""
    if not _is_list(path):
        return False
    from mold_ls.files.dispatch.filled_in import has_counts

    grids = open_file(path).grids
    with located(path):
        return has_counts(grids)


def split_reading(
    options: ReadOptions, reports: Sequence[Path], others: Sequence[Path]
) -> tuple[ReadOptions, ReadOptions]:
    """The `options` for the `others` among a replan's files, and those for its `reports`.

    Where there are both, a column or a sheet goes with the files that have it, and any other name is an order's.
    """
    if not (reports and others):
        return (replace(options, columns=None, ignore=None), options) if reports else (options, ReadOptions())
    from mold_ls.sheets.sheet import named_sheets, positions_of

    sheets = named_sheets([(file.name, file.grids, "") for file in map(open_file, others)])

    def is_theirs(text: str, is_header: bool) -> bool:
        if any(sheet.is_called(text.partition("!")[0]) for sheet in sheets):
            return True
        heads = (list(map(cell_text, row.cells)) for sheet in sheets for row in sheet.grid.rows[:HEAD_ROWS])
        return is_header and any(positions_of(text, head) for head in heads)

    def part(theirs: bool) -> ReadOptions:
        given = (options.columns or {}).items()
        columns = {field: own for field, texts in given if (own := [t for t in texts if is_theirs(t, True) == theirs])}
        return replace(
            options, columns=columns, ignore=[t for t in options.ignore or () if is_theirs(t, False) == theirs]
        )

    return part(True), part(False)


def read_plan(
    path: Path, instance: Instance | None, start: datetime | str | None, make_room: bool = False
) -> tuple[Result, tuple[int, ...]]:
    """A plan file or a dispatch list, for this instance or else the one that it carries, with a list's row numbers.

    `start` serves a dated list that no longer states its own. `make_room` puts off the work that a list's new
    maintenance is in the way of.
    """
    origin = None if start is None else stated_date("start", start)
    if _is_list(path):
        from mold_ls.files.dispatch.read import read_dispatch_list

        listed = read_dispatch_list(path, instance, start=origin, notify=notify, make_room=make_room)
        if listed.stale_pages:
            notify(listed.stale_pages, for_files=False)
        return listed.result(), listed.rows
    with located(path):
        return result_from_document(parse(read_bytes(path, most=None)), instance), ()


def read_valid_plan(path: Path, instance: Instance | None, start: datetime | str | None) -> Result:
    """As `read_plan`, but an invalid plan ends the command, and a status and bound that cannot hold are left out."""
    result, rows = read_plan(path, instance, start)
    warn(result.warnings)
    check_own_orders(path, result, instance)
    report = VerificationReport(result, rows)
    if report.found.violations:
        complain(report.text(str(path)))
        raise Exit(EXIT_INVALID)
    if report.violations:
        note(f"{path} was edited, so its status and bound are left out: {report.violations[0].message}")
    # A bound holds only for the orders that it was proved for.
    if report.violations or instance is not None:
        return unproved(result.instance, result.schedule, result.warnings, result.start)
    return result


def orders_for_plan(paths: list[Path], example: str | None, options: ReadOptions) -> tuple[Instance | None, Path]:
    """The instance and the plan's path in `[FILE...] PLAN`. There is none where the plan's own holds unchanged."""
    *orders, plan = paths
    if orders or example:
        return read_orders(orders, example, options), plan
    if options.given.keys() <= {"start"}:
        return None, plan
    if _is_list(plan):
        raise InputError(f"{plan}: to check a dispatch list under other options, give the file of orders too")
    return read_files(plan, options), plan


def check_own_orders(plan: Path, result: Result, instance: Instance | None) -> None:
    """A replanned plan is also valid for the orders before their changes, but a bound on those says nothing of it."""
    if instance is not None and result.schedule.events:
        raise InputError(f"{plan}: a replanned plan goes with the orders that it carries, so give it alone")


def _is_list(path: Path) -> bool:
    return suffix(path) in SHEET_FORMATS


def _told(reading: "Reading") -> Instance:
    if reading.tables:
        note(reading.summary)
    for diagnostic in reading.diagnostics:
        notify_warnings(diagnostic)
    return reading.instance
