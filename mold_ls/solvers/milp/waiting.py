"""The rule `mold_in_one_place`, which the MILP needs only where a sub-lot may have to wait for a mold.

The loads then no longer settle the makespan, so the work is also placed in time. Its unit is the run: sub-lots of one
product that follow each other on one machine and one mold. Any plan is a set of runs, so this cuts none off.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations, pairwise
from typing import NamedTuple

from mold_ls.core.problem import FREE_START, Problem
from mold_ls.core.sequence import LotSequence
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.solvers.limits import machine_choices
from mold_ls.solvers.milp.model import Model, Terms, Variable, expression


class Run(NamedTuple):
    """The variables of one run that a product may have.

    Attributes:
        label: Its part of the variables' names.
        product: Its product.
        on: Whether it is on each machine, and `cycles` how many it makes there.
        leads: Whether it comes first on a machine where that saves its changeover.
        molds: Whether it uses each mold. A product that never waits has a mold for every run, and needs no choice.
        sub_lots: Under the equal rule, how many it has of each size.
        machine: The number of its machine, from 1, or 0 if the product does not have this run.
        begin: When its changeover starts.
        end: When its last sub-lot ends.
    """

    label: str
    product: int
    on: dict[int, Variable]
    cycles: dict[int, Variable]
    leads: dict[int, Variable]
    molds: dict[str, Variable]
    sub_lots: dict[int, Variable]
    machine: Variable
    begin: Variable
    end: Variable


def size(problem: Problem) -> int:
    """About how many terms the runs add to the model."""
    lots, late = problem.most_lots.astype(float), list(problem.late_molds)
    pairs = 9 * lots.sum() ** 2 + 2 * lots[late] ** 2 @ problem.mold_counts[late]
    return int(12 * machine_choices(problem) @ lots + pairs) if late else 0


class Runs:
    """Adds the runs and their constraints to a `model`. They admit every plan that ends by the tick `horizon`."""

    def __init__(self, model: Model, horizon: int) -> None:
        self._model, self._problem, self._horizon = model, model.problem, model.time(horizon)
        self._runs = [[self._run(p, j) for j in range(self._problem.most_lots[p])] for p in model.products()]
        for p in model.products():
            self.quantity(p)
            for run in self._runs[p]:
                self.duration(run)
            if p in self._problem.late_molds:
                self.mold_in_one_place(p)
        for first, second in model.each(combinations((run for runs in self._runs for run in runs), 2)):
            if not first.on.keys().isdisjoint(second.on):
                self.no_overlap(first, second)

    def quantity(self, p: int) -> None:
        """Equations (3) to (6): the product's runs hold its sub-lots, and make what its visits make."""
        model, runs, name = self._model, self._runs[p], f"eq6_runs_i{p + 1}"
        model.at_most(name, [*((on, 1) for run in runs for on in run.on.values()), (model.count[p], -1)])
        for m, visit in model.visits[p].items():
            model.equal(f"{name}_k{m + 1}", [*((run.cycles[m], 1) for run in runs), (visit.cycles, -1)])
        for size in runs[0].sub_lots:
            split = [(choice.chosen, -choice.split.count(size)) for choice in model.choices[p]]
            model.equal(f"{name}_s{size}", [*((run.sub_lots[size], 1) for run in runs), *split])
        for run in model.each(runs):
            name = f"eq6_run_{run.label}"
            model.at_most(name, _all(run.on), 1)
            model.equal(f"{name}_machine", [*((on, m + 1) for m, on in run.on.items()), (run.machine, -1)])
            for m, on in run.on.items():
                model.at_most(f"{name}_k{m + 1}", [(run.cycles[m], 1), (on, -int(self._problem.cycles[p]))])
            if run.sub_lots:
                model.equal(f"{name}_size", [*_all(run.cycles), *((n, -size) for size, n in run.sub_lots.items())])

    def duration(self, run: Run) -> None:
        """Equations (1) and (2): from its machine's ready time on, a run takes its changeover and its cycles."""
        model, problem, name = self._model, self._problem, f"eq2_run_{run.label}"
        cycle_time, mounting = (model.time(int(own[run.product])) for own in (problem.cycle_time, problem.changeover))
        busy = [*_all(run.cycles, cycle_time), *_all(run.on, mounting), *_all(run.leads, -mounting)]
        model.equal(f"{name}_duration", [(run.begin, 1), *busy, (run.end, -1)])
        ready = [(on, model.time(int(problem.ready[m]))) for m, on in run.on.items()]
        model.at_most(f"{name}_ready_time", [*ready, (run.begin, -1)])
        for m, leads in run.leads.items():
            model.at_most(f"{name}_leads_k{m + 1}", [(leads, 1), (run.on[m], -1)])
        model.at_most(f"eq1_run_{run.label}", [(run.end, 1), (model.makespan, -1)])

    def no_overlap(self, first: Run, second: Run) -> None:
        """Equation (2): two runs are on different machines, or one ends before the other begins."""
        model, count, apart = self._model, self._problem.machine_count + 1, []
        for one, other in ((first, second), (second, first)):
            pair = f"{one.label}_{other.label}"
            lower = model.binary(f"d_{pair}")
            model.at_most(f"eq2_apart_{pair}", [(one.machine, 1), (other.machine, -1), (lower, count)], count - 1)
            apart += [(lower, -1), (self._before("o", one, other, other.leads), -1)]
        model.at_most(f"eq2_no_overlap_{first.label}_{second.label}", apart, -1)

    def mold_in_one_place(self, p: int) -> None:
        """Equation (3): a run takes one mold once that is free, and the runs on one mold follow each other."""
        model, problem = self._model, self._problem

        def keeps_mold(run: Run) -> dict[int, Variable]:
            return {m: leads for m, leads in run.leads.items() if problem.mounted[m] == p}

        for run in self._runs[p]:
            name = f"eq3_mold_{run.label}"
            model.equal(name, [*_all(run.molds), *_all(run.on, -1)])
            free = [(run.molds[mold.name], model.time(mold.free)) for mold in problem.late_molds[p]]
            model.at_most(f"{name}_free", [*free, (run.begin, -1)])
            for m, leads in keeps_mold(run).items():
                model.at_most(f"{name}_k{m + 1}", [(leads, 1), (run.molds[problem.held[m]], -1)])
        for first, second in model.each(combinations(self._runs[p], 2)):
            orders = ((first, second), (second, first))
            turns = [(self._before("e", one, other, keeps_mold(other)), -1) for one, other in orders]
            for number, mold in enumerate(first.molds, 1):
                both = [(first.molds[mold], 1), (second.molds[mold], 1)]
                model.at_most(f"eq3_mold_in_one_place_{first.label}_{second.label}_m{number}", [*both, *turns], 1)

    def like_runs(self) -> None:
        """Number each product's runs from the latest. This is for the search alone, as `like_machines` is."""
        for runs in self._runs:
            for later, earlier in pairwise(runs):
                self._model.at_most(f"eq6_like_runs_{earlier.label}", [(earlier.begin, 1), (later.begin, -1)])

    def aim_at_changeovers(self) -> None:
        """Minimise their number in place of the makespan."""
        terms = [term for runs in self._runs for run in runs for term in (*_all(run.on), *_all(run.leads, -1))]
        self._model.lp.setObjective(expression(terms))

    def plan(self, values: Mapping[str, float], sequences: SequenceProblem) -> LotSequence | None:
        """A solution's, for the problem as one of `sequences`. None if it holds only within tolerances."""
        found: list[tuple[tuple[float, ...], tuple[int, str, int, int]]] = []
        for p in range(self._problem.product_count):
            own = list(self._sub_lots_of(p, values))
            if not self._problem.allows(p, tuple(cycles for _, (*_, cycles) in own)):
                return None
            found += own
        rows = []
        for _, (p, mold, m, cycles) in sorted(found, key=lambda entry: entry[0]):
            machine = sequences.machine_index[self._problem.machines[m]]
            rows.append((sequences.route_for(p, mold, machine), machine, cycles))
        return LotSequence.of(rows)

    def _sub_lots_of(
        self, p: int, values: Mapping[str, float]
    ) -> Iterator[tuple[tuple[float, ...], tuple[int, str, int, int]]]:
        """Each with its place in the order. Among runs that begin at once, those that lead a machine come first."""
        problem = self._problem

        def taken(flags: Mapping[int, Variable]) -> list[int]:
            return [m for m, flag in flags.items() if values[flag.name] > 0.5]

        kept = {m: problem.held[m] for run in self._runs[p] for m in taken(run.leads) if problem.mounted[m] == p}
        others = (name for _, name in problem.molds_of(p) if name not in kept.values())
        for run in self._runs[p]:
            for m in taken(run.on):
                leads = bool(taken(run.leads))
                if run.molds:
                    mold = max(run.molds, key=lambda name: values[run.molds[name].name])
                else:
                    mold = kept[m] if leads and m in kept else next(others)
                sizes = [size for size, count in run.sub_lots.items() for _ in range(round(values[count.name]))]
                times = (round(values[time.name], 1) for time in (run.begin, run.end))
                place = (*times, not (leads and m in kept), not leads)
                sizes = sizes or [round(values[run.cycles[m].name])]
                yield from ((place, (p, mold, m, size)) for size in sizes if size)

    def _run(self, p: int, j: int) -> Run:
        model, problem, label = self._model, self._problem, f"i{p + 1}_j{j + 1}"
        machines, late = list(model.each(model.visits[p])), problem.late_molds.get(p, ())
        sizes = sorted({size for choice in model.choices.get(p, ()) for size in choice.split})
        return Run(
            label,
            p,
            {m: model.binary(f"z_{label}_k{m + 1}") for m in machines},
            {m: model.integer(f"c_{label}_k{m + 1}", int(problem.cycles[p])) for m in machines},
            {m: model.binary(f"f_{label}_k{m + 1}") for m in machines if problem.mounted[m] in (FREE_START, p)},
            {mold.name: model.binary(f"g_{label}_m{number}") for number, mold in enumerate(late, 1)},
            {size: model.integer(f"n_{label}_s{size}", None) for size in sizes},
            *(model.lp.add_variable(f"{letter}_{label}", 0) for letter in ("K", "A", "E")),
        )

    def _before(self, letter: str, one: Run, other: Run, unless: Mapping[int, Variable]) -> Variable:
        """A new binary that makes `one` end before the `other` begins. None of the flags `unless` may hold with it."""
        model, name = self._model, f"{letter}_{one.label}_{other.label}"
        before = model.binary(name)
        model.at_most(f"eq2_{name}", [(one.end, 1), (other.begin, -1), (before, self._horizon)], self._horizon)
        if unless:
            model.at_most(f"eq2_{name}_leads", [(before, 1), *_all(unless)], 1)
        return before


def _all(variables: Mapping[int, Variable] | Mapping[str, Variable], weight: float = 1) -> Terms:
    return [(variable, weight) for variable in variables.values()]
