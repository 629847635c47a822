"""The population over sequences: who survives, who breeds, and how.

Survivors must differ from each other, by less and less as the search goes on. The operators work on the labels in
the order of time, so that a child takes a stretch of time from one parent and the rest from the other. The stretch is
either put in whole or, as in the paper's order crossover, into the places of the labels that it replaces.

Where the machines are linked, such a child is seldom as good as its parents. There, some children take whole machines
from the mate, and the others are only mutated. Where the wrap-around rule suits, most children are made by that.

Where the machines are separate and alike, it means nothing that two parents have a sub-lot on different ones. If the
changeovers depend on the order there, some children are made by edge assembly instead. If they do not, a child
inherits no machines, and each of its labels goes to the one that is free first.
"""

from bisect import insort
from random import Random

import numpy as np
from numpy.typing import NDArray

from mold_ls.core.problem import Ints
from mold_ls.core.sequence_problem import NO_MOLD, SequenceProblem
from mold_ls.solvers.dega.encoding import Settings
from mold_ls.solvers.dega.operators import differential, displace, order_crossover, repair_counts
from mold_ls.solvers.dega.sequences.edge_assembly import SCRATCH_ROWS, assemble_edges
from mold_ls.solvers.dega.sequences.local_search import Child, Individual
from mold_ls.solvers.dega.sequences.state import NONE, SequenceState
from mold_ls.solvers.dega.sequences.wrap_around import WrapAround, wraps_around
from mold_ls.solvers.jit.groups import prices_moves
from mold_ls.solvers.jit.rng import new_rng

_SCALE, _GENES_CROSSED = 0.6, 2
_MUTATION_RATE = 0.3
# The share of the products in whose predecessors two survivors must differ when the search begins.
_FIRST_DISTANCE = 0.45
_STRETCH, _WHOLE_RATE, _OUTSIDE_RATE = (0.2, 0.7), 0.5, 0.5
_EDGE_RATE, _WRAP_RATE, _MACHINES_RATE = 0.5, 0.7, 0.5
# The share of the machines that a child takes whole from the mate.
_MACHINES = 0.2, 0.6


class Population:
    """`members` are in the order of their scores."""

    def __init__(self, problem: SequenceProblem, state: SequenceState, settings: Settings, seed: int) -> None:
        self._settings, self._sizes = settings, np.array(problem.size)
        self._owner = state.lots["product"].copy()
        self._first, self._labels = state.products["first"].copy(), state.products["labels"].copy()
        self._random, self._rng = Random(f"breeding {seed}"), new_rng(seed)
        self._state, alike = state, prices_moves(problem) and len(problem.machine_sets) == 1
        self._assembles_edges = alike and bool(problem.instance.changeover_rules)
        interchangeable = max(problem.mounted) == NO_MOLD and not any(problem.closed)
        self._first_free = alike and interchangeable and not problem.instance.changeover_rules
        self._linked = problem.linked and problem.machine_count > 1
        self.wrap_around = WrapAround(problem) if wraps_around(problem) else None
        self.members: list[Individual] = []
        self._predecessors: dict[Individual, Ints] = {}

    def add(self, individual: Individual) -> None:
        if individual not in self._predecessors:
            insort(self.members, individual, key=lambda member: member.score)
            self._predecessors[individual] = self._predecessors_in(individual)

    def select(self, size: int, progress: float) -> None:
        """Keep the best, and then the best of those that are unlike all survivors so far.

        That takes time, so it waits until there are enough children to choose from.
        """
        waiting = self.members
        if len(waiting) <= size + size // 2:
            return
        table = np.array([self._predecessors[member] for member in waiting])
        least = max(1, _FIRST_DISTANCE * (1 - progress) * table.shape[1])
        distance, kept = np.full(len(waiting), table.shape[1] + 1), list[int]()
        while len(kept) < size and distance.max() > 0:
            kept.append(int(np.argmax(distance >= least) if distance.max() >= least else np.argmax(distance)))
            distance = np.minimum(distance, (table != table[kept[-1]]).sum(axis=1))
        self.members = [waiting[k] for k in sorted(kept)]
        self._predecessors = {member: self._predecessors[member] for member in self.members}

    def breed(self) -> Child:
        """A child of two members, each the better of two random ones."""
        settings, random, members = self._settings, self._random, self.members
        chosen = self._tournament(len(members))
        mate = None
        if settings.crossover and len(members) > 1:
            other = self._tournament(len(members) - 1)
            mate = members[other + (other >= chosen)]
        if self.wrap_around and (mate or settings.mutation) and random.random() < _WRAP_RATE:
            return self._wrap(self.wrap_around, members[chosen], mate)
        child = self._copy(members[chosen])
        if mate:
            if self._assembles_edges and random.random() < _EDGE_RATE and self._assemble(child, members[chosen], mate):
                return child
            if not self._linked:
                self._cross(child, self._copy(mate))
            elif random.random() < _MACHINES_RATE:
                child = self._cross_machines(child, mate)
        if settings.differential_evolution and len(self._owner) > len(self._first):
            self._evolve_splits(child, random.choices(members, k=2))
        if settings.mutation and random.random() < _MUTATION_RATE:
            used = _used(child)
            length = min(random.randint(1, 3), used)
            displace(child.order, random.randint(0, used - length), length, random.randint(0, used - length))
        if self._first_free:
            child.genes["machine"] = NONE
        return child

    def _wrap(self, rule: WrapAround, parent: Individual, mate: Individual | None) -> Child:
        molds = rule.molds_of(parent)
        if mate:
            molds = rule.crossed(molds, mate, self._random)
        if self._settings.mutation:
            molds = rule.mutated(molds, int(self.members[0].genes["end"].max()) - 1, self._random)
        return rule.child(parent, molds)

    def _copy(self, member: Individual) -> Child:
        """Labels that will each go to the first free machine come in the order in which they begin."""
        if not self._first_free:
            return member.child()
        before = self._predecessors[member]
        begin = member.genes["end"].take(before, mode="clip") * (before >= 0)
        return Child(member.genes.copy(), np.lexsort((member.genes["turn"], begin)))

    def _assemble(self, child: Child, parent: Individual, mate: Individual) -> bool:
        ours, theirs = self._successors(parent), self._successors(mate)
        scratch = np.empty((SCRATCH_ROWS, len(ours)), np.int64)
        return assemble_edges(self._state, ours, theirs, child.order, child.genes, scratch, self._rng)

    def _successors(self, member: Individual) -> Ints:
        """As `assemble_edges` takes a plan."""
        before, machines = self._predecessors[member], len(self._state.machines)
        machine = np.concatenate((member.genes["machine"], np.arange(machines)))
        successors: Ints = len(before) + (machine + 1) % machines
        successors[np.where(before >= 0, before, len(before) + NONE - before)] = np.arange(len(before))
        return successors

    def _tournament(self, size: int) -> int:
        return min(self._random.randrange(size), self._random.randrange(size))

    def _cross(self, child: Child, mate: Child) -> None:
        """The products in one stretch of time, or those outside it, take their order and genes from the mate."""
        random, used = self._random, _used(child)
        length = int(random.uniform(*_STRETCH) * used) + 1
        start = max(0, random.randrange(-length // 2, used - length // 2))
        if random.random() < _WHOLE_RATE:
            # The mate's stretch goes in as one piece, and so keeps its short changeovers.
            picked = self._labels_with(mate.order[: _used(mate)][start : start + length])
            middle = (start + min(start + length, used)) // 2
            before, after = child.order[:middle], child.order[middle:]
            parts = before[~picked[before]], mate.order[picked[mate.order]], after[~picked[after]]
            child.genes[picked], child.order[:] = mate.genes[picked], np.concatenate(parts)
        else:
            picked = self._labels_with(child.order[start : start + length]) ^ (random.random() < _OUTSIDE_RATE)
            child.genes[picked] = mate.genes[picked]
            order_crossover(child.order, mate.order, (picked & (child.genes["machine"] != NONE)).astype(np.int64))

    def _cross_machines(self, child: Child, mate: Individual) -> Child:
        """Some machines take their whole sequences from the mate. What they lose goes where the mate has it.

        The machines are those between which the parents differ most, so that few others are disturbed.
        """
        genes, machines = child.genes, len(self._state.machines)
        ours, theirs = genes["machine"][self._first], mate.genes["machine"][self._first]
        taken, ties = np.zeros(machines, bool), np.zeros(machines)
        m = self._random.randrange(machines)
        for _ in range(max(1, round(self._random.uniform(*_MACHINES) * machines))):
            taken[m] = True
            ties += np.bincount(np.concatenate((ours[theirs == m], theirs[ours == m])), minlength=machines)
            m = int(np.argmax(np.where(taken, -1, ties)))
        on_taken = (np.isin(plan["machine"], np.flatnonzero(taken)) for plan in (genes, mate.genes))
        picked = self._labels_with(np.flatnonzero(np.logical_or(*on_taken)))
        genes[picked] = mate.genes[picked]
        return Child.in_order_of_ends(genes)

    def _labels_with(self, labels: Ints) -> NDArray[np.bool_]:
        """Marks all labels of the products that own these, since a split is inherited as a whole."""
        marked = np.zeros(len(self._first), bool)
        marked[self._owner[labels]] = True
        return marked.take(self._owner)

    def _evolve_splits(self, child: Child, donors: list[Individual]) -> None:
        """A label that comes into use goes where the first donor has it, or else to any machine."""
        before = child.genes["split"][self._first]
        splits, (plus, minus) = before.copy(), (donor.genes["split"][self._first] for donor in donors)
        differential(splits, before, plus, minus, _SCALE, min(0.5, _GENES_CROSSED / len(splits)), self._rng)
        # The parent's own splits need no repair, and a free or a carried one would not survive it.
        inherited = splits == before
        repair_counts(splits, self._sizes, self._labels)
        changed = ~inherited[self._owner]
        new = changed & (child.genes["machine"] == NONE)
        child.genes[new] = donors[0].genes[new]
        child.genes["split"][changed], child.genes["size"][changed] = splits[self._owner][changed], 0

    def _predecessors_in(self, individual: Individual) -> Ints:
        """What each product's first label follows: a product, or its machine's start. Plans differ where these do."""
        genes = individual.genes
        order = np.lexsort((genes["turn"], genes["machine"]))
        machine = genes["machine"][order]
        before = np.empty(len(order), np.int64)
        before[order[0]] = NONE - machine[0]
        before[order[1:]] = np.where(machine[1:] == machine[:-1], self._owner[order[:-1]], NONE - machine[1:])
        return before.take(self._first)


def _used(child: Child) -> int:
    """How many of its labels are on a machine."""
    return int(np.count_nonzero(child.genes["machine"] != NONE))
