"""Open a user's file, whatever its kind."""

from collections.abc import Callable, Iterable, Mapping
from typing import TYPE_CHECKING

from mold_ls.errors import located
from mold_ls.instance import Instance, Machine, Product
from mold_ls.io.documents import parse
from mold_ls.io.files import FilePath, read_bytes, suffix
from mold_ls.io.instance_json import instance_from_document, products_from_document
from mold_ls.io.plan_json import result_from_document, schedule_from_document
from mold_ls.result import Result
from mold_ls.schedule import Schedule
from mold_ls.times import Time

if TYPE_CHECKING:
    from pandas import DataFrame

SHEET_FORMATS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def read_instance(
    source: "FilePath | DataFrame",
    machines: int | FilePath | Iterable[str | Machine] | None = None,
    changeover: Time | str | None = None,
    *,
    split: str | None = None,
    columns: Mapping[str, str] | None = None,
    notify: Callable[[str], object] | None = None,
) -> Instance:
    with located(source):
        document = parse(read_bytes(source))
        return instance_from_document(document.get("instance", document))


def read_products(
    source: "FilePath | DataFrame",
    known: Instance,
    *,
    columns: Mapping[str, str] | None = None,
    notify: Callable[[str], object] | None = None,
) -> list[Product]:
    with located(source):
        return products_from_document(parse(read_bytes(source))["products"])


def read_schedule(path: FilePath, instance: Instance | None = None) -> Schedule:
    if suffix(path) in SHEET_FORMATS:
        from mold_ls.io.dispatch_list import read_dispatch_list

        return read_dispatch_list(path, instance)
    with located(path):
        return schedule_from_document(parse(read_bytes(path, most=None)))


def read_result(path: FilePath) -> Result:
    with located(path):
        return result_from_document(parse(read_bytes(path, most=None)))
