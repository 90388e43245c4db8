"""A mixed-integer problem as arrays."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, vstack

from chainwright.arrays import Bools, Floats, Ints
from chainwright.faults import SolveError
from chainwright.milp.expression import Constraint
from chainwright.milp.messages import Basis


class NumericalError(SolveError, ValueError):
    """A model's numbers have overflowed, or a solver could not work with them."""


@dataclass(frozen=True, eq=False)
class Problem:
    """Maximise `profit · x + offset` subject to `row_lower ≤ matrix x ≤ row_upper` and `lower ≤ x ≤ upper`.

    A problem never changes: each method returns a new one that shares the arrays it left alone.
    """

    matrix: csr_array
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: Bools
    unit: Floats
    amount: Bools
    """The columns that are in some unit of the user's. The others are counts and shares."""
    profit: Floats
    offset: float = 0.0

    @property
    def column_count(self) -> int:
        return len(self.profit)

    @property
    def row_count(self) -> int:
        return len(self.row_lower)

    @property
    def choices(self) -> Bools:
        """The integer columns that are not fixed."""
        return self.integer & (self.lower < self.upper)

    def value(self, values: Floats) -> float:
        return float(self.profit @ values) + self.offset

    def turnover(self, values: Floats) -> float:
        """The objective's terms added up without their signs: what its accuracy is measured against."""
        return float(np.abs(self.profit) @ np.abs(values))

    def relaxed(self, columns: Ints | None = None) -> Self:
        """With these columns, or all, made continuous."""
        integer = self.integer.copy()
        integer[slice(None) if columns is None else columns] = False
        return replace(self, integer=integer)

    def bounded(self, columns: Ints, *, lower: ArrayLike = -np.inf, upper: ArrayLike = np.inf) -> Self:
        """With these columns' bounds tightened. Bounds that cross make the problem infeasible."""
        new_lower, new_upper = self.lower.copy(), self.upper.copy()
        new_lower[columns] = np.maximum(self.lower[columns], lower)
        new_upper[columns] = np.minimum(self.upper[columns], upper)
        return replace(self, lower=new_lower, upper=new_upper)

    def fixed(self, columns: Ints, values: ArrayLike) -> Self:
        return self.bounded(columns, lower=values, upper=values)

    def with_choices(self, values: Floats, *, free: Ints | None = None) -> Self:
        """With each integer column fixed at its rounded value, unless that is NaN or the column is `free`."""
        fix = self.integer & ~np.isnan(values)
        if free is not None:
            fix[free] = False
        return self.fixed(np.flatnonzero(fix), np.round(values[fix]))

    def with_profit(self, profit: Floats, offset: float = 0.0) -> Self:
        return replace(self, profit=profit, offset=offset)

    def with_rows(self, *constraints: Constraint) -> Self:
        """With one more row, at the end, for each cell of the constraints."""
        blocks = [
            csr_array((terms.weights, (terms.cells, terms.columns)), shape=(terms.constant.size, self.column_count))
            for terms in (constraint.terms for constraint in constraints)
        ]
        return replace(
            self,
            matrix=csr_array(vstack([self.matrix, *blocks], format="csr")),
            row_lower=np.concatenate([self.row_lower, *(np.ravel(each.lower) for each in constraints)]),
            row_upper=np.concatenate([self.row_upper, *(np.ravel(each.upper) for each in constraints)]),
        )

    def with_only(self, rows: Ints) -> Self:
        return replace(self, matrix=self.matrix[rows], row_lower=self.row_lower[rows], row_upper=self.row_upper[rows])

    def part(self, rows: Ints, columns: Ints) -> "Problem":
        """These rows and columns alone, with no offset."""
        return Problem(
            self.matrix[rows][:, columns],
            self.row_lower[rows],
            self.row_upper[rows],
            self.lower[columns],
            self.upper[columns],
            self.integer[columns],
            self.unit[columns],
            self.amount[columns],
            self.profit[columns],
        )

    def given(self, values: Floats, rows: Ints, columns: Ints) -> "Problem":
        """These rows and columns, with every other column at its value."""
        held = values.copy()
        held[columns] = 0.0
        part, used = self.part(rows, columns), self.matrix[rows] @ held
        return replace(part, row_lower=part.row_lower - used, row_upper=part.row_upper - used, offset=self.value(held))


@dataclass(frozen=True, eq=False)
class Outcome:
    """What one solver call found and proved. With the defaults it claims nothing."""

    values: Floats | None = None
    """The best solution, if any."""
    value: float = -np.inf
    bound: float = np.inf
    """No solution is worth more, however the call ended. Minus infinity proves that there is none."""
    finished: bool = False
    """The call ended in a proof (of the gap, the cutoff, infeasibility or unboundedness), and not at a limit."""
    unbounded: bool = False
    duals: Floats | None = None
    """For a solved LP, the gain per unit by which each row's binding side rises."""
    reduced_profit: Floats | None = None
    """For a solved LP, the gain per unit by which each column's binding bound rises."""
    slopes: Floats | None = None
    """For each probed column, the gain per unit as it starts to rise; NaN where time ran out or it cannot rise."""
    basis: Basis | None = None
    """For an LP solved by HiGHS; it can start one with other bounds or profits, or more rows or columns at the end."""

    @property
    def infeasible(self) -> bool:
        return self.bound == -np.inf
