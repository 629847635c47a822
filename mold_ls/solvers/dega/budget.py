"""How the iterations, or the time, are divided into trials."""

import math
from collections import Counter

from mold_ls.solvers.search import AnySearch

MOVES_PER_ITERATION = 256
ALL_MOVES = 2**60
"""What a trial asks for if it is to last as long as the budget. With a time limit, it must cool by the clock."""


class MoveBudget:
    """Counts the moves of each worker, and keeps `search.iterations` current."""

    def __init__(self, search: AnySearch) -> None:
        self._search = search
        self._made: Counter[int] = Counter()
        self._reserved = 0

    @property
    def most_made(self) -> int:
        """The moves that the busiest worker has made."""
        return max(self._made.values(), default=0)

    def reserve(self, wanted: int, idle_workers: int, spare: float) -> int:
        """Set the moves for one trial aside, and return their number: 0 once the iterations are spent.

        Args:
            wanted: How many the trial should have. The last trials get what is left instead.
            idle_workers: How many workers share what is left of the iterations.
            spare: Seconds of the time limit that trials may not use.
        """
        search, moves = self._search, max(wanted, MOVES_PER_ITERATION)
        if search.options.iterations is not None:
            unspent = search.options.iterations * MOVES_PER_ITERATION - self._made.total() - self._reserved
            moves = max(0, min(moves, -(-unspent // idle_workers)))
        elif wanted < ALL_MOVES and self.most_made and search.deadline < math.inf:
            left = self.most_made / search.clock() * (search.remaining() - spare)
            moves = max(MOVES_PER_ITERATION, int(left)) if left < 1.3 * moves else moves
        self._reserved += moves
        return moves

    def spend(self, worker: int, reserved: int, made: int) -> None:
        """Count a trial that has ended, in which `worker` has `made` some of the moves that were `reserved`."""
        self._made[worker] += min(made, reserved)
        self._reserved -= reserved
        self._search.iterations = -(-self._made.total() // MOVES_PER_ITERATION)
