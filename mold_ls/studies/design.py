"""What a study consists of, and what makes two runs the same run."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from mold_ls.model import fields
from mold_ls.model.errors import InputError, located
from mold_ls.model.instance import Instance
from mold_ls.solvers.registry import check_settings
from mold_ls.solvers.run import Runner
from mold_ls.studies.backends import fingerprint, resolved
from mold_ls.studies.solver import Solver, limits_of, name_of
from mold_ls.version import __version__

MAX_RUNS = 1_000_000


class NamedInstance(NamedTuple):
    """An instance under a label that no other in the study has. `key` is the digest of its content."""

    label: str
    instance: Instance
    key: str


@dataclass(frozen=True)
class Configuration:
    """All that decides a solver's runs, but for the instance and the seed.

    Attributes:
        label: The solver's name in the tables.
        solver: The back end's name.
        time_limit: Seconds for each run, or None for no limit.
        iterations: The count for each run, or None for no limit.
        workers: Threads for each run.
        settings: The solver's own settings.
        code: The fingerprint of a user's back end. Empty for a built-in one.
        version: The version of mold-ls.
    """

    label: str
    solver: str
    time_limit: float | None
    iterations: int | None
    workers: int
    settings: dict[str, Any]
    code: str
    version: str

    @cached_property
    def key(self) -> str:
        """The digest of all the fields."""
        return digest(asdict(self))


class RunKey(NamedTuple):
    """Two runs are the same if the keys of their instance and their configuration, and their seeds, are."""

    instance: str
    solver: str
    seed: int


@dataclass(frozen=True)
class Design:
    """A study has a run for each combination of these."""

    instances: tuple[NamedInstance, ...]
    configurations: tuple[Configuration, ...]
    seeds: range

    def __post_init__(self) -> None:
        if not self.instances or not self.configurations:
            raise InputError(f"there are no {'solvers' if self.instances else 'instances'} to compare")
        if len(self.instances) * len(self.configurations) * len(self.seeds) > MAX_RUNS:
            raise InputError(f"instances x solvers x runs exceeds the limit of {MAX_RUNS:,} for one study")

    @property
    def objectives(self) -> list[str]:
        """What its instances minimise, each once."""
        return sorted({named.instance.objective for named in self.instances})

    def __len__(self) -> int:
        return len(self.instances) * len(self.configurations) * len(self.seeds)

    def __iter__(self) -> Iterator[tuple[RunKey, NamedInstance, Configuration]]:
        """Seed by seed, so that a study which is stopped early has treated all solvers and instances alike."""
        for seed, named, configuration in product(self.seeds, self.instances, self.configurations):
            yield RunKey(named.key, configuration.key, seed), named, configuration


def seeds_of(seed: object, runs: object) -> range:
    """The seeds of that many runs, from the first one on."""
    first = fields.whole("seed", seed)
    return range(first, 1 + fields.whole("the last seed", first + fields.whole("runs", runs, 1) - 1))


def configured(solver: Solver, limits: dict[str, Any]) -> Configuration:
    """The solver under the study's `limits`. Whatever would fail every one of its runs is refused here."""
    settings, limits = dict(solver.settings), limits | limits_of(solver)
    with located(f"solver {solver.label!r}"):
        backend = resolved(solver.solver)
        options = Runner(backend, seed=0, settings=settings, progress=None, notify=None, **limits).options
        if isinstance(backend, str) and settings:
            check_settings(backend, settings)
    checked = {name: getattr(options, name) for name in limits}
    code = "" if isinstance(backend, str) else fingerprint(solver.solver, backend)
    return Configuration(
        solver.label, name_of(solver.solver), **checked, settings=settings, code=code, version=__version__
    )


def digest(document: object) -> str:
    """A short text that stands for a JSON document."""
    return hashlib.sha256(json.dumps(document, sort_keys=True).encode()).hexdigest()[:32]
