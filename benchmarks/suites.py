"""The instances, with what is known of each."""

import csv
import json
import random
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import NamedTuple

import mold_ls as ml
from mold_ls.bounds.counting import Counting
from mold_ls.core.problem import Problem
from mold_ls.files.json.instance import instance_from_document

INSTANCES = Path(__file__).parent / "instances"
TIERS = ("small", "medium", "large", "huge")
PUBLIC = ("pcmax", "shoe_soles", "injection_plant")
TEN_THOUSAND = "10,000 products"

BOOKS = {tier: f"books, {tier}" for tier in TIERS}
BESIDE_PYJOBSHOP = ("wtsds", "parallel_wt", "vallada")
"""The public suites on which PyJobShop is run too."""
TIMED_PUBLIC = ("shared_molds", "capacity", *BESIDE_PYJOBSHOP)
QUARTER = "the plant's quarter"
TWENTY_THOUSAND = "20,000 orders"
TINY, EXAMPLE_BOOK = "tiny shops", "the example book"

PUBLIC_FOLDERS = {**{suite: suite for suite in (*PUBLIC, *TIMED_PUBLIC)}, QUARTER: "injection_plant"}
"""Where each public suite is, within the folder of public data."""

_PLANT_OPTIONS = {"changeover": "120min", "free_start": True, "objective": "makespan"}
"""What the reference values of the plant's order sheets assume."""


class Reference(NamedTuple):
    """An instance. `lower_bound` is proved and `best_known` is the value of a checked plan, where they are known."""

    name: str
    instance: ml.Instance
    lower_bound: int | None = None
    best_known: int | None = None


def cases(suite: str, public: Path | None = None) -> list[Reference]:
    """A tier, a variant such as "large, free", or another suite named above. The public ones are in `public`."""
    if suite == QUARTER:
        return [Reference("quarter", ml.read_instance(public / PUBLIC_FOLDERS[suite] / "quarter.json"))]
    if suite in PUBLIC_FOLDERS:
        return _read(public / suite)
    if suite in BOOKS.values():
        return _read(INSTANCES / "books", suite.removeprefix("books, "))
    if suite == TINY:
        lines = (INSTANCES.parents[1] / "tests/cases/timed_rules.jsonl").read_text(encoding="utf-8").splitlines()
        solved = ((instance_from_document(case["instance"]), case["value"]) for case in map(json.loads, lines))
        return [Reference(f"tiny-{number}", shop, value, value) for number, (shop, value) in enumerate(solved, 1)]
    if suite == EXAMPLE_BOOK:
        return [Reference("book", ml.example("book"))]
    if suite == TWENTY_THOUSAND:
        return [Reference("book-20000x1000-1", generated_book(20_000))]
    if suite == TEN_THOUSAND:
        problems = [Problem(ml.generate(10_000, 1_000, seed=1, kind=kind)) for kind in ("seconds", "minutes")]
        return [Reference(p.instance.name, p.instance, p.time(Counting(p).bound())) for p in problems]
    if suite == "limits":
        return [one_of_each_size(cases(tier))[-1] for tier in TIERS[1:]]
    tier, _, variant = suite.partition(", ")
    plain = _read(INSTANCES, tier)
    if variant == "free":
        # Every equal split is a free one, so `best_known` still holds. `lower_bound` does not.
        return [case._replace(instance=replace(case.instance, split="free"), lower_bound=None) for case in plain]
    if variant == "eligible":
        return [Reference(case.name, _with_rules(case.instance)) for case in plain]
    if variant == "mounted":
        return [Reference(case.name, _with_mounted_molds(_with_rules(case.instance))) for case in plain]
    # With times in seconds the search does not meet the bound, so it runs for as long as it may.
    return [c for c in plain if c.name.startswith("seconds") and c.name.endswith("-1")] if variant == "fine" else plain


def value_as_published(suite: str, result: ml.Result) -> float:
    """A plan's value under the rules of the suite's authors.

    Only those of `shared_molds` differ from ours: a machine that waits for its first mold pays a mount. So such a plan
    is timed again, with the same order on every machine and every mold.
    """
    if suite != "shared_molds":
        return result.value
    on_machine: dict[str, ml.Lot] = {}
    on_mold: dict[str, ml.Lot] = {}
    for lot in sorted(result.schedule.lots, key=lambda lot: lot.start):
        before = on_machine.get(lot.machine), on_mold.get(lot.mold)
        mounts = before[0] is not before[1]
        start = max((other.end for other in before if other), default=0) + mounts * result.instance.changeover
        on_machine[lot.machine] = on_mold[lot.mold] = replace(lot, start=start, end=start + lot.end - lot.start)
    return max(lot.end for lot in on_machine.values())


def one_of_each_size(cases: list[Reference]) -> list[Reference]:
    """A sample by rule: seed 1 at each size, with times in seconds and in minutes by turns."""
    sizes = dict.fromkeys(case.name.split("-")[1] for case in cases)
    names = {f"{('seconds', 'minutes')[i % 2]}-{size}-1" for i, size in enumerate(sizes)}
    return [case for case in cases if case.name in names]


@cache
def generated_book(orders: int) -> ml.Instance:
    """An order book with a machine for every 20 orders."""
    return ml.generate(orders, orders // 20, seed=1, kind="book")


def one_machine_shop(orders: int = 60) -> ml.Instance:
    """A shop of the kind of `wtsds`: weighted due dates, and a changeover time for each pair of orders."""
    draw = random.Random(orders).random
    products = [
        ml.Product(f"J{i}", 1, 50 + int(100 * draw()), due=int(100 * orders * draw()), weight=1 + int(9 * draw()))
        for i in range(orders)
    ]
    names = [product.name for product in products]
    times = {before: {name: int(50 * draw()) for name in names if name != before} for before in ("start", *names)}
    rules = [ml.ChangeoverRule("product", times=times)]
    return ml.Instance(products, [ml.Machine("M1", mounted="start")], objective="tardiness", changeover_rules=rules)


def _with_rules(instance: ml.Instance) -> ml.Instance:
    """Each mold gets its own changeover, and seven in ten fit only a run of a quarter to a half of the machines."""
    # Of Python's draws, only `random()` is promised to stay the same across versions.
    draw = random.Random(instance.name).random
    names = [machine.name for machine in instance.machines]

    def changed(product: ml.Product) -> ml.Product:
        width = max(1, int(len(names) * (1 + draw()) / 4))
        first = int(draw() * (len(names) - width + 1))
        machines = names[first : first + width] if draw() < 0.7 else None
        return replace(product, machines=machines, changeover=instance.changeover * (1 + int(4 * draw())) // 2)

    return replace(instance, products=[changed(product) for product in instance.products])


def _with_mounted_molds(instance: ml.Instance) -> ml.Instance:
    """Each machine gets its own ready time, of up to eight changeovers, and another product's mold that fits it."""
    draw = random.Random(f"{instance.name} mounted").random
    products = sorted(instance.products, key=lambda _: draw())
    times = sorted(range(1, 8 * instance.changeover + 1), key=lambda _: draw())
    machines = []
    for machine, ready in zip(instance.machines, times, strict=False):
        product = next((p for p in products if p.machines is None or machine.name in p.machines), None)
        products = [other for other in products if other is not product]
        machines.append(replace(machine, ready=ready, mounted=product.name if product else f"old {machine.name}"))
    return replace(instance, machines=machines)


@cache
def _read(folder: Path, tier: str = "") -> list[Reference]:
    rows = csv.DictReader((folder / "reference.csv").read_text(encoding="utf-8").splitlines())
    kind, options = ("csv", _PLANT_OPTIONS) if folder.name == "injection_plant" else ("json", {})
    found = []
    for row in (row for row in rows if not tier or row["tier"] == tier):
        path = folder / f"{row['instance']}.{kind}"
        instance = ml.read_instance(path if path.exists() else f"{path}.gz", **options)
        bound = row["best_known"] if row.get("proved") == "yes" else row.get("lower_bound")
        found.append(Reference(row["instance"], instance, int(bound) if bound else None, int(row["best_known"])))
    return found
