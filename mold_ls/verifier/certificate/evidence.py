"""Reading evidence that may hold anything, and the limit on the work that it can cause."""

from collections.abc import Collection, Mapping
from typing import Any

from mold_ls.model.fields import LARGEST, shown

MOST_WORK = 100_000_000
"""A unit of work is about one addition and comparison in a Python loop."""
CHECKING_TIME = 12.0
"""About how many seconds all of that takes."""


class Refused(Exception):
    """The certificate does not prove its bound. The message says why."""


class TooMuchWork(Refused):
    """The check would take too long, or too much memory."""


class Work:
    """What is `left` of the work that one check may take, or of a `share` of that."""

    def __init__(self, share: float = 1.0) -> None:
        self.left = int(min(1.0, share) * MOST_WORK)

    def spend(self, units: int) -> None:
        self.left -= units
        if self.left < 0:
            raise TooMuchWork(f"it is too large: checking it takes over {MOST_WORK:,} units of work")


def record(what: str, value: object, keys: Collection[str]) -> Mapping[str, Any]:
    """An object with exactly these keys."""
    if not isinstance(value, Mapping) or set(value) != set(keys):
        raise Refused(f"{what} must be an object with {'the keys ' + ', '.join(keys) if keys else 'no keys'}")
    return value


def items(what: str, value: object, count: int | None = None) -> list[Any]:
    """A list, of `count` entries if that is given."""
    if not isinstance(value, list):
        raise Refused(f"{what} must be a list, not {shown(value)}")
    if count is not None and len(value) != count:
        raise Refused(f"{what} must have {count:,} entries, not {len(value):,}")
    return value


def whole(what: str, value: object, least: int = -LARGEST, most: int = LARGEST) -> int:
    """A whole number in this range."""
    if type(value) is not int or not least <= value <= most:
        raise Refused(f"{what} must be a whole number from {least:,} to {most:,}, not {shown(value)}")
    return value


def name(what: str, value: object, known: Collection[str]) -> str:
    """The name of a product, a mold or a machine."""
    if not isinstance(value, str) or value not in known:
        raise Refused(f"the instance has no {what} {shown(value)} that plays a part")
    return value


def machine_group(value: object, known: Collection[str]) -> frozenset[str]:
    """A list of machines' names. An empty one stands for all."""
    return frozenset(name("machine", entry, known) for entry in items("machines", value)) or frozenset(known)
