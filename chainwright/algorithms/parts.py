"""A Lagrangean bound with a small tree for each part of a problem, whose gains add up where one tree's would not.

At any duals, a solution's profit is the Lagrangean bound less a loss on each slack row and each column away from its
better bound. Share out the rows and columns, and the least loss of each part can be taken off the bound. A part has
its own continuous copy of the other parts' columns in its rows.
"""

import itertools
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from chainwright.algorithms.branch_and_cut import BRISK, CAREFUL, Tree
from chainwright.algorithms.context import Context
from chainwright.algorithms.relaxation import Relaxation
from chainwright.algorithms.tree_callbacks import BoundCallbacks
from chainwright.arrays import Floats, Ints


@dataclass(frozen=True)
class PartsParameters:
    root_steps: int = 250
    """For a part's root, which starts from the whole problem's solution."""
    turn_seconds: float = 1.0
    """For each part in turn. Shorter turns spread the gains, and leave more vector slots idle."""


PARAMETERS = PartsParameters()


class Parts:
    """Several threads may `explore` them at once. `importance` is by column, as for a `Tree`."""

    def __init__(self, relaxation: Relaxation, column_part: Ints, row_part: Ints, importance: Floats) -> None:
        self._problem = problem = relaxation.problem
        self._usual_range = relaxation.usual_range
        self._column_part, self._row_part, self._importance = column_part, row_part, importance
        self._values, duals = relaxation.root.values, relaxation.duals(relaxation.root)
        self._reduced = problem.profit - duals @ problem.matrix
        self._side_values = duals * np.where(duals > 0, problem.row_upper, np.where(duals < 0, problem.row_lower, 0.0))
        self._best = np.maximum(self._reduced * problem.lower, self._reduced * problem.upper)
        # An equation has no slack, and so no loss.
        self._duals = duals * (problem.row_lower < problem.row_upper)
        self.first_bound = problem.offset + math.fsum(self._side_values) + math.fsum(self._best)
        self.count = int(max(column_part.max(), row_part.max())) + 1
        self._trees: dict[int, Tree] = {}
        self._gains = [0.0] * self.count
        self._turns, self._starting = itertools.count(), threading.Lock()

    @property
    def bound(self) -> float:
        return self.first_bound + math.fsum(min(tree.bound, 0.0) for tree in list(self._trees.values()))

    def _bound_without(self, part: int) -> float:
        """As of the last turns. A tree asks this while it holds its own lock, so the others are not asked."""
        return self.first_bound + math.fsum(self._gains) - self._gains[part]

    def explore(self, context: Context[Any], prove: Callable[[float], None]) -> None:
        """Give each part one turn."""
        for _ in range(self.count):
            if context.over:
                return
            with self._starting:
                part = next(self._turns) % self.count
                if part not in self._trees and (tree := self._new_tree(part, context)):
                    self._trees[part] = tree
            if part in self._trees:
                self._trees[part].explore(context, PARAMETERS.turn_seconds)
                self._gains[part] = min(self._trees[part].bound, 0.0)
                prove(self.bound)

    def tree(self, part: int) -> Tree | None:
        """None before its first turn. A sole part's tree has all the problem's columns."""
        return self._trees.get(part)

    def _new_tree(self, part: int, context: Context[Any]) -> Tree | None:
        """A tree that maximises the negative of the part's loss, or None if it has no choices."""
        problem, own, rows = self._problem, self._column_part == part, np.flatnonzero(self._row_part == part)
        if not rows.size or not (problem.integer & own).any():
            return None
        matrix, duals = problem.matrix[rows], self._duals[rows]
        columns = np.union1d(np.flatnonzero(own), matrix.indices)
        priced = problem.with_profit(duals @ matrix + self._reduced * own).relaxed(np.flatnonzero(~own))
        most = math.fsum(self._side_values[rows[duals != 0]]) + math.fsum(self._best[own])
        relaxation = Relaxation(replace(priced.part(rows, columns), offset=-most), self._usual_range)
        relaxation.start_from(self._values[columns], duals).advance_root(PARAMETERS.root_steps, context)
        importance = self._importance[columns]
        callbacks = BoundCallbacks(relaxation.problem, lambda: context.ledger.good_enough - self._bound_without(part))
        effort = CAREFUL if self.count == 1 else BRISK
        return Tree(relaxation, callbacks, importance=lambda _: importance, memory_share=1 / self.count, effort=effort)
