"""A proved lower bound, and the search that turns a test of one makespan into one."""

from collections.abc import Callable
from typing import NamedTuple


class Bound(NamedTuple):
    """No plan ends before `ticks`. `source` says why, in words for the user."""

    ticks: int
    source: str


def least_possible(possible: Callable[[int], bool], start: int, step: int = 0) -> int:
    """The least makespan from `start` on that passes a test which, once passed, stays passed.

    `step` is about how far it may be. Whatever the test, the answer is `start` or one above a makespan that fails it.
    """
    if possible(start):
        return start
    failed, step = start, step or max(1, start // 64)
    while not possible(failed + step):
        failed, step = failed + step, step * 4
    passed = failed + step
    while passed - failed > 1:
        middle = (failed + passed) // 2
        failed, passed = (failed, middle) if possible(middle) else (middle, passed)
    return passed
