"""One problem's relaxation under many sets of bounds on its integer columns.

A step costs two sparse products, and sixteen sets share each pass over the matrix. The steps are inexact, but every
column has finite bounds, so any duals at all give a Lagrangean bound. That is computed in double precision on the
problem as it was given, and is a proof however far the steps have come.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Floats, typical
from chainwright.milp.first_order.layout import WIDTH, Iterate, Singles, as_lines, in_slots
from chainwright.milp.problem import Problem

_PASS_STEPS = 250
_BALANCE, _OUTLIER = 4.0, 50.0
_TERMS_BETWEEN_POLLS = 10_000_000


class Start(NamedTuple):
    lower: Floats
    """By integer column, as is `upper`."""
    upper: Floats
    values: Singles
    duals: Singles


@dataclass(frozen=True, eq=False)
class Approximation:
    bound: float
    """No solution is worth more."""
    estimate: float
    """Nearer the relaxation's value, on either side."""
    values: Singles
    """They keep the bounds, and the rows only approximately."""
    duals: Singles
    reduced_profit: Floats
    """By integer column: each unit that it is held away from its better bound takes this much off `bound`."""


class FirstOrder:
    """Threads may share one."""

    def __init__(self, problem: Problem, usual_range: float = np.inf) -> None:
        """Steps are sized as if no column ranged over more units than this: an idle bound would stall the duals."""
        self.problem, self._integer = problem, np.flatnonzero(problem.integer)
        self._transposed = csr_array(problem.matrix.T)
        column_scale, row_scale = _scales(problem, usual_range)

        # Lines of equal length go together, so that the processor can foresee where each ends.
        self._columns = columns = np.lexsort((np.diff(self._transposed.indptr), ~problem.integer))
        self._rows = rows = np.argsort(np.diff(problem.matrix.indptr), kind="stable")
        self._column_scale, self._row_scale = column_scale[columns], row_scale[rows]
        matrix = problem.matrix[rows][:, columns]
        matrix.data *= np.repeat(self._row_scale, np.diff(matrix.indptr)) * self._column_scale[matrix.indices]
        bounds = (side[columns] / self._column_scale for side in (problem.lower, problem.upper))
        sides = (side[rows] * self._row_scale for side in (problem.row_lower, problem.row_upper))
        self._lines = as_lines(csr_array(matrix.T), *bounds), as_lines(matrix, *sides)
        self._profit = (problem.profit[columns] * self._column_scale).astype(np.float32)

    def solve(self, starts: Sequence[Start], steps: int, stop: Callable[[], bool]) -> list[Approximation]:
        """Take about this many steps from each start, or fewer once `stop` holds."""
        width = 1 if len(starts) <= 2 else WIDTH
        batches = (starts[first : first + width] for first in range(0, len(starts), width))
        return [solution for batch in batches for solution in self._solve(batch, width, steps, stop)]

    def _solve(self, starts: Sequence[Start], width: int, steps: int, stop: Callable[[], bool]) -> list[Approximation]:
        lower, upper, values, duals = (np.array(part) for part in zip(*starts, strict=True))
        integer = np.searchsorted(self._integer, self._columns[: len(self._integer)])
        scaled = (values[:, self._columns] / self._column_scale, duals[:, self._rows] / self._row_scale)
        bounds = (side[:, integer] / self._column_scale[: len(integer)] for side in (lower, upper))
        at = Iterate(*(in_slots(part, width) for part in (*scaled, *scaled, scaled[0], *bounds)))
        passes = max(1, round(steps / _PASS_STEPS))
        for _ in range(passes):
            self._take_pass(at, steps // passes, stop)
        for found, order, scale, slots in (
            (values, self._columns, self._column_scale, at.values),
            (duals, self._rows, self._row_scale, at.duals),
        ):
            found[:, order] = slots.reshape(len(order), width).T[: len(starts)] * scale
        return [self._priced(*each) for each in zip(lower, upper, values, duals, strict=True)]

    def _take_pass(self, at: Iterate, length: int, stop: Callable[[], bool]) -> None:
        # Loading Numba takes most of a second, which most solves never need.
        from chainwright.milp.first_order.steps import take_steps

        at.anchor_values[:], at.anchor_duals[:] = at.values, at.duals
        stride = max(1, _TERMS_BETWEEN_POLLS // (self.problem.matrix.nnz + 1))
        for first in range(0, length, stride):
            if not stop():
                take_steps.compiled(*self._lines, self._profit, at, first, min(first + stride, length), length)

    def _priced(self, least: Floats, most: Floats, values: Singles, duals: Singles) -> Approximation:
        problem = self.problem
        lower, upper = problem.lower.copy(), problem.upper.copy()
        lower[self._integer], upper[self._integer] = least, most
        sides = np.where(duals > 0, problem.row_upper, problem.row_lower)
        priced = np.isfinite(sides) & np.isfinite(duals)
        duals, values = np.where(priced, duals, np.float32(0)), np.fmin(np.fmax(values, lower), upper)
        reduced = problem.profit - self._transposed @ duals.astype(float)
        priced_sides = problem.offset + float((duals * np.where(priced, sides, 0.0)).sum())
        bound, estimate = (
            priced_sides + float((reduced * at).sum()) for at in (np.where(reduced > 0, upper, lower), values)
        )
        return Approximation(bound, estimate, values.astype(np.float32), duals, reduced[self._integer])


def _scales(problem: Problem, usual_range: float) -> tuple[Floats, Floats]:
    """Columns start from a size between their unit and their range. Pock and Chambolle's step then caps the norm.

    The dual steps are as much longer than the primal ones as the profits are larger than the ranges.
    """
    span, terms = np.minimum(problem.upper - problem.lower, usual_range * problem.unit), abs(problem.matrix)
    columns = np.sqrt(np.maximum(span, 1e-4 * problem.unit) * problem.unit)
    terms.data *= columns[terms.indices]
    rows = 1 / _nonzero(terms.max(axis=1).toarray())
    columns, rows = columns / np.sqrt(_nonzero(rows @ terms)), rows / np.sqrt(_nonzero(rows * terms.sum(axis=1)))
    balance = np.sqrt(_BALANCE * _length(problem.profit * columns) / _length(span / columns))
    return 0.999 * columns / balance, rows * balance


def _length(vector: Floats) -> float:
    """Without the sway of a few huge entries, such as a prohibitive penalty."""
    return float(np.linalg.norm(np.minimum(np.abs(vector), _OUTLIER * typical(vector)))) or 1.0


def _nonzero(sizes: Floats) -> Floats:
    return np.where(sizes > 0, sizes, 1.0)
