"""Choose a part of a sequence to solve anew: a window of time on a few machines, and the sub-lots to free in it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import islice
from random import Random
from typing import NamedTuple

from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.core.splits import equal_split
from mold_ls.core.timing import Placement

_MACHINE_COUNTS, _BLOCK_COUNTS = (3, 4, 5), (3, 4, 5, 6)
# A window holds so many sub-lots.
_WINDOW = 40
# The same for the end of an unfinished plan.
_MACHINES_FOR_NEW, _WINDOW_FOR_NEW = 8, 24
_MOST_MOLDS = 3
# The chance that a block takes in one more neighbour on its mold.
_GROWTH = 0.6


class Lane(NamedTuple):
    """A machine's sub-lots `before` the window, `inside` it and `after` it."""

    before: list[Placement]
    inside: list[Placement]
    after: list[Placement]


class Block(NamedTuple):
    """Sub-lots, each a product and a size, that run in a row on one of these `molds`. `now` is where they are."""

    lots: list[tuple[int, int]]
    molds: list[int]
    now: Sequence[Placement]


Cuts = list[list[Block]]
"""The ways to cut some freed work into blocks. The first is the present one."""


class Neighbourhood(NamedTuple):
    """A part of a plan.

    Attributes:
        lanes: Its machines.
        freed: The work that is placed anew. No two of its present blocks are next to each other. All other sub-lots
            keep their machines and their order.
        uses: The sub-lots of the whole plan that are not freed, by mold.
    """

    lanes: dict[int, Lane]
    freed: list[Cuts]
    uses: dict[int, list[Placement]]


def choose(problem: SequenceProblem, placed: Sequence[Placement], rng: Random) -> Neighbourhood | None:
    """A neighbourhood around a random one of the sub-lots, which are in the plan's order. Queues stay as they are."""
    routes, queued = problem.routes, {p for queue in problem.queues for p in queue}
    movable = [number for number, lot in enumerate(placed) if routes[lot.route].product not in queued]
    if not movable:
        return None
    at = rng.choice(movable)
    if not problem.by_tardiness and rng.random() < 0.5:
        last = max(placed, key=lambda lot: lot.end).machine
        at = rng.choice([number for number in movable if placed[number].machine == last] or [at])
    machines = _machines(problem, placed, placed[at], rng)
    window = [number for number in movable if placed[number].machine in machines]
    first = max(0, min(window.index(at) - rng.randrange(_WINDOW), len(window) - _WINDOW))
    window = window[first : first + _WINDOW]
    lanes = _lanes(problem, placed, machines, range(window[0], window[-1] + 1))
    ranked = _ranked(problem, [placed[number] for number in window], placed[at], rng)
    freed = list(islice(_freed(problem, lanes, [placed[at], *ranked], rng), rng.choice(_BLOCK_COUNTS)))
    return Neighbourhood(lanes, freed, _uses(problem, placed, freed))


def for_new(problem: SequenceProblem, placed: Sequence[Placement], p: int, count: int, rng: Random) -> Neighbourhood:
    """The end of an unfinished plan, with a product that it lacks. Up to `count` blocks there are freed too."""
    new, free, holders = _block(problem, [(p, problem.size[p])], rng), list(problem.ready), set()
    for lot in placed:
        free[lot.machine] = lot.end
        if problem.routes[lot.route].mold in new.molds:
            holders.add(lot.machine)
    routes = (route for route in problem.routes_of[p] if problem.routes[route].mold in new.molds)
    eligible = {m for route in routes for m in problem.machines_for(route).tolist()}
    machines = sorted(eligible, key=lambda m: (m not in holders, free[m]))[:_MACHINES_FOR_NEW]
    window = [number for number, lot in enumerate(placed) if lot.machine in machines][-_WINDOW_FOR_NEW:]
    lanes = _lanes(problem, placed, machines, range(min(window, default=0), len(placed)))
    latest = sorted(
        (lot for lane in lanes.values() for lot in lane.inside), key=lambda lot: -lot.begin * rng.uniform(0.5, 1)
    )
    freed = [[[new]], *islice(_freed(problem, lanes, latest, rng), count)]
    return Neighbourhood(lanes, freed, _uses(problem, placed, freed))


def _lanes(
    problem: SequenceProblem, placed: Sequence[Placement], machines: list[int], window: range
) -> dict[int, Lane]:
    """The `window` has places in the plan's order."""
    lanes = {m: Lane([], [], []) for m in machines}
    for number, lot in enumerate(placed):
        if (lane := lanes.get(lot.machine)) is not None:
            early = number < window.start or len(lane.before) < len(problem.queues[lot.machine])
            (lane.before if early else lane.inside if number in window else lane.after).append(lot)
    return lanes


def _uses(problem: SequenceProblem, placed: Sequence[Placement], freed: list[Cuts]) -> dict[int, list[Placement]]:
    uses, gone = defaultdict(list), {id(lot) for cuts in freed for block in cuts[0] for lot in block.now}
    for lot in placed:
        if id(lot) not in gone:
            uses[problem.routes[lot.route].mold].append(lot)
    return uses


def _machines(problem: SequenceProblem, placed: Sequence[Placement], lot: Placement, rng: Random) -> list[int]:
    """The sub-lot's, mostly those that its mold is also used on, and others that could run it."""
    p, mold = problem.routes[lot.route][:2]
    sharing = [other.machine for other in placed if problem.routes[other.route].mold == mold and rng.random() < 0.7]
    eligible = sorted({m for route in problem.routes_of[p] for m in problem.machines_for(route).tolist()})
    rng.shuffle(sharing)
    rng.shuffle(eligible)
    return list(dict.fromkeys([lot.machine, *sharing, *eligible]))[: rng.choice(_MACHINE_COUNTS)]


def _ranked(problem: SequenceProblem, window: list[Placement], first: Placement, rng: Random) -> list[Placement]:
    """The order in which to free sub-lots: by their nearness in time to the first or to its mold's uses, or any."""
    on_mold = [lot for lot in window if problem.routes[lot.route].mold == problem.routes[first.route].mold]
    near = rng.choice(([first], on_mold, []))
    return sorted(window, key=lambda lot: rng.random() * min((abs(lot.begin - o.begin) for o in near), default=1))


def _freed(problem: SequenceProblem, lanes: dict[int, Lane], ranked: list[Placement], rng: Random) -> Iterator[Cuts]:
    """Some of the sub-lots in turn: each with neighbours on its mold, or else with the rest of its product."""
    routes, gone = problem.routes, set[tuple[int, int]]()
    places = {id(lot): (m, j) for m, lane in lanes.items() for j, lot in enumerate(lane.inside)}

    def is_apart(lot: Placement) -> bool:
        m, j = places[id(lot)]
        return gone.isdisjoint([(m, j - 1), (m, j), (m, j + 1)])

    def block(lots: Sequence[Placement]) -> Block:
        gone.update(places[id(lot)] for lot in lots)
        return _block(problem, [(routes[lot.route].product, lot.size) for lot in lots], rng, lots)

    for lot in filter(is_apart, ranked):
        (m, j), (p, mold), lots = places[id(lot)], routes[lot.route][:2], [lot]
        for others, front in ((reversed(lanes[m].inside[:j]), True), (lanes[m].inside[j + 1 :], False)):
            for other in others:
                if routes[other.route].mold != mold or not is_apart(other) or rng.random() > _GROWTH:
                    break
                lots.insert(0 if front else len(lots), other)
        now = [block(lots)]
        if len(lots) == 1 and problem.most_lots[p] > 1 and rng.random() < 0.5:
            now += (block([other]) for other in ranked if routes[other.route].product == p and is_apart(other))
            count = len(now) + rng.choice((-1, 1)) or 2
            whole = sum(own.now[0].size for own in now) == problem.size[p]
            if whole and count <= problem.most_lots[p] and (split := equal_split(problem.size[p], count)):
                yield [now, [_block(problem, [(p, size)], rng) for size in split]]
                continue
        yield [now]


def _block(problem: SequenceProblem, lots: list[tuple[int, int]], rng: Random, now: Sequence[Placement] = ()) -> Block:
    """It may keep its mold, or take one of a few that could make all of these."""
    molds = sorted(set.intersection(*({problem.routes[r].mold for r in problem.routes_of[p]} for p, _ in lots)))
    kept = [problem.routes[lot.route].mold for lot in now[:1]]
    return Block(lots, list(dict.fromkeys([*kept, *rng.sample(molds, min(len(molds), _MOST_MOLDS))])), now)
