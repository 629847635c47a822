"""Why a sub-lot ends when it does: the chain of sub-lots that each waited for the one before."""

from bisect import bisect_right
from collections.abc import Iterator
from functools import cache
from typing import Any, Literal, NamedTuple

from mold_ls.model.schedule import Lot
from mold_ls.verifier.timeline import Step, Timeline
from mold_ls.verifier.times import exact

Cause = Literal["machine", "mold", "crew", "crew_hours", "toolroom", "release", "ready", "idle"]


class Link(NamedTuple):
    """A sub-lot in a critical chain.

    Attributes:
        lot: The sub-lot.
        cause: What it waited for. The link before it held its "machine" or its "mold", or that link's changeover held
            the "crew". The first link waited for its "release", for its mold to come back from the "toolroom" or for
            its machine to be "ready", or else it follows "idle" time and could have started earlier. Where a mount
            also waited for the crews to come in, the cause is "crew_hours".
    """

    lot: Lot
    cause: Cause


class WaitGraph:
    """A node is the begin of a sub-lot's changeover or the start of its run. An arc is a wait with no time to spare."""

    def __init__(self, plan: Timeline) -> None:
        # Importing it takes longer than most commands do, and few of them need a chain.
        import networkx as nx

        self._plan = plan
        self._steps = [step for step in plan.in_order if step.lot is not None]
        self._steps_of: dict[str, list[int]] = {}
        for n, step in enumerate(self._steps):
            self._steps_of.setdefault(step.product.name, []).append(n)
        self._alone = [step for step in plan.in_order if step.lot is None]
        self._graph: nx.DiGraph[tuple[int, str]] = nx.DiGraph()
        self._graph.add_edges_from(self._arcs())
        # The chains of a plan's late orders share most of their links.
        self._back_from = cache(self._one_back)

    def chain(self, product: str | None = None) -> tuple[Link, ...]:
        """The chain behind the product's last sub-lot, or behind the last of all."""
        own = range(len(self._steps)) if product is None else self._steps_of.get(product)
        if not own:
            return ()
        links, last = [], max(own, key=lambda n: self._steps[n].end)
        node: tuple[int, str] | None = (last, "start")
        while node is not None:
            link, node = self._back_from(node)
            links.append(link)
        return tuple(filter(None, reversed(links)))

    def _one_back(self, node: tuple[int, str]) -> tuple[Link | None, tuple[int, str] | None]:
        """The node's link, unless it only follows its own changeover, and the node that it waited for."""
        step = self._steps[node[0]]
        # Of several arcs, the one that was added first is followed: the machine's, then the mold's.
        before = next(self._graph.predecessors(node), None) if node in self._graph else None
        cause: Any = self._first_cause(step, node[1]) if before is None else self._graph.edges[before, node]["cause"]
        return Link(step.lot, cause) if step.lot is not None and cause != "changeover" else None, before

    def _arcs(self) -> Iterator[tuple[tuple[int, str], tuple[int, str], dict[str, str]]]:
        steps, latest = self._steps, dict[tuple[str, str], int]()
        mounts = sorted((step.changed, n) for n, step in enumerate(steps) if step.needs_crew)
        for n, step in enumerate(steps):
            needs: dict[Cause, str] = {"machine": step.machine.name, "mold": step.route.mold}
            for cause, name in needs.items():
                before = latest.get((cause, name))
                latest[cause, name] = n
                if before is not None and (wait := self._wait(step, steps[before].end, cause)):
                    yield (before, "start"), (n, "begin"), {"cause": wait}
            if step.needs_crew and self._plan.instance.crews is not None:
                done = bisect_right(mounts, (step.begin, len(steps)))
                if done and (wait := self._wait(step, mounts[done - 1][0], "crew")):
                    yield (mounts[done - 1][1], "begin"), (n, "begin"), {"cause": wait}
            if self._is_tight(step, step.changed, step.start) and not self._waits_for_release(step):
                yield (n, "begin"), (n, "start"), {"cause": "changeover"}

    def _first_cause(self, step: Step, node: str) -> Cause:
        if node == "start":
            return "release" if self._waits_for_release(step) else "idle"
        now = 0 if step.lot is None else self._plan.round_start(step.lot)
        _, mold_free = self._plan.first_free.get(step.route.mold, ("", 0))
        repairs = (int(up) for _, up in self._plan.outages.get(step.machine.name, ()) if up <= step.begin)
        # A changeover for a withdrawn sub-lot holds its machine, its mold and a crew.
        alone = (other.end for other in self._alone if other.end <= step.begin and _competes(other, step))
        free = max(now, exact(step.machine.ready), mold_free, *repairs, *alone)
        back = max((end for _, end in self._plan.toolroom.get(step.route.mold, ()) if end <= step.begin), default=0)
        if back > free and self._wait(step, back, "toolroom"):
            return "toolroom"
        return self._wait(step, free, "ready") or "idle"

    def _wait(self, step: Step, earliest: int, cause: Cause) -> Cause | None:
        """The cause, if the step began as soon after `earliest` as it could."""
        if not step.needs_crew:
            return cause if self._is_tight(step, earliest, step.begin) else None
        if earliest > step.begin or self._plan.changing_time(step, earliest, step.begin):
            return None
        return "crew_hours" if self._plan.open_time(step.machine, earliest, step.changed) > step.changeover else cause

    def _waits_for_release(self, step: Step) -> bool:
        return bool(step.product.release) and self._is_tight(step, exact(step.product.release), step.start)

    def _is_tight(self, step: Step, earliest: int, actual: int) -> bool:
        return earliest == actual or (earliest < actual and not self._plan.open_time(step.machine, earliest, actual))


def _competes(one: Step, other: Step) -> bool:
    return one.machine is other.machine or one.route.mold == other.route.mold or (one.needs_crew and other.needs_crew)
