"""The section that times `ml.Evaluator`."""

import time
from collections.abc import Iterable, Iterator
from statistics import median

import numpy as np

import mold_ls as ml
from benchmarks.measure import Record
from benchmarks.suites import Reference

FORMS = ("An array", "An array without molds", "Entries with molds")
_PASSES = 5


def evaluator_rates(books: Iterable[Reference], plans: int) -> Iterator[Record]:
    """For each book, the plans a second in each form, as the median of several passes over so many plans."""
    for book in books:
        shop, rng = book.instance, np.random.default_rng(0)
        evaluator = ml.Evaluator(shop)
        start = evaluator.array(ml.solve(shop, "manual"))
        named = [
            (shop.products[p].name, shop.machines[m].name, pieces, shop.products[p].mold_names[mold])
            for p, m, pieces, mold in start.tolist()
        ]
        orders = np.tile(np.arange(len(start)), (plans, 1))
        for order, pair in zip(orders, rng.integers(len(start), size=(plans, 2)), strict=True):
            order[pair] = pair[::-1]
        forms = list(start[orders]), list(start[orders, :3]), [[named[row] for row in order] for order in orders]
        rates = {}
        for name, form in zip(FORMS, forms, strict=True):
            seconds = []
            for _ in range(_PASSES):
                began = time.perf_counter()
                values = list(map(evaluator.value, form))
                seconds.append(time.perf_counter() - began)
            rates[name] = plans / median(seconds)
            assert values[-1] == ml.verify(shop, evaluator.schedule(form[-1])).value
        yield {"kind": "evaluator", "name": book.name, "rates": rates}
