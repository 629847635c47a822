"""The assignment that the neighbourhood search changes. Its makespan never rises."""

from collections.abc import Collection
from random import Random

from mold_ls.core.assignment import Assignment, finishes, merged, score
from mold_ls.solvers.cpsat.compact import CompactModel
from mold_ls.solvers.cpsat.neighbourhood import Neighbourhood, choose
from mold_ls.solvers.search import Search

_MACHINES_PER_WORKER = 4


class AssignmentIncumbent:
    """An `Incumbent` whose neighbourhoods at one time share no machine and no freed product."""

    def __init__(self, search: Search, start: Assignment) -> None:
        problem = search.problem
        self._search, self._problem = search, problem
        self.plan, self.score = merged(problem, start), score(problem, start)
        self._finish, _ = finishes(problem, start)
        self.largest = int(max(self.score.makespan, problem.changeover.max(), problem.cycles.max()))
        self.most_workers = problem.machine_count // _MACHINES_PER_WORKER

    def choose(self, taken: Collection[Neighbourhood], rng: Random) -> Neighbourhood | None:
        part = choose(self._problem, self.plan, self._finish, taken, rng)
        return part if part.freed else None

    def model(self, part: Neighbourhood, rng: Random) -> CompactModel:
        finish = self._finish
        horizon = int(finish.max())
        least = min(max(self._search.bound.ticks, int(finish.mean())), horizon - 1)
        return CompactModel(self._problem, part, least + int((horizon - least) * rng.random() ** 2), horizon)

    def accept(self, part: Neighbourhood, solution: Assignment, _rng: Random) -> None:
        plan = part.replaced(self._problem, self.plan, solution)
        finish, _ = finishes(self._problem, plan)
        # Another worker may have shortened the plan since this neighbourhood got its horizon.
        if finish.max() <= self._finish.max():
            self.plan, self.score, self._finish = plan, score(self._problem, plan), finish
