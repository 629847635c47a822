"""JSON documents: exact decimals in, one record a line out, and keys checked against a class's fields."""

import dataclasses
import json
from collections.abc import Collection, Mapping
from decimal import Decimal, InvalidOperation
from functools import cache
from typing import Any, TypeVar, get_args, get_type_hints

from immutabledict import immutabledict

from mold_ls.files.disk import CHECKSUM_KEY
from mold_ls.model import fields
from mold_ls.model.errors import InputError, suggestion

Document = dict[str, Any]
T = TypeVar("T")

FORMAT = 3
_LONG_LINE = 200


def parse(content: bytes | str) -> Any:
    """From bytes, `json` itself finds UTF-8, UTF-16 and UTF-32, with or without a byte-order mark."""
    try:
        document = json.loads(content, parse_float=Decimal, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        if not error.doc.strip():
            raise InputError("the file is empty") from None
        raise InputError(f"not valid JSON at line {error.lineno}, column {error.colno}: {_cause(error)}") from None
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise InputError(f"line {line} is not valid UTF-8; save the JSON file as UTF-8") from None
    except InputError:
        raise
    except RecursionError:
        raise InputError("not valid JSON: it is nested too deeply") from None
    except (ValueError, InvalidOperation):
        raise InputError("a number in the file is too large to read") from None
    if isinstance(document, dict):
        document.pop(CHECKSUM_KEY, None)
    return document


def dumps(document: Document, indent: str = "") -> str:
    """JSON in which each product, machine or sub-lot has a line of its own."""
    inner = indent + " "
    members = []
    for key, value in document.items():
        if _is_table(value):
            text = "[\n" + ",\n".join(f"{inner} {_entry(item, inner + ' ')}" for item in value) + f"\n{inner}]"
        else:
            text = dumps(value, inner) if isinstance(value, dict) and value else _compact(value)
        members.append(f"{inner}{_compact(key)}: {text}")
    return "{\n" + ",\n".join(members) + f"\n{indent}}}" + ("" if indent else "\n")


def checked_keys(value: object, known: Collection[str], required: Collection[str] = ()) -> Document:
    if not isinstance(value, dict):
        raise InputError(f"expected an object with the keys {', '.join(required or known)}, not {fields.shown(value)}")
    for key in value:
        if key not in known:
            raise InputError(f"unknown key {key!r}; {suggestion(key, known)}")
    for key in required:
        if key not in value:
            raise InputError(f"the key {key!r} is missing")
    return value


def check_format(document: Mapping[str, Any], newest: int = FORMAT) -> None:
    version = fields.whole("format", document.get("format", 1), 1)
    if version > newest:
        raise InputError(f"format {version} is newer than this mold-ls reads (up to {newest}); upgrade mold-ls")


def build(kind: type[T], value: object) -> T:
    """The value as an object of a dataclass, which checks its own fields. Lists of other dataclasses are built too."""
    plain: type = kind
    arguments = dict(checked_keys(value, _defaults(plain), _required(plain)))
    for key, inner in _lists(plain).items():
        if key in arguments:
            arguments[key] = records(inner, key, arguments[key])
    return kind(**arguments)


def records(kind: type[T], key: str, value: object) -> tuple[T, ...]:
    """The list under `key` as objects of a dataclass. An error names the entry, by its name if it has one."""
    items = []
    for number, item in enumerate(fields.sequence(key, value), 1):
        try:
            items.append(build(kind, item))
        except InputError as error:
            name = item.get("name") if isinstance(item, dict) else None
            named = isinstance(name, str) and name.strip()
            place = f"{kind.__name__.lower()} {name!r}" if named else f"{key}, entry {number}"
            raise InputError(f"{place}: {str(error).removeprefix(f'{place}: ')}") from None
    return tuple(items)


def record(item: Any, always: Collection[str] = ()) -> Document:
    """A dataclass as an object, without the fields that have their default."""
    kind: type = type(item)
    return {
        key: _plain(value)
        for key, default in _defaults(kind).items()
        if (value := getattr(item, key)) != default or key in always
    }


def _cause(error: json.JSONDecodeError) -> str:
    """The parser's message, or the usual slip behind it."""
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    if not after:
        return "the file ends too early"
    # From Python 3.13 on, the parser points at the comma itself and names it.
    if "trailing comma" in error.msg or (before.endswith(",") and after.startswith(("}", "]"))):
        return "remove the comma after the last entry"
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments"
    return f"{error.msg.removesuffix(' at')} at {after[:20].splitlines()[0]!r}"


def _is_table(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], dict)


def _entry(item: Document, indent: str) -> str:
    line = _compact(item)
    return dumps(item, indent) if len(line) > _LONG_LINE and any(map(_is_table, item.values())) else line


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [record(item) for item in value] if value and dataclasses.is_dataclass(value[0]) else list(value)
    if isinstance(value, immutabledict):
        return {key: _plain(item) for key, item in value.items()}
    return value


@cache
def _defaults(kind: type) -> dict[str, Any]:
    return {field.name: field.default for field in dataclasses.fields(kind)}


@cache
def _lists(kind: type) -> dict[str, type]:
    """The fields that hold a tuple of dataclasses, each with that class."""
    inner = {key: next(iter(get_args(hint)), None) for key, hint in get_type_hints(kind).items()}
    return {key: item for key, item in inner.items() if isinstance(item, type) and dataclasses.is_dataclass(item)}


@cache
def _required(kind: type) -> list[str]:
    return [key for key, default in _defaults(kind).items() if default is dataclasses.MISSING]


_compact = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode


def _without_repeats(pairs: list[tuple[str, Any]]) -> Document:
    document = dict(pairs)
    if len(document) < len(pairs):
        seen: set[str] = set()
        for key, _ in pairs:
            if key in seen:
                owner = f" of {document['name']!r}" if "name" in document else ""
                raise InputError(f"the key {key!r}{owner} is given twice")
            seen.add(key)
    return document
