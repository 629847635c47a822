"""The results file: JSON, one record a line, only ever added to, so that a crash can cost no more than one run.

After the heading come records of three kinds: an `instance`, a `study` each time that another one begins, and a `run`.
"""

import codecs
import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO

from mold_ls.files.disk import FORCE_ADVICE, FilePath, NotReplaced
from mold_ls.files.json.documents import Document, check_format, checked_keys, parse
from mold_ls.files.json.instance import instance_document, instance_from_document
from mold_ls.files.json.plan import result_from_document
from mold_ls.model import fields
from mold_ls.model.errors import InputError, located
from mold_ls.model.instance import Instance
from mold_ls.studies.design import Configuration, Design, NamedInstance, RunKey, digest, seeds_of
from mold_ls.studies.runs import RunRecord, record_of

if sys.platform != "win32":
    import fcntl

_KIND = "mold-ls results"
# The format is that of the records. The instances and plans inside them state their own.
_FORMAT = 1
_HEADING = json.dumps({"kind": _KIND, "format": _FORMAT}).encode() + b"\n"
_RECORD_START = b'{"'
_WITHOUT_PLAN = ("refused", "failed", "invalid")


class ResultsFile:
    """What the file holds: the last study that began in it, and the newest record of every run.

    With `force`, a file that is no results file is written over.

    Attributes:
        path: The file.
        design: That study, or None if none has begun.
        records: The runs of all studies in the file.
    """

    def __init__(self, path: FilePath, force: bool = False) -> None:
        self.path, self._force = Path(path), force
        self.design: Design | None = None
        self.records: dict[RunKey, RunRecord] = {}
        self._instances: dict[str, tuple[Instance, str]] = {}
        """By their keys in the file, each with its key today. That differs for one which is in an older format."""
        self._lines = 0
        self._end = 0
        """Where the whole records end. What follows is half-written, or was added by another process."""

    def read(self) -> None:
        """Read the file, and leave it as it is."""
        with self._opened("rb"):
            pass

    def begin(self, design: Design) -> None:
        """Make the file or read it, and note the study in it."""
        with self._opened("a+b") as file:
            for _, instance, key in design.instances:
                if key not in self._instances:
                    self._append(file, json.dumps({"instance": instance_document(instance), "key": key}))
                    self._instances[key] = instance, key
            if design != self.design:
                self._append(file, json.dumps({"study": _study_document(design)}))
        self.design = design

    def add(self, key: RunKey, record: RunRecord) -> None:
        """Save a run, so that it outlasts even a power cut."""
        rest = f'"plan": {record.plan}' if record.plan else f'"{record.ending}": {json.dumps(record.message)}'
        with self._opened("a+b") as file:
            self._append(file, f'{{"run": {json.dumps(key._asdict())}, {rest}}}')

    @contextmanager
    def _opened(self, mode: Any) -> Iterator[BinaryIO]:
        """The file, locked until it is closed, with all taken in that was added to it since it was last open."""
        with located(self.path):
            try:
                if self.path.exists() and not self.path.is_file():
                    raise InputError("is a folder" if self.path.is_dir() else "is not a plain file")
                with open(self.path, mode) as file:
                    if sys.platform != "win32":
                        # Two studies may share a file. Some network file systems have no locks.
                        with suppress(OSError):
                            fcntl.flock(file, fcntl.LOCK_EX)
                    self._read_on(file)
                    yield file
            except FileNotFoundError:
                raise InputError("no such file" if mode == "rb" else "its folder does not exist") from None
            except OSError as error:
                action = "read" if mode == "rb" else "written"
                raise InputError(f"cannot be {action}: {error.strerror or error}") from None

    def _read_on(self, file: BinaryIO) -> None:
        if file.seek(0, os.SEEK_END) < self._end:
            raise InputError("it was cut or removed while the study ran")
        file.seek(self._end)
        if not self._end:
            try:
                if not _read_heading(file):
                    return
            except NotReplaced as error:
                if self._force:
                    return
                raise InputError(f"{error}; {FORCE_ADVICE}" if file.writable() else str(error)) from None
            self._end, self._lines = file.tell(), 1
        while line := file.readline():
            if line.strip():
                with located(f"line {self._lines + 1}"):
                    try:
                        record = json.loads(line)
                    except (ValueError, RecursionError):
                        # A crash leaves the beginning of a record or zeros. A last line of another kind was typed.
                        if _RECORD_START.startswith(line.strip(b"\0\r\n")[:2]) and not file.read().strip():
                            return
                        raise InputError("this record is damaged; delete the line, and its run is repeated") from None
                    self._take(record)
            self._end, self._lines = file.tell(), self._lines + line.endswith(b"\n")

    def _append(self, file: BinaryIO, line: str) -> None:
        file.truncate(self._end)
        file.seek(max(0, self._end - 1))
        lead = _HEADING if not self._end else b"" if file.read(1) == b"\n" else b"\n"
        content = lead + f"{line}\n".encode()
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
        self._end, self._lines = self._end + len(content), self._lines + content.count(b"\n")

    def _take(self, entry: Any) -> None:
        if isinstance(entry, dict) and "instance" in entry:
            document, key = _values(entry, "instance", "key")
            instance = instance_from_document(document)
            if key not in (digest(document), today := digest(instance_document(instance))):
                raise InputError("this instance was changed after its runs were saved")
            self._instances[key] = instance, today
        elif isinstance(entry, dict) and "study" in entry:
            self.design = self._design(*_values(entry, "study"))
        else:
            checked_keys(entry, ("run", "plan", *_WITHOUT_PLAN), ("run",))
            key, solver, seed = _values(entry["run"], *RunKey._fields)
            instance, key = self._instance(key)
            record = _run_record(entry, instance)
            self.records[RunKey(key, fields.name("solver", solver), fields.whole("seed", seed))] = record

    def _design(self, study: object) -> Design:
        instances, solvers, seed, runs = _values(study, "instances", "solvers", "seed", "runs")
        named = [_values(item, "label", "key") for item in fields.sequence("instances", instances)]
        instances = tuple(NamedInstance(fields.name("label", label), *self._instance(key)) for label, key in named)
        return Design(instances, tuple(map(_configuration, fields.sequence("solvers", solvers))), seeds_of(seed, runs))

    def _instance(self, key: object) -> tuple[Instance, str]:
        if not isinstance(key, str) or key not in self._instances:
            raise InputError(f"no line before this one holds the instance {fields.shown(key)}")
        return self._instances[key]


def _read_heading(file: BinaryIO) -> bool:
    """False for a file that is empty, or was cut off inside its heading."""
    line = file.readline(1000)
    if line != _HEADING[:-1] and _HEADING[:-1].startswith(line) and not 0 < len(line) < len('{"kind": "m'):
        return False
    if line.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) and _KIND.encode() in line.replace(b"\0", b""):
        raise InputError("it was saved again as UTF-16; save it as UTF-8")
    try:
        heading = parse(line.decode("utf-8-sig"))
    except ValueError:
        heading = None
    if not isinstance(heading, dict) or heading.get("kind") != _KIND:
        raise NotReplaced("is not the results file of a study, and is left as it is")
    check_format(heading, _FORMAT)
    return True


def _study_document(design: Design) -> Document:
    return {
        "instances": [{"label": named.label, "key": named.key} for named in design.instances],
        "solvers": [{**asdict(configuration), "key": configuration.key} for configuration in design.configurations],
        "seed": design.seeds[0],
        "runs": len(design.seeds),
    }


def _values(value: object, *keys: str) -> list[Any]:
    """The values of an object that must have exactly these keys."""
    return [checked_keys(value, keys, keys)[key] for key in keys]


def _configuration(value: object) -> Configuration:
    *given, key = _values(value, *Configuration.__annotations__, "key")
    # The key is the digest of all the fields, so none of them needs a check of its own.
    if (configuration := Configuration(*given)).key != key:
        raise InputError(f"the settings of {configuration.label!r} were changed after its runs were saved")
    return configuration


def _run_record(entry: Document, instance: Instance) -> RunRecord:
    if len(entry) != 2:
        raise InputError(f"a run must have exactly one of plan, {', '.join(_WITHOUT_PLAN)}")
    kind: Any = next(key for key in entry if key != "run")
    if kind == "plan":
        return record_of(result_from_document(entry[kind], instance))
    return RunRecord(kind, fields.text(kind, entry[kind]))
