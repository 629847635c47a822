"""Certify by branch and price. Each better bound is checked at once, so one is in hand whenever time runs out."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from mold_ls.bounds.checkable import stated_at_most
from mold_ls.certifier.budget import NOT_OPTIMAL, OUT_OF_TIME, TOO_LARGE, Budget, OutOfTime
from mold_ls.core.assignment import from_lots, score, to_lots
from mold_ls.core.problem import Problem
from mold_ls.model.certificate import Certificate
from mold_ls.model.errors import VerificationError
from mold_ls.model.result import Result
from mold_ls.model.schedule import Schedule
from mold_ls.model.times import Time, short_time, to_micro
from mold_ls.solvers.limits import TimedWork
from mold_ls.solvers.patterns.branching import Branch, ByCount, ByOption
from mold_ls.solvers.patterns.catalogue import Catalogue, TooLarge
from mold_ls.solvers.patterns.prover import Prover, Refutation
from mold_ls.solvers.patterns.tree import Bounded
from mold_ls.verifier import verify
from mold_ls.verifier.certificate import steps
from mold_ls.verifier.certificate.evidence import CHECKING_TIME, MOST_WORK, Refused, TooMuchWork

# The solver's own optimum gets this share of the time, before lower bounds are tried.
_SHARE_FOR_CLAIM = 0.75
_LEFT_OUT = "the proof leaves out waiting for molds and the timed rules"


def by_patterns(result: Result, value: Time, quick: Certificate, budget: Budget) -> Certificate:
    """The best certificate that the budget allows for a plan of this `value`: `quick`, if there is no better one."""
    whole, best = Problem(result.instance), quick
    problem = whole.without_waits()
    plan, low = from_lots(problem, result.schedule.lots), to_micro(quick.lower_bound) // problem.tick
    try:
        prover = Prover(problem, plan, low, checkable=True)
    except TooLarge:
        return replace(quick, note="the shop has too many ways to split its orders for more than a quick bound")
    claimed, note = result.lower_bound >= value, TOO_LARGE
    prover.share = 1.0 if claimed else prover.share
    try:
        while not prover.finished:
            found = prover.step(budget.check_time)
            if isinstance(found, Refutation):
                best = _checked(prover, found, budget) or best
            elif found is not None:
                plan, prover.high = found, score(problem, found).makespan
            if (tree := prover.tree) is not None:
                kept_back = (1 - _SHARE_FOR_CLAIM) * budget.seconds if claimed and budget.seconds < float("inf") else 0
                # A tree is left when its check would no longer fit the time.
                late = budget.remaining() < kept_back + CHECKING_TIME * tree.checking_work / MOST_WORK
                if late or tree.checking_work > MOST_WORK:
                    prover.give_up(tree.makespan)
                    claimed, note = False, OUT_OF_TIME if late else note
    except (OutOfTime, KeyboardInterrupt):
        note = OUT_OF_TIME
    if prover.high * problem.tick < to_micro(value):
        other = verify(result.instance, Schedule(tuple(to_lots(whole, plan))))
        note = f"{_LEFT_OUT}, and without those a plan can end at {problem.time_text(prover.high)}"
        if other.ok and other.makespan < value:
            note = f"{NOT_OPTIMAL}: one can end at {short_time(other.makespan, result.instance.unit)}"
    return best if best.lower_bound >= value else replace(best, note=note)


def _checked(prover: Prover, refutation: Refutation, budget: Budget) -> Certificate | None:
    """The certificate, unless it is too large for the checker. The prover is told."""
    problem, evidence = prover.catalogue.problem, evidence_of(prover.catalogue, refutation.steps)
    bound = stated_at_most((refutation.makespan + 1) * problem.tick)
    try:
        steps.check(problem.instance, to_micro(bound), evidence, TimedWork(budget.check_time))
    except TooMuchWork:
        prover.give_up(refutation.makespan)
        return None
    except Refused as refusal:
        raise VerificationError(f"the certificate for a bound of {bound} does not hold: {refusal}") from None
    prover.low = refutation.makespan + 1
    return Certificate("makespan", bound, "patterns", evidence)


def evidence_of(catalogue: Catalogue, steps: Iterable[Bounded | Branch]) -> dict[str, Any]:
    """The evidence of the argument "patterns", from steps that were taken with this checkable catalogue."""
    names = [product.name for product in catalogue.problem.products]
    visits = [[names[p], cycles] for p, cycles in catalogue.visit_index]
    return {"visits": visits, "steps": [_step(catalogue, step) for step in steps]}


def _step(catalogue: Catalogue, step: Bounded | Branch) -> dict[str, Any]:
    problem = catalogue.problem
    if isinstance(step, ByOption):
        options = [list(catalogue.options[w].visits) for w in np.flatnonzero(step.chosen).tolist()]
        return {"step": "option", "product": problem.products[step.product].name, "options": options}
    if isinstance(step, ByCount):
        visits, classes, per = step.counted
        samples = [] if classes.all() else [catalogue.classes[k][0] for k in np.flatnonzero(classes).tolist()]
        counted = {"visits": np.flatnonzero(visits).tolist(), "per": per}
        return {"step": "count", **counted, "machines": list(problem.machine_names(samples)), "most": step.most}
    if step.bound is None:
        return {"step": "refute", "prices": [], "limits": []}
    duals = {"prices": step.bound.visit.tolist(), "limits": np.abs(step.bound.limit).tolist()}
    return {"step": "refute", **duals} if step.left is None else {"step": "narrow", **duals, "patterns": step.left}
