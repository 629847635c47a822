"""`Evaluator`: the value of a plan in microseconds, for a heuristic of the user's own."""

import math
import threading
from collections.abc import Callable, Iterable
from functools import cache
from operator import index
from typing import Any

import numpy as np

from mold_ls.core.plans import problem_of, score, to_lots
from mold_ls.core.problem import Ints, Problem
from mold_ls.core.score import OVERRUN
from mold_ls.core.splits import equal_splits, split_unit
from mold_ls.model import fields
from mold_ls.model.diagnostic import Notify
from mold_ls.model.errors import InputError, first_of
from mold_ls.model.instance import Instance
from mold_ls.model.result import Result
from mold_ls.model.schedule import Lot, Schedule
from mold_ls.model.times import Time
from mold_ls.solvers.jit.groups import EVALUATOR
from mold_ls.solvers.jit.loading import load_kernels
from mold_ls.solvers.proposal import Entries, proposed_lots, proposed_plan
from mold_ls.solvers.search import Clock
from mold_ls.verifier import verify

ANY_MOLD = -1

Rows = Ints | Iterable[Iterable[int]]


class Evaluator:
    """Times and scores plans for one instance, by the compiled rules of `dega`.

    A plan is either the entries of a `Proposal`, and means the same as there, or an integer array with a row for each
    entry. Its columns are the product's place in `instance.products`, the machine's place in `instance.machines`, the
    pieces, and optionally the mold's place in the product's `mold_names`, where -1 leaves the choice open.
    A list of such rows will do for the array. A plan must hold all the pieces of every product.

    Args:
        instance: The shop and its orders.
        notify: Called with a sentence if there will be a wait for compiling, which happens once on each computer.

    Raises:
        InputError: A product has no machine that may run it.
    """

    def __init__(self, instance: Instance, *, notify: Notify | None = None) -> None:
        self._instance = fields.instance_of("instance", instance, Instance)
        self._problem = problem = problem_of(instance)
        self._products = {product.name: p for p, product in enumerate(instance.products)}
        self._machines = {machine.name: m for m, machine in enumerate(instance.machines)}
        self._molds = cache(self._mold_numbers)
        self._lock = threading.Lock()
        self._kernel: Callable[[Ints], int] | None = None
        if problem.product_count:
            with Clock().starting_up():
                from mold_ls.solvers.evaluator.kernels import kernel_for

                load_kernels([EVALUATOR], notify)
            self._kernel = kernel_for(problem)

    def value(self, plan: Entries | Rows) -> Time:
        """The plan's value for the instance's objective, which is that of its verified `schedule`.

        Args:
            plan: Entries or an array. It is fastest as an array that names the molds.

        Returns:
            The value, or infinity if the shop shuts or the crews leave for good before the work is done.

        Raises:
            InputError: The plan breaks a rule, such as the split's, or holds a name or a number that is not the shop's.
        """
        rows = self._rows(plan)
        with self._lock:
            ticks = -1 if self._kernel is None else self._kernel(rows)
        if ticks < 0:
            # The verifier says what is wrong, if anything is.
            ticks = score(self._problem, proposed_plan(self._problem, self._entries(rows))).value
        return math.inf if ticks >= OVERRUN else self._problem.stated_value(ticks)

    def schedule(self, plan: Entries | Rows) -> Schedule:
        """The plan with all its times, verified. This takes far longer than `value`.

        Args:
            plan: Entries or an array.

        Raises:
            InputError: The plan breaks a rule, or its value is infinite.
        """
        timed = proposed_plan(self._problem, self._entries(self._rows(plan)))
        found = verify(self._instance, Schedule(tuple(to_lots(self._problem, timed))))
        if not found.ok:
            raise InputError(f"the plan is invalid: {first_of(found.violations)}")
        return found.schedule

    def array(self, plan: Result | Schedule | Entries | Rows) -> Ints:
        """A plan as a new array of four columns.

        Args:
            plan: Entries, rows of integers, or a plan with times. That one's sub-lots come in the order in which they
                begin, and the array does not keep any time for which they wait without need.

        Raises:
            InputError: It holds a name that is not the shop's.
        """
        plan = plan.schedule if isinstance(plan, Result) else plan
        if isinstance(plan, Schedule):
            return self.array(map(_entry, sorted(plan.lots, key=lambda lot: (lot.begin, lot.start, lot.end))))
        entries = fields.sequence("a plan", plan)
        try:
            return self._numbered(entries)
        except (KeyError, TypeError, ValueError, OverflowError):
            if (rows := _as_integers(entries)) is not None:
                rows = self._rows(rows)
                return rows if rows.shape[1] == 4 else np.insert(rows, 3, ANY_MOLD, axis=1)
            # This names the fault, or else turns pieces such as 4000.0 into whole numbers.
            return self._numbered(tuple(map(_entry, proposed_lots(self._problem, entries))))

    def choices(self, product: int) -> list[tuple[int, int]]:
        """Each machine and mold that a sub-lot of the product may have, as they stand in an array.

        Args:
            product: Its place in `instance.products`. One with nothing to make has no choices. Where each machine gets
                its best molds in any case, the mold is -1.
        """
        problem, name = self._problem, self._instance.products[self._place(product)].name
        if (p := problem.product_index.get(name)) is None:
            return []
        if isinstance(problem, Problem):
            return [(m, ANY_MOLD) for m in problem.machines_for(p)]
        molds = {r: self._molds(name)[(problem.mold_names[problem.routes[r].mold],)] for r in problem.routes_of[p]}
        return [(m, mold) for route, mold in molds.items() for m in problem.machines_for(route).tolist()]

    def splits(self, product: int) -> list[tuple[int, ...]]:
        """The pieces of the sub-lots in each equal split of the product, from the fewest sub-lots.

        Args:
            product: Its place in `instance.products`. One with nothing to make has no splits.
        """
        problem, own = self._problem, self._instance.products[self._place(product)]
        if (p := problem.product_index.get(own.name)) is None:
            return []
        unit = split_unit(own)
        splits = equal_splits(-(-own.quantity // unit), int(problem.most_lots[p]))
        return [(*(size * unit for size in sizes), own.quantity - unit * sum(sizes)) for *sizes, _ in splits]

    def __reduce__(self) -> tuple[Any, ...]:
        return Evaluator, (self._instance,)

    def _place(self, product: object) -> int:
        return fields.whole("product", product, 0, len(self._products) - 1)

    def _rows(self, plan: Any) -> Ints:
        if not isinstance(plan, np.ndarray):
            if isinstance(plan, Result | Schedule):
                raise InputError("this plan has its times already; `array` takes it, and `verify` scores it")
            return self.array(plan)
        if plan.dtype.kind not in "iu" or plan.ndim != 2 or plan.shape[1] not in (3, 4):
            form = "integers in rows of product, machine, pieces and optionally mold"
            raise InputError(
                f"an array must hold {form}, but this has the type {plan.dtype} and the shape {plan.shape}"
            )
        # The kernel takes this one layout, and no other thread can change a copy between its checks and its work.
        return np.array(plan, np.int64, order="C")

    def _numbered(self, entries: tuple[Any, ...]) -> Ints:
        products, machines, molds = self._products, self._machines, self._molds
        rows = [(products[p], machines[m], index(pieces), molds(p)[(*mold,)]) for p, m, pieces, *mold in entries]
        return np.array(rows, np.int64).reshape(-1, 4)

    def _mold_numbers(self, product: str) -> dict[tuple[str | None, ...], int]:
        """By what follows the pieces in an entry."""
        names = self._instance.products[self._products[product]].mold_names
        return {(): ANY_MOLD, (None,): ANY_MOLD, **{(name,): number for number, name in enumerate(names)}}

    def _entries(self, rows: Ints) -> list[tuple[Any, ...]]:
        entries = []
        for number, (p, m, pieces, *mold) in enumerate(rows.tolist()):
            product = self._instance.products[_within(number, "product", p, len(self._products))]
            machine = self._instance.machines[_within(number, "machine", m, len(self._machines))]
            names = [product.mold_names[_within(number, "mold", k, product.mold_count)] for k in mold if k != ANY_MOLD]
            entries.append((product.name, machine.name, pieces, *names))
        return entries


def _as_integers(rows: tuple[Any, ...]) -> Ints | None:
    try:
        return np.array([list(map(index, row)) for row in rows], np.int64)
    except (TypeError, ValueError, OverflowError):
        return None


def _entry(lot: Lot) -> Any:
    return lot.product, lot.machine, lot.quantity, lot.mold


def _within(row: int, column: str, number: int, count: int) -> int:
    if not 0 <= number < count:
        raise InputError(f"row {row} of the plan has {column} {number}, but the numbers go from 0 to {count - 1}")
    return number
