"""Open a user's file, whatever its kind. Each reader is imported only when it is needed."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from typing import TYPE_CHECKING, Any, NamedTuple
from warnings import warn

from mold_ls.files.disk import FilePath, is_json, read_bytes, suffix
from mold_ls.files.json.documents import parse
from mold_ls.model import fields
from mold_ls.model.diagnostic import Diagnostic, Notify
from mold_ls.model.errors import InputError, located
from mold_ls.model.garbage import without_collection
from mold_ls.model.instance import Instance
from mold_ls.model.machine import Machine
from mold_ls.model.product import Product
from mold_ls.model.result import Result
from mold_ls.model.schedule import Schedule
from mold_ls.model.times import Time
from mold_ls.sheets.grid import Grid, Row
from mold_ls.sheets.opening import frame_grid, is_frame, open_grids
from mold_ls.sheets.options import ReadOptions

if TYPE_CHECKING:
    from pandas import DataFrame

    from mold_ls.sheets.sheet import Role
    from mold_ls.sheets.shop import Reading, Tables

SHEET_FORMATS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
_JSON_START = re.compile(rb'(\xef\xbb\xbf)?\s*(\[\s*)?\{\s*"')


class _File(NamedTuple):
    """A file or a DataFrame. It has `grids`, or else it is JSON and has a `document`."""

    path: str
    grids: list[Grid]
    document: Any = None

    @property
    def name(self) -> str:
        # A file's name may hold bytes that are no text.
        return os.path.basename(self.path).encode(errors="replace").decode()


def read_instance(
    source: "FilePath | DataFrame | Iterable[FilePath | DataFrame] | Mapping[str, DataFrame]",
    machines: "int | FilePath | Iterable[str | Machine] | DataFrame | None" = None,
    changeover: Time | str | None = None,
    *,
    split: str | None = None,
    columns: Mapping[str, str | Sequence[str]] | None = None,
    notify: Notify | None = None,
    objective: str | None = None,
    start: datetime | str | None = None,
    timezone: str | None = None,
    shifts: str | Iterable[str] | None = None,
    crew_shifts: str | Iterable[str] | None = None,
    crews: int | None = None,
    changes: Mapping[str, Time | str | timedelta] | None = None,
    efficiency: float | str | None = None,
    margin: Time | str | timedelta | None = None,
    ignore: str | Sequence[str] | None = None,
    free_start: bool | None = None,
    skip_unfit: bool | None = None,
    name: str | None = None,
) -> Instance:
    """Read a shop from an order sheet, from linked tables, from an instance file, or from a plan file.

    Each option replaces what a settings sheet or a JSON file says.

    Args:
        source: A file (CSV, TSV, XLSX, XLSB, XLS, ODS or JSON) or a DataFrame. Linked tables are the sheets of one
            workbook, a list of files and DataFrames in any order, or DataFrames by their sheets' names.
        machines: A count, names (also as "A,B,C"), `Machine` objects, or a machines sheet.
        changeover: The time to mount a mold that states none, such as "30min". A number, where the file has no unit.
        split: "equal" or "free".
        columns: Headers by field, for those that are not recognised, as in `{"due": "Promised"}`. A list gives
            several, and "week.csv!Call-off" is a header of that file or sheet alone.
        notify: Is called with each note on how the files were read, and then with each warning. The instance keeps
            the warnings, without the text of any cell.
        objective: "makespan", "tardiness" or "late_orders". For tables it is the tardiness where orders have due dates.
        start: The date and time at which the plan begins, such as "2026-03-02 06:00". Dates in tables need it.
        timezone: The IANA name of the zone that dates and shifts are in. For tables with a start it is the computer's.
        shifts: When the shop works, as in "Mon-Fri 06:00-22:00", or several such texts. By default it always does.
        crew_shifts: When the crews that mount molds work, written like `shifts`.
        crews: How many molds can be mounted at once.
        changes: The time for a change of each attribute, as in `{"color": "30min"}`, where no from-to table has one.
        efficiency: The share of its nominal pace that the shop keeps, as "85%" or 0.85. It stretches cycle times.
        margin: A time such as "1d", by which the plan aims to be early. Reports show the true due dates.
        ignore: Sheets and files that are not to be read, and columns as in "Orders!Remark".
        free_start: Whether a machine for which the tables name no mold starts without a changeover.
        skip_unfit: Whether orders that fit no machine are left out with a warning, and not refused.
        name: A title for reports. By default it is the name of the first file of orders.

    Raises:
        InputError: Something is wrong or has two readings. The message has each cause with its place and remedy.
    """
    arguments = locals()
    reading = read_shop(source, ReadOptions(**{option: arguments[option] for option in vars(ReadOptions())}))
    _tell(notify, reading.diagnostics)
    return reading.instance


@without_collection()
def read_shop(source: Any, options: ReadOptions) -> "Reading":
    """All that is understood of a `source` under the `options`. Both are as for `read_instance`."""
    from mold_ls.files.json_source import shop_in, timezone_in
    from mold_ls.sheets.shop import read_tables

    files, machines = _open_all(source), options.machines
    is_path = isinstance(machines, str) and not machines.isdecimal()
    is_path = is_path and (suffix(machines) in (*SHEET_FORMATS, ".json") or os.path.isfile(machines))
    listing = [open_file(machines)] if is_path or isinstance(machines, os.PathLike) or is_frame(machines) else []
    if listing and not listing[0].grids:
        raise InputError(f"{listing[0].path}: machines are read from a sheet, such as CSV or XLSX, and this is none")
    if not files[0].grids:
        options = options.over(ReadOptions(timezone=timezone_in(files[0].document, files[0].path)))
    tables = _tables(files, listing, "machines", replace(options, machines=None) if listing else options)
    if listing:
        tables.options = replace(tables.options, machines=None)
    return read_tables(tables) if files[0].grids else shop_in(files[0].document, files[0].path, files[0].name, tables)


def read_products(
    source: "FilePath | DataFrame | _File",
    known: Instance,
    *,
    tables: "Iterable[FilePath | DataFrame]" = (),
    notify: Notify | None = None,
    **options: Any,
) -> list[Product]:
    """Read only a file's products, to add them to a plan.

    Args:
        source: An order sheet, a DataFrame or a JSON file.
        known: The plan's instance. Times are converted to its unit, and a product that it has needs only a quantity.
        tables: Lists of items, molds and machines, for items that `known` lacks. Orders in them are not read.
        notify: Is called with each note, and then with each warning.
        options: `columns`, `ignore` and `skip_unfit` are as for `read_instance`. So are `start`, `efficiency` and
            `margin`, which are by default those of `known`. `changeover` is for new products that state none.
    """
    from mold_ls.files.json_source import products_in
    from mold_ls.sheets.additions import as_the_plan_has_it, new_orders

    file, lists = open_file(source), [open_file(table) for table in tables]
    for other in (other for other in (file, *lists) if lists and not other.grids):
        raise InputError(f"{other.path}: a JSON file is not joined with tables; give sheets, or leave out --table")
    given = ReadOptions(**options)
    planned = ReadOptions(start=known.start, timezone=known.timezone, efficiency=known.efficiency)
    read = _tables([file], lists, "lists", given.over(planned))
    if file.grids:
        products = new_orders(read, known, read.options.efficiency)
    else:
        with located(file.path):
            products = products_in(file.document, known, read.options.efficiency, read.log, file.name)
    # A table of settings counts only for what the plan was made without.
    margin = given.margin if known.margin else read.options.margin
    products = as_the_plan_has_it(products, known, replace(given, margin=margin), read.log, file.name)
    _tell(notify, read.log.diagnostics)
    return products


def read_order(item: str, quantity: int, plan: Result, tables: Iterable[FilePath]) -> Product:
    """An order for this `quantity` of an `item` that the `plan` does not have, made as the `tables` say."""
    sheet = _File("--item", [Grid("", [Row(1, ["Item", "Quantity"]), Row(2, [item, quantity])])])
    return read_products(sheet, plan.instance, tables=tables, start=plan.start)[0]


def read_working_time(
    sources: Iterable[FilePath], plan: Instance, now: Time, options: ReadOptions, notify: Notify | None = None
) -> Instance:
    """A `plan` with the days off, overtime and maintenance that the tables in some `sources` have from `now` on.

    They are read under the `options`, whose start is the plan's. `notify` is as for `read_instance`.
    """
    from mold_ls.sheets.additions import with_new_working_time

    tables = _tables([], [open_file(source) for source in sources], "lists", replace(options, timezone=plan.timezone))
    shop = with_new_working_time(tables, plan, now)
    _tell(notify, tables.log.diagnostics)
    return shop


def read_queues(
    sources: Iterable[FilePath], plan: Instance, added: Sequence[Product], options: ReadOptions
) -> dict[str, str]:
    """The products of a `plan`, or `added` to it, that the lists of machines in some `sources` queue, by machine.

    They are read under the `options`, whose start is the plan's.
    """
    from mold_ls.sheets.additions import new_queues

    files = [open_file(source) for source in sources]
    return new_queues(_tables([], files, "lists", replace(options, timezone=plan.timezone)), plan, added)


def read_schedule(path: FilePath, instance: Instance | None = None) -> Schedule:
    """Read a plan file, or a dispatch list that was made for `instance`.

    Args:
        path: The file.
        instance: The shop, which only a dispatch list needs. A schedule cannot hold the maintenance that is typed
            into a list, so that gets a `UserWarning`; `read_result` keeps it.
    """
    from mold_ls.files.json.plan import schedule_from_document

    if suffix(_path(path)) in SHEET_FORMATS:
        from mold_ls.files.dispatch.read import read_dispatch_list

        listed = read_dispatch_list(path, instance)
        if listed.closes_machines:
            warn(f"{path}: a schedule cannot hold its Maintenance rows; read it with read_result", stacklevel=2)
        return listed.schedule
    with located(path):
        return schedule_from_document(parse(read_bytes(path, most=None)))


def read_result(path: FilePath, instance: Instance | None = None) -> Result:
    """Read a plan file with its instance and figures, as the file states them, or a dispatch list.

    A list proves nothing, and its result's instance is closed for any maintenance that is typed into it. Sheets
    for printing that no longer agree with it get a `UserWarning`.

    Args:
        path: The file.
        instance: The shop, for a dispatch list that does not carry its own. A plan file always has its own.
    """
    from mold_ls.files.json.plan import result_from_document

    if suffix(_path(path)) in SHEET_FORMATS:
        from mold_ls.files.dispatch.read import read_dispatch_list

        listed = read_dispatch_list(path, instance)
        if listed.stale_pages:
            warn(listed.stale_pages.for_files, stacklevel=2)
        return listed.result()
    if instance is not None:
        raise InputError(f"{path}: a plan file is read with its own instance; `read_schedule` gives its sub-lots alone")
    with located(path):
        return result_from_document(parse(read_bytes(path, most=None)))


def _path(path: object) -> str:
    name = os.fspath(path) if isinstance(path, str | os.PathLike) else None
    if not isinstance(name, str) or "\0" in name:
        raise InputError(f"expected the path of a file, not {fields.shown(path)}")
    return name


def _tables(files: Sequence[_File], others: Sequence[_File], role: "Role", options: ReadOptions) -> "Tables":
    """The tables in the `files`, and in the `others` that have a `role`."""
    from mold_ls.sheets.sheet import named_sheets
    from mold_ls.sheets.shop import Tables

    sheets = named_sheets([(f.name, f.grids, role if f in others else "") for f in (*files, *others)])
    return Tables(sheets, options, of_a_plan=role == "lists" or not files[0].grids)


def _open_all(given: Any) -> list[_File]:
    """The files in an order that does not depend on how they were given."""
    if isinstance(given, Mapping) and given and all(map(is_frame, given.values())):
        return [_File("DataFrames", [replace(frame_grid(frame), name=str(name)) for name, frame in given.items()])]
    several = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping) and not is_frame(given)
    items = list(given) if several else [given]
    if not items:
        raise InputError("give a file of orders")
    files = [open_file(item, f" {number}" * (len(items) > 1)) for number, item in enumerate(items, 1)]
    paths = [os.path.realpath(file.path) for file in files]
    for index, file in enumerate(files):
        if paths[index] in paths[:index]:
            raise InputError(f"{file.path}: is given twice")
        if not file.grids and len(files) > 1:
            raise InputError(f"{file.path}: a JSON file holds a whole shop, so give it alone")
    return sorted(files, key=lambda file: (file.name, file.path))


def open_file(given: object, number: str = "") -> _File:
    """What is `given`: a path, or a DataFrame, which has this `number` among several."""
    if isinstance(given, _File):
        return given
    if is_frame(given):
        return _File(f"DataFrame{number}", [frame_grid(given)])
    with located(path := _path(given)):
        content = read_bytes(path)
    return open_content(path, content)


def open_content(name: str, content: bytes) -> _File:
    """A file that is in memory, which every reader takes in place of a path. Its `name` is only shown."""
    with located(name):
        if _JSON_START.match(content) or (is_json(name) and not content.startswith(b"PK")):
            return _File(name, [], parse(content))
        grids = open_grids(content)
        if not any(grid.rows for grid in grids):
            raise InputError("the file is empty; export it again, or leave it out")
        return _File(name, grids)


def _tell(notify: Notify | None, diagnostics: Iterable[Diagnostic]) -> None:
    if notify:
        for diagnostic in diagnostics:
            notify(diagnostic)
