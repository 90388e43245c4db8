"""Whole solutions from rough relaxations, several at once. They are plans, never bounds."""

from typing import Any

import numpy as np

from chainwright.algorithms.branching import Pseudocosts
from chainwright.algorithms.relaxation import Node, Relaxation
from chainwright.algorithms.run import Run

_STEPS = 200
# The first choices matter most, and are made one at a time. Then ever less decided columns are rounded with each.
_CAREFUL_DEPTH, _ROUNDED_PER_DEPTH = 8, 0.01
_SETTLED, _SETTLED_DEPTH = 0.02, 20


def dive(relaxation: Relaxation, costs: Pseudocosts, nodes: list[Node], run: Run[Any]) -> list[Node]:
    """Split each node, follow the better side, and repeat. Returns where each has come to, best first."""
    ended: list[Node] = []
    depth = 0
    while nodes and not run.over:
        depth += 1
        sides: list[Node] = []
        for node in nodes:
            if (ranked := costs.ranked(node)).size:
                position = int(ranked[min(run.random.geometric(0.7), len(ranked)) - 1])
                sides += costs.split(_rounded(relaxation, node, depth, position), position)
            else:
                ended.append(node)
        solved = relaxation.solve(sides, _STEPS, run)
        nodes = [max(pair, key=costs.promise) for pair in zip(solved[::2], solved[1::2], strict=True)]
    return sorted(ended + nodes, key=costs.promise, reverse=True)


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
