"""When an exact method gives up on a model or a search, and how it says why."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from mold_ls.core.problem import Problem
from mold_ls.solvers.search import AnySearch
from mold_ls.verifier.certificate.evidence import Work

T = TypeVar("T")

_WORK_BETWEEN_LOOKS = 100_000


class GiveUp(Exception):
    """The model cannot be built or solved. The message is the reason, in words for the user."""


@contextmanager
def recording_give_up(search: AnySearch) -> Iterator[None]:
    try:
        yield
    except GiveUp as reason:
        search.fallback_reason = str(reason)


def give_up_if(over: Callable[[], bool]) -> None:
    if over():
        raise GiveUp("the time is over")


def machine_choices(problem: Problem) -> NDArray[np.float64]:
    """How many machines may run each product: what a model's size grows with."""
    return np.array(
        [problem.machine_count if machines is None else len(machines) for machines in problem.eligible], float
    )


def check_size(terms: int, most: int, seconds_per_term: float, seconds: float) -> None:
    """Give up before building a model that would fill the memory, or leave no time for the search."""
    if terms > most:
        raise GiveUp(f"its model would have about {terms:,} terms, too large for the limit of {most:,}")
    if terms * seconds_per_term > seconds:
        raise GiveUp(f"its model would have about {terms:,} terms, too large to build in the time given")


def in_time(items: Iterable[T], over: Callable[[], bool]) -> Iterator[T]:
    """The items, until the time for building is `over`."""
    for item in items:
        if over():
            raise GiveUp("the time ran out while it built its model")
        yield item


class TimedWork(Work):
    """The checker's limit on its work, or a `share` of it. Now and then it calls `check_time`, which may raise."""

    def __init__(self, check_time: Callable[[], object], share: float = 1.0) -> None:
        super().__init__(share)
        self._check_time, self._next_look = check_time, self.left

    def spend(self, units: int) -> None:
        super().spend(units)
        if self.left < self._next_look:
            self._next_look = self.left - _WORK_BETWEEN_LOOKS
            self._check_time()
