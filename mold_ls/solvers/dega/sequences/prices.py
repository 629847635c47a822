"""What the priced moves share: the energy that a shift in time adds, and the choice of another machine."""

from typing import Any

from mold_ls.solvers.dega.sequences.state import Records, Table
from mold_ls.solvers.jit.decorators import inline
from mold_ls.solvers.jit.rng import RngState, randrange

TOO_LONG = 2.0**90
"""Only a block that holds a sub-lot on a machine that it does not fit takes this long."""
_MOST_DRAWS = 6


@inline
def quick_machine(running_times: Table, rng: RngState, label: int) -> int:
    """A random machine, and more likely a fast one."""
    machines = running_times.shape[1]
    best = randrange(rng, machines)
    for _ in range(randrange(rng, min(machines, _MOST_DRAWS))):
        m = randrange(rng, machines)
        best = m if running_times[label, m] < running_times[label, best] else best
    return best


@inline
def entry_at(sequence: Records, tail: int, time: float) -> int:
    """The first entry that ends after this time, or `tail`."""
    low, high = 1, tail
    while low < high:
        middle = (low + high) >> 1
        low, high = (middle + 1, high) if sequence[middle]["end"] <= time else (low, middle)
    return low


@inline
def load_terms(control: Any, machine: Any) -> tuple[float, float, float]:
    """What `load_price` needs of a machine. Read once, since the compiler would read it again for each place."""
    return 0.5 * (control["target"] - machine["finish"]), control["excess_weight"], control["load_weight"]


@inline
def load_price(terms: tuple[float, float, float], shift: float) -> float:
    """If the machine's finish moves by so many ticks."""
    room, by_excess, by_load = terms
    return by_excess * (max(shift, room) - max(room, 0.0)) + by_load * shift


@inline
def added_lateness(entry: Any, shift: float) -> float:
    """If one sub-lot's end moves by so many ticks. It is taken in working time."""
    return float(entry["weight"] * (max(shift, entry["slack"]) - max(entry["slack"], 0.0)))


@inline
def delay_price(sequence: Records, begin: int, end: int, shift: float) -> float:
    """If the entries from `begin` up to `end` move by so many ticks, as far as they do not wait for a release."""
    price = 0.0
    for k in range(begin, min(end, sequence[begin]["next_wait"])):
        price += added_lateness(sequence[k], shift)
    return price
