"""The compact model on HiGHS, with its default parameters but for a gap of zero."""

import math
from itertools import accumulate

import highspy

import mold_ls as ml
from benchmarks.peers import Answer
from benchmarks.peers.compact import NO_LIMIT, CompactModel
from benchmarks.peers.start import longest_first


def solve(instance: ml.Instance, seconds: float, workers: int) -> Answer:
    answer = Answer(seconds)
    compact, highs = CompactModel(instance, *longest_first(instance, answer)), highspy.Highs()
    highs.silent()
    least, most, start = zip(*compact.variables, strict=True)
    every = list(range(len(start)))
    highs.addVars(len(every), least, most)
    highs.changeColsIntegrality(len(every), every, [highspy.HighsVarType.kInteger] * len(every))
    highs.changeColCost(compact.makespan, 1)
    _add_rows(highs, compact)
    highs.setSolution(len(every), every, start)
    highs.cbMipImprovingSolution.subscribe(lambda event: answer.found(event.data_out.objective_function_value))
    # HiGHS has one pool of threads for the process, and refuses another size while it exists.
    highspy.Highs.resetGlobalScheduler(True)
    for option, value in {"time_limit": answer.remaining(), "threads": workers, "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(option, value)
    highs.run()
    info = highs.getInfo()
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        answer.found(info.objective_function_value, compact.sub_lots(highs.getSolution().col_value))
        answer.lower_bound = math.ceil(max(0.0, info.mip_dual_bound) - 1e-3)
    return answer


def _add_rows(highs: highspy.Highs, compact: CompactModel) -> None:
    least = [-math.inf if bound == -NO_LIMIT else bound for bound, _, _ in compact.rows]
    most = [math.inf if bound == NO_LIMIT else bound for _, _, bound in compact.rows]
    rows = [row for _, row, _ in compact.rows]
    *starts, entries = accumulate(map(len, rows), initial=0)
    variables, factors = [i for row in rows for i in row], [factor for row in rows for factor in row.values()]
    highs.addRows(len(rows), least, most, entries, starts, variables, factors)
