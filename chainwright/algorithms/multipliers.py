"""The box-step search for the Lagrangean multipliers, called prices here, at which the bound is tightest."""

import math
from typing import Any

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, hstack, vstack

from chainwright.algorithms.blocks import Block, Blocks, Evaluation
from chainwright.algorithms.context import Context
from chainwright.arrays import Floats, Ints, typical
from chainwright.milp.expression import Constraint
from chainwright.milp.problem import Problem

_ROOT_SHARE = 0.3
_BLOCKS_SHARE = 0.2
_FIRST_RADIUS, _LEAST_RADIUS = 0.1, 0.005
_MOST_SOLUTIONS = 100
_CONVERGED = 1e-5


class MultiplierSearch:
    """The box-step method of Marsten, Hogan and Blankenship (1975), started from the LP's duals.

    The blocks' solutions so far model the Lagrangean from below. The next prices minimise that model within a box
    around the best prices, which keeps them from swinging as plain subgradient steps do.
    """

    def __init__(self, problem: Problem, links: Ints, context: Context[Any]) -> None:
        self._context, self._blocks = context, Blocks(problem, links)
        root = context.within(share=_ROOT_SHARE).solve(problem.relaxed())
        self.root_bound = root.bound
        self.blend = root.values
        """A fractional solution that keeps the links, or nearly: the LP's, then a mix of the blocks' solutions."""
        self.best_prices = self._blocks.admissible(np.zeros(len(links)) if root.duals is None else root.duals[links])
        self.converged = False
        self._prices, self._best_bound = self.best_prices, math.inf
        self._solutions: list[Floats] = []
        self._radius, self._share = _FIRST_RADIUS, _BLOCKS_SHARE
        self._price_size = _usual_prices(self._blocks, self.best_prices)

    def evaluate(self) -> Evaluation:
        """Solve the blocks at the present prices. A block that finds no solution shows its part of the blend."""
        context = self._context
        gap = max(context.options.gap / 4, min(context.ledger.gap / 20, 0.005))
        start = self._solutions[-1] if self._solutions else None
        part = context.within(max(self._share * context.remaining, min(1.0, context.remaining / 2)))
        found = self._blocks.evaluate(self._prices, part, gap=gap, start=start)
        if found.bound == math.inf and not found.finished:
            self._share = min(2 * self._share, 0.8)
        if found.bound < self._best_bound:
            self._radius *= 1.5 if self._solutions else 1.0
            self.best_prices, self._best_bound = self._prices, found.bound
        else:
            self._radius = max(self._radius / 2, _LEAST_RADIUS)
        repeated = any(np.array_equal(found.values, seen, equal_nan=True) for seen in self._solutions)
        self.converged = repeated and found.finished and self._radius <= _LEAST_RADIUS
        self._solutions = [*self._solutions[-_MOST_SOLUTIONS:], found.values]
        fallback = np.clip(0.0, self._blocks.problem.lower, self._blocks.problem.upper)
        values = np.where(np.isnan(found.values), fallback if self.blend is None else self.blend, found.values)
        return Evaluation(found.bound, values, found.finished)

    def cut(self, constraint: Constraint) -> None:
        """Add rows. One that lies within a block joins it; one that spans blocks is priced like a link."""
        blocks = self._blocks
        problem = blocks.problem.with_rows(constraint)
        rows = range(blocks.problem.row_count, problem.row_count)
        spanning = [row for row in rows if len(set(blocks.block_of[problem.matrix[[row]].indices])) > 1]
        self._blocks = Blocks(problem, np.append(blocks.links, spanning).astype(np.int64))
        self.best_prices, self._prices = (np.pad(each, (0, len(spanning))) for each in (self.best_prices, self._prices))
        self._price_size = np.pad(self._price_size, (0, len(spanning)), constant_values=typical(problem.profit))
        if len(spanning) < len(rows):
            self._best_bound, self.converged = math.inf, False

    def step(self) -> float:
        """Move the prices, and return the largest move."""
        blocks = self._blocks
        bases = [self._known_solutions(part) for part in blocks.parts]
        if not len(blocks.links):
            self.converged = math.isfinite(self._best_bound)
        if not len(blocks.links) or any(basis.shape[1] == 0 < basis.shape[0] for basis in bases):
            return 0.0
        outcome = self._context.within(share=_BLOCKS_SHARE).solve(self._mixing_problem(bases))
        if outcome.duals is None or outcome.values is None:
            return 0.0
        self.blend = np.empty(blocks.problem.column_count)
        mixing = block_diag(bases, format="csr")
        self.blend[np.concatenate([part.columns for part in blocks.parts])] = mixing @ outcome.values[: mixing.shape[1]]
        self.converged |= self._best_bound - outcome.value <= _CONVERGED * abs(outcome.value)
        self._prices = blocks.admissible(outcome.duals[: len(blocks.links)])
        return float(np.abs(self._prices - self.best_prices).max())

    def _known_solutions(self, part: Block) -> csr_array:
        """As columns, what may be mixed for this block. A continuous block enters whole."""
        if not part.discrete:
            return csr_array(eye_array(len(part.columns)))
        known = [solution[part.columns] for solution in self._solutions if part.allows(solution)]
        return csr_array(np.reshape(known, (len(known), len(part.columns))).T)

    def _mixing_problem(self, bases: list[csr_array]) -> Problem:
        """The dual of the step: mix each block's solutions, and trade on the links at the box's two prices."""
        blocks, count = self._blocks, len(self._blocks.links)
        pieces = [_mixture(part, basis) for part, basis in zip(blocks.parts, bases, strict=True)]
        reach = self._radius * (np.abs(self.best_prices) + self._price_size)
        volume = _usual_volumes(blocks)
        uses = [blocks.linking[:, part.columns] @ basis for part, basis in zip(blocks.parts, bases, strict=True)]
        inner = block_diag([*(piece.matrix for piece in pieces), csr_array((0, 2 * count))])
        return Problem(
            matrix=csr_array(vstack([hstack([*uses, -eye_array(count), eye_array(count)]), inner], format="csr")),
            row_lower=np.concatenate([blocks.lower, *(piece.row_lower for piece in pieces)]),
            row_upper=np.concatenate([blocks.upper, *(piece.row_upper for piece in pieces)]),
            lower=np.concatenate([*(piece.lower for piece in pieces), np.zeros(2 * count)]),
            upper=np.concatenate([*(piece.upper for piece in pieces), np.full(2 * count, np.inf)]),
            integer=np.zeros(inner.shape[1], dtype=bool),
            unit=np.concatenate([*(piece.unit for piece in pieces), volume, volume]),
            amount=np.concatenate([*(piece.amount for piece in pieces), np.ones(2 * len(volume), dtype=bool)]),
            profit=np.concatenate(
                [*(piece.profit for piece in pieces), -self.best_prices - reach, self.best_prices - reach]
            ),
            offset=blocks.problem.offset,
        )


def _mixture(part: Block, basis: csr_array) -> Problem:
    """A block as the mixing problem sees it: itself if continuous, otherwise weights that add up to 1."""
    if not part.discrete:
        return part.problem
    ones, one = np.ones(basis.shape[1]), np.ones(1)
    never, profit = ones < 0, part.problem.profit @ basis
    return Problem(csr_array(ones[None]), one, one, 0 * ones, np.inf * ones, never, ones, never, profit)


def _usual_volumes(blocks: Blocks) -> Floats:
    sizes = (abs(blocks.linking) @ blocks.problem.unit) / np.maximum(np.diff(blocks.linking.indptr), 1)
    return np.where(sizes > 0, sizes, 1.0)


def _usual_prices(blocks: Blocks, duals: Floats) -> Floats:
    """The scale of each link's price: from the LP's duals or, failing those, from the objective."""
    volumes, problem = _usual_volumes(blocks), blocks.problem
    money = typical(duals * volumes) if duals.any() else 5 * typical(problem.profit * problem.unit)
    return money / volumes
