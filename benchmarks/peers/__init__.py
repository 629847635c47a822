"""What a user would run in place of mold-ls. Each peer is a module with `solve(instance, seconds, workers)`."""

import importlib
import time
from dataclasses import dataclass, field

import mold_ls as ml

MODULES = {"compact CP-SAT": "cpsat", "compact HiGHS": "highs", "PyJobShop": "jobshop", "prtpy": "partition"}

SubLot = tuple[str, str, int]
"""Product, machine, pieces."""


@dataclass
class Answer:
    """A peer's run, on a clock that starts before it builds its model. `history` holds (seconds, makespan)."""

    seconds: float
    sub_lots: list[SubLot] = field(default_factory=list)
    lower_bound: int = 0
    history: list[tuple[float, int]] = field(default_factory=list)
    began: float = field(default_factory=time.perf_counter)

    def remaining(self) -> float:
        return max(0.0, self.began + self.seconds - time.perf_counter())

    def found(self, makespan: float, sub_lots: list[SubLot] | None = None) -> None:
        """Note a makespan, and its plan where that is at hand, unless there was a better one."""
        if self.history and round(makespan) > self.history[-1][1]:
            return
        self.history.append((time.perf_counter() - self.began, round(makespan)))
        if sub_lots is not None:
            self.sub_lots = sub_lots


def load(name: str):
    return importlib.import_module(f"{__name__}.{MODULES[name]}").solve


def verified(instance: ml.Instance, answer: Answer) -> ml.Result:
    """The peer's plan with times, once the verifier accepts it. The result's bound is not the peer's."""
    proposal = ml.Proposal(answer.sub_lots, makespan=answer.history[-1][1])
    return ml.solve(instance, lambda _: proposal)
