"""Best-first branch and cut, for models whose own inequalities and branching order do better than a solver's."""

import heapq
import itertools
import math
import threading
from collections.abc import Callable
from dataclasses import replace
from typing import Generic

import numpy as np
from scipy.sparse import csr_array

from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.nodes import Cuts, Node, NodeSolver
from chainwright.algorithms.run import Run
from chainwright.arrays import Bools, Floats, Ints
from chainwright.milp.expression import Constraint
from chainwright.milp.messages import Basis
from chainwright.result import P

_SOURCE = "branch_and_cut"
_ROOT_ROUNDS = 10
_FRACTIONAL = 1e-6
_MOST_TRIALS = 3
_MOST_LENS_TRIALS = 6
_TRIAL_DECAY = 6
_LENS_DEPTH = 4
# How many unit moves of experience the caller's guess of a column's importance counts for.
_TRUST_IN_GUESS = 0.3
_MOST_BYTES = 400e6
_WAIT_SECONDS = 0.02


class Tree(Generic[P]):
    """Several threads may `grow` it at once, and may stop and resume.

    The formulation must leave out no best plan. `separate` gives valid `≤` inequalities that a solution breaks.
    `importance` guesses, for each column, how far making it whole will move the bound; only ratios matter.
    `core` may mark a small part of the columns in which most of the branching lies: see `Lens`.
    """

    def __init__(
        self,
        formulation: Formulation[P],
        *,
        separate: Callable[[Floats], Constraint],
        importance: Callable[[Floats], Floats],
        core: Bools | None = None,
    ) -> None:
        self._formulation, self._importance = formulation, importance
        columns = formulation.problem.column_count
        self._core = np.zeros(columns, dtype=bool) if core is None else core
        self._solver = NodeSolver(formulation.problem.relaxed(), separate, self._core)
        self._root = Node(Cuts(csr_array((0, columns)), np.empty(0)))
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
        node = self._solver.solved(replace(self._root, basis=basis), run)
        for _ in range(_ROOT_ROUNDS):
            run.ledger.prove(node.bound, _SOURCE)
            if node.values is None:
                break
            before, node = node.bound, self._solver.solved(self._solver.recut(node, node.values), run)
            if before - node.bound <= 1e-4 * abs(before):
                break
        run.ledger.prove(node.bound, _SOURCE)
        self._root, self._open = node, [(-node.bound, 0, node)]

    def root_formulation(self) -> Formulation[P]:
        """With the root's cuts, for a solver's own search."""
        return self._formulation.restricted(self._root.cuts.added_to(self._formulation.problem))

    def grow(self, run: Run[P]) -> None:
        failures = len(run.failures)
        while len(run.failures) == failures and (node := self._take(run)):
            successors = [node]
            try:
                successors = self._advance(node, run)
            finally:
                self._put_back(node, successors, run)

    def _take(self, run: Run[P]) -> Node | None:
        with self._changed:
            while not run.over and not self.exhausted:
                if self._open:
                    node = heapq.heappop(self._open)[2]
                    self._busy.add(node)
                    return node
                self._changed.wait(_WAIT_SECONDS)
        return None

    def _put_back(self, node: Node, successors: list[Node], run: Run[P]) -> None:
        with self._changed:
            self._busy.remove(node)
            for each in successors:
                if each.bound <= run.ledger.good_enough:
                    self._set_aside = max(self._set_aside, each.bound)
                    continue
                size = 12 * (each.cuts.matrix.nnz + len(self._core))
                crowded = len(self._open) * size > _MOST_BYTES and each.bound < -self._open[0][0]
                kept = Node(self._root.cuts, each.bound, each.branches, basis=self._root.basis) if crowded else each
                heapq.heappush(self._open, (-kept.bound, next(self._order), kept))
            bounds = [each.bound for each in self._busy] + [-entry[0] for entry in self._open[:1]]
            run.ledger.prove(max(self._set_aside, run.ledger.value, *bounds), _SOURCE)
            self._changed.notify_all()

    def _advance(self, node: Node, run: Run[P]) -> list[Node]:
        """What replaces a node: its children, itself solved in whole, or nothing."""
        values, lens = node.values, node.lens
        if node.bound <= run.ledger.good_enough:
            return [node]
        if values is None:
            return [self._solver.solved(node, run)]
        columns = self._ranked(node, values)
        in_core = columns[self._core[columns]]
        worth_a_lens = bool(self._core[columns[:3]].any())
        if lens and worth_a_lens and len(node.branches) < lens.depth + _LENS_DEPTH:
            return self._split(node, values, in_core, run)
        if lens:
            return [self._solver.solved(replace(node, lens=None), run)]
        if not columns.size:
            run.offer_solution(self._formulation, values, _SOURCE)
            with self._changed:
                self._set_aside = max(self._set_aside, node.bound)
            return []
        node = self._solver.recut(node, values)
        if worth_a_lens and self._core[columns[0]]:
            focused = self._solver.focused(node, values, run)
            if focused.values is None or self._core[self._ranked(focused, focused.values)[:3]].any():
                return [focused]
        return self._split(node, values, columns, run)

    def _ranked(self, node: Node, values: Floats) -> Ints:
        """The fractional integer columns, by how far splitting on them is expected to lower both bounds."""
        moves = _moves(values)
        columns = np.flatnonzero(self._formulation.problem.integer & (moves.min(axis=1) > _FRACTIONAL))
        importance = self._importance(values)[columns, None]
        with self._changed:
            guess = importance * (self._losses.sum() / self._guesses if self._guesses else 1.0)
            rates = (self._losses[columns] + _TRUST_IN_GUESS * guess) / (self._moves[columns] + _TRUST_IN_GUESS)
        return columns[np.argsort(-_score(rates * moves[columns], node))]

    def _split(self, node: Node, values: Floats, columns: Ints, run: Run[P]) -> list[Node]:
        """Try the first columns, more of them near the root, and keep the best split."""
        depth = len(node.branches)
        trials = _MOST_LENS_TRIALS / (1 + depth / _TRIAL_DECAY * 2) if node.lens else _MOST_TRIALS / (1 + depth)
        best, best_score, importance = [node], -1.0, self._importance(values)
        for column in columns[: math.ceil(trials)].tolist():
            sides = ((column, -math.inf, math.floor(values[column])), (column, math.ceil(values[column]), math.inf))
            children = [self._solver.solved(replace(node, branches=(*node.branches, side)), run) for side in sides]
            if run.over:
                break
            losses = node.bound - np.maximum([child.bound for child in children], run.ledger.value)
            if np.isfinite(losses).all():
                with self._changed:
                    self._losses[column] += np.maximum(losses, 0.0)
                    self._moves[column] += _moves(values[column])
                    self._guesses += importance[column]
            if (score := float(_score(losses, node))) > best_score:
                best, best_score = children, score
        return best


def _moves(values: Floats) -> Floats:
    """How far down and up it is to a whole number, along a new last axis."""
    return np.stack([values - np.floor(values), np.ceil(values) - values], axis=-1)


def _score(losses: Floats, node: Node) -> Floats:
    return np.asarray((np.maximum(losses, 0.0) + 1e-7 * abs(node.bound) + 1e-12).prod(axis=-1))
