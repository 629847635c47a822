"""`certify`: find the highest bound that the checker accepts. Nothing here needs to be trusted."""

import math
from dataclasses import replace

from mold_ls.bounds.checkable import counts_visits, quick_certificate
from mold_ls.certifier.budget import NOT_OPTIMAL, OUT_OF_TIME, Budget
from mold_ls.certifier.sequences import by_sequences
from mold_ls.model import fields
from mold_ls.model.certificate import Certificate
from mold_ls.model.diagnostic import Notify
from mold_ls.model.errors import InputError, VerificationError
from mold_ls.model.result import Result
from mold_ls.verifier import verify
from mold_ls.verifier.certificate import beyond_certificates, verify_certificate

DEFAULT_TIME_LIMIT = 60.0


def certify(result: Result, time_limit: float | None = None, *, notify: Notify | None = None) -> Certificate:
    """Write down a proof of the best lower bound that can be reached in the time, for anyone to check.

    The plan is certified optimal if the certificate's `lower_bound` equals `result.value`. Otherwise its `note` says
    why not. A first plan is proved by patterns, by a search tree or by the path bound. A replanned one gets the best
    of the quick bounds that the checker knows.

    Args:
        result: A plan from any solver. Its own bound only says where to try first.
        time_limit: Wall-clock seconds, by default 60. The quick bounds are worked out even where they take longer.
            Ctrl-C ends the search in the same way.
        notify: Called with a sentence when there will be a wait, such as the first run's compiling.

    Returns:
        A certificate that `verify_certificate` has accepted.

    Raises:
        InputError: The arguments are bad, or the plan is not valid.
    """
    budget = Budget(_seconds(time_limit))
    if notify is not None and not callable(notify):
        raise InputError(f"notify must be a function, not {fields.shown(notify)}")
    plan = verify(fields.instance_of("result", result, Result).instance, result.schedule)
    if not plan.ok:
        raise InputError(f"the plan is not valid, so there is nothing to certify: {plan.violations[0]}")
    if why := beyond_certificates(result):
        return Certificate(result.objective, 0, "orders", note=f"{why}, so no bound can be certified")
    instance, replanned = result.instance, bool(result.schedule.events)
    best = quick_certificate(instance, plan.value, lambda: budget.remaining() > 0, replanned)
    check = verify_certificate(instance, best, replanned=replanned)
    if not check.ok:
        raise VerificationError(f"a quick certificate does not hold: {check.violations[0]}")
    if best.lower_bound < plan.value and replanned:
        best = replace(best, note="after a replan, only a quick bound can be certified")
    elif best.lower_bound < plan.value:
        if counts_visits(result.instance) and instance.split == "equal":
            with budget.clock.starting_up():
                from mold_ls.certifier.patterns import by_patterns
                from mold_ls.solvers.jit import groups, loading

                loading.load_kernels([groups.PATTERNS], notify)
            best = by_patterns(result, plan.value, best, budget)
        if best.lower_bound < plan.value and best.note != OUT_OF_TIME and not best.note.startswith(NOT_OPTIMAL):
            best = by_sequences(result, plan.value, best, budget, notify)
    if best.lower_bound > plan.value:
        raise VerificationError(f"a certificate has a bound of {best.lower_bound}, but there is a plan of {plan.value}")
    return best


def _seconds(time_limit: float | None) -> float:
    if time_limit is not None and time_limit != math.inf and fields.number("time_limit", time_limit) < 0:
        raise InputError(f"time_limit must not be negative, but is {time_limit}")
    return DEFAULT_TIME_LIMIT if time_limit is None else float(time_limit)
