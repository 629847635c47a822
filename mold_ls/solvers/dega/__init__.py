"""`dega`: the paper's chromosome and operators, with a compiled local search whose result is written back."""

from mold_ls.compiled.loading import DEGA, load_kernels
from mold_ls.solvers.search import Search
from mold_ls.solvers.settings import read_settings

POLISH_SHARE = 0.02
"""The share of the time that is kept for the polish, should the makespan not be proved before."""


def solve(search: Search) -> None:
    with search.clock.starting_up():
        from mold_ls.solvers.dega.evolution import Evolution
        from mold_ls.solvers.dega.population import Settings

        settings = read_settings(Settings, search.options.settings)
        load_kernels([DEGA], search.notify)
    if not search.remaining():
        return
    spare = POLISH_SHARE * search.remaining() if search.options.time_limit else 0.0
    evolution = Evolution(search, settings)
    evolution.run(search.options.workers, spare=spare)
    if settings.local_search:
        search.begin_polish()
        evolution.polish(search.options.workers)
