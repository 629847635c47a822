"""One thread's local search, as Python sees it: chromosomes and plans go in, and improved ones come out."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from mold_ls.core.problem import Ints
from mold_ls.core.score import Score
from mold_ls.core.sequence import LotSequence, placements, score
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.solvers.dega.sequences.anneal_general import anneal_general
from mold_ls.solvers.dega.sequences.anneal_priced import anneal_priced
from mold_ls.solvers.dega.sequences.arrange import arrange
from mold_ls.solvers.dega.sequences.state import CARRIED, GENE, NONE, Records, SequenceState
from mold_ls.solvers.jit.groups import prices_moves


class Child(NamedTuple):
    """A chromosome that is not timed yet: its genes by label, and the order in which machines take the labels."""

    genes: Records
    order: Ints

    @classmethod
    def in_order_of_ends(cls, genes: Records) -> "Child":
        """With the labels in the order in which they end, and the empty ones last."""
        return cls(genes, np.lexsort((genes["turn"], genes["end"], genes["machine"] == NONE)))


@dataclass(frozen=True, eq=False, kw_only=True)
class Individual(LotSequence):
    """A timed plan with its `genes`, which also hold the biases that make the kernels time it the same again."""

    genes: Records
    score: Score

    def child(self) -> Child:
        """A copy that can be changed."""
        return Child.in_order_of_ends(self.genes.copy())


class AnnealingSettings(NamedTuple):
    """How one run goes. It cools from `hot` to `cold`, and the fields from `most_untimed` on are those of `CONTROL`.

    Once the share `untimed_until` of the run is over, every move is timed in full.
    """

    hot: float
    cold: float
    untimed_until: float = 0.0
    most_untimed: int = 0
    late_draws: int = 0
    slack: float = 0.0
    tardiness_weight: float = 0.0
    late_weight: float = 0.0
    guide_weight: float = 0.0
    guide_lateness: float = 0.0
    changeover_time_weight: float = 0.0
    changeover_weight: float = 0.0
    change_weight: float = 0.0
    excess_weight: float = 0.0
    load_weight: float = 0.0
    resplit_share: float = 0.0
    insertion_share: float = 0.0
    swap_share: float = 0.0
    exchange_share: float = 0.0
    cut_share: float = 0.0
    cross_exchange_share: float = 0.0
    reroute_share: float = 0.0
    bias_share: float = 0.0
    scan_share: float = 0.0
    neutral_share: float = 0.0


class LocalSearch:
    """Owns one state. `moves_made` counts from the last `start`."""

    def __init__(self, problem: SequenceProblem, state: SequenceState) -> None:
        self._problem, self.state, self._control = problem, state, state.control[0]
        self._anneal = anneal_priced if prices_moves(problem) else anneal_general
        self._queued = state.products["first"][list(chain.from_iterable(problem.queues))]

    @property
    def moves_made(self) -> int:
        return int(self._control["moves"])

    @property
    def best_score(self) -> Score:
        return Score._make(self._control[f"best_{name}"].item() for name in Score._fields)

    def start(self, child: Child, polish_within: int | None = None) -> None:
        """Take over a chromosome, with the queues put first. The polish keeps within a makespan, and aims no lower."""
        self._control["polishing"], self._control["moves"] = polish_within is not None, 0
        target = 2 * int(self._control["limit"])
        if polish_within is not None and not self._problem.by_tardiness:
            target = self._problem.last_finish_by(polish_within)
        genes, order = child
        if len(self._queued):
            order = np.concatenate((self._queued, order[~np.isin(order, self._queued)]))
        arrange(self.state, genes, order, target)

    def run(
        self, moves: int, settings: AnnealingSettings, bound: int, halt: Ints, slice_moves: int,
        time_used: Callable[[], float] = lambda: 0.0,
    ) -> Iterator[None]:  # fmt: skip
        """Anneal, and yield after each slice. It also ends cold where the share `time_used` outruns its moves."""
        for name in settings._fields[3:]:
            self._control[name] = getattr(settings, name)
        self._control["bound"], fall = bound, math.log(settings.cold / settings.hot)
        self._control["cooling"] = fall / max(moves, 1)
        # The first timing of a run that makes untimed moves notes the waits that their estimates need.
        self._control["untimed"] = settings.most_untimed and settings.most_untimed + 1
        while True:
            pause_at = min(moves, self.moves_made + slice_moves)
            progress = min(max(self.moves_made / max(moves, 1), time_used()), 1.0)
            self._control["temperature"] = settings.hot * math.exp(fall * progress)
            self._control["most_untimed"] = settings.most_untimed * (progress < settings.untimed_until)
            self._control["cooled_at"], self._control["work_done"] = self.moves_made, 0
            self._anneal(self.state, pause_at, halt)
            yield
            if not pause_at <= self.moves_made < moves:
                return

    def best(self) -> Individual:
        """The best plan since the start."""
        genes = self.state.kept.copy()
        used = genes[genes["machine"] != NONE]
        used = used[np.argsort(used["turn"], kind="stable")]
        return Individual(used["route"], used["machine"], used["size"], score=self.best_score, genes=genes)

    def individual(self, plan: LotSequence) -> Individual:
        """Any plan as an individual. It gets biases only if first come, first served would time it worse."""
        if isinstance(plan, Individual):
            return plan
        child = self._labelled(plan)
        self.start(child)
        unbiased = self.best()
        if unbiased.score[:-1] <= score(self._problem, plan)[:-1]:
            return unbiased
        free = list(self._problem.ready)
        for label, lot in zip(child.order.tolist(), placements(self._problem, plan), strict=True):
            child.genes["bias"][label], free[lot.machine] = lot.begin - free[lot.machine], lot.end
        self.start(child)
        return min(unbiased, self.best(), key=lambda individual: individual.score)

    def _labelled(self, plan: LotSequence) -> Child:
        products, owner = self.state.products, self.state.lots["product"]
        product = self.state.routes["product"][plan.route]
        splits, by_product = np.bincount(product), np.argsort(product, kind="stable")
        labels = np.empty_like(product)
        labels[by_product] = np.arange(len(product)) + np.repeat(products["first"] - np.cumsum(splits) + splits, splits)
        for p, split in self._problem.carried.items():
            if sorted(plan.size[product == p].tolist()) == sorted(split):
                splits[p] = CARRIED
        genes = np.zeros(len(owner), GENE)
        genes["machine"], genes["route"], genes["split"] = NONE, products["first_route"][owner], splits[owner]
        for name in ("route", "machine", "size"):
            genes[name][labels] = getattr(plan, name)
        return Child(genes, labels)
