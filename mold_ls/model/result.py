"""What a solver hands back: a verified plan, and what is proved about it."""

from dataclasses import dataclass, field, replace
from datetime import datetime
from enum import StrEnum
from functools import cached_property
from typing import Any, Literal, NamedTuple

from mold_ls.model import fields
from mold_ls.model.certificate import Certificate
from mold_ls.model.dates import Origin, origin_of, read_date, read_start
from mold_ls.model.instance import Instance, Objective
from mold_ls.model.schedule import Schedule, product_ends
from mold_ls.model.times import Time, from_micro, to_micro

_THIS_PROGRAM = object()


class Status(StrEnum):
    """What is proved about a plan. The members equal their names in lower case, so `status == "optimal"` works.

    Attributes:
        OPTIMAL: No plan has a better value of the objective.
        FEASIBLE: The plan is valid, and a better one may exist.
    """

    OPTIMAL = "optimal"
    FEASIBLE = "feasible"


class Progress(NamedTuple):
    """How far a search has got.

    Attributes:
        time: Seconds into the search.
        makespan: That of the best plan, or None before the first and where a user's back end reported only a value.
        lower_bound: The best bound on the objective.
        value: The objective's value for the best plan, or None before the first.
    """

    time: float
    makespan: Time | None
    lower_bound: Time
    value: Time | None

    @property
    def gap(self) -> float | None:
        """The share of the value that a better plan could save at most, or None before the first plan."""
        return None if self.value is None else relative_gap(self.value, self.lower_bound)


@dataclass(frozen=True)
class Limit:
    """What keeps the objective from being lower.

    Attributes:
        kind: A "product" and its molds, a shared "mold", a group of "machines", total "capacity", the "crews",
            "frozen" work, or "orders" that cannot be on time even alone.
        text: The same in a sentence, which is also what it prints as.
        products: The names of the products concerned.
        machines: The names of the machines concerned.
        molds: The names of the shared molds concerned.
    """

    kind: Literal["product", "mold", "machines", "capacity", "crews", "frozen", "orders"]
    text: str
    products: tuple[str, ...] = ()
    machines: tuple[str, ...] = ()
    molds: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.text


class Completion(NamedTuple):
    """When a product is finished.

    Attributes:
        product: Its name.
        end: The end of its last sub-lot.
        due: Its due date, if it has one.
        lateness: How long after its due date it ends, or 0. Its weight is not in this.
    """

    product: str
    end: Time
    due: Time | None
    lateness: Time


class Completions(tuple[Completion, ...]):
    """A tuple of completions that can also be indexed by a product's name."""

    def __getitem__(self, key: Any) -> Any:
        return self._by_name[key] if isinstance(key, str) else super().__getitem__(key)

    @cached_property
    def _by_name(self) -> dict[str, Completion]:
        return {completion.product: completion for completion in self}


@dataclass(frozen=True)
class Result:
    """A verified plan with its proof: under the instance's rules, no plan has a value below `lower_bound`.

    Attributes:
        instance: What was planned. After a replan, the order book with all changes.
        schedule: The plan.
        solver: The name of the back end.
        status: Whether the plan's value is proved the least. If the result is `extended`, it speaks of that model.
        makespan: When the last sub-lot ends.
        lower_bound: The proved bound on the objective.
        changeovers: Their number.
        seed: The seed of the search.
        runtime: Seconds for the whole call, but for `startup`.
        startup: Seconds for a process's one-time imports and compiling.
        iterations: How many the heuristics made.
        history: The search's progress, from its first plan on.
        bound_source: Where the bound came from, in words.
        limit: What keeps the objective from being lower, where that is known.
        fallback: Whether the plan is not the solver's own.
        reason: Why it is not.
        warnings: Where the plan may not be what the user meant.
        start: The date and time at which the plan's clock reads 0, if it has one. Reports then show dates.
        tardiness: The sum of each product's weight times its lateness.
        changeover_time: The time that all changeovers take.
        from_file: Whether it was read from a plan file, whose bound is then taken on trust.
        certificate: One for reports to check and cite. No solver sets it, and a plan file does not keep it.
        extended: Whether it solves a model with a constraint or an objective of the user's. Its `lower_bound` is then
            0, and its files and reports call it feasible.
    """

    instance: Instance = field(repr=False)
    schedule: Schedule = field(repr=False)
    solver: str
    status: Status
    makespan: Time
    lower_bound: Time
    changeovers: int
    seed: int = 0
    runtime: float = 0.0
    startup: float = field(default=0.0, repr=False)
    iterations: int = field(default=0, repr=False)
    history: tuple[Progress, ...] = field(default=(), repr=False)
    bound_source: str = field(default="", repr=False)
    limit: Limit | None = field(default=None, repr=False)
    fallback: bool = False
    reason: str = field(default="", repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)
    start: datetime | None = field(default=None, repr=False)
    tardiness: Time = field(kw_only=True)
    changeover_time: Time = field(kw_only=True, repr=False)
    from_file: bool = field(default=False, repr=False, compare=False)
    certificate: Certificate | None = field(default=None, repr=False, compare=False)
    extended: bool = False
    _proved_in: object = field(default=None, init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        start = self.instance.start if self.start is None else read_date("start", self.start, self.instance.timezone)
        fields.store(self, start=start, warnings=tuple(dict.fromkeys(fields.sequence("warnings", self.warnings))))

    @property
    def origin(self) -> Origin | None:
        """Its `start` with the instance's time zone."""
        return origin_of(self.start, self.instance.timezone)

    @property
    def proved_optimal(self) -> bool:
        """Whether no plan of the instance has a better value."""
        return self.status == Status.OPTIMAL and not self.extended

    @property
    def objective(self) -> Objective:
        """What was minimised: "makespan", "tardiness" or "late_orders". The status, bound and gap speak of it."""
        return self.instance.objective

    @property
    def value(self) -> Time:
        """The plan's figure for the objective."""
        value: Time = getattr(self, self.objective)
        return value

    @cached_property
    def late_orders(self) -> int:
        """The sum of the weights of the products that end after their due dates."""
        late = {completion.product for completion in self.orders if completion.lateness}
        return sum(product.weight for product in self.instance.products if product.name in late)

    @property
    def gap(self) -> float:
        """The share of the value that a better plan could save at most."""
        return relative_gap(self.value, self.lower_bound)

    @cached_property
    def orders(self) -> Completions:
        """A `Completion` for each product that has sub-lots, in the instance's order; `orders["SO-1"]` picks one."""
        ends = product_ends(self.schedule.lots)
        return Completions(
            Completion(p.name, ends[p.name], p.due, _lateness(ends[p.name], p.due))
            for p in self.instance.products
            if p.name in ends
        )

    def _repr_html_(self) -> str:
        # A notebook asks the result itself for its picture, so this one import points forward.
        from mold_ls.report.html.page import result_html

        return result_html(self)


class Interrupted(KeyboardInterrupt):
    """Ctrl-C stopped a search.

    Attributes:
        result: The best plan so far, verified like any other.
    """

    def __init__(self, result: Result) -> None:
        super().__init__(result)
        self.result = result


def dated(result: Result, start: datetime | str | None) -> Result:
    """The `result` with time 0 at `start`, if one is given. Another start than its own must move no date."""
    own = fields.instance_of("result", result, Result).start
    moment = read_start(own if start is None else start, result.instance)
    moved = result.instance.check_start(own, moment, has_past=bool(result.schedule.events))
    return replace(result, start=moment, warnings=(*result.warnings, *moved))


def as_proved_here(result: Result) -> Result:
    """The result, marked as having a bound that this program proved. Changing or saving it drops the mark."""
    return fields.changed(result, _proved_in=_THIS_PROGRAM)


def is_proved_for(result: Result, instance: Instance) -> bool:
    """Whether this program proved the result's bound for every first plan of the instance."""
    return result._proved_in is _THIS_PROGRAM and result.instance == instance


def relative_gap(value: Time, lower_bound: Time) -> float:
    return (value - lower_bound) / value if value else 0.0


def _lateness(end: Time, due: Time | None) -> Time:
    return 0 if due is None or end <= due else from_micro(to_micro(end) - to_micro(due))
