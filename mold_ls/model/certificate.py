"""A proof of a lower bound that can be checked without a solver."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from mold_ls.model import fields
from mold_ls.model.times import Time


@dataclass(frozen=True)
class Certificate:
    """The claim that no plan has a value below `lower_bound`, and the evidence for it.

    It names no instance, and means nothing until `verify_certificate` has accepted it for one.

    Attributes:
        objective: What the bound is on: "makespan", "tardiness" or "late_orders".
        lower_bound: The bound that it claims.
        argument: The kind of proof: "patterns", "counting", "remainders", "paths", "tree", "orders", "capacity" or
            "mold".
        evidence: What that argument needs, as JSON values.
        note: For people: why the bound is not the plan's value, if it is not. The checker does not read it.
    """

    objective: str
    lower_bound: Time
    argument: str
    evidence: Mapping[str, Any] = field(default_factory=dict, repr=False, hash=False)
    note: str = ""

    def __post_init__(self) -> None:
        fields.store(
            self,
            objective=fields.name("objective", self.objective),
            lower_bound=fields.time("lower_bound", self.lower_bound),
            argument=fields.name("argument", self.argument),
            evidence=fields.mapping("evidence", self.evidence),
            note=fields.text("note", self.note),
        )
