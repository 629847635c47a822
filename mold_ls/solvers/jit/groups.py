"""The groups of kernels, and which of them a problem needs.

Each is named by a module with a `warm_up()` that calls all the group's kernels.
"""

from typing import TYPE_CHECKING

from mold_ls.core.rules import further_rules

if TYPE_CHECKING:
    from mold_ls.core.sequence_problem import SequenceProblem

ASSIGNMENTS = "mold_ls.solvers.dega.assignments.local_search"
SEQUENCES = "mold_ls.solvers.dega.sequences.arrange"
GENERAL_SEQUENCES = "mold_ls.solvers.dega.sequences.anneal_general"
PRICED_SEQUENCES = "mold_ls.solvers.dega.sequences.anneal_priced"
PAPER = "mold_ls.solvers.paper.kernels"
PATTERNS = "mold_ls.solvers.patterns.knapsack"
COMPONENTS = "mold_ls.solvers.components.kernels"
BRANCHING = "mold_ls.solvers.branching.tree"
PATHS = "mold_ls.solvers.paths.grid"
EVALUATOR = "mold_ls.solvers.evaluator.kernels"

ALL_SEQUENCES = (SEQUENCES, GENERAL_SEQUENCES, PRICED_SEQUENCES)
ALL = (ASSIGNMENTS, *ALL_SEQUENCES, PAPER, PATTERNS, COMPONENTS, BRANCHING, PATHS, EVALUATOR)

_MOST_TABLE_ENTRIES = 8_000_000
# Beyond both of these, the branch and bound does not end, and DEGA makes better use of the core.
_BRANCHING_PRODUCTS, _BRANCHING_LOTS = 12, 22


def prices_moves(problem: "SequenceProblem") -> bool:
    """Whether DEGA takes its faster path. That needs separate machines, and tables of all times that fit in memory.

    The tables know nothing of the crews' hours, and price tardiness but no count of late orders and no changes.
    """
    rows = (max(problem.changeover_kinds) + 1) * problem.product_count + 2 * problem.machine_count
    plain = not (problem.linked or problem.crew_hours or problem.counts_late or problem.steadiness)
    return plain and rows * problem.product_count <= _MOST_TABLE_ENTRIES


def for_sequences(problem: "SequenceProblem") -> tuple[str, str]:
    """The groups that DEGA needs for a problem under the timed rules."""
    return SEQUENCES, PRICED_SEQUENCES if prices_moves(problem) else GENERAL_SEQUENCES


def branches(problem: "SequenceProblem") -> bool:
    """Whether `auto` tries the branch and bound."""
    few = problem.product_count <= _BRANCHING_PRODUCTS or sum(problem.most_lots) <= _BRANCHING_LOTS
    return few and takes_branching(problem) and not problem.steadiness


def takes_branching(problem: "SequenceProblem") -> bool:
    """Whether the branch and bound knows the problem's objective and all its rules."""
    others = problem.crew_hours, any(problem.stays), any(problem.queues), *further_rules(problem.instance)
    return problem.instance.objective == "tardiness" and not any(others)
