"""Best-first branch and cut, for models whose own inequalities and branching order do better than a solver's."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Generic

import numpy as np
from scipy.sparse import csr_array, vstack

from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.run import Run
from chainwright.arrays import Floats
from chainwright.milp.expression import Constraint
from chainwright.milp.messages import BASIC, Basis, Parameters
from chainwright.milp.problem import Problem
from chainwright.options import SolverName
from chainwright.result import P

_ROOT_ROUNDS = 10
_SOURCE = "branch_and_cut"
_FRACTIONAL = 1e-6
_MOST_TRIALS = 4
_TRIAL_DECAY = 6
_MOST_BYTES = 400e6
_WAIT_SECONDS = 0.02
# Steepest-edge weights are not part of a basis, and take longer to rebuild than a warm start takes to finish.
WARM_START: dict[SolverName, Parameters] = {"highs": {"simplex_dual_edge_weight_strategy": 1}}

Branch = tuple[int, float, float]
"""A column and its new lower and upper bound."""


@dataclass(frozen=True, eq=False)
class Cuts:
    """`matrix x ≤ upper`."""

    matrix: csr_array
    upper: Floats


@dataclass(frozen=True, eq=False)
class Node:
    bound: float
    branches: tuple[Branch, ...]
    cuts: Cuts
    values: Floats | None = None
    """Its LP's solution; None if that is still to be found."""
    basis: Basis | None = None


class Tree(Generic[P]):
    """Several threads may `grow` it at once, and may stop and resume.

    The formulation must leave out no best plan. `separate` gives valid `≤` inequalities that a solution breaks.
    `importance` guesses, for each column, how far making it whole will move the bound; only ratios matter.
    """

    def __init__(
        self,
        formulation: Formulation[P],
        *,
        separate: Callable[[Floats], Constraint],
        importance: Callable[[Floats], Floats],
    ) -> None:
        self._formulation, self._separate, self._importance = formulation, separate, importance
        self._relaxation = formulation.problem.relaxed()
        columns = self._relaxation.column_count
        self._root = Node(math.inf, (), Cuts(csr_array((0, columns)), np.empty(0)))
        self._open: list[tuple[float, int, Node]] = [(-math.inf, 0, self._root)]
        self._busy: set[Node] = set()
        self._set_aside = -math.inf
        self._order = itertools.count(1)
        self._losses, self._moves, self._guesses = np.zeros((columns, 2)), np.zeros((columns, 2)), 0.0
        self._changed = threading.Condition()

    @property
    def exhausted(self) -> bool:
        with self._changed:
            return not self._open and not self._busy

    def promising(self, random: np.random.Generator) -> Floats | None:
        """The LP solution of an open node, leaning towards the deep ones among those with high bounds."""
        with self._changed:
            nodes = [node for _, _, node in heapq.nsmallest(50, self._open) if node.values is not None]
        drawn = [nodes[position] for position in random.integers(len(nodes), size=3)] if nodes else [self._root]
        return max(drawn, key=lambda node: len(node.branches)).values

    def cut_root(self, run: Run[P], basis: Basis | None = None) -> None:
        """Before any growth, add cuts to the root. The basis may be that of the model's first rows and columns."""
        node = self._solved(replace(self._root, basis=basis), run)
        for _ in range(_ROOT_ROUNDS):
            run.ledger.prove(node.bound, _SOURCE)
            if node.values is None:
                break
            tighter = self._solved(self._recut(node), run)
            if tighter.values is None and tighter.bound > -math.inf:
                break
            gain, node = node.bound - tighter.bound, tighter
            if gain <= 1e-4 * abs(node.bound):
                break
        run.ledger.prove(node.bound, _SOURCE)
        self._root, self._open = node, [(-node.bound, 0, node)]

    def root_formulation(self) -> Formulation[P]:
        """With the root's cuts, for a solver's own search."""
        return self._formulation.restricted(_with_cuts(self._formulation.problem, self._root.cuts))

    def grow(self, run: Run[P]) -> None:
        failures = len(run.failures)
        while len(run.failures) == failures and (node := self._take(run)):
            children = [node]
            try:
                children = self._split(node, run) if node.values is not None else [self._solved(node, run)]
            finally:
                self._put_back(node, children, run)

    def _take(self, run: Run[P]) -> Node | None:
        with self._changed:
            while not run.over and not self.exhausted:
                if self._open:
                    node = heapq.heappop(self._open)[2]
                    self._busy.add(node)
                    return node
                self._changed.wait(_WAIT_SECONDS)
        return None

    def _put_back(self, node: Node, children: list[Node], run: Run[P]) -> None:
        with self._changed:
            self._busy.remove(node)
            for child in children:
                size = 12 * (child.cuts.matrix.nnz + self._relaxation.column_count)
                if child.bound <= run.ledger.good_enough:
                    self._set_aside = max(self._set_aside, child.bound)
                    continue
                crowded = len(self._open) * size > _MOST_BYTES and child.bound < -self._open[0][0]
                kept = Node(child.bound, child.branches, self._root.cuts) if crowded else child
                heapq.heappush(self._open, (-kept.bound, next(self._order), kept))
            bounds = [each.bound for each in self._busy] + [-entry[0] for entry in self._open[:1]]
            run.ledger.prove(max(self._set_aside, run.ledger.value, *bounds), _SOURCE)
            self._changed.notify_all()

    def _solved(self, node: Node, run: Run[P]) -> Node:
        problem = _with_cuts(self._relaxation, node.cuts)
        for column, lower, upper in node.branches:
            problem = problem.bounded(np.array([column]), lower=lower, upper=upper)
        outcome = run.solve(problem, basis=node.basis, parameters=WARM_START)
        values = outcome.values if outcome.finished else None
        return replace(node, bound=min(node.bound, outcome.bound), values=values, basis=outcome.basis or node.basis)

    def _recut(self, node: Node) -> Node:
        """Drop the node's slack cuts, and add those that its solution breaks."""
        assert node.values is not None
        cuts, basis, fixed_rows = node.cuts, node.basis, self._relaxation.row_count
        kept = cuts.upper - cuts.matrix @ node.values <= 0.01 * (abs(cuts.matrix) @ np.abs(node.values))
        if basis:
            kept |= basis.rows[fixed_rows:] != BASIC
            basis = Basis(basis.columns, np.concatenate([basis.rows[:fixed_rows], basis.rows[fixed_rows:][kept]]))
        broken = self._separate(node.values)
        terms, shape = broken.terms, (broken.upper.size, self._relaxation.column_count)
        new = csr_array((terms.weights, (terms.cells, terms.columns)), shape=shape)
        matrix = csr_array(vstack([cuts.matrix[np.flatnonzero(kept)], new], format="csr"))
        return replace(node, cuts=Cuts(matrix, np.concatenate([cuts.upper[kept], broken.upper])), basis=basis)

    def _split(self, node: Node, run: Run[P]) -> list[Node]:
        """Try the likeliest columns, more of them near the root, and keep the split that lowers both bounds most."""
        assert node.values is not None
        values = node.values
        moves = np.stack([values - np.floor(values), np.ceil(values) - values], axis=1)
        candidates = np.flatnonzero(self._formulation.problem.integer & (moves.min(axis=1) > _FRACTIONAL))
        if not candidates.size:
            run.offer_solution(self._formulation, values, _SOURCE)
        if not candidates.size or node.bound <= run.ledger.good_enough:
            with self._changed:
                self._set_aside = max(self._set_aside, node.bound)
            return []
        importance = self._importance(values)
        with self._changed:
            trials = math.ceil(_MOST_TRIALS / (1 + len(node.branches) ** 2 / _TRIAL_DECAY))
            guess = importance[candidates, None] * (self._losses.sum() / self._guesses if self._guesses else 1.0)
            rates = (self._losses[candidates] + 0.3 * guess) / (self._moves[candidates] + 0.3)
        tiny = 1e-7 * abs(node.bound) + 1e-12
        scores = (rates * moves[candidates] + tiny).prod(axis=1)
        parent, best, best_score = self._recut(node), [node], -1.0
        for column in candidates[np.argsort(-scores)[:trials]].tolist():
            sides = ((column, -math.inf, math.floor(values[column])), (column, math.ceil(values[column]), math.inf))
            children = [self._solved(replace(parent, branches=(*node.branches, side)), run) for side in sides]
            if run.over:
                break
            losses = node.bound - np.maximum([child.bound for child in children], run.ledger.value)
            if np.isfinite(losses).all():
                with self._changed:
                    self._losses[column] += losses
                    self._moves[column] += moves[column]
                    self._guesses += importance[column] * moves[column].sum()
            if (score := (losses + tiny).prod()) > best_score:
                best, best_score = children, score
        return best


def _with_cuts(problem: Problem, cuts: Cuts) -> Problem:
    return replace(
        problem,
        matrix=csr_array(vstack([problem.matrix, cuts.matrix], format="csr")),
        row_lower=np.concatenate([problem.row_lower, np.full(len(cuts.upper), -np.inf)]),
        row_upper=np.concatenate([problem.row_upper, cuts.upper]),
    )
