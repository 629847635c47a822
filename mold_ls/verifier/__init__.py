"""The verifier and the cross-check. They work from stated times, and share no arithmetic with the back ends."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from mold_ls.model import fields
from mold_ls.model.instance import Instance
from mold_ls.model.result import Result
from mold_ls.model.schedule import Changeover, Lot, Schedule
from mold_ls.model.times import Time
from mold_ls.verifier import rounds, rules
from mold_ls.verifier.chain import Link, WaitGraph
from mold_ls.verifier.rules import Violation
from mold_ls.verifier.timeline import Timeline
from mold_ls.verifier.times import stated

__all__ = ["CrossCheck", "Link", "Verification", "Violation", "cross_check", "verify"]


@dataclass(frozen=True)
class Verification:
    """Every broken rule of a plan, and its figures as the verifier works them out. It is true if the plan is valid.

    Attributes:
        violations: The broken rules.
        makespan: When the last sub-lot ends.
        changeovers: Their number.
        tardiness: The sum of each product's weight times its lateness.
        changeover_time: The time that all changeovers take.
        late_orders: The sum of the weights of the late products.
    """

    violations: tuple[Violation, ...]
    makespan: Time
    changeovers: int
    tardiness: Time
    changeover_time: Time = field(repr=False)
    late_orders: int = field(repr=False)
    _timeline: Timeline = field(repr=False, compare=False)

    @property
    def ok(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.ok

    @property
    def value(self) -> Time:
        """The plan's figure for the instance's objective."""
        value: Time = getattr(self, self._timeline.instance.objective)
        return value

    @cached_property
    def schedule(self) -> Schedule:
        """The plan, with every mold and changeover that it left out filled in. An invalid one stays as it was."""
        return self._timeline.in_full() if self.ok else self._timeline.schedule

    @cached_property
    def critical_chain(self) -> tuple[Lot, ...]:
        """The run of sub-lots that sets the makespan."""
        return tuple(link.lot for link in self._timeline_waits.chain())

    @cached_property
    def changeover_times(self) -> tuple[Changeover, ...]:
        """Each changeover, by machine and then by time."""
        return tuple(
            Changeover(step.product.name, step.machine.name, stated(step.begin), stated(step.changed))
            for step in self._timeline.steps
            if step.changes
        )

    def chain_of(self, product: str) -> tuple[Link, ...]:
        """Why a product ends when it does: the sub-lots that each waited for the one before, up to its last.

        Args:
            product: The product's name. The chain is empty if it has no sub-lot.
        """
        return self._timeline_waits.chain(fields.name("product", product))

    @cached_property
    def _timeline_waits(self) -> WaitGraph:
        return WaitGraph(self._timeline)


@dataclass(frozen=True)
class CrossCheck:
    """Where several results for one instance are invalid or contradict each other.

    Attributes:
        violations: Each fault, with the solver that it concerns.
    """

    violations: tuple[Violation, ...]

    @property
    def ok(self) -> bool:
        """Whether all results are valid and agree."""
        return not self.violations

    def __bool__(self) -> bool:
        return self.ok


def verify(instance: Instance, schedule: Schedule) -> Verification:
    """Check a plan against every rule of the instance.

    Args:
        instance: The shop. For a replanned plan, its order book is either as it is now or as it was before the first
            event.
        schedule: The plan.
    """
    fields.instance_of("instance", instance, Instance)
    timeline = Timeline(instance, fields.instance_of("schedule", schedule, Schedule))
    changeovers = [step.changeover for step in timeline.steps if step.changes]
    late = [(timeline.products[name].weight, lateness) for name, lateness in timeline.lateness().items()]
    return Verification(
        violations=violations_in(timeline),
        makespan=stated(timeline.makespan()),
        changeovers=len(changeovers),
        tardiness=stated(sum(weight * lateness for weight, lateness in late)),
        late_orders=sum(weight for weight, _ in late),
        changeover_time=stated(sum(changeovers)),
        _timeline=timeline,
    )


def timeline_of(found: Verification) -> Timeline:
    """How the verifier read the plan."""
    return found._timeline


def violations_in(timeline: Timeline) -> tuple[Violation, ...]:
    return tuple(violation for check in (*rules.CHECKS, *rounds.CHECKS) for violation in check(timeline))


def rank(plan: Verification | Result, objective: str) -> tuple[Time, ...]:
    """A `plan`'s value under this `objective`, and then what breaks ties. Lower is better."""
    if objective == "makespan":
        return plan.makespan, plan.changeovers
    return plan.value, plan.tardiness, plan.changeover_time, plan.makespan


def figures(found: Verification) -> dict[str, Any]:
    """The fields of a `Result` that the verifier works out."""
    return {name: getattr(found, name) for name in ("makespan", "changeovers", "tardiness", "changeover_time")}


def check_claims(result: Result, found: Verification) -> list[Violation]:
    """Hold what a result says of itself against what the verifier found."""
    faults = []
    for name in ("makespan", "tardiness", "changeover_time"):
        if (claimed := getattr(result, name)) != (real := getattr(found, name)):
            faults.append(Violation(name, f"the {name.replace('_', ' ')} is {real}, not {claimed} as stated"))
    if result.changeovers != found.changeovers:
        faults.append(
            Violation("changeover_count", f"there are {found.changeovers} changeovers, not {result.changeovers}")
        )
    # A result counts late orders in its own instance, which may be the first order book of a replanned plan.
    value = found.late_orders if result.objective == "late_orders" else result.value
    if result.lower_bound > value:
        faults.append(Violation("bound", f"the bound {result.lower_bound} is above the {result.objective} {value}"))
    if result.proved_optimal and result.lower_bound < value:
        faults.append(Violation("optimal", f"{value} is called optimal on a bound of {result.lower_bound}"))
    return faults


def cross_check(instance: Instance, results: Iterable[Result]) -> CrossCheck:
    """Verify each result, then hold them against each other.

    Args:
        instance: The shop that all of them plan.
        results: What the solvers returned.
    """
    fields.instance_of("instance", instance, Instance)
    checked = fields.objects("results", results, Result)
    faults = []
    for result in checked:
        found = verify(instance, result.schedule)
        faults += [
            Violation(fault.rule, f"{_who(result)}: {fault.message}", fault.product, fault.machine)
            for fault in (*found.violations, *check_claims(result, found))
        ]
    # A replan's bound holds only given what it froze, so only results with the same past speak of the same problem.
    by_past: dict[object, list[Result]] = {}
    for result in checked:
        by_past.setdefault(_frozen_part(result.schedule), []).append(result)
    for peers in by_past.values():
        faults += _contradictions(peers)
    return CrossCheck(tuple(faults))


def _frozen_part(schedule: Schedule) -> object:
    """What the last replan took as given: the plan before it, the changes, and the rush sub-lots."""
    if not schedule.events:
        return None
    *earlier, last = schedule.events
    before = (*(lot for lot in schedule.lots if lot.round <= len(earlier)), *last.withdrawn)
    changes = replace(last, withdrawn=(), changeovers=())
    return *earlier, changes, schedule.pins, frozenset(before), frozenset(lot for lot in schedule.lots if lot.rush)


def _contradictions(results: list[Result]) -> list[Violation]:
    optimal = [result for result in results if result.proved_optimal]
    faults = [
        Violation("optimal", f"{_who(optimal[0])} calls {optimal[0].value} optimal, and {_who(other)} {other.value}")
        for other in optimal[1:]
        if other.value != optimal[0].value
    ]
    best = min(results, key=lambda result: result.value)
    faults += [
        Violation(
            "bound",
            f"{_who(best)} has {best.objective} {best.value}, below the bound {other.lower_bound} of {_who(other)}",
        )
        for other in results
        if other is not best and other.lower_bound > best.value
    ]
    return faults


def _who(result: Result) -> str:
    return f"{result.solver} (seed {result.seed})"
