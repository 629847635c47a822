"""A user's own back end in a study: finding it by name, sending it to a worker, and telling whether it has changed."""

import hashlib
import importlib.util
import os
import pickle
import re
import sys
import sysconfig
import uuid
from functools import cache
from itertools import filterfalse
from operator import attrgetter
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from mold_ls.model.errors import InputError, suggestion
from mold_ls.solvers.custom import Backend

# Python's own messages put a path in quotes, or an absolute one in brackets.
_FOLDERS = re.compile(r"""(?<=[ (]['"])[^'"]*[/\\](?=[^'"]*['"])|(?<=\()(?:/|\w:\\)[^()]*[/\\]""")
UNKNOWN = "unknown-"

_LIBRARIES = [Path(__file__).parents[1], *(Path(sysconfig.get_path(kind)) for kind in ("stdlib", "scripts"))]


class PickledSolver:
    """A back end on its way to a worker. It is loaded inside the run, so that a missing module fails only that run."""

    def __init__(self, content: str | Backend | bytes) -> None:
        self._content = content

    def load(self) -> str | Backend:
        """The user's function, or the name of a built-in solver."""
        return resolved(pickle.loads(self._content) if isinstance(self._content, bytes) else self._content)

    def __reduce__(self) -> tuple[Any, ...]:
        # Unlike pickle, this sends a lambda, or a function from a script or a notebook, as code.
        return PickledSolver, (cloudpickle.dumps(self._content) if callable(self._content) else self._content,)


def resolved(solver: str | Backend) -> str | Backend:
    """The function that "module:function" or "folder/file.py:function" names. Any other solver stays as it is."""
    if not isinstance(solver, str) or ":" not in solver:
        return solver
    place, _, name = solver.rpartition(":")
    if place.endswith(".py") and not os.path.isfile(place):
        raise InputError(f"{Path(place).name}: no such file")
    # The messages may end up in a results file, and so name no folder.
    path, place = Path(place), Path(place).name
    try:
        module = _from_file(path.resolve()) if place.endswith(".py") else _from_name(place)
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {place}: {described(error)}") from None
    try:
        function: object = attrgetter(name)(module)
    except AttributeError:
        known = (key for key, value in vars(module).items() if callable(value) and not key.startswith("_"))
        raise InputError(f"{place} has no function {name!r}; {suggestion(name, known)}") from None
    if not callable(function):
        raise InputError(f"{name} in {place} is not a function")
    return function


def described(error: BaseException) -> str:
    """An exception in one line, which names a file without its folder."""
    text = _FOLDERS.sub("", " ".join(str(error).split())[:500])
    return ": ".join(filter(None, (type(error).__name__, text)))


def encodable(text: object) -> str:
    """Text that any output can take. The name of an oddly encoded file may hold half of a character."""
    return str(text).encode(errors="backslashreplace").decode()


def _from_name(name: str) -> ModuleType:
    # An installed command does not look in the current folder by itself, as `python -m` does.
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    importlib.invalidate_caches()
    return importlib.import_module(name)


def _from_file(path: Path) -> ModuleType:
    # Two versions of one solver may have the same file name in different folders.
    name = f"{path.stem}_{hashlib.sha256(bytes(path) + path.read_bytes()).hexdigest()[:8]}"
    if name not in sys.modules:
        if str(path.parent) not in sys.path:
            sys.path.append(str(path.parent))
        spec = importlib.util.spec_from_file_location(name, path)
        assert spec is not None and spec.loader is not None
        module = sys.modules[name] = importlib.util.module_from_spec(spec)
        try:
            spec.loader.exec_module(module)
        except BaseException:
            del sys.modules[name]
            raise
    return sys.modules[name]


def fingerprint(solver: str | Backend, backend: Backend) -> str:
    """The digest of the `solver` as it was given, and of the source files that its `backend` may use.

    A pickle holds what no file does: a closure's values, an object's state, and the code of a script or a notebook.
    Where there is no pickle, the digest starts with `UNKNOWN` and is never the same twice.
    """
    try:
        package = str(getattr(getattr(backend, "func", backend), "__module__", "")).partition(".")[0]
        parts = [cloudpickle.dumps(solver), *(file.read_bytes() for file in sorted(_source_files(package)))]
    except Exception:
        return UNKNOWN + uuid.uuid4().hex
    return hashlib.sha256(b"".join(hashlib.sha256(part).digest() for part in parts)).hexdigest()[:16]


def _source_files(package: str) -> set[Path]:
    """The user's modules that are loaded, with the modules and packages beside them, which a run may yet import.

    Of installed packages only the back end's own counts. The script does not, so that the study in it can grow.
    """
    files = {name: getattr(module, "__dict__", {}).get("__file__") for name, module in list(sys.modules.items())}
    # There are thousands, so they stay text.
    loaded = {name: os.path.abspath(file) for name, file in files.items() if isinstance(file, str)}
    sources = {Path(file) for name, file in loaded.items() if name.partition(".")[0] == package}
    # A notebook has no file, and imports from the current folder.
    folders = {*map(os.path.dirname, loaded.values()), *[os.getcwd()] * ("" in sys.path)}
    for folder in map(Path, filterfalse(_is_installed, folders)):
        sources.update(folder.glob("*.py"), *(init.parent.rglob("*.py") for init in folder.glob("*/__init__.py")))
    return {file for file in sources if str(file) != loaded.get("__main__") and file.is_file()}


@cache
def _is_installed(folder: str) -> bool:
    path = Path(folder)
    return bool({"site-packages", "dist-packages"} & {*path.parts}) or any(map(path.is_relative_to, _LIBRARIES))
