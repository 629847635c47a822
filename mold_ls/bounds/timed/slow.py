"""The conflicts that take up to a few seconds to find. The search for them can be stopped at any moment."""

from collections.abc import Callable

from mold_ls.bounds.bound import Bound
from mold_ls.bounds.timed.causes import lateness_limit
from mold_ls.bounds.timed.conflicts import disjoint
from mold_ls.bounds.timed.crews import first_mount_conflicts
from mold_ls.bounds.timed.orders import OrderBounds
from mold_ls.bounds.timed.overload import overload_conflicts
from mold_ls.bounds.timed.queues import group_conflicts, mold_conflicts
from mold_ls.bounds.timed.turns import mold_turn_conflicts
from mold_ls.model.result import Limit

BY_CONFLICTS = "each order alone in the shop, and the waiting for shared molds, machines or crews"


def conflict_bound(alone: OrderBounds, going: Callable[[], bool]) -> tuple[Bound, Limit | None]:
    """A bound on the tardiness: each order alone, and what conflicts add. It has no cause where it is 0.

    Args:
        alone: The bounds for each order alone.
        going: Whether to go on.
    """
    conflicts = [*mold_turn_conflicts(alone, going), *mold_conflicts(alone), *group_conflicts(alone)]
    taken = {p for conflict in disjoint(conflicts) for p in conflict.products}
    conflicts += first_mount_conflicts(alone, going)
    if taken:
        conflicts += first_mount_conflicts(alone, going, taken)
    conflicts = disjoint(conflicts)
    conflicts += overload_conflicts(alone, conflicts, going)
    conflicts.sort(key=lambda conflict: -conflict.cost)
    ticks = alone.tardiness + sum(conflict.cost for conflict in conflicts)
    return Bound(ticks, BY_CONFLICTS), lateness_limit(alone, conflicts) if ticks else None
