"""A cell that lists the machines which can take a mold."""

import re
from collections.abc import Iterable
from datetime import date, time, timedelta

from mold_ls.errors import InputError, suggestion
from mold_ls.instance import MAX_MACHINES
from mold_ls.io.sheets.grid import Cell, cell_text
from mold_ls.io.sheets.headers import key, keys
from mold_ls.io.sheets.vocabulary import ALL_MACHINES

_ALL = keys(ALL_MACHINES)
_BETWEEN = re.compile(r"[,;|\r\n\t，；、]")
# These may also be part of a name, as in "Arburg 370/2".
_PERHAPS_BETWEEN = re.compile(r"[/／+&]| (?:and|or|und|oder|y|o|et|ou|e) ")
_RANGE = re.compile(r"(\D*)(\d+)\s*(?:[-–~]|\.\.+|to|bis|至|到)\s*(\1)?(\d+)")
_EXCEPT = re.compile(r"\b(not|except|nicht|außer|ohne|excepto|salvo|sauf|exceto)\b|除|^!", re.IGNORECASE)


def loose(name: str) -> str:
    return "".join(name.casefold().split())


def natural(name: str) -> list[tuple[int, str]]:
    """Sorts M2 before M10."""
    return [(len(part), part) if part.isdigit() else (0, part.casefold()) for part in re.split(r"(\d+)", name)]


class Eligibility:
    """Reads such cells. With `declared` machines, only their names count. Without, it gathers the names it meets."""

    def __init__(self, declared: Iterable[str] | None) -> None:
        self.closed = declared is not None
        self.names = dict.fromkeys(declared or ())
        self._spelling = {loose(name): name for name in self.names}

    def read(self, _: str, cell: Cell) -> tuple[str, ...]:
        """The machines in their natural order, and none for "all"."""
        text = cell_text(cell)
        if isinstance(cell, date | time | timedelta | bool) or (isinstance(cell, float) and cell % 1):
            raise InputError("is no list of machines; format the column as text and type the names again")
        if text in self.names:
            return (text,)
        if key(text) in _ALL or text == "*":
            return ()
        names = [self._known(name) for part in _BETWEEN.split(text) for name in self._split(part.strip()) if name]
        if not names or not key(text):
            raise InputError("names no machine; list them, or leave the cell empty for all")
        return tuple(sorted(set(names), key=natural))

    def _split(self, part: str) -> list[str]:
        if self.closed and loose(part) in self._spelling:
            return [part]
        names = []
        for piece in map(str.strip, _PERHAPS_BETWEEN.split(part)):
            words = piece.split()
            if self.closed:
                apart = loose(piece) not in self._spelling and all(loose(word) in self._spelling for word in words)
            else:
                # "M1 M2" are two machines, and "Press 1" is one.
                apart = len({re.sub(r"\d+", "0", word) for word in words}) == 1 or all(len(word) == 1 for word in words)
            names += words if apart else [piece]
        if not self.closed and len(names) > 1 and not names[0].isdigit() and names[1].isdigit():
            raise InputError("could be one machine or several; write each name in full, or declare them in --machines")
        return names

    def _known(self, name: str) -> str:
        if name in self.names:
            return name
        if loose(name) in self._spelling:
            return self._spelling[loose(name)]
        span = _RANGE.fullmatch(name)
        if _EXCEPT.search(name) or (span and int(span[2]) < int(span[4]) and (span[3] or self._spans(span))):
            raise InputError("gives a range or an exception; list each machine, or declare such a name in --machines")
        if self.closed:
            raise InputError(f"names {name!r}, which is no machine of the shop; {suggestion(name, self.names)}")
        if len(self.names) >= MAX_MACHINES:
            raise InputError(f"brings the machines above the limit of {MAX_MACHINES:,}")
        self.names[name] = None
        self._spelling[loose(name)] = name
        return name

    def _spans(self, span: re.Match[str]) -> bool:
        return not span[1] or loose(span[1] + span[2]) in self._spelling
