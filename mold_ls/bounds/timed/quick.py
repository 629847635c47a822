"""The bounds under the timed rules that take about as long as reading the instance, and what limits the plan."""

from mold_ls.bounds.bound import Bound, frozen_bound
from mold_ls.bounds.timed import causes
from mold_ls.bounds.timed.conflicts import Conflict, disjoint
from mold_ls.bounds.timed.crews import crew_end
from mold_ls.bounds.timed.groups import busiest_groups, capacity_end
from mold_ls.bounds.timed.late_orders import count_conflicts
from mold_ls.bounds.timed.mounts import end_with_mounts
from mold_ls.bounds.timed.orders import OrderBounds
from mold_ls.bounds.timed.queues import group_conflicts, mold_conflicts, queue_ends
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.core.working_time import FOR_EVER
from mold_ls.model.errors import InputError
from mold_ls.model.instance import Instance
from mold_ls.model.result import Completion, Completions, Limit
from mold_ls.model.times import from_micro, to_micro

_ENTRIES_READ = 20_000
_MORE_PERIODS = "add open periods, or give a period after which they repeat"


def quick_timed_bound(problem: SequenceProblem) -> tuple[Bound, Limit | None]:
    """A bound on the objective, and what causes it. There is no cause where the bound is 0.

    Raises:
        InputError: The calendar ends before an order can be finished, even alone.
    """
    bound, limit = Bound(0, "there is nothing to make"), None
    if problem.product_count:
        alone = OrderBounds(problem, _ENTRIES_READ + problem.product_count)
        _check_calendar(alone)
        bound, limit = _BY_OBJECTIVE[problem.instance.objective](alone)
    if problem.least_value and problem.least_value >= bound.ticks:
        return frozen_bound(problem.instance.objective, problem.least_value), causes.frozen_limit(problem)
    return bound, limit


def late_even_alone(instance: Instance) -> Completions:
    """The orders that cannot be on time even with the shop to themselves, in the instance's order.

    Args:
        instance: Any instance. Its objective and its weights do not matter.

    Returns:
        For each such order, an `end` before which no plan that starts at time 0 finishes it, and its lateness then.

    Raises:
        InputError: The calendar ends before an order can be finished, even alone.
    """
    if not any(product.quantity and product.due is not None for product in instance.products):
        return Completions()
    problem = SequenceProblem(instance)
    alone = OrderBounds(problem)
    _check_calendar(alone)
    ends = ((product, problem.time(end)) for product, end in zip(problem.products, alone.finish, strict=True))
    return Completions(
        Completion(product.name, end, product.due, from_micro(to_micro(end) - to_micro(product.due)))
        for product, end in ends
        if product.due is not None and end > product.due
    )


def tardiness_bound(alone: OrderBounds) -> tuple[Bound, Limit | None]:
    """Each order alone, and what queues for molds and machines add."""
    conflicts = disjoint([*mold_conflicts(alone), *group_conflicts(alone)])
    return _added_up(alone, alone.tardiness, conflicts)


def late_orders_bound(alone: OrderBounds) -> tuple[Bound, Limit | None]:
    """The orders that are late even alone, and those that must make room on a mold or on a group of machines."""
    problem = alone.problem
    late = (weight for p, weight in enumerate(problem.late_weight) if alone.finish[p] > problem.due[p])
    return _added_up(alone, problem.frozen_late + sum(late), disjoint(count_conflicts(alone)))


def _added_up(alone: OrderBounds, each_alone: int, conflicts: list[Conflict]) -> tuple[Bound, Limit | None]:
    ticks = each_alone + sum(conflict.cost for conflict in conflicts)
    if not ticks:
        return frozen_bound(alone.problem.instance.objective, 0), None
    source = "each order alone in the shop"
    if conflicts:
        source += ", and the waiting for shared molds or machines"
    return Bound(ticks, source), causes.lateness_limit(alone, conflicts)


def makespan_bound(alone: OrderBounds) -> tuple[Bound, Limit]:
    """The highest of one order, one mold, a group of machines and the crews. A tie goes to the first of those."""
    problem = alone.problem
    p = max(range(problem.product_count), key=alone.finish.__getitem__)
    bound = Bound(alone.finish[p], f"{problem.products[p].name} alone in the shop takes this long")
    limit = causes.order_limit(alone, p)
    for mold, products in alone.on_mold.items():
        if len(products) > 1:
            ticks = alone.moment(queue_ends(alone, products, alone.mold_load, 1)[-1])
            if ticks > bound.ticks:
                bound = Bound(ticks, f"the orders of mold {problem.mold_names[mold]} must take turns")
                limit = causes.mold_limit(alone, mold, ticks)
    for group in busiest_groups(alone, range(problem.product_count)):
        queued = queue_ends(alone, group.products, alone.load, len(group.machines))[-1]
        ticks = alone.moment(end_with_mounts(alone, group, max(queued, capacity_end(alone, group))))
        if ticks > bound.ticks:
            bound = Bound(ticks, "counting: the work and its changeovers must fit the machines that may run it")
            limit = causes.group_limit(problem, group, ticks)
    end, molds = crew_end(alone)
    if (ticks := alone.moment(end)) > bound.ticks:
        return Bound(ticks, "the crews must mount every mold that is needed"), causes.crew_limit(problem, molds, ticks)
    return bound, limit


_BY_OBJECTIVE = {"makespan": makespan_bound, "tardiness": tardiness_bound, "late_orders": late_orders_bound}


def shut_for_good(problem: SequenceProblem, fault: str) -> InputError:
    """The refusal of a shop whose calendar ends, where that is the cause of the `fault`."""
    closing = problem.time_text(problem.calendar.closing)
    return InputError(f"calendar: the shop never opens again after {closing}, and {fault}; {_MORE_PERIODS}")


def crews_gone(problem: SequenceProblem, fault: str) -> InputError:
    """The same where the crews' hours end."""
    hours, when = problem.crew_hours, "while the shop is open"
    if hours is not None and hours.limit:
        when = f"again after {problem.time_text(problem.calendar.end_moment(hours.end_moment(hours.limit)))}"
    return InputError(f"crew_calendar: the crews never work {when}, and {fault}; {_MORE_PERIODS}")


def _check_calendar(alone: OrderBounds) -> None:
    problem = alone.problem
    if problem.limit == FOR_EVER:
        return
    crews_first = problem.crew_hours is not None and problem.crew_hours.closing < problem.calendar.limit
    for product, end, finish in zip(problem.products, alone.end, alone.finish, strict=True):
        if crews_first and end > problem.horizon:
            raise crews_gone(problem, f"product {product.name!r} needs a mount that they cannot do, even alone")
        if finish > problem.calendar.closing:
            raise shut_for_good(problem, f"product {product.name!r} cannot be finished by then even alone")
