"""A problem as a solver should see it: without its fixed columns, in units near 1, and minimised."""

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Floats, Ints, typical
from chainwright.milp.messages import AT_LOWER, BASIC, Basis
from chainwright.milp.problem import Problem

_TOLERANCE = 1e-7


def _power_of_two(sizes: Floats) -> Floats:
    """Scaling by these changes no digit."""
    return np.asarray(np.exp2(np.round(np.log2(sizes))))


def _row_sizes(problem: Problem, unit: Floats) -> Floats:
    """Each row's largest continuous coefficient or, failing one, its smallest: a big M must not set the tolerance."""
    matrix = problem.matrix
    sizes = np.abs(matrix.data) * unit[matrix.indices]
    filled = np.diff(matrix.indptr) > 0
    starts = matrix.indptr[:-1][filled]
    rows = np.ones(problem.row_count)
    if starts.size:
        largest = np.maximum.reduceat(np.where(problem.integer[matrix.indices], 0.0, sizes), starts)
        smallest = np.minimum.reduceat(np.where(sizes > 0, sizes, np.inf), starts)
        # Solvers refuse or mistrust coefficients beyond about 1e9.
        floor = np.maximum.reduceat(sizes, starts) * 1e-9
        rows[filled] = np.maximum(np.where(largest > 0, largest, smallest), floor)
    return _power_of_two(np.where(np.isfinite(rows), rows, 1.0))


class Scaled:
    """With `whole`, every row and column stays, as a starting basis needs. The columns in `keep` always stay."""

    def __init__(self, problem: Problem, *, whole: bool, keep: Ints | None = None) -> None:
        if not all(np.isfinite(part).all() for part in (problem.matrix.data, problem.profit, problem.offset)):
            raise ValueError("a coefficient is not finite")
        if any(np.isnan(part).any() for part in (problem.lower, problem.upper, problem.row_lower, problem.row_upper)):
            raise ValueError("a bound is NaN")
        self.problem = problem
        lower = np.where(problem.integer, np.ceil(problem.lower - _TOLERANCE), problem.lower)
        upper = np.where(problem.integer, np.floor(problem.upper + _TOLERANCE), problem.upper)
        unit = _power_of_two(problem.unit)
        self.integer = problem.integer & (lower < upper)
        stays = (lower < upper) | whole
        if keep is not None:
            stays[keep] = True
        self.columns = np.flatnonzero(stays)
        self._fixed = np.where(stays, 0.0, lower)
        self._unit = unit[self.columns]

        row_size = _row_sizes(problem, unit)
        used = problem.matrix @ self._fixed
        row_lower, row_upper = (problem.row_lower - used) / row_size, (problem.row_upper - used) / row_size
        matrix = problem.matrix if len(self.columns) == problem.column_count else problem.matrix[:, self.columns]
        empty = np.diff(matrix.indptr) == 0
        slack = _TOLERANCE * np.maximum(1.0, np.abs(used) / row_size)
        self.infeasible = bool(
            (lower > upper + _TOLERANCE * unit).any()
            or (empty & ((row_lower > slack) | (row_upper < -slack))).any()
            or (row_lower == np.inf).any()
            or (row_upper == -np.inf).any()
        )
        self.rows = np.flatnonzero(~empty | whole)
        self._row_size = row_size[self.rows]
        kept = matrix[self.rows]
        weights = kept.data * self._unit[kept.indices] / np.repeat(self._row_size, np.diff(kept.indptr))
        self.matrix = csr_array((weights, kept.indices, kept.indptr), shape=kept.shape).tocsc()
        self.row_lower, self.row_upper = row_lower[self.rows], row_upper[self.rows]
        self.lower, self.upper = lower[self.columns] / self._unit, upper[self.columns] / self._unit

        profit = problem.profit[self.columns] * self._unit
        size = max(typical(profit), float(np.abs(profit).max(initial=0.0)) * 1e-6)
        # Costs of a sound size stay as they are, so that solvers can see when they are whole numbers.
        self.money = 1.0 if 1 <= size <= 1e3 else float(_power_of_two(np.array(size / 32)))
        self.cost = -profit / self.money
        self.offset = -problem.value(self._fixed) / self.money

    def to_solver(self, values: Floats) -> Floats:
        return values[self.columns] / self._unit

    def values(self, scaled: Floats) -> Floats:
        values = self._fixed.copy()
        values[self.columns] = np.clip(scaled, self.lower, self.upper) * self._unit
        return values

    def profit(self, cost: float) -> float:
        return -cost * self.money

    def duals(self, scaled: Floats) -> Floats:
        duals = np.zeros(self.problem.row_count)
        duals[self.rows] = -scaled * self.money / self._row_size
        return duals

    def slopes(self, scaled: Floats, columns: Ints) -> Floats:
        return -scaled * self.money / _power_of_two(self.problem.unit[columns])

    def basis(self, scaled: Basis) -> Basis:
        basis = self.padded(Basis(np.empty(0, dtype=np.int8), np.empty(0, dtype=np.int8)))
        basis.columns[self.columns], basis.rows[self.rows] = scaled
        return basis

    def padded(self, basis: Basis) -> Basis:
        """A smaller problem's basis, with the new columns at their bounds and the new rows slack."""
        return Basis(
            np.pad(basis.columns, (0, self.problem.column_count - len(basis.columns)), constant_values=AT_LOWER),
            np.pad(basis.rows, (0, self.problem.row_count - len(basis.rows)), constant_values=BASIC),
        )
