"""Open a user's file, whatever its kind."""

from mold_ls.errors import located
from mold_ls.instance import Instance
from mold_ls.io.documents import parse
from mold_ls.io.files import FilePath, read_bytes
from mold_ls.io.instance_json import instance_from_document
from mold_ls.io.plan_json import result_from_document, schedule_from_document
from mold_ls.result import Result
from mold_ls.schedule import Schedule


def read_instance(source: FilePath) -> Instance:
    with located(source):
        return instance_from_document(parse(read_bytes(source)))


def read_schedule(path: FilePath) -> Schedule:
    with located(path):
        return schedule_from_document(parse(read_bytes(path, most=None)))


def read_result(path: FilePath) -> Result:
    with located(path):
        return result_from_document(parse(read_bytes(path, most=None)))
