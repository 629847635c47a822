"""`auto`: DEGA for a plan, CP-SAT for the proof."""

from mold_ls.compiled.loading import DEGA, load_kernels
from mold_ls.solvers import cpsat
from mold_ls.solvers.dega.evolution import Evolution
from mold_ls.solvers.dega.population import Settings
from mold_ls.solvers.search import Search
from mold_ls.solvers.settings import NoSettings, read_settings


def solve(search: Search) -> None:
    read_settings(NoSettings, search.options.settings)
    with search.clock.starting_up():
        load_kernels([DEGA], search.notify)
    if not search.remaining():
        return
    workers, repeatable = search.options.workers, search.options.iterations is not None
    evolution = Evolution(search, Settings())
    evolution.run(workers, until=lambda: not repeatable and search.clock() > min(0.1, search.deadline / 4))
    if search.problem.product_count <= 12:
        cpsat.minimise_makespan(search, workers=1 if repeatable else workers, effort=1.0 if repeatable else None)
    evolution.run(workers)
    search.begin_polish()
    evolution.polish(workers)
    if search.problem.product_count <= 12:
        cpsat.minimise_changeovers(search, workers=1, effort=0.2)
