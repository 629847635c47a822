"""The files that a command writes: checked before its search, and again when their content is ready."""

import os
import sys
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from typer import Exit

from mold_ls.cli.terminal import EXIT_BAD_INPUT, complain, ctrl_c
from mold_ls.files.disk import FilePath, NotReplaced, check_outputs, file_version
from mold_ls.files.printable import printable
from mold_ls.model.errors import InputError


class OutputFiles:
    """Making one refuses any output that could not be written, is an input, or holds a user's work."""

    def __init__(
        self, paths: Iterable[Path], formats: Collection[str], inputs: Iterable[FilePath | None], kind: str, force: bool
    ) -> None:
        self._paths = list(paths)
        check_outputs(self._paths, formats, filter(None, inputs), kind, force)
        self._checked = {path: file_version(path) for path in self._paths}

    @contextmanager
    def writing(self, write_to: Callable[[Path], None], named: bool = True) -> Iterator[None]:
        """Write the files before the block prints, so that they do not depend on anyone reading standard output.

        One that fails stops no other. After the block the files are `named`, and the command fails unless each is
        where it was asked for.
        """
        ctrl_c.hold, written = True, []
        for path in self._paths:
            try:
                written.append(self._write(write_to, path))
            except InputError as error:
                complain(error)
        yield
        sys.stdout.flush()
        for path in written if named else ():
            print(f"Wrote {printable(str(path))}", file=sys.stderr)
        if written != self._paths:
            raise Exit(EXIT_BAD_INPUT)

    def _write(self, write_to: Callable[[Path], None], path: Path) -> Path:
        """Even --force was given for the file as it was before the search. Neither it nor the new work is lost."""
        try:
            if file_version(path) in (None, self._checked[path]):
                write_to(path)
                return path
            cause = f"{path}: was changed while mold-ls ran, so it is left as it is"
        except NotReplaced as error:
            cause = str(error)
        numbered = (path.with_stem(f"{path.stem}-{number}") for number in count(2))
        other = next(name for name in numbered if not os.path.lexists(name) and name not in self._paths)
        write_to(other)
        complain(f"{cause}; {other} was written instead")
        return other
