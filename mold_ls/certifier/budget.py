"""The time that `certify` has, and the notes that say why a bound is not the plan's value."""

from mold_ls.solvers.search import Clock
from mold_ls.verifier.certificate.evidence import Work

NOT_OPTIMAL = "the plan is not optimal"
OUT_OF_TIME = "the time ran out before a higher bound was proved"
TOO_LARGE = "a proof of a higher bound would be too large to check"

_WORK_BETWEEN_LOOKS = 100_000


class OutOfTime(Exception):
    """The time limit has passed."""


class Budget:
    """`seconds` on a `clock`."""

    def __init__(self, seconds: float) -> None:
        self.clock, self.seconds = Clock(), seconds

    def remaining(self) -> float:
        return self.seconds - self.clock()

    def check_time(self) -> None:
        if self.remaining() <= 0:
            raise OutOfTime


class TimedWork(Work):
    """The checker's limit on its work, which also raises `OutOfTime` when a budget is spent."""

    def __init__(self, budget: Budget, share: float = 1.0) -> None:
        super().__init__(share)
        self._budget, self._next_look = budget, self.left

    def spend(self, units: int) -> None:
        super().spend(units)
        if self.left < self._next_look:
            self._next_look = self.left - _WORK_BETWEEN_LOOKS
            self._budget.check_time()
