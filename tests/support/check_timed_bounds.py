"""Hold every claim under the timed rules alone against brute force, on shops that strain its argument.

Run it from tests/ as `python -m support.check_timed_bounds`. The test suite runs the first seeds.
"""

import argparse
import sys
from collections import Counter
from contextlib import suppress
from functools import partial
from itertools import combinations
from typing import NamedTuple
from unittest.mock import patch

import mold_ls as ml
from mold_ls.bounds.timed import overload
from mold_ls.bounds.timed.crews import crew_end, first_mount_conflicts
from mold_ls.bounds.timed.groups import busiest_groups, capacity_end
from mold_ls.bounds.timed.mounts import end_with_mounts
from mold_ls.bounds.timed.orders import OrderBounds
from mold_ls.bounds.timed.overload import overload_conflicts
from mold_ls.bounds.timed.predecessors import predecessor_bounds
from mold_ls.bounds.timed.queues import group_conflicts, mold_conflicts, queue_ends
from mold_ls.bounds.timed.quick import quick_timed_bound
from mold_ls.bounds.timed.slow import conflict_bound
from mold_ls.bounds.timed.turns import mold_turn_conflicts
from mold_ls.core.score import OVERRUN
from mold_ls.core.sequence import placements, score
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.solvers.branching import lagrangian
from mold_ls.solvers.branching.arrays import Unsuited
from mold_ls.solvers.branching.tree import Tree
from mold_ls.solvers.construct import due_date_plan
from mold_ls.solvers.cpsat import sequences
from support.exact_helpers import new_search
from support.path_checks import certified_tree_is_exact, networks_hold_plans, paths_hold, places_hold
from support.sequence_helpers import least_score, random_sequence, replanned
from support.tight_shops import KINDS, tight_shops
from support.timed_brute_force import best

_PLANS_DRAWN = 24


class Solved(NamedTuple):
    """A problem with its least value in ticks."""

    problem: SequenceProblem
    least: int
    replanned: bool = False


def solved_problems(seed, kinds=KINDS):
    """Problems that have a plan. Every third shop is also replanned."""
    for number, shop in enumerate(tight_shops(seed, kinds)):
        problem = SequenceProblem(shop)
        if problem.product_count and (least := best(shop)):
            yield Solved(problem, least[0] if problem.counts_late else problem.ticks(least[0]))
            # `least_score` knows no queues, and never waits for a stay in the toolroom.
            if (seed + number) % 3 == 0 and sum(problem.most_lots) <= 4 and not any(problem.queues + problem.stays):
                problem = replanned(seed, shop)
                if (value := least_score(problem).value) < OVERRUN:
                    yield Solved(problem, value, replanned=True)


def plus_largest(conflicts):
    return lambda alone: alone.tardiness + max((conflict.cost for conflict in conflicts(alone)), default=0)


def over_groups(end):
    def bound(alone):
        return alone.moment(max(end(alone, g) for g in busiest_groups(alone, range(alone.problem.product_count))))

    return bound


def over_molds(alone):
    ends = (queue_ends(alone, products, alone.mold_load, 1)[-1] for products in alone.on_mold.values())
    return alone.moment(max(ends, default=0))


def always():
    return True


BOUNDS = {
    "tardiness": {
        "mold queue": plus_largest(mold_conflicts),
        "group queue": plus_largest(group_conflicts),
        "turns": plus_largest(lambda alone: mold_turn_conflicts(alone, always)),
        "first mounts": plus_largest(lambda alone: first_mount_conflicts(alone, always)),
        "overload": plus_largest(lambda alone: overload_conflicts(alone, [], always)),
        "all conflicts": lambda alone: conflict_bound(alone, always)[0].ticks,
        "quick": lambda alone: quick_timed_bound(alone.problem)[0].ticks,
    },
    "late_orders": {"quick": lambda alone: quick_timed_bound(alone.problem)[0].ticks},
    "makespan": {
        "mold queue": over_molds,
        "group queue": over_groups(lambda alone, g: queue_ends(alone, g.products, alone.load, len(g.machines))[-1]),
        "capacity": over_groups(capacity_end),
        "mounts": over_groups(lambda alone, group: end_with_mounts(alone, group, 0)),
        "predecessors": lambda alone: max(predecessor_bounds(alone, always, steps=8)),
        "crews": lambda alone: alone.moment(crew_end(alone)[0]),
        "quick": lambda alone: quick_timed_bound(alone.problem)[0].ticks,
    },
}


def each_alone(alone):
    if (problem := alone.problem).counts_late:
        late = (weight for p, weight in enumerate(problem.late_weight) if alone.finish[p] > problem.due[p])
        return problem.frozen_late + sum(late)
    return alone.tardiness if alone.problem.by_tardiness else max(alone.finish)


def false_steps(alone, placed):
    """The figures on the way to a bound that these sub-lots contradict. They must hold in every plan, good or bad."""
    problem = alone.problem
    lots_of = [[lot for lot in placed if lot.route in routes] for routes in problem.routes_of]
    ends = [max(lot.end for lot in lots) for lots in lots_of]
    first_on = {lot.machine: lot for lot in reversed(placed)}
    free = [lot for m, lot in first_on.items() if problem.free_start[m]]
    holds = {"route_start": all(alone.route_start[lot.route] <= lot.start for lot in placed)}
    for p, lots in enumerate(lots_of):
        busy, paid = sum(lot.changeover + lot.work for lot in lots), not any(lot in free for lot in lots)
        holds |= {
            f"end of {p}": alone.end[p] <= ends[p],
            f"finish of {p}": alone.finish[p] <= max(problem.finish(lot.end, lot.work) for lot in lots),
            f"work of {p}": alone.work[p] <= sum(lot.work for lot in lots),
            f"load of {p}": not paid or alone.load[p] <= busy,
            f"mold_load of {p}": alone.mold_load[p] <= busy,
            f"incoming of {p}": not paid or alone.changeovers.incoming[lots[0].route] <= lots[0].changeover,
        }
    queues = [(products, alone.mold_load, 1) for products in alone.on_mold.values()]
    for machines, confined in busiest_groups(alone, range(problem.product_count)):
        queues.append((confined, alone.load, len(machines)))
        here = [lot for lot in placed if lot.machine in machines]
        for products in (some for count in (2, 3, 4) for some in combinations(confined, count)):
            date = max(ends[p] for p in products)
            busy = sum(lot.changeover + lot.work for lot in here if lot.end <= date)
            needed, open_time = (
                overload._loads(alone, machines, list(products))[0],
                overload._open_time(alone, machines, date),
            )
            holds[f"overload of {products} on {machines}"] = needed <= busy <= open_time
    for products, load, count in queues:
        pairs = zip(queue_ends(alone, products, load, count), sorted(ends[p] for p in products), strict=True)
        holds[f"queue of {products} on {count}"] = all(least <= end for least, end in pairs)
    return [name for name, true in holds.items() if not true]


def steps_hold(problem, _least):
    """On a few random plans, and on those of many that have the least changeover time and so the least room."""
    # Shops of one shape would otherwise all get the same plans.
    first = _PLANS_DRAWN * sum(map(sum, problem.routes))
    drawn = [placements(problem, random_sequence(problem, first + number)) for number in range(_PLANS_DRAWN)]
    plans = drawn[:2] + sorted(drawn[2:], key=lambda placed: sum(lot.changeover for lot in placed))[:3]
    return not any(
        false_steps(alone, plan) for alone in map(partial(OrderBounds, problem), (0, 1000)) for plan in plans
    )


def certificates_hold(problem, least):
    """No argument of the checker proves more than the optimum of a first plan."""
    shop = problem.instance
    names = [machine.name for machine in shop.machines]
    groups = (list(some) for count in (0, 1, 2) for some in combinations(names, count))
    arguments = [("orders", {}), *(("capacity", {"machines": group}) for group in groups)]
    arguments += [("mold", {"mold": mold}) for mold in problem.mold_names]
    claims = (ml.Certificate(shop.objective, problem.stated_value(least + 1), *argument) for argument in arguments)
    return not any(ml.verify_certificate(shop, claim) for claim in claims)


def tree_is_exact(problem, least):
    """The branch and bound finds the optimum, also where that is all that is left. None where it is not suited."""
    start = due_date_plan(problem)
    if (first := score(problem, start).value) >= OVERRUN:
        return None
    end, after_some_rounds = max(lot.end for lot in placements(problem, start)), partial(next, iter([False] * 25), True)
    # Tiny shops would otherwise get multipliers too weak for a mistake in them to show.
    with suppress(Unsuited), patch.multiple(lagrangian, _FEW_STAGES=0, _CELLS_PER_ROW=8):
        for value, until in ((first + 1, always), (least + 1, after_some_rounds)):
            tree = Tree(problem, value, end, until)
            while not tree.exhausted:
                if found := tree.explore(value, 100):
                    if not score(problem, found[0]).value == found[1] < value:
                        return False
                    value = found[1]
            if not tree.root_bound() <= least == value:
                return False
        return True
    return None


def cp_sat_is_exact(problem, least):
    """With its windows, redundant constraints and symmetry breaking, and with no bound to start from."""
    search = new_search(problem)
    sequences.minimise_value(search, workers=1)
    return search.bound.ticks == search.score.value == least and not search.refuted


CHECKS = {
    "steps": steps_hold,
    "certificates": certificates_hold,
    "networks": networks_hold_plans,
    "paths": paths_hold,
    "places": places_hold,
    "certified tree": certified_tree_is_exact,
    "tree": tree_is_exact,
    "cpsat": cp_sat_is_exact,
}
FOR_FIRST_PLANS = {"certificates", "certified tree"}


def verdicts(solved, checks):
    """Each claim's name and what is to be counted of it. A tight bound meets the optimum, above each order alone."""
    problem, least, _ = solved
    checks = set(checks) - (FOR_FIRST_PLANS if solved.replanned else set())
    if "bounds" in checks:
        alone = OrderBounds(problem)
        for name, find in {"alone": each_alone, **BOUNDS[problem.instance.objective]}.items():
            bound = find(alone)
            verdict = "false" if bound > least else "tight" if each_alone(alone) < bound == least else "true"
            yield f"{problem.instance.objective}, {name}", verdict
    for name, check in CHECKS.items():
        if name in checks and (holds := check(problem, least)) is not None:
            yield name, "true" if holds else "false"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--checks", nargs="+", choices=["bounds", *CHECKS], default=["bounds", *CHECKS])
    parser.add_argument("--seeds", type=int, default=1_000, help="each gives about 19 problems")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments, counts = parser.parse_args(), Counter()
    for seed in range(arguments.first, arguments.first + arguments.seeds):
        for solved in solved_problems(seed):
            for name, verdict in verdicts(solved, arguments.checks):
                counts[name, verdict] += 1
                if verdict == "false":
                    print(f"{name}: a false claim at seed {seed}, on {solved.problem.instance!r}", flush=True)
    for (name, verdict), count in sorted(counts.items()):
        print(f"{name}: {count} {verdict}")
    return any(verdict == "false" for _, verdict in counts)


if __name__ == "__main__":
    sys.exit(main())
