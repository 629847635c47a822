"""The checks that a plan and its certificate pass before a report shows them."""

from dataclasses import replace

from mold_ls.model import fields
from mold_ls.model.certificate import Certificate
from mold_ls.model.errors import InputError, first_of
from mold_ls.model.result import Result, Status
from mold_ls.verifier import Verification, check_claims, timeline_of, verify
from mold_ls.verifier.certificate import check_for


def verified(result: Result, found: Verification | None = None) -> Verification:
    """What the verifier finds, or has `found` in this very plan, if that and all that the result says of it hold."""
    plan = fields.instance_of("result", result, Result).instance, result.schedule
    if found is None or (timeline_of(found).instance, timeline_of(found).schedule) != plan:
        found = verify(*plan)
    faults = [*found.violations, *check_claims(result, found)]
    if faults:
        raise InputError(f"the result does not pass the verifier: {first_of(faults)}")
    return found


def with_certificate(result: Result, certificate: Certificate | None) -> Result:
    """The result with this certificate, if one is given, and with its bound where that is higher.

    Raises:
        InputError: The certificate does not hold for the result.
    """
    if certificate is None:
        return result
    fields.instance_of("result", result, Result)
    fields.instance_of("certificate", certificate, Certificate)
    check = check_for(result, certificate)
    if not check.ok:
        raise InputError(f"the certificate is refused: {check.violations[0].message}")
    if check.lower_bound > result.lower_bound:
        status = Status.OPTIMAL if check.lower_bound == result.value else Status.FEASIBLE
        source = f"a certificate's argument {certificate.argument!r}"
        result = replace(result, lower_bound=check.lower_bound, status=status, bound_source=source, extended=False)
    return replace(result, certificate=certificate)


def is_certified(result: Result) -> bool:
    """Whether the result's certificate holds, and proves all of its lower bound."""
    certificate = result.certificate
    if certificate is None or certificate.lower_bound < result.lower_bound:
        return False
    return check_for(result, certificate).ok
