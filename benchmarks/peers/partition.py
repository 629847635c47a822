"""prtpy on P||Cmax: the best of its three heuristics and of its complete greedy search, which gets the whole limit."""

import prtpy

import mold_ls as ml
from benchmarks.peers import Answer


def solve(instance: ml.Instance, seconds: float, workers: int) -> Answer:
    answer = Answer(seconds)
    jobs = {product.name: product.unit_time for product in instance.products}
    methods = {
        prtpy.partitioning.greedy: {},
        prtpy.partitioning.multifit: {},
        prtpy.partitioning.karmarkar_karp: {},
        prtpy.partitioning.complete_greedy: {"objective": prtpy.obj.MinimizeLargestSum, "time_limit": seconds},
    }
    for method, options in methods.items():
        try:
            loads, bins = method(prtpy.BinnerKeepingContents(jobs.get), len(instance.machines), list(jobs), **options)
        except TypeError:
            # This is how prtpy 0.8 ends a search that has reached no complete plan in time.
            if "time_limit" not in options or answer.remaining():
                raise
            continue
        answer.found(max(loads), [(job, instance.machines[m].name, 1) for m, held in enumerate(bins) for job in held])
    return answer
