"""The nodes of a branch-and-cut tree, and their linear programmes."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from chainwright.algorithms.run import Run
from chainwright.arrays import Bools, Floats
from chainwright.milp.expression import Constraint
from chainwright.milp.messages import BASIC, Basis, Parameters
from chainwright.milp.problem import Problem
from chainwright.options import SolverName

# Steepest-edge weights are not part of a basis, and take longer to rebuild than a warm start takes to finish.
WARM_START: dict[SolverName, Parameters] = {"highs": {"simplex_dual_edge_weight_strategy": 1}}
_SLACK = 0.02

Branch = tuple[int, float, float]
"""A column and its new lower and upper bound."""


@dataclass(frozen=True, eq=False)
class Cuts:
    """`matrix x ≤ upper`."""

    matrix: csr_array
    upper: Floats

    def added_to(self, problem: Problem) -> Problem:
        return replace(
            problem,
            matrix=csr_array(vstack([problem.matrix, self.matrix], format="csr")),
            row_lower=np.concatenate([problem.row_lower, np.full(len(self.upper), -np.inf)]),
            row_upper=np.concatenate([problem.row_upper, self.upper]),
        )


@dataclass(frozen=True, eq=False)
class Lens:
    """An ancestor's LP on the core columns alone, with every other row priced at its dual.

    This is a Lagrangean relaxation, so it bounds all of that ancestor's descendants, at a fraction of the cost.
    """

    problem: Problem
    depth: int
    basis: Basis | None


@dataclass(frozen=True, eq=False)
class Node:
    cuts: Cuts
    bound: float = math.inf
    branches: tuple[Branch, ...] = ()
    values: Floats | None = None
    """None until it is solved. Through a lens, only the core's values are its own."""
    basis: Basis | None = None
    """For the whole LP."""
    priced_profit: Floats | None = None
    """The core's profit for a lens on this node."""
    lens: Lens | None = None


@dataclass(frozen=True, eq=False)
class NodeSolver:
    relaxation: Problem
    separate: Callable[[Floats], Constraint]
    core: Bools

    def solved(self, node: Node, run: Run[Any]) -> Node:
        """Through its lens, if it has one. If time runs out, it is left unsolved with the bound that it had."""
        if node.lens and node.values is not None:
            return self._solved_through(node, node.lens, node.values, run)
        problem = _branched(node.cuts.added_to(self.relaxation), node.branches)
        outcome = run.solve(problem, basis=node.basis, parameters=WARM_START)
        node = Node(node.cuts, min(node.bound, outcome.bound), node.branches, basis=node.basis)
        if outcome.duals is None:
            return node
        priced = problem.profit - (outcome.duals * ~self._core_rows(problem)) @ problem.matrix
        return replace(node, values=outcome.values, basis=outcome.basis, priced_profit=priced[self.core])

    def recut(self, node: Node, values: Floats) -> Node:
        """Drop the node's slack cuts, and add those that its solution breaks."""
        cuts, basis, fixed_rows = node.cuts, node.basis, self.relaxation.row_count
        kept = cuts.upper - cuts.matrix @ values <= _SLACK * (abs(cuts.matrix) @ np.abs(values))
        broken = self.separate(values)
        if basis:
            kept |= basis.rows[fixed_rows:] != BASIC
            rows = np.concatenate([basis.rows[:fixed_rows], basis.rows[fixed_rows:][kept]])
            basis = Basis(basis.columns, np.pad(rows, (0, broken.upper.size), constant_values=BASIC))
        terms, shape = broken.terms, (broken.upper.size, self.relaxation.column_count)
        new = csr_array((terms.weights, (terms.cells, terms.columns)), shape=shape)
        matrix = csr_array(vstack([cuts.matrix[np.flatnonzero(kept)], new], format="csr"))
        return replace(node, cuts=Cuts(matrix, np.concatenate([cuts.upper[kept], broken.upper])), basis=basis)

    def focused(self, node: Node, values: Floats, run: Run[Any]) -> Node:
        """A node that was solved in whole, with a lens on itself."""
        assert node.priced_profit is not None
        whole = _branched(node.cuts.added_to(self.relaxation), node.branches)
        rows = self._core_rows(whole)
        rest = whole.value(values) - float(node.priced_profit @ values[self.core])
        problem = whole.part(np.flatnonzero(rows), np.flatnonzero(self.core)).with_profit(node.priced_profit, rest)
        basis = node.basis and Basis(node.basis.columns[self.core], node.basis.rows[rows])
        return self.solved(replace(node, lens=Lens(problem, len(node.branches), basis)), run)

    def _solved_through(self, node: Node, lens: Lens, values: Floats, run: Run[Any]) -> Node:
        position = self.core.cumsum() - 1
        since = tuple((int(position[column]), low, high) for column, low, high in node.branches[lens.depth :])
        outcome = run.solve(_branched(lens.problem, since), basis=lens.basis, parameters=WARM_START)
        node = replace(node, bound=min(node.bound, outcome.bound))
        if outcome.values is None or not outcome.finished:
            return replace(node, values=None, lens=None)
        values = values.copy()
        values[self.core] = outcome.values
        return replace(node, values=values, lens=replace(lens, basis=outcome.basis))

    def _core_rows(self, problem: Problem) -> Bools:
        return np.asarray(abs(problem.matrix) @ ~self.core == 0)


def _branched(problem: Problem, branches: tuple[Branch, ...]) -> Problem:
    for column, lower, upper in branches:
        problem = problem.bounded(np.array([column]), lower=lower, upper=upper)
    return problem
