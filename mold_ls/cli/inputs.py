"""The files that a command's arguments name, read with their notes on standard error."""

from datetime import datetime
from importlib.resources import as_file, files
from pathlib import Path
from typing import TYPE_CHECKING

from mold_ls import examples
from mold_ls.cli.options import column_headers
from mold_ls.cli.terminal import note
from mold_ls.errors import InputError, located
from mold_ls.instance import Instance
from mold_ls.io.documents import parse
from mold_ls.io.files import read_bytes, suffix
from mold_ls.io.plan_json import result_from_document
from mold_ls.io.read import SHEET_FORMATS, read_instance, read_schedule
from mold_ls.result import Result
from mold_ls.schedule import Schedule

if TYPE_CHECKING:
    from mold_ls.io.dispatch_list import DispatchList


def read_orders(
    file: Path | None,
    example: str | None,
    machines: str | None,
    changeover: str | None,
    split: str | None,
    columns: list[str] | None,
) -> Instance:
    """The instance in FILE or `--example`, with the options for reading it."""

    def read(path: Path) -> Instance:
        return read_instance(path, machines, changeover, split=split, columns=column_headers(columns), notify=note)

    if file is not None and example is not None:
        raise InputError("give either a file of orders or --example, not both")
    if file is not None:
        return read(file)
    if example is None:
        raise InputError("give a file of orders, or try --example shop")
    plain = examples.example(example)
    if (machines, changeover, split) == (None, None, None) and not columns:
        return plain
    with as_file(files(examples) / f"{example}.json") as path:
        return read(path)


def read_lots(path: Path, instance: Instance, start: datetime | None) -> Schedule:
    """The sub-lots of a plan file or a dispatch list."""
    return read_list(path, instance, start).schedule if is_list(path) else read_schedule(path)


def read_plan(path: Path, instance: Instance | None) -> Result:
    """A plan file with all that it states, for this instance or else the one that it carries."""
    with located(path):
        return result_from_document(parse(read_bytes(path, most=None)), instance)


def is_list(path: Path) -> bool:
    return suffix(path) in SHEET_FORMATS


def read_list(path: Path, instance: Instance | None, start: datetime | None) -> "DispatchList":
    from mold_ls.io.dispatch_list import open_dispatch_list

    return open_dispatch_list(path, instance, start=start, notify=note)
