"""The checker of certificates: plain Python in whole numbers. docs/bounds.md gives the format and the arguments.

It takes every fact from the instance. A certificate only says where to look, so a wrong one fails and cannot mislead.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from mold_ls.model import fields
from mold_ls.model.certificate import Certificate
from mold_ls.model.errors import suggestion
from mold_ls.model.instance import Instance
from mold_ls.model.result import Result
from mold_ls.model.times import Time, to_micro
from mold_ls.verifier.certificate import any_plan, counting, paths, steps, tree
from mold_ls.verifier.certificate.evidence import Refused, Work
from mold_ls.verifier.rules import Violation

Argument = Callable[[Instance, int, Mapping[str, Any], Work], None]
"""Takes a bound in millionths and its evidence, and raises `Refused` unless they hold."""

_BY_VISITS: dict[str, Argument] = {
    "patterns": steps.check,
    "counting": counting.check,
    "remainders": counting.check_remainders,
}
_FOR_FIRST_PLANS: dict[str, Argument] = _BY_VISITS | {"paths": paths.check, "tree": tree.check}
_FOR_ANY_PLAN: dict[str, Argument] = {
    "orders": any_plan.check_orders,
    "capacity": any_plan.check_capacity,
    "mold": any_plan.check_mold,
}
_MOLDS_MOVE = (
    "a certificate of an earlier release may have rested on the rule that mounted molds stay on their machines, "
    "and they now move: solve and certify the shop again"
)


@dataclass(frozen=True)
class CertificateCheck:
    """What the checker makes of a certificate. It is true if the certificate holds.

    Attributes:
        violations: Why it does not hold. The checker stops at the first fault.
        lower_bound: No plan of the instance has a lower value. It is 0 where the certificate does not hold.
    """

    violations: tuple[Violation, ...]
    lower_bound: Time

    @property
    def ok(self) -> bool:
        """Whether the certificate proves its bound."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.ok


def verify_certificate(instance: Instance, certificate: Certificate, *, replanned: bool = False) -> CertificateCheck:
    """Check that a certificate proves its lower bound for this instance. No solver is run.

    The work is limited to some seconds, and a certificate that needs more is refused.

    Args:
        instance: The shop and its orders.
        certificate: From `certify` or `read_certificate`.
        replanned: Accept only an argument that also holds for replanned plans. Over their several rounds, those can
            have more sub-lots than a first plan may, and so end earlier. No certificate holds for a plan after
            actuals or a fresh export, or with work from before an order's new release.
    """
    fields.instance_of("instance", instance, Instance)
    fields.instance_of("certificate", certificate, Certificate)
    try:
        argument = _argument_of(instance, certificate, fields.flag("replanned", replanned))
    except Refused as refusal:
        return _refused(str(refusal))
    try:
        argument(instance, to_micro(certificate.lower_bound), certificate.evidence, Work())
    except Refused as refusal:
        may_be_old = certificate.argument in _BY_VISITS and instance.mounted_molds()
        return _refused(f"{refusal}; {_MOLDS_MOVE}" if may_be_old else str(refusal))
    return CertificateCheck((), certificate.lower_bound)


def beyond_certificates(result: Result) -> str:
    """Why no bound on the plans of this `result`'s instance need hold for it. It is empty for most results."""
    if any(event.basis != "plan" for event in result.schedule.events):
        return "after actuals or a fresh export, the plan starts from a state that its instance does not describe"
    releases = {product.name: product.release for product in result.instance.products}
    if result.schedule.events and any(lot.start < releases.get(lot.product, 0) for lot in result.schedule.lots):
        return "an order's release was put off after some of it had started"
    return ""


def check_for(result: Result, certificate: Certificate) -> CertificateCheck:
    """Check that a `certificate` proves its bound for a `result`, which may be replanned."""
    if certificate.lower_bound and (why := beyond_certificates(result)):
        return _refused(f"it says nothing of this plan: {why}")
    return _checked(result.instance, certificate, replanned=bool(result.schedule.events))


# One report asks several times, and a check can take seconds.
_checked = lru_cache(maxsize=1)(verify_certificate)


def _refused(why: str) -> CertificateCheck:
    return CertificateCheck((Violation("certificate", why),), 0)


def _argument_of(instance: Instance, certificate: Certificate, replanned: bool) -> Argument:
    name, known = certificate.argument, _FOR_FIRST_PLANS | _FOR_ANY_PLAN
    if name not in known:
        raise Refused(f"unknown argument {fields.shown(name)}; {suggestion(name[:60], known)}")
    if certificate.objective != instance.objective:
        raise Refused(f"it bounds the {fields.shown(certificate.objective)}, but the objective is {instance.objective}")
    if instance.objective != "makespan" and name not in ("orders", "paths", "tree"):
        raise Refused(f"the argument {name!r} holds for the makespan only")
    if name in _FOR_FIRST_PLANS and replanned:
        raise Refused(f"the argument {name!r} does not hold after a replan")
    if name == "patterns" and instance.split != "equal":
        raise Refused("the argument 'patterns' holds under the equal split only")
    return known[name]
