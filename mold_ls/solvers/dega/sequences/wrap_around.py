"""The wrap-around rule, for the makespan on like machines with shared molds.

The molds are taken in one order, and fill one machine after another up to a target. A mold that does not fit ends that
machine and starts the next, where it runs first. That makes few mounts and level machines at once, which moves of
single blocks seldom do. So the order of the molds is what a child inherits.
"""

from bisect import bisect_left
from collections.abc import Sequence
from random import Random

import numpy as np

from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.solvers.dega.operators import order_crossover
from mold_ls.solvers.dega.sequences.local_search import Child, Individual

_MUTATIONS = 60


def wraps_around(problem: SequenceProblem) -> bool:
    """Whether the rule suits the problem: each product has one mold, and little but mounts decides the makespan."""
    alike = len(problem.machine_sets) == 1 < len(problem.machine_sets[0])
    shared = len(problem.mold_names) < problem.product_count == len(problem.routes)
    others = problem.by_tardiness, problem.instance.changeover_rules, any(problem.release), problem.steadiness
    return alike and shared and not (problem.carried or any(others))


class WrapAround:
    """For a problem that `wraps_around`. A label is then its product's number, and so is its route."""

    def __init__(self, problem: SequenceProblem) -> None:
        self._problem, self._machines = problem, problem.machine_sets[0].tolist()
        self._mold = np.array([route.mold for route in problem.routes])
        self._work = [route.work(size) for route, size in zip(problem.routes, problem.size, strict=True)]
        self._labels: list[list[int]] = [[] for _ in problem.mold_names]
        for label in sorted(range(problem.product_count), key=self._work.__getitem__, reverse=True):
            self._labels[self._mold[label]].append(label)
        self._load = [sum(self._work[label] for label in labels) for labels in self._labels]
        self._mount = [problem.routes[labels[0]].mount_time for labels in self._labels]

    def longest_first(self) -> list[int]:
        """The molds, by the work that they have."""
        return sorted(range(len(self._load)), key=self._load.__getitem__, reverse=True)

    def molds_of(self, individual: Individual) -> list[int]:
        """The molds as they come in a plan, machine after machine."""
        labels = np.lexsort((individual.genes["turn"], individual.genes["machine"]))
        return list(dict.fromkeys(self._mold[labels].tolist()))

    def crossed(self, molds: list[int], mate: Individual, random: Random) -> list[int]:
        """Order crossover: the molds outside one stretch take the mate's order."""
        order, picked = np.array(molds), np.ones(len(molds), np.int64)
        picked[order[slice(*sorted(random.sample(range(len(molds) + 1), 2)))]] = 0
        order_crossover(order, np.array(self.molds_of(mate)), picked)
        return list(order.tolist())

    def mutated(self, molds: list[int], target: int, random: Random) -> list[int]:
        """Displacement mutations, of which those are kept that need no more room under the target."""
        least = self._room_needed(molds, target)
        for _ in range(_MUTATIONS):
            start = random.randrange(len(molds))
            end = start + random.randint(1, 3)
            order = molds[:start] + molds[end:]
            place = random.randint(0, len(order))
            order[place:place] = molds[start:end]
            if (needed := self._room_needed(order, target)) <= least:
                molds, least = order, needed
        return molds

    def child(self, parent: Individual, molds: Sequence[int]) -> Child:
        """Wrap the molds around at the least target that has room for them. The other genes are the parent's."""
        last = len(self._machines) - 1
        targets = range(max(self._load), max(self._problem.ready) + sum(self._load) + sum(self._mount) + 1)
        target = targets[bisect_left(targets, True, key=lambda t: self._room_needed(molds, t) <= (last, t))]
        rows: list[list[int]] = [[] for _ in self._machines]
        for mold, (k, room) in zip(molds, self._wrapped(molds, target)[0], strict=True):
            for label in self._labels[mold]:
                fits = self._work[label] <= room
                rows[k + (not fits)].append(label)
                room -= self._work[label] * fits
        genes, order = parent.genes.copy(), np.array([label for row in rows for label in row])
        genes["machine"][order], genes["bias"] = np.repeat(self._machines, list(map(len, rows))), 0
        return Child(genes, order)

    def _room_needed(self, molds: Sequence[int], target: int) -> tuple[int, int]:
        return self._wrapped(molds, target)[1]

    def _wrapped(self, molds: Sequence[int], target: int) -> tuple[list[tuple[int, int]], tuple[int, int]]:
        """The rule, as if a mold's work could be cut anywhere. The last machine takes all that is left.

        Returns:
            For each mold, the place of a machine in the list and the work that it gets; the next one gets the rest.
            And where the last mold ends: the place of its machine, and the time.
        """
        ready, free_start, machines = self._problem.ready, self._problem.free_start, self._machines
        k, shares = 0, []
        time = ready[machines[0]] - self._mount[molds[0]] * free_start[machines[0]]
        for mold in molds:
            load, mount = self._load[mold], self._mount[mold]
            if time + mount + load <= target or k == len(machines) - 1:
                shares.append((k, load))
                time += mount + load
                continue
            start = ready[machines[k + 1]] + mount * (not free_start[machines[k + 1]])
            # The mold must be done on the next machine in time to be mounted on this one.
            share = max(target - time - mount, 0) if start + load + mount <= target else 0
            shares.append((k, share))
            k, time = k + 1, start + load - share
        return shares, (k, time)
