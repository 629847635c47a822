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

from mold_ls import fields
from mold_ls.compare.design import Case, Design, RunKey, Setup, digest
from mold_ls.compare.run import Outcome
from mold_ls.compare.solver import plain
from mold_ls.errors import InputError, located
from mold_ls.instance import Instance
from mold_ls.io.documents import FORMAT, Document, check_format, checked_keys, parse
from mold_ls.io.files import FilePath
from mold_ls.io.instance_json import instance_document, instance_from_document
from mold_ls.io.plan_json import result_from_document

MAX_RUNS = 1_000_000

_KIND = "mold-ls results"
_HEADING = json.dumps({"kind": _KIND, "format": FORMAT}).encode() + b"\n"
_WITHOUT_PLAN = ("refused", "failed", "invalid")


class ResultsFile:
    """What the file holds: the last study that began in it, and the newest outcome of every run."""

    def __init__(self, path: FilePath) -> None:
        self.path = Path(path)
        self.design: Design | None = None
        self.outcomes: dict[RunKey, Outcome] = {}
        self._instances: dict[str, Instance] = {}
        self._lines = 0
        self._end = 0
        """Where the whole records end. What follows is half-written, or was added by another process."""

    def read(self) -> None:
        with self._opened("rb") as file:
            self._read_on(file)

    def begin(self, design: Design) -> None:
        """Make the file or read it, and note the study in it."""
        with self._opened("a+b") as file:
            self._read_on(file)
            new = {case.key: case.instance for case in design.cases if case.key not in self._instances}
            records = [{"instance": instance_document(instance), "key": key} for key, instance in new.items()]
            if design != self.design:
                records.append({"study": _study_document(design)})
            self._append(file, [json.dumps(record) for record in records])
        self._instances.update(new)
        self.design = design

    def add(self, key: RunKey, outcome: Outcome) -> None:
        run = json.dumps(key._asdict())
        rest = f'"plan": {outcome.plan}' if outcome.plan else f'"{outcome.ending}": {json.dumps(outcome.message)}'
        with self._opened("a+b") as file:
            self._read_on(file)
            self._append(file, [f'{{"run": {run}, {rest}}}'])

    @contextmanager
    def _opened(self, mode: Any) -> Iterator[BinaryIO]:
        with located(self.path):
            try:
                if self.path.exists() and not self.path.is_file():
                    raise InputError("is a folder" if self.path.is_dir() else "is not a plain file")
                with open(self.path, mode) as file:
                    _lock(file)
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
            if not _read_heading(file):
                return
            self._end, self._lines = file.tell(), 1
        while line := file.readline():
            if line.strip():
                with located(f"line {self._lines + 1}"):
                    try:
                        record = json.loads(line)
                    except (ValueError, RecursionError):
                        if not any(rest.strip() for rest in file):
                            return
                        raise InputError("this record is damaged; delete the line, and its run is repeated") from None
                    self._take(record)
            self._end, self._lines = file.tell(), self._lines + line.endswith(b"\n")

    def _append(self, file: BinaryIO, lines: list[str]) -> None:
        file.truncate(self._end)
        file.seek(max(0, self._end - 1))
        lead = _HEADING if not self._end else b"" if file.read(1) == b"\n" else b"\n"
        content = lead + "".join(f"{line}\n" for line in lines).encode()
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
        self._end, self._lines = self._end + len(content), self._lines + content.count(b"\n")

    def _take(self, record: Any) -> None:
        if isinstance(record, dict) and "instance" in record:
            checked_keys(record, ("instance", "key"), ("instance", "key"))
            instance = instance_from_document(record["instance"])
            if record["key"] not in (digest(record["instance"]), Case.of("", instance).key):
                raise InputError("this instance was changed after its runs were saved")
            self._instances[record["key"]] = instance
        elif isinstance(record, dict) and "study" in record:
            self.design = self._design(checked_keys(record, ("study",))["study"])
        else:
            checked_keys(record, ("run", "plan", *_WITHOUT_PLAN), ("run",))
            run = checked_keys(record["run"], RunKey._fields, RunKey._fields)
            instance = self._instance(run["instance"])
            key = RunKey(run["instance"], fields.name("solver", run["solver"]), fields.whole("seed", run["seed"]))
            self.outcomes[key] = _outcome(record, instance)

    def _design(self, value: object) -> Design:
        keys = ("instances", "solvers", "seed", "runs")
        study = checked_keys(value, keys, keys)
        cases = []
        for item in fields.sequence("instances", study["instances"]):
            case = checked_keys(item, ("label", "key"), ("label", "key"))
            cases.append(Case(fields.name("label", case["label"]), self._instance(case["key"]), case["key"]))
        setups = tuple(map(_setup, fields.sequence("solvers", study["solvers"])))
        seed = fields.whole("seed", study["seed"])
        if not cases or not setups:
            raise InputError("the study has no instances or no solvers")
        runs = fields.whole("runs", study["runs"], 1, MAX_RUNS // (len(cases) * len(setups)))
        return Design(tuple(cases), setups, range(seed, seed + runs))

    def _instance(self, key: object) -> Instance:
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
        raise InputError("is not the results file of a study, and is left as it is")
    check_format(heading)
    return True


def _lock(file: BinaryIO) -> None:
    """Two studies may share a file. The lock ends when the file is closed."""
    if sys.platform != "win32":
        import fcntl

        # Some network file systems have no locks.
        with suppress(OSError):
            fcntl.flock(file, fcntl.LOCK_EX)


def _study_document(design: Design) -> Document:
    return {
        "instances": [{"label": case.label, "key": case.key} for case in design.cases],
        "solvers": [{**asdict(setup), "key": setup.key} for setup in design.setups],
        "seed": design.seeds[0],
        "runs": len(design.seeds),
    }


def _setup(value: object) -> Setup:
    keys = (*Setup.__annotations__, "key")
    given = checked_keys(value, keys, keys)
    if not isinstance(given["settings"], dict):
        raise InputError(f"settings must be an object, not {fields.shown(given['settings'])}")
    if given["time_limit"] is not None:
        fields.number("time_limit", given["time_limit"])
    setup = Setup(
        label=fields.name("label", given["label"]),
        solver=fields.name("solver", given["solver"]),
        time_limit=None if given["time_limit"] is None else float(given["time_limit"]),
        iterations=None if given["iterations"] is None else fields.whole("iterations", given["iterations"]),
        workers=fields.whole("workers", given["workers"], 1),
        settings=plain(given["settings"]),
        code=fields.text("code", given["code"]),
        version=fields.text("version", given["version"]),
    )
    if setup.key != given["key"]:
        raise InputError(f"the settings of {setup.label!r} were changed after its runs were saved")
    return setup


def _outcome(record: Document, instance: Instance) -> Outcome:
    if len(record) != 2:
        raise InputError(f"a run must have exactly one of plan, {', '.join(_WITHOUT_PLAN)}")
    if "plan" in record:
        return Outcome.of(result_from_document(record["plan"], instance))
    ending: Any = next(key for key in _WITHOUT_PLAN if key in record)
    return Outcome(ending, fields.text(ending, record[ending]))
