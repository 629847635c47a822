"""The model of one neighbourhood. It has variables for visits and none for sub-lots, so it is quick to build."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from ortools.sat.python.cp_model import CpModel, IntVar

from mold_ls.core.assignment import Assignment
from mold_ls.core.problem import FREE_START, Problem
from mold_ls.core.splits import Stacking, visit_cycles
from mold_ls.solvers.cpsat.hinted import summed, weighted
from mold_ls.solvers.cpsat.model import Visit
from mold_ls.solvers.cpsat.neighbourhood import Freed, Neighbourhood

Terms = list[tuple[IntVar, int]]

# What a tick past the target costs, in ticks of changeover.
_OVERRUN_WEIGHT = 2


class CompactModel:
    """The ways to place the freed products that are no worse than the present one. models/cpsat.md has the mathematics.

    Args:
        problem: The whole shop.
        part: The neighbourhood.
        target: Time after this counts against a machine.
        horizon: No machine may finish after this.
    """

    def __init__(self, problem: Problem, part: Neighbourhood, target: int, horizon: int) -> None:
        self.cp, self._problem = CpModel(), problem
        self.parameters = {"max_number_of_conflicts": 100}
        self._fixed: dict[int, Counter[int]] = {m: Counter() for m in part.finish}
        """For each machine, the ticks that each product which stays there takes, with its changeover."""
        for p, m, cycles in part.fixed.rows():
            self._fixed[m][p] = (self._fixed[m][p] or int(problem.changeover[p])) + cycles * int(problem.cycle_time[p])
        self._room = {m: horizon - int(problem.ready[m]) for m in part.finish}
        self._load: dict[int, Terms] = {m: [] for m in part.finish}
        self._present: dict[int, dict[int, list[IntVar]]] = {m: defaultdict(list) for m in part.finish}
        """For each machine and product, flags of which one holds if the product visits the machine."""
        self._changeovers: Terms = []
        """The changeover time of the freed products, less what the machines' first products save."""
        self._stacked: list[tuple[int, dict[Stacking, IntVar], dict[int, dict[int, IntVar]]]] = []
        self._sized: dict[tuple[int, int], Visit] = {}
        for freed in part.freed:
            (self._any_sizes if problem.free_split and freed.most_visits > 1 else self._listed_sizes)(freed)
        self._objective(part, target, horizon)

    def placed(self, values: Sequence[int]) -> Assignment:
        """The sub-lots of the freed products in a solution."""
        rows = [
            (p, m, values[visit.cycles.index]) for (p, m), visit in self._sized.items() if values[visit.present.index]
        ]
        for p, chosen, makes in self._stacked:
            machines = {cycles: [m for m, on in flags.items() if values[on.index]] for cycles, flags in makes.items()}
            for sizes in next(stacking for stacking, flag in chosen.items() if values[flag.index]):
                m = machines[sum(sizes)].pop()
                rows += [(p, m, size) for size in sizes]
        return Assignment.of(rows)

    def _listed_sizes(self, freed: Freed) -> None:
        """Equations (3) to (6): one stacking is chosen, and each of its visits gets a machine of its own."""
        cp, p = self.cp, freed.product
        cycle_time, changeover = int(self._problem.cycle_time[p]), int(self._problem.changeover[p])
        machines = self._eligible_machines(p)
        room = max(self._room[m] for m in machines)
        lists = {stacking: visit_cycles(stacking) for stacking in freed.stackings}
        chosen = {stacking: cp.new_bool_var("") for stacking, sizes in lists.items() if sizes[-1] * cycle_time <= room}
        cp.add_exactly_one(chosen.values())
        self._changeovers += [(flag, changeover * len(stacking)) for stacking, flag in chosen.items()]
        makes = {}
        for cycles in sorted({cycles for stacking in chosen for cycles in lists[stacking]}):
            makes[cycles] = {m: cp.new_bool_var("") for m in machines}
            wanted = weighted((flag, lists[stacking].count(cycles)) for stacking, flag in chosen.items())
            cp.add(summed(makes[cycles].values()) == wanted)
            for m, on in makes[cycles].items():
                self._load[m].append((on, cycles * cycle_time + changeover))
                self._present[m][p].append(on)
        for m in machines if len(makes) > 1 else ():
            cp.add_at_most_one(self._present[m][p])
        self._stacked.append((p, chosen, makes))

    def _any_sizes(self, freed: Freed) -> None:
        """The same under the free split, where each visit is one sub-lot of any size."""
        cp, p = self.cp, freed.product
        cycle_time, changeover = int(self._problem.cycle_time[p]), int(self._problem.changeover[p])
        cycles = freed.cycles
        visits = {m: Visit(cp.new_bool_var(""), cp.new_int_var(0, cycles, "")) for m in self._eligible_machines(p)}
        spread = cp.new_int_var(1, freed.most_visits, "")
        cp.add(summed(visit.present for visit in visits.values()) == spread)
        cp.add(summed(visit.cycles for visit in visits.values()) == cycles)
        self._changeovers.append((spread, changeover))
        for m, visit in visits.items():
            cp.add(visit.cycles >= visit.present)
            cp.add(visit.cycles <= cycles * visit.present)
            self._load[m] += [(visit.cycles, cycle_time), (visit.present, changeover)]
            self._present[m][p].append(visit.present)
            self._sized[p, m] = visit

    def _eligible_machines(self, p: int) -> list[int]:
        return [m for m in self._load if self._problem.may_run(p, m)]

    def _saved(self, m: int) -> tuple[int, Terms]:
        """Equation (2): the changeover time that the machine's first product saves for sure, and what it may add."""
        changeover, mold = self._problem.changeover, int(self._problem.mounted[m])
        sure = max((int(changeover[p]) for p in self._fixed[m] if mold in (FREE_START, p)), default=0)
        longer: dict[int, list[IntVar]] = defaultdict(list)
        for p, flags in self._present[m].items():
            if mold in (FREE_START, p) and changeover[p] > sure:
                longer[int(changeover[p])] += flags
        steps: Terms = []
        times = sorted(longer, reverse=True)
        for time, shorter in zip(times, [*times[1:], sure], strict=False):
            begun = self.cp.new_bool_var("")
            self.cp.add_bool_or([~begun, *longer[time], *(earlier for earlier, _ in steps[-1:])])
            steps.append((begun, time - shorter))
        return sure, steps

    def _objective(self, part: Neighbourhood, target: int, horizon: int) -> None:
        """Equations (1) and (2): the cost is the time by which machines overrun the target, and changeover time."""
        cp, problem = self.cp, self._problem
        constant = sum(freed.cycles * int(problem.cycle_time[freed.product]) for freed in part.freed)
        overruns, capacity, busy_now = [], 0, 0
        longest = cp.new_int_var(0, horizon - target, "")
        for m, finish in part.finish.items():
            ready, (sure, steps) = int(problem.ready[m]), self._saved(m)
            fixed, saved = self._fixed[m].total() - sure, [(begun, -time) for begun, time in steps]
            overrun = cp.new_int_var(0, horizon - target, "")
            cp.add(overrun <= longest)
            in_time = cp.add(weighted([*self._load[m], *saved, (overrun, -1)]) <= target - ready - fixed)
            if ready > target and not self._fixed[m]:
                used = cp.new_bool_var("")
                cp.add_bool_and([~on for flags in self._present[m].values() for on in flags]).only_enforce_if(~used)
                in_time.only_enforce_if(used)
            overruns.append(overrun)
            self._changeovers += saved
            constant += fixed
            capacity += max(0, target - ready)
            busy_now += max(0, finish - ready)
        # This is `total_load`. It excludes nothing, but shows at once that a further visit does not fit.
        cp.add(constant + weighted(self._changeovers) <= capacity + summed(overruns))
        overruns_now = [max(0, finish - target) for finish in part.finish.values()]
        cost = _OVERRUN_WEIGHT * (summed(overruns) + longest) + weighted(self._changeovers)
        # A limit in place of a hint: CP-SAT then often finds another plan that is as good, so the search moves on.
        cp.add(cost <= _OVERRUN_WEIGHT * (sum(overruns_now) + max(overruns_now)) + busy_now - constant)
        cp.minimize(cost)
