"""A problem's LP relaxation with a changing pool of cuts, solved by the first-order method."""

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats, Ints
from chainwright.milp.expression import Constraint
from chainwright.milp.first_order.boxes import boxed
from chainwright.milp.first_order.solver import Approximation, FirstOrder, Start
from chainwright.milp.problem import Problem

Separate = Callable[[Floats], Sequence[Constraint]]
"""Gives `≤` inequalities that these values break and that some best solution keeps."""

# First-order steps from a cold start, and after each round of cuts. More give a closer bound, and fewer rounds.
FIRST_STEPS, _ROUND_STEPS = 1500, 500


def has_slowed(values: Sequence[float], share: float, rounds: int = 1) -> bool:
    """Each of the last rounds of cuts has moved the root's value by no more than this share of what all have."""
    recent = values[-rounds - 1 :]
    return len(values) > 1 and max(recent) - min(recent) <= rounds * share * (values[0] - values[-1])


@dataclass(frozen=True, eq=False)
class Node:
    """The solutions whose integer columns lie within some bounds."""

    lower: Floats
    upper: Floats
    bound: float = math.inf
    solution: Approximation | None = None
    """Its relaxation's solution, or an ancestor's."""
    rows: Ints | None = None
    """The serial numbers of the rows that the solution's duals belong to."""
    turns: int = 0
    """How often a tree has given it more steps."""
    settled: bool = False
    """A solver has searched it."""

    @property
    def values(self) -> Floats:
        assert self.solution is not None
        return self.solution.values.astype(float)

    @property
    def estimate(self) -> float:
        return min(self.bound, self.solution.estimate) if self.solution else self.bound

    def held(self, positions: Ints | int, *, lower: Floats | float = -np.inf, upper: Floats | float = np.inf) -> Self:
        """With tighter bounds on the integer columns at these positions among them."""
        least, most = self.lower.copy(), self.upper.copy()
        least[positions], most[positions] = np.maximum(least[positions], lower), np.minimum(most[positions], upper)
        return replace(self, lower=least, upper=most)


class Relaxation:
    """Threads may share one."""

    def __init__(self, problem: Problem, usual_range: float = math.inf) -> None:
        """Every column must have a finite range: see `of`. `usual_range` is as for `FirstOrder`."""
        self.usual_range = usual_range
        self.integer = np.flatnonzero(problem.integer)
        self.root = Node(problem.lower[self.integer], problem.upper[self.integer])
        self._fixed_rows = self._serial = problem.row_count
        self._current = FirstOrder(problem, usual_range), np.arange(problem.row_count)
        self._priced = np.zeros(problem.row_count, dtype=bool)
        """The rows that some solution has needed since the cuts last changed."""
        self._lock = threading.Lock()

    @classmethod
    def of(cls, problem: Problem, usual_range: float = math.inf) -> Self | None:
        """None if the problem has columns whose range is too wide for the method."""
        box = boxed(problem) if problem.row_count and problem.column_count else None
        return cls(box, usual_range) if box else None

    @property
    def problem(self) -> Problem:
        """With the cuts as they stand."""
        return self._current[0].problem

    def restricted(self, node: Node) -> Problem:
        return self.problem.bounded(self.integer, lower=node.lower, upper=node.upper)

    def duals(self, node: Node) -> Floats:
        """By row of `problem`."""
        return self._start(node, self._current[1]).duals.astype(float)

    def start_from(self, values: Floats, duals: Floats) -> Self:
        """Start the root from a solution for the problem's first columns and rows."""
        problem = self.problem
        whole = np.concatenate([values, problem.lower[len(values) :]], dtype=np.float32)
        priced = np.pad(duals, (0, problem.row_count - len(duals))).astype(np.float32)
        solution = Approximation(math.inf, math.inf, whole, priced, np.zeros(len(self.integer)))
        self.root = replace(self.root, solution=solution, rows=self._current[1])
        return self

    def advance_root(self, steps: int, context: Context[Any]) -> Node:
        self.root = self.solve([self.root], steps, context)[0]
        return self.root

    def solve(self, nodes: Sequence[Node], steps: int, context: Context[Any]) -> list[Node]:
        """The same nodes, this many steps further on."""
        solver, rows = self._current
        found = solver.solve([self._start(node, rows) for node in nodes], steps, lambda: context.over)
        with self._lock:
            if found and rows is self._current[1]:
                self._priced |= np.any([solution.duals != 0 for solution in found], axis=0)
        return [
            replace(node, bound=min(node.bound, solution.bound), solution=solution, rows=rows)
            for node, solution in zip(nodes, found, strict=True)
        ]

    def recut(self, cuts: Sequence[Constraint]) -> None:
        """Add these cuts, and drop those that no solution has needed since the last time."""
        with self._lock:
            solver, rows = self._current
            kept = np.flatnonzero(self._priced | (rows < self._fixed_rows))
            problem = solver.problem.with_only(kept).with_rows(*cuts)
            first, self._serial = self._serial, self._serial + problem.row_count - len(kept)
            rows = np.concatenate([rows[kept], np.arange(first, self._serial)])
            self._current, self._priced = (FirstOrder(problem, self.usual_range), rows), np.zeros(len(rows), bool)

    def cut_rounds(self, separate: Separate, context: Context[Any]) -> Iterator[Node]:
        """Solve the root and cut it, until time is up or the caller has had enough. Yields it after each round."""
        while not context.over:
            yield self.advance_root(_ROUND_STEPS if self.root.solution else FIRST_STEPS, context)
            if not context.over:
                self.recut(separate(self.root.values))

    def _start(self, node: Node, rows: Ints) -> Start:
        duals = np.zeros(len(rows), dtype=np.float32)
        if node.solution is None or node.rows is None:
            return Start(node.lower, node.upper, self.problem.lower.astype(np.float32), duals)
        if node.rows is rows:
            return Start(node.lower, node.upper, node.solution.values, node.solution.duals)
        fixed = self._fixed_rows
        _, now, then = np.intersect1d(rows[fixed:], node.rows[fixed:], assume_unique=True, return_indices=True)
        duals[:fixed], duals[fixed + now] = node.solution.duals[:fixed], node.solution.duals[fixed + then]
        return Start(node.lower, node.upper, node.solution.values, duals)
