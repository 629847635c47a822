"""The time that a group of machines loses to mounts, or for lack of them.

Each mold that is needed is mounted at least once. And a machine that does without any mount has only one mold, so it
stands idle once the work of that mold is done.
"""

import heapq
from collections import Counter
from itertools import accumulate

from mold_ls.bounds.bound import least_possible
from mold_ls.bounds.timed.groups import Group
from mold_ls.bounds.timed.orders import OrderBounds


def end_with_mounts(alone: OrderBounds, group: Group, earliest: int) -> int:
    """A position, from `earliest` on, before which the group's products are not all finished."""
    problem, mounts = alone.problem, dict[int, int]()
    work_of, needed = Counter[int](), dict[int, int]()
    for p in group.products:
        own = {problem.routes[r].mold: int(alone.changeovers.mount[r]) for r in problem.routes_of[p]}
        work_of.update(dict.fromkeys(own, alone.work[p]))
        if needed.keys().isdisjoint(own):
            needed |= dict.fromkeys(own, 0) | {next(iter(own)): min(own.values())}
        mounts |= own
    spared = sum(problem.free_start[m] or problem.mounted[m] in mounts for m in group.machines)
    work, count = sum(alone.work[p] for p in group.products), len(group.machines)
    first_mounts, longest = (
        sum(sorted(needed.values(), reverse=True)[spared:]),
        heapq.nlargest(spared, work_of.values()),
    )
    quickest = min(mounts.values(), default=0)

    def fits(end: int) -> bool:
        open_times = [alone.open_time(m, end) for m in group.machines]
        shortest = min(open_times)
        # A mold's work fills some machines, and part of one more. Any further one would lose no less than by a mount.
        span = max(1, shortest)
        filled = min(spared, sum(own // span for own in longest))
        idle = [0] * filled + sorted(max(0, shortest - own % span) for own in longest)[: spared - filled]
        lost = (
            total + max(first_mounts, min(quickest, shortest) * (count - without))
            for without, total in enumerate(accumulate(idle, initial=0))
        )
        return sum(open_times) - min(lost) >= work

    return least_possible(fits, earliest)
