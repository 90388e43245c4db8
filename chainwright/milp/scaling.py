"""A problem as a solver should see it: without its fixed columns, in units near 1, and minimised.

Three kinds of number would spoil that, and are eased: a far limit and a tiny term are left out, and a prohibitive cost
is capped. All three only relax the problem, so its bounds hold. A solution holds unless it leans on the easing.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Floats, Ints
from chainwright.milp.bounds import implied_upper
from chainwright.milp.messages import AT_LOWER, BASIC, Basis
from chainwright.milp.problem import NumericalError, Problem
from chainwright.milp.sizes import DEAREST, WIDE, power_of_two, prohibitive, row_sizes, usual_profit

_TOLERANCE = 1e-7
# In a scaled row, a coefficient that misleads a solver's presolve.
_TINY = 1e-7
# All in units. A value under `_DUST` is a solver's rounding, and a limit past `_FAR` stands for none.
_DUST, _FAR = 1e-7, 1e6
# Of the largest other term. A higher cap magnifies the solvers' tolerances, and a lower one is more often worth paying.
_CAP = 300.0


class Scaled:
    """With `whole`, every row and column stays, as a starting basis needs. The columns in `keep` always stay.

    `usual` is the size of the objective's terms that matter, if it is known better than from the problem itself.
    Without `widen`, tiny terms are left to the solver: its solution is then nearer the mark, but its bound is no proof.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        whole: bool = False,
        keep: Ints | None = None,
        usual: float | None = None,
        widen: bool = True,
    ) -> None:
        if not all(np.isfinite(part).all() for part in (problem.matrix.data, problem.profit, problem.offset)):
            raise NumericalError("a coefficient is not finite")
        if any(np.isnan(part).any() for part in (problem.lower, problem.upper, problem.row_lower, problem.row_upper)):
            raise NumericalError("a bound is NaN")
        self.problem = problem
        lower = np.where(problem.integer, np.ceil(problem.lower - _TOLERANCE), problem.lower)
        upper = np.where(problem.integer, np.floor(problem.upper + _TOLERANCE), problem.upper)
        unit = power_of_two(problem.unit)
        self.integer = problem.integer & (lower < upper)
        stays = (lower < upper) | whole
        if keep is not None:
            stays[keep] = True
        self.columns = np.flatnonzero(stays)
        self._fixed = np.where(stays, 0.0, lower)
        self._unit = unit[self.columns]
        self.infeasible = bool((lower > upper + _TOLERANCE * unit).any())
        self.lower, self.upper = lower[self.columns] / self._unit, upper[self.columns] / self._unit
        self._scale_rows(unit, whole)
        self.has_tiny_term = widen and self._widen_for_tiny_terms()
        """A column that may grow large has a coefficient that a solver may take for zero."""
        self._far_rows = _without_far_limits(self.row_lower, self.row_upper)
        self._far_columns = _without_far_limits(self.lower, self.upper)
        self._scale_profit(usual)

    def _scale_rows(self, unit: Floats, whole: bool) -> None:
        problem = self.problem
        used = problem.matrix @ self._fixed
        row_lower, row_upper = problem.row_lower - used, problem.row_upper - used
        matrix = problem.matrix if len(self.columns) == problem.column_count else problem.matrix[:, self.columns]
        empty = np.diff(matrix.indptr) == 0
        doubtful = np.flatnonzero(empty & ((row_lower > 0) | (row_upper < 0)))
        if doubtful.size:
            slack = _TOLERANCE * (abs(problem.matrix[doubtful]) @ (np.abs(self._fixed) + unit * ~problem.integer))
            self.infeasible |= bool((np.maximum(row_lower, -row_upper)[doubtful] > slack).any())
        self.infeasible |= bool((row_lower == np.inf).any() or (row_upper == -np.inf).any())
        self.rows = np.flatnonzero(~empty | whole)
        kept = matrix[self.rows]
        self._row_size = row_sizes(kept, self._unit, problem.integer[self.columns])
        weights = kept.data * self._unit[kept.indices] / np.repeat(self._row_size, np.diff(kept.indptr))
        self.matrix = csr_array((weights, kept.indices, kept.indptr), shape=kept.shape).tocsc()
        self.row_lower, self.row_upper = row_lower[self.rows] / self._row_size, row_upper[self.rows] / self._row_size

    def _widen_for_tiny_terms(self) -> bool:
        """Leave out each term too small to be seen, and give its row room for whatever it could add.

        Returns whether any tiny term could matter.
        """
        matrix, tiny = self.matrix, np.flatnonzero(np.abs(self.matrix.data) < _TINY)
        columns = np.searchsorted(matrix.indptr, tiny, side="right") - 1
        upper = self._implied_upper if np.isinf(self.upper[columns]).any() else self.upper
        reach = np.maximum(-self.lower, upper)[columns]
        slight = np.abs(matrix.data[tiny]) < 10 * _TINY / np.maximum(reach, 1.0)
        if (left_out := (self.lower < self.upper)[columns]).any():
            tiny, columns = tiny[left_out], columns[left_out]
            ends = matrix.data[tiny] * np.array([self.lower[columns], upper[columns]])
            np.subtract.at(self.row_lower, matrix.indices[tiny], ends.max(axis=0))
            np.subtract.at(self.row_upper, matrix.indices[tiny], ends.min(axis=0))
            matrix.data[tiny] = 0.0
            matrix.eliminate_zeros()
        return not slight.all()

    def _scale_profit(self, usual: float | None) -> None:
        profit = self.problem.profit[self.columns] * self._unit
        self.income = float(profit.max(initial=0.0))
        self.usual = max(usual or usual_profit(profit), self.income / DEAREST)
        dear = (-profit > DEAREST * self.usual) | (prohibitive(profit) & (usual is None))
        self._capped = dear & (-profit > WIDE * self.income) & np.isfinite(self.lower)
        self.least_capped = float(-profit[self._capped].max(initial=-np.inf))
        """Infinite if no cost is capped."""
        cap = _CAP * max(self.usual, np.abs(profit[~self._capped]).max(initial=0.0))
        eased = np.where(self._capped, np.maximum(profit, -cap), profit)
        size = max(self.usual, float(np.abs(eased).max(initial=0.0)) / DEAREST)
        # Costs of a sound size stay as they are, so that solvers can see when they are whole numbers.
        self.money = 1.0 if 1 <= size <= 1e3 else float(power_of_two(np.array(size / 32)))
        self.cost = -eased / self.money
        unavoidable = float((profit - eased)[self._capped] @ self.lower[self._capped])
        self.offset = -(self.problem.value(self._fixed) + unavoidable) / self.money

    @cached_property
    def _implied_upper(self) -> Floats:
        return implied_upper(self.problem)[self.columns] / self._unit

    @property
    def has_hidden_income(self) -> bool:
        """A column earns too little in each unit to be seen, but may run to very many."""
        faint = (self.cost < 0) & (self.cost > -1 / WIDE)
        return bool(faint.any() and (self._implied_upper[faint] > WIDE).any())

    @property
    def has_big_m(self) -> bool:
        """A binary that a solver takes for zero could let a real amount through."""
        choices = np.repeat(self.integer[self.columns], np.diff(self.matrix.indptr))
        return bool((np.abs(self.matrix.data[choices]) > WIDE).any())

    @property
    def has_tiny_need(self) -> bool:
        """Some row or bound asks for so little that a solver may take nothing for it."""
        problem, rows, columns = self.problem, self.rows, self.columns
        by_row = np.maximum(problem.row_lower, -problem.row_upper)[rows] / self._row_size
        needs = np.concatenate([by_row, problem.lower[columns] / self._unit])
        return bool(((needs > 0) & (needs < 1 / WIDE)).any())

    @property
    def has_small_term(self) -> bool:
        """Some coefficient is near the looser tolerance of a search."""
        return bool((np.abs(self.matrix.data) < 100 * _TINY).any())

    def blurs(self, amount: float) -> bool:
        """The objective has terms too small for the solver to see, and they may matter beside this amount."""
        return abs(amount) < self.usual / 10 and bool(((self.cost != 0) & (np.abs(self.cost) < 1 / WIDE)).any())

    def pays_capped_cost(self, values: Floats) -> bool:
        return bool((self.to_solver(values) > self.lower)[self._capped].any())

    @property
    def has_far_limit(self) -> bool:
        return bool(self._far_rows.size or self._far_columns.size)

    def passes_far_limit(self, values: Floats) -> bool:
        if not self.has_far_limit:
            return False
        problem, rows, columns = self.problem, self.rows[self._far_rows], self.columns[self._far_columns]
        amounts = np.concatenate([problem.matrix[rows] @ values, values[columns]])
        lower = np.concatenate([problem.row_lower[rows], problem.lower[columns]])
        upper = np.concatenate([problem.row_upper[rows], problem.upper[columns]])
        sizes = np.concatenate([self._row_size[self._far_rows], self._unit[self._far_columns]])
        return bool((np.maximum(lower - amounts, amounts - upper) > sizes).any())

    def to_solver(self, values: Floats) -> Floats:
        return values[self.columns] / self._unit

    def values(self, scaled: Floats) -> Floats:
        values = self._fixed.copy()
        values[self.columns] = np.clip(scaled * (np.abs(scaled) >= _DUST), self.lower, self.upper) * self._unit
        return values

    def profit(self, cost: float) -> float:
        return -cost * self.money

    def duals(self, scaled: Floats) -> Floats:
        duals = np.zeros(self.problem.row_count)
        duals[self.rows] = -scaled * self.money / self._row_size
        return duals

    def slopes(self, scaled: Floats, columns: Ints) -> Floats:
        return -scaled * self.money / power_of_two(self.problem.unit[columns])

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


def _without_far_limits(lower: Floats, upper: Floats) -> Ints:
    """Opens, in place, each limit that lies far beyond both zero and the other side. Returns their positions."""
    high = np.isfinite(upper) & (upper > _FAR + 2 * np.maximum(lower, 0.0))
    low = np.isfinite(lower) & (lower < -_FAR + 2 * np.minimum(upper, 0.0))
    upper[high], lower[low] = np.inf, -np.inf
    return np.flatnonzero(high | low)
