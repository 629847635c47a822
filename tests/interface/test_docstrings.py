"""Every public class, field, property, function, method and argument is explained in a docstring, in Google's style."""

import dataclasses
import enum
import inspect
import re
from functools import cached_property
from pathlib import Path
from types import FunctionType

import pytest

import mold_ls as ml


def public_things():
    """Each public function, class and method, by name."""
    for name in sorted({*ml.__all__} - {"__version__"}):
        thing = getattr(ml, name)
        yield name, thing
        for member, value in members(thing).items() if inspect.isclass(thing) else ():
            if isinstance(value, FunctionType | classmethod | staticmethod) and not member.startswith("_"):
                yield f"{name}.{member}", getattr(thing, member)


def members(kind):
    """The attributes, methods and properties that a class has from this package."""
    own = [base for base in reversed(kind.__mro__) if base.__module__.startswith("mold_ls")]
    found = {name: None for base in own for name in inspect.get_annotations(base)}
    found |= {name: value for base in own for name, value in vars(base).items()}
    return {name: value for name, value in found.items() if not name.startswith("_")}


def field_names(kind):
    if issubclass(kind, enum.Enum):
        return list(kind.__members__)
    names = (
        [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else getattr(kind, "_fields", ())
    )
    return [name for name in names if not name.startswith("_")]


def parameters(thing):
    if inspect.isclass(thing) and (
        issubclass(thing, enum.Enum) or thing.__init__ in (ValueError.__init__, RuntimeError.__init__)
    ):
        return []
    return [name for name in inspect.signature(thing).parameters if name != "self"]


def entries(text):
    """The names under Args and Attributes."""
    sections = re.findall(r"^(?:Args|Attributes):\n((?: .*\n?|\n)*)", text, re.MULTILINE)
    return set(re.findall(r"^    \*{0,2}(\w+): +\S", "".join(sections), re.MULTILINE))


def faults(thing):
    text = inspect.cleandoc(thing.__doc__ or "")
    # A dataclass or a named tuple without a docstring gets its signature as one.
    if not text or text.startswith(f"{thing.__name__}("):
        yield "no docstring"
    names, others = [name for name in parameters(thing) if not name.startswith("_")], {}
    if inspect.isclass(thing):
        names, others = [*names, *field_names(thing)], members(thing)
    yield from (f"{name} has no entry" for name in dict.fromkeys(names) if name not in entries(text))
    yield from (f"{name} does not exist" for name in sorted(entries(text) - {*names, *others}))
    for name, member in others.items():
        if isinstance(member, property | cached_property) and not member.__doc__ and name not in entries(text):
            yield f"{name} has no docstring"


@pytest.mark.parametrize("thing", [pytest.param(thing, id=name) for name, thing in public_things()])
def test_it_is_documented(thing):
    assert list(faults(thing)) == []


def test_the_python_page_has_a_line_for_each_public_name():
    page = (Path(__file__).parents[2] / "docs" / "python.md").read_text("utf-8")
    assert sorted(re.findall(r"^\| `(\w+)` \| \w.* \|$", page, re.MULTILINE)) == sorted(ml.__all__)


def test_a_gap_is_caught():
    @dataclasses.dataclass
    class Bare:
        size: int

    def stale(new):
        """Do it.

        Args:
            old: It was renamed.
        """

    assert list(faults(Bare)) == ["no docstring", "size has no entry"]
    assert list(faults(stale)) == ["new has no entry", "old does not exist"]
