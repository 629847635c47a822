from random import Random

import numpy as np
import pytest

import mold_ls as ml
from mold_ls.core.sequence_problem import SequenceProblem
from mold_ls.solvers.dega.sequences.annealing import AnnealingScales
from mold_ls.solvers.dega.sequences.filling import label_counts, new_state
from mold_ls.solvers.dega.sequences.local_search import LocalSearch
from mold_ls.solvers.dega.sequences.population import Population
from mold_ls.solvers.dega.sequences.state import NONE
from mold_ls.solvers.dega.settings import Settings
from mold_ls.solvers.due_date_rule import due_date_plan
from mold_ls.solvers.jit.rng import new_rng

CROSSOVER_ALONE = Settings(differential_evolution=False, mutation=False)


def annealed(count):
    """A population of plans that are annealed afresh, for a book that splits orders, and each label's product."""
    problem = SequenceProblem(ml.generate(30, 12, 2, kind="book"))
    search = LocalSearch(problem, new_state(problem, label_counts(problem, np.ones(1, np.int64)), new_rng(0)))
    first = search.individual(due_date_plan(problem))
    scales = AnnealingScales(problem, search.state, Settings())
    population = Population(problem, search.state, CROSSOVER_ALONE, 0)
    for seed in range(count):
        search.start(first.child())
        list(search.run(5_000, scales.draw(Random(seed), 1.0, search.state), 0, np.zeros(1, np.int64), 5_000))
        population.add(search.best())
    return population, search.state.lots["product"].copy()


def products_from(parent, child, owner):
    return {product for product in owner if (child.genes == parent.genes)[owner == product].all()}


@pytest.mark.parametrize("whole_rate", [0, 1])
def test_a_child_has_every_label_once_and_each_product_from_one_parent(whole_rate, monkeypatch):
    monkeypatch.setattr("mold_ls.solvers.dega.sequences.population._WHOLE_RATE", whole_rate)
    population, owner = annealed(2)
    assert np.bincount(owner[population.members[0].genes["machine"] != NONE]).max() > 1
    mixed = 0
    for child in (population.breed() for _ in range(50)):
        first, second = (products_from(parent, child, owner) for parent in population.members)
        assert sorted(child.order) == list(range(len(owner)))
        assert first | second == set(owner)
        mixed += bool(first - second and second - first)
    assert mixed > 25


def test_a_whole_stretch_stays_in_one_piece_and_in_its_parents_order(monkeypatch):
    monkeypatch.setattr("mold_ls.solvers.dega.sequences.population._WHOLE_RATE", 1)
    population, owner = annealed(2)

    def inherits(child, parent, mate):
        labels = np.isin(owner, list(set(owner) - products_from(parent, child, owner)))
        places, mates_order = np.flatnonzero(labels[child.order]), mate.child().order
        in_one_piece = places[-1] - places[0] + 1 == len(places)
        return in_one_piece and list(child.order[places]) == list(mates_order[labels[mates_order]])

    first, second = population.members
    assert not products_from(first, second.child(), owner)
    for child in (population.breed() for _ in range(50)):
        assert inherits(child, first, second) or inherits(child, second, first)


def test_selection_prefers_a_different_plan_to_a_copy_of_the_best():
    population, _ = annealed(2)
    best, other = population.members
    for _ in range(2):
        population.add(type(best)(**vars(best)))
    assert population.members[-1] is other
    population.select(2, 0.0)
    assert population.members == [best, other]
