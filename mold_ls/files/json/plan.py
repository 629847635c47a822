"""A result as a JSON document: the plan file."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import datetime
from typing import Any, get_args, get_type_hints

from mold_ls.files.json import upgrade
from mold_ls.files.json.documents import FORMAT, Document, check_format, checked_keys, record, records
from mold_ls.files.json.instance import instance_document, instance_from_document
from mold_ls.model import fields
from mold_ls.model.dates import date_text
from mold_ls.model.errors import InputError, located
from mold_ls.model.instance import Instance, checked_objective
from mold_ls.model.result import Limit, Progress, Result, Status
from mold_ls.model.schedule import Event, Lot, Schedule
from mold_ls.verifier import Verification, figures, verify

# `objective`, `value`, `late_orders`, `gap` and `moves` follow from the rest, and are written for other programs.
_FIGURES = (
    "solver", "seed", "status", "objective", "value", "late_orders", "tardiness", "changeover_time", "makespan",
    "lower_bound", "gap", "changeovers", "runtime", "startup", "iterations", "bound_source", "fallback", "reason",
)  # fmt: skip
_KEYS = (
    "format", "start", "warnings", "instance", *_FIGURES, "limit", "lots", "pins", "history", "events", "moves",
    "board",
)  # fmt: skip
UNKNOWN_SOLVER = "unknown"
_LIMIT_KINDS = get_args(get_type_hints(Limit)["kind"])


def plan_document(result: Result) -> Document:
    # A file does not hold the model that an extended result's status speaks of.
    result = replace(result, status=Status.FEASIBLE) if result.extended else result
    schedule = result.schedule
    rounds = ("round", "rush") if schedule.events else ()
    optional = {"start": result.origin and date_text(result.origin), "warnings": list(result.warnings)}
    document = {
        "format": FORMAT,
        **{key: value for key, value in optional.items() if value},
        "instance": instance_document(result.instance),
        **{key: getattr(result, key) for key in _FIGURES},
        "limit": result.limit and record(result.limit),
        "lots": [record(lot, always=rounds) for lot in schedule.lots],
        "history": [point._asdict() for point in result.history],
    }
    if schedule.pins:
        document["pins"] = dict(schedule.pins)
    if schedule.events:
        document["events"] = [record(event) for event in schedule.events]
        document["moves"] = [
            {side: lot and record(lot) for side, lot in move._asdict().items()} for move in schedule.moves
        ]
    return document


def schedule_from_document(value: Any) -> Schedule:
    """Needs only `lots`. With an instance too, the molds and changeovers that they leave out are filled in."""
    schedule = _stated_schedule(value)
    if value.get("instance") and not all(lot.mold for lot in schedule.lots):
        return verify(carried_instance(value, schedule), schedule).schedule
    return schedule


def result_from_document(value: Any, instance: Instance | None = None) -> Result:
    """The result as the file states it, for `instance` or else the one that it carries. It is not judged here.

    A figure, mold or changeover that the file leaves out is the verifier's, and a bound that it leaves out is 0.
    """
    schedule = stated = _stated_schedule(value)
    from_file = instance is None
    if instance is None:
        instance = carried_instance(value, stated)
    elif not instance.timezone and isinstance(carried := value.get("instance"), dict) and carried.get("timezone"):
        # The plan's start is on the wall clock of its own zone.
        instance = replace(instance, timezone=carried["timezone"])
    warnings = upgrade.plan_warnings(value, instance)
    instance = replace(instance, warnings=warnings) if warnings and from_file else instance
    document = {"solver": UNKNOWN_SOLVER, "status": "feasible", "lower_bound": 0, **value}
    has_figures = document.keys() >= {"makespan", "changeovers", "tardiness", "changeover_time"}
    if not has_figures or not all(lot.mold for lot in stated.lots):
        found = verify(instance, stated)
        document, schedule = figures(found) | document, found.schedule
    if document["status"] not in tuple(Status):
        raise InputError(f"status must be 'optimal' or 'feasible', not {fields.shown(document['status'])}")
    checked_objective(document.get("objective", "makespan"))
    # A bound on one objective says nothing of another.
    if document.get("objective", "makespan" if "instance" in value else instance.objective) != instance.objective:
        document |= {"status": "feasible", "lower_bound": 0, "bound_source": "", "limit": None, "history": ()}
        document.pop("value", None)
    result = Result(
        instance=instance,
        schedule=schedule,
        solver=fields.text("solver", document["solver"]),
        status=Status(document["status"]),
        makespan=fields.time("makespan", document["makespan"]),
        lower_bound=fields.time("lower_bound", document["lower_bound"]),
        changeovers=fields.whole("changeovers", document["changeovers"]),
        seed=fields.whole("seed", document.get("seed", 0)),
        runtime=_seconds("runtime", document.get("runtime", 0)),
        startup=_seconds("startup", document.get("startup", 0)),
        iterations=fields.whole("iterations", document.get("iterations", 0)),
        history=tuple(map(_progress, fields.sequence("history", document.get("history", ())))),
        bound_source=fields.text("bound_source", document.get("bound_source", "")),
        limit=None if document.get("limit") is None else _limit(document["limit"]),
        fallback=fields.flag("fallback", document.get("fallback", False)),
        reason=fields.text("reason", document.get("reason", "")),
        warnings=(*warnings, *instance.warnings),
        start=document.get("start") if instance.unit else None,
        tardiness=fields.time("tardiness", document["tardiness"]),
        changeover_time=fields.time("changeover_time", document["changeover_time"]),
        from_file=from_file,
    )
    instance.check_start(result.start, instance.start)
    claimed = fields.time("value", document.get("value", result.value))
    # Where sub-lots or another figure were edited and the value was not, that is for the verifier to report.
    if claimed not in (result.value, document.get(instance.objective)) and claimed != verify(instance, schedule).value:
        raise InputError(f"value is {document['value']}, but the {instance.objective} is {result.value}")
    return upgrade.with_a_bound_that_holds(result) if upgrade.is_without_molds(value, stated) else result


def unproved(instance: Instance, schedule: Schedule, warnings: Iterable[str], start: datetime | None) -> Result:
    """A plan that may have been edited, as a result with the verifier's figures, no solver and a bound of 0."""
    return unproved_as_found(instance, verify(instance, schedule), warnings, start)


def unproved_as_found(
    instance: Instance, found: Verification, warnings: Iterable[str], start: datetime | None
) -> Result:
    """The same, from what the verifier has `found` already."""
    result = Result(instance, found.schedule, UNKNOWN_SOLVER, Status.FEASIBLE, lower_bound=0, **figures(found))
    return replace(result, warnings=(*warnings, *instance.warnings), start=start if instance.unit else None)


def _stated_schedule(value: object) -> Schedule:
    if isinstance(value, dict):
        check_format(value)
        if "products" in value and "lots" not in value:
            raise InputError("this is an instance, not a plan: it has no 'lots'")
    document = checked_keys(value, _KEYS, required=("lots",))
    lots, events = records(Lot, "lots", document["lots"]), records(Event, "events", document.get("events", ()))
    return Schedule(lots, events, document.get("pins", {}))


def carried_instance(plan: Document, schedule: Schedule) -> Instance:
    """The instance in a plan file, which has this `schedule`."""
    if not (carried := plan.get("instance")):
        raise InputError("the plan carries no instance; give the order file too")
    with located("instance"):
        if upgrade.is_without_molds(plan, schedule):
            carried = upgrade.with_surplus_molds_renamed(carried, schedule)
        return instance_from_document(carried)


def _progress(value: object) -> Progress:
    with located("history"):
        point = checked_keys(value, Progress._fields, ("time", "makespan", "lower_bound"))
        # Before format 3, a point of a plan for the makespan had no value.
        point = {"value": point["makespan"], **point}
        makespan, best = (None if point[k] is None else fields.time(k, point[k]) for k in ("makespan", "value"))
        bound = fields.time("lower_bound", point["lower_bound"])
        return Progress(_seconds("time", point["time"]), makespan, bound, best)


def _limit(value: object) -> Limit:
    with located("limit"):
        limit = checked_keys(value, Limit.__match_args__, ("kind", "text"))
        if limit["kind"] not in _LIMIT_KINDS:
            raise InputError(f"kind must be one of {', '.join(_LIMIT_KINDS)}, not {fields.shown(limit['kind'])}")
        names = (fields.names(key, limit.get(key, ())) for key in ("products", "machines", "molds"))
        return Limit(limit["kind"], fields.text("text", limit["text"]), *names)


def _seconds(field: str, value: Any) -> float:
    if fields.number(field, value) < 0:
        raise InputError(f"{field} must not be negative, but is {fields.shown(value)}")
    return float(value)
