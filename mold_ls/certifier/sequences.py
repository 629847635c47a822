"""Certify under all the rules: by the path bound's multipliers, and for a small shop by a search tree."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

from mold_ls.bounds.checkable import stated_at_most
from mold_ls.certifier.budget import NOT_OPTIMAL, OUT_OF_TIME, TOO_LARGE, Budget, OutOfTime
from mold_ls.core.rules import sequence_rules
from mold_ls.core.state import ShopState
from mold_ls.model.certificate import Certificate
from mold_ls.model.diagnostic import Notify
from mold_ls.model.errors import VerificationError
from mold_ls.model.instance import Instance
from mold_ls.model.result import Result
from mold_ls.model.times import Time, from_micro, to_micro
from mold_ls.solvers.checked_tree import search_tree, suits_tree
from mold_ls.solvers.limits import TimedWork
from mold_ls.verifier.certificate import paths, tree
from mold_ls.verifier.certificate.evidence import CHECKING_TIME, MOST_WORK, Refused, TooMuchWork
from mold_ls.verifier.certificate.paths import Multipliers
from mold_ls.verifier.certificate.timed_shop import TimedShop, timed_shop
from mold_ls.verifier.certificate.tree import Move, Tree

_FIRST_TREE_SHARE = 0.03
"""A tree that takes no more of the checker's work is found sooner than any multipliers."""
_WORK_PER_SIZE = 6
"""About what the checker needs for each pair of an arc and an edge."""
_LONGEST_ASCENT = 600.0
_BY_PATHS_ALONE = "the shop is too large for a proof by search, and this is the best bound that was found in the time"


def by_sequences(result: Result, value: Time, best: Certificate, budget: Budget, notify: Notify | None) -> Certificate:
    """The best certificate that the budget allows for a first plan of this `value`: `best`, if there is no better."""
    note = best.note or TOO_LARGE
    try:
        for found in _Certifier(result, value, budget, notify).certificates():
            best, note = max(best, found, key=lambda own: own.lower_bound), found.note or TOO_LARGE
    except (OutOfTime, KeyboardInterrupt):
        note = OUT_OF_TIME
    except TooMuchWork:
        pass
    return replace(best, note="" if best.lower_bound >= value else note)


class _Certifier:
    def __init__(self, result: Result, value: Time, budget: Budget, notify: Notify | None) -> None:
        self._result, self._budget, self._notify = result, budget, notify
        self._shop = timed_shop(result.instance, TimedWork(budget.check_time))
        self._target = -(-to_micro(value) // self._shop.unit)
        self._interrupted = False

    def certificates(self) -> Iterator[Certificate]:
        """Each has been checked. A tree ends the search, since it proves the optimum."""
        instance = self._result.instance
        small = suits_tree(self._shop)
        if small:
            with suppress(TooMuchWork):
                yield self._by_tree(None, _FIRST_TREE_SHARE)
                return
        if not any(sequence_rules(instance, ShopState.of(instance))):
            # Where order and times hardly matter, the counts of visits are far stronger than paths.
            return
        # Checking gets a quarter of the time. A tree's check has the paths' in it, and so they get less.
        left = self._budget.remaining()
        share = min(0.85, left / 4 / CHECKING_TIME) / (10 if small else 1)
        seconds = left / 10 if small else 0.95 * left - 1.5 * share * CHECKING_TIME
        if proof := self._multipliers(min(seconds, _LONGEST_ASCENT), int(share * MOST_WORK / _WORK_PER_SIZE)):
            found = self._checked(proof[0], "paths", paths_evidence(self._shop, proof[1]))
            yield found if small else replace(found, note=_BY_PATHS_ALONE)
        if self._interrupted:
            raise OutOfTime
        if small and not (proof and proof[0] >= self._target):
            yield self._by_tree(proof and proof[1], 1.0)

    def _multipliers(self, seconds: float, size: int) -> tuple[int, Multipliers] | None:
        shop, budget, found = self._shop, self._budget, []
        budget.check_time()
        with budget.clock.starting_up():
            from mold_ls.solvers.jit import groups, loading
            from mold_ls.solvers.paths.ascent import Ascent

            loading.load_kernels([groups.PATHS], self._notify)
        end = shop.position(to_micro(self._result.makespan) // shop.tick)
        try:
            for proof in Ascent(shop, self._target, end, seconds, budget.clock, lambda: True, size).proofs():
                found.append(proof)
        except KeyboardInterrupt:
            # The multipliers so far are still checked.
            self._interrupted = True
        return max(found, key=lambda proof: proof[0], default=None)

    def _by_tree(self, multipliers: Multipliers | None, share: float) -> Certificate:
        shop = self._shop
        least, nodes = search_tree(Tree(shop, multipliers, TimedWork(self._budget.check_time, share)), self._target)
        found = self._checked(least, "tree", tree_evidence(self._result.instance, shop, multipliers, nodes))
        better = f"{NOT_OPTIMAL}: one has a value of {from_micro(least * shop.unit)}"
        return found if least >= self._target else replace(found, note=better)

    def _checked(self, value: int, argument: str, evidence: dict[str, Any]) -> Certificate:
        bound, check = stated_at_most(value * self._shop.unit), paths.check if argument == "paths" else tree.check
        try:
            check(self._result.instance, to_micro(bound), evidence, TimedWork(self._budget.check_time))
        except TooMuchWork:
            raise
        except Refused as refusal:
            raise VerificationError(f"the certificate for a bound of {bound} does not hold: {refusal}") from None
        return Certificate(self._shop.objective, bound, argument, evidence)


def tree_evidence(
    instance: Instance, shop: TimedShop, multipliers: Multipliers | None, nodes: list[tuple[int, Move]]
) -> dict[str, Any]:
    """The evidence of the argument "tree", from the `nodes` that `search_tree` gave with these `multipliers`."""
    named = [
        [
            parent,
            shop.orders[move.order].name,
            instance.machines[move.machine].name,
            shop.molds[move.mold].name,
            *move[3:],
        ]
        for parent, move in nodes
    ]
    return {"multipliers": multipliers and paths_evidence(shop, multipliers), "nodes": named}


def paths_evidence(shop: TimedShop, multipliers: Multipliers) -> dict[str, Any]:
    """The evidence of the argument "paths"."""
    slot, slots, shift, orders, (*molds, crews) = multipliers
    return {
        "slot": slot,
        "slots": slots,
        "shift": shift,
        "orders": {order.name: own for order, own in zip(shop.orders, orders, strict=True)},
        "molds": {mold.name: row for mold, row in zip(shop.molds, molds, strict=True) if row},
        "crews": crews,
    }
