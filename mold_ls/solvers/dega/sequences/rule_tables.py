"""The changeover rules as arrays."""

from functools import cache
from itertools import chain, filterfalse
from operator import eq
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mold_ls.core.problem import Ints
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.model.changeover_rule import ChangeoverRule

RULE = np.dtype(
    [
        ("attribute", np.int64),
        ("default", np.int64),
        ("width", np.int64),  # The side of the square. Values from this number on are in no table.
        ("sparse", np.int64),
        ("first", np.int64),  # Its range in `times` and `keys`.
        ("end", np.int64),
    ]
)
_SMALL_SQUARE, _LEAST_FILLED = 1024, 0.25


class RuleTables(NamedTuple):
    """Each attribute's values are numbered, those that a rule lists first. A rule's entries lie in a square of them."""

    values: NDArray[np.int32]
    """By state and attribute."""
    rules: NDArray[Any]
    machine_rules: Ints
    """The numbers of the rules, machine by machine."""
    keys: Ints
    """For a sparse rule, each entry's place in the square, in rising order."""
    times: Ints
    """A rule's full square or, where that would be mostly empty, its entries in the order of `keys`."""


class _Numbering:
    """The numbers of one attribute's values, which each get the next one when they are first seen."""

    def __init__(self) -> None:
        self.numbers: dict[str, int] = {}
        # Where each machine has its own table, the same rows of values come once for each.
        self.of_all = cache(self._of_all)

    def _of_all(self, values: tuple[str, ...]) -> Ints:
        for value in filterfalse(self.numbers.__contains__, values):
            self.numbers[value] = len(self.numbers)
        return np.fromiter(map(self.numbers.__getitem__, values), np.int64, len(values))


def rule_tables(problem: SequenceProblem) -> RuleTables:
    given = list(zip(problem.instance.changeover_rules, problem.attribute_of, strict=True))
    numberings = [_Numbering() for _ in set(problem.attribute_of)]
    # All tables are numbered first, since the rules of one attribute share the side of their square.
    lines = [[numberings[a].of_all(tuple(line)) for line in (rule.times, *rule.times.values())] for rule, a in given]
    rules, keys, times = np.zeros(len(given), RULE), [np.zeros(0, np.int64)], [np.zeros(0, np.int64)]
    for number, ((rule, attribute), (before, *after)) in enumerate(zip(given, lines, strict=True)):
        width, default = len(numberings[attribute].numbers), problem.ticks(rule.default)
        places = np.repeat(before * width, list(map(len, after))) + np.concatenate(after) if after else before
        ticks = _ticks(problem, rule, len(places))
        sparse = width**2 > _SMALL_SQUARE and len(places) < _LEAST_FILLED * width**2
        if sparse:
            order = np.argsort(places)
            keys.append(places[order])
            times.append(ticks[order])
        else:
            keys.append(np.zeros(width**2, np.int64))
            times.append(np.full(width**2, default, np.int64))
            times[-1][places] = ticks
            times[-1][:: width + 1] = 0
        first = rules[number - 1]["end"] if number else 0
        rules[number] = attribute, default, width, sparse, first, first + len(times[-1])
    values = np.zeros((len(problem.values), len(numberings)), np.int32)
    for attribute, column in enumerate(zip(*problem.values, strict=True)):
        values[:, attribute] = numberings[attribute].of_all(column)
    return RuleTables(
        values,
        rules,
        np.fromiter(chain.from_iterable(problem.rules_on), np.int64),
        np.concatenate(keys if rules["sparse"].any() else keys[:1]),
        np.concatenate(times),
    )


def _ticks(problem: SequenceProblem, rule: ChangeoverRule, count: int) -> Ints:
    """The `count` entries of the rule's table, row by row."""
    ticks = {time: problem.ticks(time) for time in rule.distinct_times}
    times = chain.from_iterable(row.values() for row in rule.times.values())
    # Where a tick is the user's unit, this saves a look-up for each of what may be millions of entries.
    same = all(map(eq, ticks, ticks.values()))
    return np.fromiter(times if same else map(ticks.__getitem__, times), np.int64, count)
