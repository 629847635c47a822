"""What a page sends: the fields of its forms, and files. An upload stays in memory, and its name is never a path."""

import os
import re
import secrets
from collections.abc import Mapping
from typing import Any, Self

from mold_ls.files.disk import MAX_FILE_BYTES
from mold_ls.files.printable import printable
from mold_ls.files.read import open_content
from mold_ls.model import fields
from mold_ls.model.errors import InputError
from mold_ls.sheets.options import ReadOptions, typed_options

_MOST_FILES, _MOST_BYTES = 200, 4 * MAX_FILE_BYTES
# The reading options by the kind of their field.
_TEXTS = ("start", "timezone", "changeover", "crews", "objective", "split", "efficiency", "margin", "machines")
_LINES = ("shifts", "crew_shifts", "changes", "columns", "ignore")
_FLAGS = ("free_start", "skip_unfit")


class Uploads:
    """The latest files that pages have sent, each under a key."""

    def __init__(self) -> None:
        self._files: dict[str, tuple[str, bytes]] = {}

    def add(self, name: str, content: bytes) -> str:
        """Keep a file with this `name` and `content`, and return its key."""
        key = secrets.token_hex(8)
        self._files[key] = printable(re.split(r"[/\\]", name)[-1][:200]) or "upload", content
        while len(self._files) > _MOST_FILES or sum(len(own) for _, own in self._files.values()) > _MOST_BYTES:
            del self._files[next(iter(self._files))]
        return key

    def open(self, key: str) -> Any:
        """The file with this `key`, as the readers take it."""
        if (file := self._files.get(key)) is None:
            raise InputError("the board no longer has one of the files; choose it again")
        return open_content(*file)


class Form:
    """The `values` of a request by their names. Its files are among the `uploads`."""

    def __init__(self, values: object, uploads: Uploads) -> None:
        self.values, self._uploads = fields.mapping("the request", values), uploads

    def text(self, name: str) -> str:
        """The field with this `name`, which is empty if it is blank or left out."""
        text = fields.text(name, self.values.get(name, ""))
        return text if text.strip() else ""

    def whole(self, name: str, default: int | None = None) -> int:
        """A number as 1200, or as the page writes it: 1,200. Only one that has a `default` may be blank."""
        value = self.values.get(name, "")
        if value == "" and default is not None:
            return default
        if not re.fullmatch(r"[0-9]{1,18}|[1-9][0-9]{0,2}(,[0-9]{3}){1,5}", str(value).strip()):
            raise InputError(f"{name} must be a whole number such as 1200, not {fields.shown(value)}")
        return int(str(value).replace(",", ""))

    def rows(self, name: str) -> list[Self]:
        """The rows of the table with this `name`, each as a form."""
        return [type(self)(row, self._uploads) for row in fields.sequence(name, self.values.get(name, ()))]

    def files(self, name: str) -> list[Any]:
        """The files in the field with this `name`."""
        return [self._uploads.open(key) for key in fields.names(name, self.values.get(name, ()))]

    def settings(self) -> dict[str, str]:
        """The fields that hold reading options, to offer again with the next tables. Those have a new start."""
        return {name: text for name in (*_TEXTS, *_LINES, *_FLAGS) if name != "start" and (text := self.text(name))}

    def reading_options(self) -> ReadOptions:
        """Those fields as options."""
        typed: dict[str, Any] = {name: self.text(name).strip() or None for name in _TEXTS}
        typed |= {name: [line for line in self.text(name).splitlines() if line.strip()] for name in _LINES}
        typed |= {name: bool(self.text(name)) or None for name in _FLAGS}
        # The readers would take a text for the path of a file.
        if (machines := typed["machines"]) and not machines.isdecimal():
            typed["machines"] = [name.strip() for name in machines.split(",")]
        return typed_options(typed)


def settings_of(options: ReadOptions) -> Mapping[str, str]:
    """The command's reading `options` as the fields of a form. One that names a file is left out."""
    given = options.given | {
        "changes": [f"{name}={time}" for name, time in (options.changes or {}).items()],
        "columns": [f"{name}={header}" for name, own in (options.columns or {}).items() for header in own],
        "machines": None if os.path.isfile(str(options.machines)) else options.machines,
    }
    texts = {name: "\n".join(value) if name in _LINES else str(value) for name, value in given.items() if value}
    return Form(texts, Uploads()).settings()
