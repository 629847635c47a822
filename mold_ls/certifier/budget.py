"""The time that `certify` has, and the notes that say why a bound is not the plan's value."""

from mold_ls.solvers.search import Clock

NOT_OPTIMAL = "the plan is not optimal"
OUT_OF_TIME = "the time ran out before a higher bound was proved"
TOO_LARGE = "a proof of a higher bound would be too large to check"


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
