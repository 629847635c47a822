"""The file in which a board keeps its plan: which one it is, and saving to it without losing anyone's work."""

import hashlib
import threading
from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from mold_ls.files.disk import check_outputs, file_version, read_bytes, write_errors, write_file
from mold_ls.files.json.documents import dumps, parse
from mold_ls.files.json.instance import instance_document
from mold_ls.files.json.plan import plan_document, result_from_document
from mold_ls.model import fields
from mold_ls.model.errors import InputError, located
from mold_ls.model.instance import Instance
from mold_ls.model.result import Result

_LOCK_SECONDS = 10


class Conflict(InputError):
    """The plan is no longer the one that a change was meant for."""


class Saved(NamedTuple):
    """What a board's file holds.

    Attributes:
        plan: The plan.
        source: The `fingerprint` of what the command's files held when the plan last took them in.
        settings: The options with which tables were last read, as the page's form has them.
    """

    plan: Result
    source: str
    settings: Mapping[str, str]


def fingerprint(given: Instance | Result) -> str:
    """It is the same for files that are read as the same shop or plan, however they were saved."""
    document = plan_document(given) if isinstance(given, Result) else instance_document(given)
    return hashlib.sha256(f"{given.start}{dumps(document)}".encode()).hexdigest()[:16]


class PlanFile:
    """The first file that is new or an unedited plan of ours, so that the same command always finds it again.

    Args:
        name: The name to try. NAME-2.json and so on follow it.
        inputs: Files that must never be written.
        opened: The plan file that the board was started with, which is tried before all others.

    Attributes:
        path: The file.
        passed_over: The names before it, which hold something else or cannot be written.
        saving: Held while the file is written.
    """

    def __init__(self, name: Path, inputs: Sequence[Path] = (), opened: Path | None = None) -> None:
        self._name, self._inputs, self._opened = name, inputs, opened
        self._version: tuple[int, ...] | None = None
        self.saving = threading.Lock()
        self.path, self.passed_over = self._usable()

    @property
    def changed(self) -> bool:
        """Whether something else has written the file since this board read or wrote it."""
        with self.saving:
            return file_version(self.path) not in (None, self._version)

    def check(self) -> None:
        """Refuse to go on if the file has `changed`."""
        if self.changed:
            raise Conflict(f"{self.path.name} was changed by another program or board, so nothing is saved over it")

    def load(self) -> tuple[Saved | None, tuple[int, ...] | None]:
        """What the file holds, if anything, and its version, which `take_over` needs."""
        version = file_version(self.path)
        if version is None or not self.path.stat().st_size:
            return None, version
        with located(self.path):
            document = parse(read_bytes(self.path, most=None))
            plan, own = result_from_document(document), fields.mapping("board", document.get("board", {}))
            return Saved(plan, own.get("source", ""), own.get("settings", {})), version

    def take_over(self, version: tuple[int, ...] | None) -> None:
        """This `version` of the file has been seen, and may be replaced."""
        self._version = version

    def choose_again(self) -> None:
        """Move on to the next name if the file is no longer an unedited plan."""
        if not self._is_usable(self.path):
            (self.path, self.passed_over), self._version = self._usable(), None

    def save(self, saved: Saved) -> None:
        """Write a verified plan, whole or not at all."""
        text = dumps(plan_document(saved.plan) | {"board": {"source": saved.source, "settings": saved.settings}})
        target = self.path.resolve()
        # Two boards could otherwise both find the file unchanged, and then both write it.
        with write_errors(self.path), FileLock(target.with_name(f".{target.name}.lock"), timeout=_LOCK_SECONDS):
            self.check()
            with self.saving:
                write_file(self.path, text, "plan")
                self._version = file_version(self.path)

    def _usable(self) -> tuple[Path, list[Path]]:
        names, passed_over = self._names(), []
        while not self._is_usable(path := next(names)):
            passed_over.append(path)
        return path, passed_over

    def _names(self) -> Iterator[Path]:
        yield from filter(None, (self._opened, self._name))
        yield from (self._name.with_stem(f"{self._name.stem}-{number}") for number in count(2))

    def _is_usable(self, path: Path) -> bool:
        try:
            check_outputs([path], [".json"], self._inputs, "plan")
        except InputError:
            # Where even a new file cannot be written, no other name will do better.
            if not path.exists():
                raise
            return False
        return True
