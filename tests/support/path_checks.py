"""The path bound and the certificate's search tree, each held against a problem's least value."""

import random
from itertools import islice
from unittest.mock import patch

import mold_ls as ml
from mold_ls.bounds.timed.orders import OrderBounds
from mold_ls.certifier.sequences import paths_evidence, tree_evidence
from mold_ls.core.sequence import placements
from mold_ls.model.times import from_micro, to_micro
from mold_ls.solvers.checked_tree import search_tree
from mold_ls.solvers.construct import due_date_plan
from mold_ls.solvers.paths import ascent
from mold_ls.solvers.paths.grid import Lots
from mold_ls.solvers.paths.shop import shop_of
from mold_ls.verifier.certificate.evidence import Work
from mold_ls.verifier.certificate.network import has_parts
from mold_ls.verifier.certificate.paths import Multipliers, Paths, scaled
from mold_ls.verifier.certificate.timed_shop import timed_shop
from mold_ls.verifier.certificate.tree import Tree
from support.sequence_helpers import random_sequence

_DEAR = 2**90


def _draw(problem):
    return random.Random(sum(map(sum, problem.routes)) + sum(problem.ready))


def _searched(problem, shop, value, cells, take):
    """What is taken from a short search for multipliers. Few `cells` make the slots longer than some sub-lots."""
    if value <= shop.base or not (shop.objective == "makespan" or any(order.weight for order in shop.orders)):
        return None
    end = max(lot.end for lot in placements(problem, due_date_plan(problem))) * problem.tick // shop.tick
    with patch.multiple(ascent, _CELLS=cells, _STEPS=20, _FIRST_SIZE=10**9, MOST_SLOTS=4 * cells + 4):
        return take(ascent.Ascent(shop, value, min(end, 2**58), 1.0, None, lambda: True, 10**6))


def best_proof(problem, shop, value, cells=12):
    def better_of_two(search):
        return max(islice(search.proofs(), 2), key=lambda proof: proof[0], default=None)

    return _searched(problem, shop, value, cells, better_of_two)


def places_hold(problem, least):
    """The bound for shops that are too large for paths. None if it adds nothing."""
    shop = shop_of(OrderBounds(problem))
    if shop.objective == "makespan":
        return None
    bound = _searched(problem, shop, least + 1, _draw(problem).choice([3, 12, 40]), _by_places)
    return None if bound is None or shop.base == bound <= least else bound <= least


def _by_places(search):
    search._grid(1, True, Lots).whole_size = 2**62
    return max(search.bounds(), default=None)


def paths_hold(problem, least):
    """The search proves no more than the optimum, and the plain Python finds the same. None if it adds nothing."""
    shop = shop_of(OrderBounds(problem))
    if not (proof := best_proof(problem, shop, least + 1, _draw(problem).choice([3, 12, 12]))):
        return None if shop.base <= least else False
    holds = Paths(shop, proof[1], Work()).bound() == proof[0] <= least
    return holds and (proof[0] > shop.base or None)


def networks_hold_plans(problem, _least):
    """Each machine's part of a plan is a path, even if all slots that it does not hold in the plan are too dear."""
    shop, draw = shop_of(OrderBounds(problem)), _draw(problem)
    placed = placements(problem, random_sequence(problem, draw.randrange(10**6)))
    end = max(lot.end for lot in placed)
    if end > problem.limit or not _keeps_queues(problem, placed):
        return None
    slot = max(1, end // draw.choice([4, 15, 40]))
    for m in {lot.machine for lot in placed}:
        lots = [lot for lot in placed if lot.machine == m]
        made = [problem.routes[lot.route].product for lot in lots]
        orders = [2**70 * (p in made) for p in range(problem.product_count)]
        paths = Paths(shop, Multipliers(slot, end // slot, 8, orders, _footprint(problem, lots, slot, end)), Work())
        earned = 0
        for p in set(made):
            every = [lot for lot in placed if problem.routes[lot.route].product == p]
            # An order that is cut freely is sure of its multiplier only for all its sub-lots together.
            if has_parts(shop.orders[p]) or made.count(p) == len(every):
                last = shop.moment(max(lot.end for lot in every if lot.machine == m))
                earned += (paths.orders[p] - scaled(shop.cost(shop.orders[p], last), 8)) * made.count(p) // len(every)
        machine = shop.machines[m]
        if paths.profit(m, machine.values, machine.mold, 0, problem.ready[m] // slot) < earned:
            return False
    return True


def _keeps_queues(problem, placed):
    lanes = (
        [problem.routes[lot.route].product for lot in placed if lot.machine == m] for m in range(problem.machine_count)
    )
    return all(lane[: len(queue)] == queue for lane, queue in zip(lanes, problem.queues, strict=True))


def _footprint(problem, lots, slot, end):
    """Rows of multipliers in which only what these sub-lots of one machine hold is free."""
    rows = [[_DEAR] * (end // slot) for _ in range(len(problem.mold_names) + 1)]
    for before, lot in zip([None, *lots], lots, strict=False):
        since = lot.begin if lot.mount or before is None else before.end
        for row, begin, stop in (problem.routes[lot.route].mold, since, lot.end), (-1, lot.begin, lot.changed):
            if row >= 0 or lot.mount:
                rows[row][begin // slot : stop // slot] = [0] * (stop // slot - begin // slot)
    return rows


def certificates_of(problem, least):
    """Of the arguments "tree", without and with multipliers, and "paths", as far as each reaches."""
    instance = problem.instance
    shop = timed_shop(instance, Work())
    above = to_micro(problem.stated_value(least)) // shop.unit + 1
    proof = best_proof(problem, shop, above)
    for multipliers in (None, proof[1]) if proof else (None,):
        value, nodes = search_tree(Tree(shop, multipliers, Work()), above)
        evidence = tree_evidence(instance, shop, multipliers, nodes)
        yield ml.Certificate(instance.objective, from_micro(value * shop.unit), "tree", evidence)
    if proof:
        bound = from_micro(proof[0] * shop.unit)
        yield ml.Certificate(instance.objective, bound, "paths", paths_evidence(shop, proof[1]))


def certified_tree_is_exact(problem, least):
    """Its search finds the optimum, and the checker accepts that and no more. The same holds for "paths", or less."""
    instance, value = problem.instance, problem.stated_value(least)
    for certificate in certificates_of(problem, least):
        claim = ml.Certificate(
            instance.objective, problem.stated_value(least + 1), certificate.argument, certificate.evidence
        )
        if not ml.verify_certificate(instance, certificate) or ml.verify_certificate(instance, claim):
            return False
        if certificate.lower_bound != value and (certificate.argument == "tree" or certificate.lower_bound > value):
            return False
    return True
