"""Diving: whole solutions from first-order LPs, several at once. They are plans, never bounds."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from chainwright.algorithms.branching import Pseudocosts
from chainwright.algorithms.context import Context
from chainwright.algorithms.relaxation import Node, Relaxation
from chainwright.arrays import Floats
from chainwright.milp.first_order.layout import WIDTH


@dataclass(frozen=True)
class DivingParameters:
    steps: int = 200
    """First-order steps for each side of a split. More choose better, and dive more slowly."""
    most_loss: float = 0.02
    """Of a node's estimate: the most that one side teaches the pseudocosts."""
    careful_depth: int = 8
    """The first choices matter most, and are made one at a time."""
    rounded_per_depth: float = 0.01
    """Then ever less decided columns are rounded with each."""
    unused: float = 0.02
    """A column under this stays free until `unused_depth`, so that the solution can turn to it."""
    unused_depth: int = 20
    greed: float = 0.7
    """The chance of splitting on the best column. Less makes the dives differ more."""


PARAMETERS = DivingParameters()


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
                position = int(ranked[min(context.random.geometric(PARAMETERS.greed), len(ranked)) - 1])
                splits.append((node, position))
                sides += costs.split(_rounded(relaxation, node, depth, position), position)
            else:
                ended.append(node)
        solved = relaxation.solve(sides, PARAMETERS.steps, context)
        pairs = list(zip(solved[::2], solved[1::2], strict=True))
        if depth <= PARAMETERS.careful_depth and not context.over:
            for (node, position), pair in zip(splits, pairs, strict=True):
                losses = np.array([[node.estimate - side.estimate for side in pair]])
                # A side with no solution says only that its loss is large.
                costs.learn(node, np.array([position]), np.clip(losses, 0.0, PARAMETERS.most_loss * abs(node.estimate)))
        nodes = [max(pair, key=costs.promise) for pair in pairs]
    return sorted(ended + nodes, key=costs.promise, reverse=True)


def dive_from_root(relaxation: Relaxation, importance: Floats, context: Context[Any]) -> list[Floats]:
    """Nearly whole solutions, the likeliest to be good first. `importance` is by column."""
    costs = Pseudocosts(relaxation.integer, lambda _: importance)
    return [node.values for node in dive(relaxation, costs, [relaxation.root] * (WIDTH // 2), context)]


def _rounded(relaxation: Relaxation, node: Node, depth: int, spared: int) -> Node:
    if depth <= PARAMETERS.careful_depth:
        return node
    values = node.values[relaxation.integer]
    whole = np.round(values)
    near = np.abs(values - whole) < depth * PARAMETERS.rounded_per_depth
    near &= (values > PARAMETERS.unused) | (depth > PARAMETERS.unused_depth)
    near[spared] = False
    return node.held(np.flatnonzero(near), lower=whole[near], upper=whole[near])
