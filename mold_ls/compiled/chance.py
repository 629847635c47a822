"""Random numbers from explicit state, so that threads share nothing and a seed repeats exactly."""

import numpy as np
from numpy.typing import NDArray

from mold_ls.compiled.jit import inline

Dice = NDArray[np.uint64]

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_HALF = np.uint64(32)


def new_dice(seed: int, stream: int = 0) -> Dice:
    # Only the first word is used. The rest keeps two threads' state off one cache line.
    return np.random.SeedSequence([seed, stream]).generate_state(16, np.uint64).astype(np.uint64)


@inline
def _draw(dice: Dice) -> int:
    """The upper 32 bits of Knuth's 64-bit congruential generator."""
    dice[0] = dice[0] * _MULTIPLIER + _INCREMENT
    return np.int64(dice[0] >> _HALF)  # type: ignore[return-value]


@inline
def below(dice: Dice, count: int) -> int:
    return (_draw(dice) * count) >> 32


@inline
def uniform(dice: Dice) -> float:
    """Strictly between 0 and 1."""
    return (_draw(dice) + 0.5) / 4294967296.0
