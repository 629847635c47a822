"""The instances, with what is known of each."""

import csv
import random
from dataclasses import dataclass, replace
from pathlib import Path

import mold_ls as ml

INSTANCES = Path(__file__).parent / "instances"
PUBLIC = ("pcmax", "shoe_soles", "injection_plant")
PLANT_CHANGEOVER = "120min"


@dataclass(frozen=True)
class Case:
    """`lower_bound` is proved and `best_known` is the makespan of a checked plan. Either may be unknown."""

    suite: str
    name: str
    instance: ml.Instance
    lower_bound: int | None = None
    best_known: int | None = None


def tier(name: str) -> list[Case]:
    """The "small", "medium", "large" or "huge" made-up shops."""
    return [_case(name, INSTANCES, row) for row in _reference(INSTANCES) if row["tier"] == name]


def public(folder: Path, name: str) -> list[Case]:
    return [_case(name, folder / name, row) for row in _reference(folder / name)]


def one_of_each_size(cases: list[Case]) -> list[Case]:
    """A sample by rule: seed 1 at each size, with times in seconds and in minutes by turns."""
    sizes = dict.fromkeys(case.name.split("-")[1] for case in cases)
    names = {f"{('seconds', 'minutes')[i % 2]}-{size}-1" for i, size in enumerate(sizes)}
    return [case for case in cases if case.name in names]


def free(cases: list[Case]) -> list[Case]:
    """Every equal split is a free one, so `best_known` still holds. `lower_bound` does not."""
    return [Case(f"{c.suite}, free", c.name, replace(c.instance, split="free"), None, c.best_known) for c in cases]


def eligible(cases: list[Case]) -> list[Case]:
    """Each mold gets its own changeover, and seven in ten fit only a run of a quarter to a half of the machines."""
    return [Case(f"{case.suite}, eligible", case.name, _with_rules(case.instance)) for case in cases]


def _with_rules(instance: ml.Instance) -> ml.Instance:
    # Of Python's draws, only `random()` is promised to stay the same across versions.
    draw = random.Random(instance.name).random
    names = [machine.name for machine in instance.machines]

    def changed(product: ml.Product) -> ml.Product:
        width = max(1, int(len(names) * (1 + draw()) / 4))
        first = int(draw() * (len(names) - width + 1))
        machines = names[first : first + width] if draw() < 0.7 else None
        return replace(product, machines=machines, changeover=instance.changeover * (1 + int(4 * draw())) // 2)

    return replace(instance, products=[changed(product) for product in instance.products])


def _reference(folder: Path) -> list[dict[str, str]]:
    with (folder / "reference.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def _case(suite: str, folder: Path, row: dict[str, str]) -> Case:
    name = row["instance"]
    if suite == "injection_plant":
        instance = ml.read_instance(folder / f"{name}.csv", changeover=PLANT_CHANGEOVER)
    else:
        instance = ml.read_instance(folder / f"{name}.json")
    return Case(suite, name, instance, int(row["lower_bound"]), int(row["best_known"]))
