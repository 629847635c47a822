from dataclasses import replace
from itertools import pairwise
from operator import eq

import numpy as np
import pytest
from support.separate_machine_helpers import alike_shop, anneal, local_search, machine_orders

import mold_ls as ml
from mold_ls.solvers.dega.encoding import Settings
from mold_ls.solvers.dega.sequences.population import Population
from mold_ls.solvers.dega.sequences.state import NONE

CROSSOVER_ALONE = Settings(differential_evolution=False, mutation=False)


def founded(shop, count):
    """A population of plans that are annealed afresh, with its problem and local search."""
    problem, search, first = local_search(shop)
    population = Population(problem, search.state, CROSSOVER_ALONE, 0)
    for seed in range(count):
        population.add(anneal(problem, search, first, 5_000, seed))
    return population, problem, search


def annealed(count, machines=12):
    """Such a population for a book that splits orders, and each label's product."""
    book = ml.generate(30, machines, 2, kind="book")
    urgent = ml.Product("urgent", 200, 3_600, molds=3, due=0, weight=100)
    population, _, search = founded(replace(book, products=[*book.products, urgent]), count)
    return population, search.state.lots["product"].copy()


def products_from(parent, child, owner):
    return {product for product in owner if (child.genes == parent.genes)[owner == product].all()}


@pytest.mark.parametrize(("machines", "whole_rate"), [(1, 0), (1, 1), (12, 0)])
def test_a_child_has_every_label_once_and_each_product_from_one_parent(machines, whole_rate, monkeypatch):
    monkeypatch.setattr("mold_ls.solvers.dega.sequences.population._MACHINES_RATE", 1)
    monkeypatch.setattr("mold_ls.solvers.dega.sequences.population._WHOLE_RATE", whole_rate)
    population, owner = annealed(2, machines)
    assert machines == 1 or np.bincount(owner[population.members[0].genes["machine"] != NONE]).max() > 1
    mixed = 0
    for child in (population.breed() for _ in range(50)):
        first, second = (products_from(parent, child, owner) for parent in population.members)
        assert sorted(child.order) == list(range(len(owner)))
        assert first | second == set(owner)
        mixed += bool(first - second and second - first)
    assert mixed > 25


def test_a_whole_stretch_stays_in_one_piece_and_in_its_parents_order(monkeypatch):
    monkeypatch.setattr("mold_ls.solvers.dega.sequences.population._WHOLE_RATE", 1)
    population, owner = annealed(2, 1)

    def inherits(child, parent, mate):
        labels = np.isin(owner, list(set(owner) - products_from(parent, child, owner)))
        places, mates_order = np.flatnonzero(labels[child.order]), mate.child().order
        in_one_piece = places[-1] - places[0] + 1 == len(places)
        return in_one_piece and list(child.order[places]) == list(mates_order[labels[mates_order]])

    first, second = population.members
    second.genes["bias"] = first.genes["bias"] + 1
    for child in (population.breed() for _ in range(50)):
        assert inherits(child, first, second) or inherits(child, second, first)


def test_on_linked_machines_a_child_has_whole_machines_of_the_mate(monkeypatch):
    monkeypatch.setattr("mold_ls.solvers.dega.sequences.population._MACHINES", (0.25, 0.25))
    population, _ = annealed(2)
    parent, mate = population.members

    def sequences(child):
        return [list(child.order[child.genes["machine"][child.order] == m]) for m in range(12)]

    for _ in range(10):
        child = population._cross_machines(parent.child(), mate)
        assert 3 <= sum(map(eq, sequences(child), sequences(mate.child()))) < 12


def test_selection_prefers_a_different_plan_to_a_copy_of_the_best():
    population, _ = annealed(2)
    best, other = population.members
    for _ in range(2):
        population.add(type(best)(**vars(best)))
    assert population.members[-1] is other
    population.select(2, 0.0)
    assert population.members == [best, other]


def neighbours(problem, plan):
    orders = machine_orders(problem, plan)
    return {pair for m, products in enumerate(orders) for pair in pairwise([f"M{m}", *products])}


@pytest.mark.parametrize("machines", [1, 3])
def test_edge_assembly_takes_nearly_every_changeover_from_one_parent_or_the_other(machines, monkeypatch):
    monkeypatch.setattr("mold_ls.solvers.dega.sequences.population._EDGE_RATE", 1)
    monkeypatch.setattr(Population, "_cross", lambda *_: pytest.fail("no child was assembled"))
    population, problem, search = founded(alike_shop(1, 60, machines), 2)
    first, second = (neighbours(problem, member) for member in population.members)
    mixed, new = 0, []
    for child in (population.breed() for _ in range(30)):
        assert sorted(child.order) == list(range(60))
        search.start(child)
        pairs = neighbours(problem, search.best())
        mixed += bool(pairs & (first - second) and pairs & (second - first))
        new.append(len(pairs - first - second))
    assert mixed > 25 and 0 < max(new) <= 10


def test_edge_assembly_leaves_parents_that_are_the_same_to_the_other_crossover(monkeypatch):
    monkeypatch.setattr("mold_ls.solvers.dega.sequences.population._EDGE_RATE", 1)
    population, _, _ = founded(alike_shop(1, 20, 2), 1)
    (parent,) = population.members
    population.add(type(parent)(**vars(parent)))
    child = population.breed()
    assert (child.genes == parent.genes).all() and sorted(child.order) == list(range(20))


def test_parents_that_differ_only_in_the_names_of_alike_machines_have_a_child_that_is_as_good():
    population, _, search = founded(alike_shop(2, 40, 3, changeovers=False), 1)
    (parent,) = population.members
    renamed = parent.child()
    renamed.genes["machine"] = (renamed.genes["machine"] + 1) % 3
    search.start(renamed)
    population.add(search.best())
    for _ in range(20):
        search.start(population.breed())
        assert search.best_score.value <= parent.score.value
