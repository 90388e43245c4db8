"""The independent blocks into which a problem falls once its linking rows are priced."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats, Ints
from chainwright.milp.problem import Outcome, Problem

# Each block costs a solver call, so further ones share.
_MOST_BLOCKS = 64


@dataclass(frozen=True, eq=False)
class Block:
    columns: Ints
    problem: Problem

    @property
    def discrete(self) -> bool:
        return bool(self.problem.choices.any())

    def allows(self, values: Floats) -> bool:
        """Whether a solution of the whole problem's columns keeps this block's rows."""
        own, problem = values[self.columns], self.problem
        sums, slack = problem.matrix @ own, 1e-5 * (abs(problem.matrix) @ (np.abs(own) + problem.unit))
        return bool(np.all((sums >= problem.row_lower - slack) & (sums <= problem.row_upper + slack)))


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The Lagrangean at one set of prices."""

    bound: float
    """The sum of the solvers' bounds, so it holds even if blocks stopped early."""
    values: Floats
    """The blocks' solutions side by side; NaN for a block that found none."""
    finished: bool


class Blocks:
    """All that is purely continuous forms one block, and each other connected part one of its own."""

    def __init__(self, problem: Problem, links: Ints) -> None:
        self.problem, self.links = problem, links
        self.linking = problem.matrix[links]
        self.lower, self.upper = problem.row_lower[links], problem.row_upper[links]
        rows = np.setdiff1d(np.arange(problem.row_count), links)
        inner = problem.matrix[rows].tocoo()
        size = len(rows) + problem.column_count
        graph = coo_array((inner.data, (inner.row, len(rows) + inner.col)), shape=(size, size))
        count, labels = connected_components(graph, directed=False)
        row_labels, column_labels = labels[: len(rows)], labels[len(rows) :]
        discrete = np.unique(column_labels[problem.choices])
        group = np.full(count, _MOST_BLOCKS)
        group[discrete] = np.arange(len(discrete)) % _MOST_BLOCKS
        self.block_of = group[column_labels]
        self.parts = []
        for number in np.unique(group):
            columns = np.flatnonzero(self.block_of == number)
            self.parts.append(Block(columns, problem.part(rows[group[row_labels] == number], columns)))

    def admissible(self, prices: Floats) -> Floats:
        """Prices with the signs that keep the Lagrangean a bound."""
        return np.clip(
            prices, np.where(np.isfinite(self.lower), -np.inf, 0), np.where(np.isfinite(self.upper), np.inf, 0)
        )

    def evaluate(self, prices: Floats, context: Context[Any], *, gap: float, start: Floats | None) -> Evaluation:
        """Solve every block at these admissible prices, sharing out the context's time and cores."""
        profit = self.problem.profit - prices @ self.linking
        sides = np.where(prices > 0, self.upper, np.where(prices < 0, self.lower, 0.0))
        waiting = sum(part.discrete for part in self.parts)

        def solve(part: Block) -> Outcome:
            nonlocal waiting
            share = 1 / math.ceil(max(waiting, 1) / context.threads) if part.discrete else 1.0
            waiting -= part.discrete
            priced = part.problem.with_profit(profit[part.columns])
            own_start = start[part.columns] if start is not None and part.allows(start) else None
            return context.within(share=share).solve(priced, gap=gap, start=own_start)

        parts = sorted(self.parts, key=lambda part: (part.discrete, len(part.columns)))
        outcomes = context.map(solve, parts)
        values = np.full(self.problem.column_count, np.nan)
        for part, outcome in zip(parts, outcomes, strict=True):
            if outcome.values is not None:
                values[part.columns] = outcome.values
        if any(outcome.infeasible for outcome in outcomes):
            return Evaluation(-math.inf, values, finished=True)
        bound = self.problem.offset + float(prices @ sides) + sum(outcome.bound for outcome in outcomes)
        return Evaluation(bound, values, all(outcome.finished for outcome in outcomes))
