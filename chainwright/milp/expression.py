"""Arrays of linear expressions, which index and broadcast as NumPy arrays do."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array, csr_array

from chainwright.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Constraint:
    """`lower ≤ terms ≤ upper`, cell by cell. The constant of `terms` is already in the two sides."""

    terms: Expression
    lower: Floats
    upper: Floats


class Expression:
    """In each cell, a constant plus terms. Term k adds `weights[k]` × column `columns[k]` to flat cell `cells[k]`."""

    # Makes NumPy hand `array * expression` and `array <= expression` to this class.
    __array_ufunc__ = None

    def __init__(self, constant: Floats, cells: Ints, columns: Ints, weights: Floats) -> None:
        self.constant, self.cells, self.columns, self.weights = np.asarray(constant), cells, columns, weights

    @staticmethod
    def of(value: Operand) -> Expression:
        """Numbers as an expression with no terms."""
        if isinstance(value, Expression):
            return value
        none = np.empty(0, dtype=np.int64)
        return Expression(np.asarray(value, dtype=float), none, none, np.empty(0))

    @property
    def shape(self) -> tuple[int, ...]:
        return self.constant.shape

    def at(self, values: Floats) -> Floats:
        """The expression's value for a solution."""
        sums = np.bincount(self.cells, self.weights * values[self.columns], minlength=self.constant.size)
        return np.asarray(self.constant + sums.reshape(self.shape))

    def __getitem__(self, key: Any) -> Expression:
        return self._take(np.asarray(self._positions()[key]))

    def transpose(self, *axes: int) -> Expression:
        return self._take(self._positions().transpose(*axes))

    def reshape(self, *shape: int) -> Expression:
        return Expression(self.constant.reshape(shape), self.cells, self.columns, self.weights)

    def broadcast_to(self, shape: tuple[int, ...]) -> Expression:
        return self if shape == self.shape else self._take(np.broadcast_to(self._positions(), shape))

    def sum(self, axis: int | tuple[int, ...] | None = None, *, keepdims: bool = False) -> Expression:
        kept = self.constant.sum(axis=axis, keepdims=True)
        targets = np.broadcast_to(np.arange(kept.size).reshape(kept.shape), self.shape).ravel()
        constant = np.asarray(kept if keepdims else np.squeeze(kept, axis=axis))
        return Expression(constant, targets[self.cells], self.columns, self.weights)

    def shift(self, axis: int, by: int = 1) -> Expression:
        """Position t holds what position t − `by` held; what comes from outside is 0."""
        size = self.shape[axis]
        return self.group(axis, np.arange(size) + by, size)

    def group(self, axis: int, labels: ArrayLike, size: int) -> Expression:
        """Sum along `axis` into `size` groups, such as lines into sites.

        `labels` gives each position's group or, with the expression's own number of axes, each cell's: so it can
        also delay each cell by a lead time of its own. A label outside the groups drops its cell.
        """
        axis %= len(self.shape)
        group = np.asarray(labels, dtype=np.int64)
        if group.ndim == 1:
            group = group.reshape([-1 if other == axis else 1 for other in range(len(self.shape))])
        shape = (*self.shape[:axis], size, *self.shape[axis + 1 :])
        positions = list(np.indices(self.shape, sparse=True))
        positions[axis] = group
        flat = sum(position * math.prod(shape[other + 1 :]) for other, position in enumerate(positions))
        return self.collect(np.where((group >= 0) & (group < size), flat, -1), shape)

    def collect(self, targets: ArrayLike, shape: tuple[int, ...]) -> Expression:
        """Add each cell into the flat cell `targets` of a new array; -1 drops it."""
        flat = np.broadcast_to(np.asarray(targets, dtype=np.int64), self.shape).ravel()
        constant = np.bincount(flat[flat >= 0], self.constant.ravel()[flat >= 0], minlength=math.prod(shape))
        cells = flat[self.cells]
        kept = cells >= 0
        return Expression(constant.astype(float).reshape(shape), cells[kept], self.columns[kept], self.weights[kept])

    def combine(self, axis: int, matrix: ArrayLike | csr_array) -> Expression:
        """Along `axis`, new position i is the sum over j of `matrix[i, j]` × position j: a recipe, or a window."""
        axis %= len(self.shape)
        factors = coo_array(matrix if isinstance(matrix, csr_array) else np.asarray(matrix, dtype=float))
        along = [-1 if other == axis else 1 for other in range(len(self.shape))]
        picked = self._take(self._positions().take(factors.col, axis=axis)) * factors.data.reshape(along)
        return picked.group(axis, factors.row, factors.shape[0])

    def cumsum(self, axis: int) -> Expression:
        return self.combine(axis, np.tri(self.shape[axis]))

    def __add__(self, other: Operand) -> Expression:
        right = Expression.of(other)
        shape = np.broadcast_shapes(self.shape, right.shape)
        left, right = self.broadcast_to(shape), right.broadcast_to(shape)
        return Expression(
            left.constant + right.constant,
            np.concatenate([left.cells, right.cells]),
            np.concatenate([left.columns, right.columns]),
            np.concatenate([left.weights, right.weights]),
        )

    def __mul__(self, factor: ArrayLike) -> Expression:
        """Scale each cell; a Boolean factor masks. Zero times infinity is zero."""
        factors = np.asarray(factor, dtype=float)
        left = self.broadcast_to(np.broadcast_shapes(self.shape, factors.shape))
        factors = np.broadcast_to(factors, left.shape)
        both = (left.constant != 0) & (factors != 0)
        constant = np.multiply(left.constant, factors, out=np.zeros(left.shape), where=both)
        weights = left.weights * factors.ravel()[left.cells]
        kept = weights != 0
        return Expression(constant, left.cells[kept], left.columns[kept], weights[kept])

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> Expression:
        return Expression(-self.constant, self.cells, self.columns, -self.weights)

    def __sub__(self, other: Operand) -> Expression:
        return self + -Expression.of(other)

    def __rsub__(self, other: Operand) -> Expression:
        return -self + other

    def __truediv__(self, divisor: ArrayLike) -> Expression:
        """Divide each cell. A divisor of 0 marks a combination that does not exist, and drops its cell."""
        divisors = np.asarray(divisor, dtype=float)
        factors: Floats = np.divide(1.0, divisors, out=np.zeros(divisors.shape), where=divisors != 0)
        return self * factors

    def __le__(self, other: Operand) -> Constraint:
        terms = self - other
        return Constraint(terms, np.broadcast_to(-np.inf, terms.shape), -terms.constant)

    def __ge__(self, other: Operand) -> Constraint:
        terms = self - other
        return Constraint(terms, -terms.constant, np.broadcast_to(np.inf, terms.shape))

    def equals(self, other: Operand) -> Constraint:
        terms = self - other
        return Constraint(terms, -terms.constant, -terms.constant)

    def _positions(self) -> Ints:
        return np.arange(self.constant.size).reshape(self.shape)

    def _take(self, sources: Ints) -> Expression:
        """An array whose cells copy the flat cells `sources`."""
        flat = sources.ravel()
        counts = np.bincount(self.cells, minlength=self.constant.size)
        starts, taken = np.cumsum(counts) - counts, counts[flat]
        cells = np.repeat(np.arange(flat.size), taken)
        within = np.arange(cells.size) - (np.cumsum(taken) - taken)[cells]
        terms = np.argsort(self.cells, kind="stable")[starts[flat][cells] + within]
        constant = self.constant.ravel()[flat].reshape(sources.shape)
        return Expression(constant, cells, self.columns[terms], self.weights[terms])


Operand = Expression | ArrayLike


class Variables(Expression):
    """An array of model columns. `index` is each cell's column, or -1 where there is none and the cell reads as 0."""

    def __init__(self, index: Ints) -> None:
        cells = np.flatnonzero(index >= 0)
        super().__init__(np.broadcast_to(0.0, index.shape), cells, index.ravel()[cells], np.ones(cells.size))
        self.index = index

    def chosen(self, values: Floats) -> Bools:
        """Where a solution sets these binaries."""
        return self.at(values) > 0.5

    def assign(self, values: Floats, cells: ArrayLike) -> None:
        """Write an array of this shape into a solution."""
        values[self.columns] = np.broadcast_to(np.asarray(cells, dtype=float), self.shape).ravel()[self.cells]
