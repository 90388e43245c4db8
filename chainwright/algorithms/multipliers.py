"""The box-step search for the Lagrangean multipliers, called prices here, at which the bound is tightest."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, hstack, vstack

from chainwright.algorithms.blocks import Block, Blocks, Evaluation
from chainwright.algorithms.context import Context
from chainwright.arrays import Floats, Ints, typical
from chainwright.milp.expression import Constraint
from chainwright.milp.problem import Problem


@dataclass(frozen=True)
class BoxStepParameters:
    root_share: float = 0.3
    """Of the time left, for the LP whose duals are the first multipliers."""
    blocks_share: float = 0.2
    """For each round of the blocks. It doubles, up to `most_blocks_share`, while they prove nothing."""
    most_blocks_share: float = 0.8
    loosest_block_gap: float = 0.005
    """A looser one makes a round quicker, and its bound weaker."""
    first_radius: float = 0.1
    """Of the box, as a share of each multiplier. A wider box moves faster and swings more."""
    least_radius: float = 0.005
    widening: float = 1.5
    """After a step that improves the bound. Any other halves the box."""
    most_solutions: int = 100
    """Kept for the model of the dual. More make it closer, and its LP slower."""
    converged: float = 1e-05
    """The search ends once that model promises less than this share of the bound."""


PARAMETERS = BoxStepParameters()


class MultiplierSearch:
    """The box-step method of Marsten, Hogan and Blankenship (1975), started from the LP's duals.

    The blocks' solutions so far model the Lagrangean from below. The next prices minimise that model within a box
    around the best prices, which keeps them from swinging as plain subgradient steps do.
    """

    def __init__(self, problem: Problem, links: Ints, context: Context[Any]) -> None:
        self._context, self._blocks = context, Blocks(problem, links)
        root = context.within(share=PARAMETERS.root_share).solve(problem.relaxed())
        self.root_bound = root.bound
        self.blend = root.values
        """A fractional solution that keeps the links, or nearly: the LP's, then a mix of the blocks' solutions."""
        self.best_prices = self._blocks.admissible(np.zeros(len(links)) if root.duals is None else root.duals[links])
        self.converged = False
        self._prices, self._best_bound = self.best_prices, math.inf
        self._solutions: list[Floats] = []
        self._radius, self._share = PARAMETERS.first_radius, PARAMETERS.blocks_share
        self._price_size = _usual_prices(self._blocks, self.best_prices)

    def evaluate(self) -> Evaluation:
        """Solve the blocks at the present prices. A block that finds no solution shows its part of the blend."""
        context = self._context
        gap = max(context.options.gap / 4, min(context.ledger.gap / 20, PARAMETERS.loosest_block_gap))
        start = self._solutions[-1] if self._solutions else None
        part = context.within(max(self._share * context.remaining, min(1.0, context.remaining / 2)))
        found = self._blocks.evaluate(self._prices, part, gap=gap, start=start)
        if found.bound == math.inf and not found.finished:
            self._share = min(2 * self._share, PARAMETERS.most_blocks_share)
        if found.bound < self._best_bound:
            self._radius *= PARAMETERS.widening if self._solutions else 1.0
            self.best_prices, self._best_bound = self._prices, found.bound
        else:
            self._radius = max(self._radius / 2, PARAMETERS.least_radius)
        repeated = any(np.array_equal(found.values, seen, equal_nan=True) for seen in self._solutions)
        self.converged = repeated and found.finished and self._radius <= PARAMETERS.least_radius
        self._solutions = [*self._solutions[-PARAMETERS.most_solutions :], found.values]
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
        outcome = self._context.within(share=PARAMETERS.blocks_share).solve(self._mixing_problem(bases))
        if outcome.duals is None or outcome.values is None:
            return 0.0
        self.blend = np.empty(blocks.problem.column_count)
        mixing = block_diag(bases, format="csr")
        self.blend[np.concatenate([part.columns for part in blocks.parts])] = mixing @ outcome.values[: mixing.shape[1]]
        self.converged |= self._best_bound - outcome.value <= PARAMETERS.converged * abs(outcome.value)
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
