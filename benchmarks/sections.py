"""What is measured, in sections that can run alone."""

from benchmarks.measure import Experiment
from benchmarks.procedures import BOUND_PARTS, CERTIFY
from benchmarks.suites import (
    BESIDE_PYJOBSHOP,
    BOOKS,
    EXAMPLE_BOOK,
    PUBLIC,
    QUARTER,
    TEN_THOUSAND,
    TIERS,
    TIMED_PUBLIC,
    TINY,
    TWENTY_THOUSAND,
)

CP_SAT = "compact CP-SAT"
LIMITED = ("auto", "dega", "dega-paper", "cpsat", "milp")
PART_TIERS = ("medium", "large")
PARTS = {
    "nothing": (),
    "differential evolution": ("differential_evolution",),
    "order crossover": ("crossover",),
    "displacement mutation": ("mutation",),
    "all three evolutionary operators": ("differential_evolution", "crossover", "mutation"),
    "local search": ("local_search",),
    "resplitting": ("resplit",),
    "annealing": ("annealing",),
}

_BASIC_SECTIONS = {
    "plans": [
        *(Experiment(tier, "dega", limit) for tier, limit in zip(TIERS, (0.2, 1, 2, 2), strict=True)),
        Experiment("large", "dega", 0.012),
        *(Experiment(suite, "dega", 1) for suite in ("large", "large, free", "large, eligible")),
        *(Experiment(suite, "dega", 2) for suite in ("medium, free", "large, free")),
        *(Experiment(tier, solver, 10) for solver in ("dega-paper", "manual") for tier in TIERS),
    ],
    "proofs": [
        *(Experiment(suite, "auto", 10, memory=suite == "huge") for suite in (*TIERS, "small, free")),
        Experiment("small", "cpsat", 10),
        *(Experiment(tier, "cpsat", 5, sample=True) for tier in ("medium", "large")),
    ],
    "peers": [
        *(Experiment(tier, CP_SAT, 10, sample=tier == "medium") for tier in TIERS[:3]),
        *(Experiment(suite, CP_SAT, 10) for suite in ("large, free", "large, eligible")),
        *(Experiment(tier, peer, 5, sample=True) for peer in ("compact HiGHS", "PyJobShop") for tier in TIERS[:3]),
    ],
    "public": [
        *(Experiment(suite, "auto", 10) for suite in PUBLIC),
        *(Experiment(suite, "dega", 1) for suite in ("pcmax", "shoe_soles")),
        Experiment("pcmax", "prtpy", 1),
    ],
    "parts": [
        Experiment(tier, "dega", 0.25, label=f"dega without {part}", settings=dict.fromkeys(switches, False), runs=3)
        for part, switches in PARTS.items()
        for tier in PART_TIERS
    ],
    "scale": [
        # By turns, since the speed of a shared machine drifts.
        *(Experiment("large, fine", "dega", 1, label=f"dega, workers={n}", workers=n) for n in (1, 2) * 3),
        Experiment(TEN_THOUSAND, "dega", 10, memory=True),
    ],
    "limits": [Experiment("limits", solver, limit) for solver in LIMITED for limit in (0.05, 0.3)],
}

AT_ONCE = 0.05
"""The limit at which `dega` is set against PyJobShop."""

WHOLE, ALONE = "the whole dega", "its local search alone"
_NO_EVOLUTION = {"population": 1} | dict.fromkeys(PARTS["all three evolutionary operators"], False)
EVERY_OPERATOR = "with every operator"
WITHOUT = {f"Without {name}": {name: False} for name in PARTS["all three evolutionary operators"]}


def _whole_and_alone(*samples: tuple[str, float, int, int]) -> list[Experiment]:
    """Each sample is a suite, a time limit, the step between its instances, and the number of seeds."""
    return [
        Experiment(suite, "dega", limit, every=every, label=WHOLE, variants={ALONE: _NO_EVOLUTION}, runs=seeds)
        for suite, limit, every, seeds in samples
    ]


_TIMED_SECTIONS = {
    "timed-books": [
        Experiment(BOOKS["small"], "auto", 10),
        Experiment(BOOKS["medium"], "dega", 2),
        Experiment(BOOKS["large"], "dega", 10),
        Experiment(BOOKS["huge"], "dega", 30, memory=True),
        *(Experiment(suite, "manual", 10) for suite in BOOKS.values()),
    ],
    "timed-records": [
        Experiment(suite, "dega", limit)
        for suite, limit in (("shared_molds", 1), ("capacity", 5), ("wtsds", 5), ("parallel_wt", 1))
    ],
    "timed-public": [
        Experiment("vallada", "dega", 10),
        *(Experiment(suite, "manual", 10) for suite in (*TIMED_PUBLIC, QUARTER)),
    ],
    "timed-scale": [Experiment(TWENTY_THOUSAND, "dega", 60, memory=True), Experiment(TWENTY_THOUSAND, "manual", 60)],
    "timed-evolution-molds": _whole_and_alone(
        (BOOKS["medium"], 10, 1, 3), (BOOKS["large"], 10, 1, 2), ("shared_molds", 10, 4, 1)
    ),
    "timed-evolution": _whole_and_alone(
        ("wtsds", 1, 2, 6),
        ("parallel_wt", 1, 1, 6),
        ("vallada", 1, 2, 6),
        *((tier, 0.25, 1, 4) for tier in PART_TIERS),
    ),
    "timed-evolution-long": _whole_and_alone(("wtsds", 5, 4, 3), ("vallada", 10, 2, 2)),
    "timed-operators": [
        Experiment(suite, "dega", limit, every=every, label=EVERY_OPERATOR, variants=WITHOUT, runs=seeds, workers=1)
        for suite, limit, every, seeds in (("shared_molds", 0.3, 2, 1), (BOOKS["medium"], 1, 1, 2), ("wtsds", 1, 4, 1))
    ],
    "timed-pyjobshop": [
        *(Experiment(suite, "dega", AT_ONCE) for suite in BESIDE_PYJOBSHOP),
        *(Experiment(suite, "timed PyJobShop", 10, label="PyJobShop") for suite in BESIDE_PYJOBSHOP),
    ],
    "timed-gaps": [
        *(Experiment(BOOKS["medium"], "auto", limit) for limit in (10, 60)),
        Experiment(BOOKS["large"], "auto", 60),
        *(Experiment(suite, "auto", 10) for suite in ("parallel_wt", "wtsds", "shared_molds", QUARTER)),
    ],
    "timed-certificates": [
        *(Experiment(suite, CERTIFY, 30) for suite in (TINY, EXAMPLE_BOOK, BOOKS["small"])),
        Experiment(BOOKS["medium"], CERTIFY, 60),
    ],
    "timed-bound-parts": [
        Experiment(suite, BOUND_PARTS, 0, every=every)
        for suite, every in ((BOOKS["medium"], 2), (QUARTER, 1), ("capacity", 2), ("vallada", 3), ("shared_molds", 6))
    ],
    "timed-cpsat": [Experiment(BOOKS[tier], "cpsat", 10) for tier in TIERS[:3]],
}

WARM_START = "dega after cpsat"

_EXACT_SECTIONS = {
    "exact-certificates": [Experiment(tier, CERTIFY, 30) for tier in TIERS[:2]],
    "exact-public": [Experiment("shoe_soles", CERTIFY, 30)],
    "exact-proofs": [Experiment(suite, "auto", 10) for suite in ("medium, free", "medium, mounted")],
    "exact-cpsat": [Experiment("large", "cpsat", 10)],
    "exact-warm-start": [
        experiment
        for suite, limit in (("large", 3), (BOOKS["medium"], 3), (BOOKS["large"], 6))
        for experiment in (
            Experiment(suite, "cpsat+dega", limit, label=WARM_START, settings={"cpsat.share": 2 / 3}),
            Experiment(suite, "dega", limit),
        )
    ],
}

SECTIONS = _BASIC_SECTIONS | _TIMED_SECTIONS | _EXACT_SECTIONS

# Some sections time other things than solvers' runs.
BASIC = (*_BASIC_SECTIONS, "startup")
TIMED = (*_TIMED_SECTIONS, "timed-growth", "timed-evaluator", "timed-compiling", "timed-board")
EXACT = tuple(_EXACT_SECTIONS)
ALL = (*BASIC, *TIMED, *EXACT)
