"""A broken rule."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Violation:
    """`rule` is the name of the check that failed; `product` and `machine` say where, if it is one place."""

    rule: str
    message: str
    product: str | None = None
    machine: str | None = None

    def __str__(self) -> str:
        places = [f"{kind} {name!r}" for kind, name in (("product", self.product), ("machine", self.machine)) if name]
        return ": ".join(part for part in (self.rule, ", ".join(places), self.message) if part)
