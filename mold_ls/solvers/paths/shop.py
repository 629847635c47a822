"""A problem as the path bound reads it. The checker reads an instance, and so knows nothing of frozen work."""

from bisect import bisect_left
from functools import cache
from itertools import accumulate

from mold_ls.bounds.timed.orders import OrderBounds, most_lots
from mold_ls.core.sequence_problem import NO_MOLD, SequenceProblem
from mold_ls.core.working_time import Span, WorkingTime
from mold_ls.verifier.certificate.timed_shop import TimedMachine, TimedMold, TimedOrder, TimedRoute, TimedShop
from mold_ls.verifier.times import OpenTime


def shop_of(alone: OrderBounds) -> TimedShop:
    """The shop of the problem that these bounds are for."""
    problem, moment = alone.problem, alone.problem.calendar.start_moment
    sets, state_of = [machines.tolist() for machines in problem.machine_sets], dict[tuple[str, ...], int]()
    for state, values in enumerate(problem.values):
        state_of.setdefault(values, state)
    base, weights = alone.tardiness, problem.weight
    if problem.counts_late:
        weights = [w * (end <= due) for w, end, due in zip(problem.late_weight, alone.finish, problem.due, strict=True)]
        base = problem.frozen_late + sum(problem.late_weight) - sum(weights)

    def order(p: int) -> TimedOrder:
        most = most_lots(problem, p)
        splits = () if problem.free_split and most > 1 else problem.splits(p)
        due = alone.due[p] * bool(weights[p])
        return TimedOrder(
            problem.products[p].name, problem.size[p], most, splits, moment(problem.release[p]), due, weights[p]
        )

    def machine(m: int) -> TimedMachine:
        closed, hours = problem.closed[m], problem.crew_hours
        return TimedMachine(
            moment(problem.ready[m]),
            None if problem.free_start[m] else problem.values[problem.start_state(m)],
            None if problem.mounted[m] == NO_MOLD else problem.mounted[m],
            problem.queues[m],
            (tuple(closed), tuple(problem.rules_on[m])),
            _open_time(problem, None, closed) if closed else None,
            _open_time(problem, hours, problem.closed_in_crew_hours[m]) if closed or hours else None,
        )

    def mold(k: int) -> TimedMold:
        stays = [(moment(max(0, stay.last_finish) // 2), moment(stay.back)) for stay in problem.stays[k]]
        return TimedMold(problem.mold_names[k], moment(problem.mold_free[k]), stays)

    return TimedShop(
        problem.instance.objective,
        problem.tick,
        base * problem.by_tardiness,
        list(map(order, range(problem.product_count))),
        [
            TimedRoute(p, k, sets[machines], cycle_time, per_cycle, mount, values)
            for (p, k, machines, cycle_time, per_cycle, mount), values in zip(
                problem.routes, problem.values, strict=False
            )
        ],
        list(map(machine, range(problem.machine_count))),
        list(map(mold, range(len(problem.mold_names)))),
        problem.crews,
        [(moment(begin), moment(end)) for begin, end in problem.crews_busy],
        problem.calendar.position,
        cache(alone.moment),
        lambda m, before, after: problem.rule_time(m, state_of[before], state_of[after]),
    )


def _open_time(problem: SequenceProblem, hours: WorkingTime | None, closed: list[Span]) -> OpenTime:
    """The time within the `hours`, if there are any, that is outside the `closed` spans on their axis."""
    shut = list(accumulate((opens - shuts for shuts, opens in closed), initial=0))

    def open_time(moment: int) -> int:
        at = problem.calendar.position(moment)
        at = at if hours is None else hours.position(at)
        begun = bisect_left(closed, (at,))
        return at - shut[begun] + (max(0, closed[begun - 1][1] - at) if begun else 0)

    return open_time
