"""A user's own back end in a study: finding it by name, telling when it has changed, and sending it to a worker."""

import hashlib
import importlib
import importlib.util
import os
import pickle
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import partial, reduce
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

from mold_ls.errors import InputError, suggestion
from mold_ls.solvers.custom import Backend

_CONSTANTS = (str, bytes, int, float, tuple, frozenset, type(None))


class Parcel:
    """A back end on its way to a worker. It is opened inside the run, so that a missing module fails only that run."""

    def __init__(self, content: str | Backend | bytes) -> None:
        self._content = content

    def open(self) -> str | Backend:
        content = pickle.loads(self._content) if isinstance(self._content, bytes) else self._content
        return imported(content) if isinstance(content, str) and ":" in content else content

    def __reduce__(self) -> tuple[Any, ...]:
        if not callable(self._content):
            return Parcel, (self._content,)
        # Unlike pickle, this sends a lambda, or a function from a script or a notebook, as code.
        return Parcel, (importlib.import_module("cloudpickle").dumps(self._content),)


def imported(reference: str) -> Backend:
    """The function that "module:function" or "folder/file.py:function" names."""
    place, _, name = reference.rpartition(":")
    try:
        module = _from_file(Path(place)) if place.endswith(".py") else _from_name(place)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {place}: {described(error)}") from None
    try:
        function: object = reduce(getattr, name.split("."), module)
    except AttributeError:
        known = (key for key, value in vars(module).items() if callable(value) and not key.startswith("_"))
        raise InputError(f"{place} has no function {name!r}; {suggestion(name, known)}") from None
    if not callable(function):
        raise InputError(f"{name} in {place} is not a function")
    return function


def described(error: BaseException) -> str:
    """An exception in one line."""
    return ": ".join(filter(None, (type(error).__name__, " ".join(str(error).split())[:500])))


def fingerprint(backend: Backend) -> str:
    """Changes with the back end's code and with the values that were bound into it."""
    parts = list(_parts(backend, {}))
    name = getattr(getattr(backend, "func", backend), "__module__", "__main__")
    # A script also holds the study itself, whose edits must not void the runs, so there only the function counts.
    file = None if name == "__main__" else getattr(sys.modules.get(name), "__file__", None)
    source = Path(file).read_bytes() if file and os.path.isfile(file) else b""
    return hashlib.sha256(repr(parts).encode() + source).hexdigest()[:16]


def _parts(value: Any, seen: dict[int, Any]) -> Iterator[str]:
    if value is None or isinstance(value, str | bytes | int | float):
        yield repr(value)
    elif isinstance(value, set | frozenset):
        yield from sorted(map(repr, value))
    elif isinstance(value, tuple) or id(value) not in seen:
        seen[id(value)] = value
        yield type(value).__name__
        for member in _members(value):
            yield from _parts(member, seen)


def _members(value: Any) -> list[Any]:
    if isinstance(value, list | tuple):
        return list(value)
    if isinstance(value, dict):
        return list(value.items())
    if isinstance(value, CodeType):
        return [value.co_code, value.co_consts, value.co_names]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if isinstance(value, MethodType):
        return [value.__func__, value.__self__]
    if isinstance(value, FunctionType):
        return [value.__code__, value.__defaults__, value.__kwdefaults__, *_outside_values(value)]
    if isinstance(value, ModuleType):
        return [value.__name__]
    if isinstance(value, type):
        return [value.__name__, *(item for item in vars(value).values() if isinstance(item, FunctionType))]
    if hasattr(value, "tobytes"):
        return [value.tobytes()]
    own = {key: item for key, item in getattr(value, "__dict__", {}).items() if isinstance(item, _CONSTANTS)}
    return [getattr(value, "__wrapped__", None), type(value), own]


def _outside_values(function: FunctionType) -> list[Any]:
    """The constants and neighbouring functions that it uses. A list or dict out there is as often a log or a cache."""
    named = [function.__globals__.get(name) for name in _names_in(function.__code__)]
    near = [item for item in named if isinstance(item, _CONSTANTS) or _home(item) == function.__module__]
    enclosed = []
    for cell in function.__closure__ or ():
        # The cell of a variable that is assigned only later is empty.
        with suppress(ValueError):
            enclosed.append(cell.cell_contents)
    return near + [item for item in enclosed if isinstance(item, _CONSTANTS) or callable(item)]


def _home(item: object) -> object:
    return getattr(item, "__module__", None) if callable(item) else None


def _names_in(code: CodeType) -> list[str]:
    inner = (name for const in code.co_consts if isinstance(const, CodeType) for name in _names_in(const))
    return [*code.co_names, *inner]


def _from_name(name: str) -> ModuleType:
    # An installed command does not look in the current folder by itself, as `python -m` does.
    if os.getcwd() not in sys.path:
        sys.path.append(os.getcwd())
    importlib.invalidate_caches()
    return importlib.import_module(name)


def _from_file(path: Path) -> ModuleType:
    if not path.is_file():
        raise InputError(f"{path}: no such file")
    path = path.resolve()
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
