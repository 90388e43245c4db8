"""Diving: whole solutions from first-order LPs, several at once. They are plans, never bounds."""

from typing import Any

import numpy as np

from chainwright.algorithms.branching import Pseudocosts
from chainwright.algorithms.context import Context
from chainwright.algorithms.relaxation import Node, Relaxation
from chainwright.arrays import Floats
from chainwright.milp.first_order.layout import WIDTH

_STEPS = 200
_MOST_LOSS = 0.02
# The first choices matter most, and are made one at a time. Then ever less decided columns are rounded with each.
_CAREFUL_DEPTH, _ROUNDED_PER_DEPTH = 8, 0.01
_SETTLED, _SETTLED_DEPTH = 0.02, 20


def dive(relaxation: Relaxation, costs: Pseudocosts, nodes: list[Node], context: Context[Any]) -> list[Node]:
    """Split each node, follow the better side, and repeat. Returns where each has come to, best first."""
    ended: list[Node] = []
    depth = 0
    while nodes and not context.over:
        depth += 1
        sides: list[Node] = []
        splits: list[tuple[Node, int]] = []
        for node in nodes:
            if (ranked := costs.ranked(node)).size:
                position = int(ranked[min(context.random.geometric(0.7), len(ranked)) - 1])
                splits.append((node, position))
                sides += costs.split(_rounded(relaxation, node, depth, position), position)
            else:
                ended.append(node)
        solved = relaxation.solve(sides, _STEPS, context)
        pairs = list(zip(solved[::2], solved[1::2], strict=True))
        if depth <= _CAREFUL_DEPTH and not context.over:
            for (node, position), pair in zip(splits, pairs, strict=True):
                losses = np.array([[node.estimate - side.estimate for side in pair]])
                # A side with no solution says only that its loss is large.
                costs.learn(node, np.array([position]), np.clip(losses, 0.0, _MOST_LOSS * abs(node.estimate)))
        nodes = [max(pair, key=costs.promise) for pair in pairs]
    return sorted(ended + nodes, key=costs.promise, reverse=True)


def dive_from_root(relaxation: Relaxation, importance: Floats, context: Context[Any]) -> list[Floats]:
    """Nearly whole solutions, the likeliest to be good first. `importance` is by column."""
    costs = Pseudocosts(relaxation.integer, lambda _: importance)
    return [node.values for node in dive(relaxation, costs, [relaxation.root] * (WIDTH // 2), context)]


def _rounded(relaxation: Relaxation, node: Node, depth: int, spared: int) -> Node:
    """Columns at zero stay free for a while, so that the solution can turn to them."""
    if depth <= _CAREFUL_DEPTH:
        return node
    values = node.values[relaxation.integer]
    whole = np.round(values)
    near = np.abs(values - whole) < depth * _ROUNDED_PER_DEPTH
    near &= (values > _SETTLED) | (depth > _SETTLED_DEPTH)
    near[spared] = False
    return node.held(np.flatnonzero(near), lower=whole[near], upper=whole[near])
