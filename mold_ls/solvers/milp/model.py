"""The variables of the MILP, in the paper's letters: product i, sub-lot j, machine k, each counted from 1.

No name of a product or machine goes into the model, so none can break a model file.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, repeat
from typing import Any, NamedTuple, TypeVar

import pulp

from mold_ls.core.assignment import Assignment, finishes, merged
from mold_ls.core.problem import FREE_START, Problem
from mold_ls.core.splits import Split
from mold_ls.solvers.like_resources import MachineOrder
from mold_ls.solvers.limits import in_time

T = TypeVar("T")
Variable = Any
Terms = Iterable[tuple[Variable, float]]

# Like machines are told apart by this many products. Each one more doubles the largest weight.
_DEPTH = 6

# PuLP 4 moved this constructor to a class method. It is many times quicker than adding terms one by one.
expression = getattr(pulp.LpAffineExpression, "from_list", pulp.LpAffineExpression)


class Choice(NamedTuple):
    """One allowed split. Its sub-lots of one size are alike, so `placed[size][m]` counts those on a machine."""

    label: str
    split: Split
    chosen: Variable
    placed: dict[int, dict[int, Variable]]


class Visit(NamedTuple):
    """All of one product on one machine. Under the free split, this is the sub-lot. `changes` is None if mounted."""

    present: Variable
    cycles: Variable
    changes: Variable | None


class Model:
    """`time` gives a number of ticks in the model's unit. With `whole`, that unit is the tick itself."""

    def __init__(
        self, problem: Problem, time: Callable[[int], float], whole: bool, over: Callable[[], bool] = lambda: False
    ) -> None:
        self.problem, self.time, self._over = problem, time, over
        self.order = MachineOrder(problem, _DEPTH, by_cycles=False)
        self.lp = pulp.LpProblem("mold_ls", pulp.LpMinimize)
        self.makespan = self.lp.add_variable(
            "Cmax", time(problem.frozen_end), None, "Integer" if whole else "Continuous"
        )
        self.finish = [self.lp.add_variable(f"C_k{m + 1}", 0) for m in self.machines()]
        self.used = {m: self.binary(f"w_k{m + 1}") for m in self.machines() if problem.ready[m]}
        self.count = [self.integer(f"B_i{p + 1}", None) for p in self.products()]
        self.visits = [{m: self._visit(p, m) for m in self.each(self.eligible_machines(p))} for p in self.products()]
        self.lanes: list[dict[int, Visit]] = [{} for _ in self.finish]
        for p, visits in enumerate(self.visits):
            for m, visit in visits.items():
                self.lanes[m][p] = visit
        self.choices = {
            p: [self._choice(p, split) for split in problem.splits(p)]
            for p in self.products()
            if not problem.free_split
        }
        self.sizes = {
            p: [
                self.integer(f"BN_i{p + 1}_j{j + 1}", None) for j in range(max(len(choice.split) for choice in choices))
            ]
            for p, choices in self.each(self.choices.items())
        }

    def each(self, items: Iterable[T]) -> Iterator[T]:
        """The items. Gives up on the model when its time is over."""
        return in_time(items, self._over)

    def products(self) -> Iterator[int]:
        return self.each(range(self.problem.product_count))

    def machines(self) -> Iterator[int]:
        return self.each(range(self.problem.machine_count))

    def eligible_machines(self, p: int) -> Iterable[int]:
        """The rule of that name: a product has variables only for the machines that may run it."""
        return self.problem.machines_for(p)

    def binary(self, name: str) -> Variable:
        return self.integer(name, 1)

    def integer(self, name: str, most: int | None) -> Variable:
        return self.lp.add_variable(name, 0, most, "Integer")

    def at_most(self, name: str, terms: Terms, limit: float = 0) -> None:
        self.lp.addConstraint(_sum(terms) <= limit, name)

    def equal(self, name: str, terms: Terms, value: float = 0) -> None:
        self.lp.addConstraint(_sum(terms) == value, name)

    def plan(self, values: Mapping[str, float]) -> Assignment | None:
        """The plan in a solution, or None if it holds only within the solver's tolerances."""
        plan = self.sub_lots(values)
        return None if plan is None else merged(self.problem, plan)

    def sub_lots(self, values: Mapping[str, float]) -> Assignment | None:
        """The same with the very sub-lots that the solution has."""
        rows = []
        for p, visits in enumerate(self.visits):
            if self.problem.free_split:
                lots = [(m, size) for m, visit in visits.items() if (size := round(values[visit.cycles.name])) > 0]
            else:
                placed = max(self.choices[p], key=lambda choice: values[choice.chosen.name]).placed
                lots = [(m, size) for size, on in placed.items() for m in on for _ in range(round(values[on[m].name]))]
            if not self.problem.allows(p, tuple(size for _, size in lots)):
                return None
            rows += [(p, m, size) for m, size in lots]
        return Assignment.of(rows)

    def values(self, plan: Assignment) -> dict[str, float]:
        """Every variable's value in a plan, by name."""
        plan = self.order.applied_to(merged(self.problem, plan))
        sub_lots = defaultdict(list)
        for p, m, size in plan.rows():
            sub_lots[p].append((size, m))
        finish = finishes(self.problem, plan)[0].tolist()
        values = {self.makespan.name: self.time(max(*finish, self.problem.frozen_end))}
        for p in self.products():
            values.update(self._product_values(p, sub_lots[p]))
        for m in self.machines():
            running = [p for p, visit in self.lanes[m].items() if values[visit.present.name]]
            free = running if self.problem.mounted[m] == FREE_START else []
            first = max(free, key=self.problem.changeover.__getitem__, default=None)
            for p, visit in self.lanes[m].items():
                if visit.changes is not None:
                    values[visit.changes.name] = p != first and values[visit.present.name]
            values[self.finish[m].name] = self.time(finish[m])
            if m in self.used:
                values[self.used[m].name] = bool(running)
        return values

    def _product_values(self, p: int, sub_lots: list[tuple[int, int]]) -> Iterator[tuple[str, float]]:
        yield self.count[p].name, len(sub_lots)
        for m, visit in self.visits[p].items():
            cycles = sum(size for size, at in sub_lots if at == m)
            yield from ((visit.present.name, cycles > 0), (visit.cycles.name, cycles))
        sizes, placed = sorted(size for size, _ in sub_lots), Counter(sub_lots)
        for choice in self.choices.get(p, ()):
            chosen = sorted(choice.split) == sizes
            yield choice.chosen.name, chosen
            for size, on in choice.placed.items():
                yield from ((count.name, chosen * placed[size, m]) for m, count in on.items())
            if chosen:
                yield from zip((lot.name for lot in self.sizes[p]), chain(choice.split, repeat(0)), strict=False)

    def _visit(self, p: int, m: int) -> Visit:
        where = f"i{p + 1}_k{m + 1}"
        return Visit(
            self.binary(f"v_{where}"),
            self.integer(f"{'BN' if self.problem.free_split else 'q'}_{where}", int(self.problem.cycles[p])),
            None if self.problem.mounted[m] == p else self.binary(f"y_{where}"),
        )

    def _choice(self, p: int, split: Split) -> Choice:
        label = f"i{p + 1}_{'carried' if split == self.problem.carried.get(p) else f'b{len(split)}'}"
        placed = {
            size: {m: self.integer(f"x_{label}_s{size}_k{m + 1}", alike) for m in self.each(self.visits[p])}
            for size, alike in Counter(split).items()
        }
        return Choice(label, split, self.binary(f"u_{label}"), placed)


def _sum(terms: Terms) -> Any:
    return expression([term for term in terms if term[1]])
