"""The search of the checker's own tree. It is far slower than `branching`, but takes all objectives and rules."""

import heapq
from collections.abc import Hashable
from operator import le

from mold_ls.verifier.certificate.timed_shop import TimedShop
from mold_ls.verifier.certificate.tree import Move, Node, Tree

_MOST_ORDERS, _MOST_CYCLES = 14, 100


def suits_tree(shop: TimedShop) -> bool:
    """Whether it has few orders, and none with many cycles that is cut freely."""
    return len(shop.orders) <= _MOST_ORDERS and all(own.splits or own.size <= _MOST_CYCLES for own in shop.orders)


def search_tree(tree: Tree, target: int) -> tuple[int, list[tuple[int, Move]]]:
    """The least value if that is below the `target`, or else the target; and the nodes that prove it, after the root.

    Nodes with more work left go first. So when one is taken, all that could dominate it are known.
    """
    listed: list[tuple[int, Move]] = []
    waiting: dict[Hashable, dict[tuple[int, ...], tuple[Node, int, Move]]] = {}
    turns: list[tuple[int, int, Move, Hashable]] = []

    def expand(node: Node) -> int:
        least = target
        for move, child in tree.children(node):
            others = waiting.get(child.key, {})
            if tree.is_dominated(child, others) or tree.reaches(child, least):
                continue
            if not (left := sum(rest.size for rest in child.rests)):
                least = tree.alone(child)
                continue
            if not others:
                heapq.heappush(turns, (-left, len(listed), move, child.key))
            figures = child.figures
            kept = {own: entry for own, entry in others.items() if not all(map(le, figures, own))}
            waiting[child.key] = kept | {figures: (child, len(listed), move)}
        return least

    target = expand(tree.root)
    while turns:
        for node, parent, move in waiting.pop(heapq.heappop(turns)[-1]).values():
            listed.append((parent, move))
            target = expand(node)
    return target, listed
