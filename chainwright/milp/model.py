"""Builds a problem from named families of variables and constraints."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from chainwright.arrays import Floats, Ints
from chainwright.milp.expression import Constraint, Expression, Operand, Variables
from chainwright.milp.problem import NumericalError, Problem

Where = ArrayLike | tuple[int, ...]
"""A Boolean mask of the cells that exist, or a shape in which all do."""


@dataclass(frozen=True)
class _Family:
    name: str
    index: Ints


class Model:
    """A model under construction. It maximises what it earns less what it pays."""

    def __init__(self) -> None:
        self.column_count = 0
        self.row_count = 0
        self._variables: list[_Family] = []
        self._constraints: list[_Family] = []
        self._columns: list[Floats] = [np.empty((5, 0))]
        self._sides: list[Floats] = [np.empty((2, 0))]
        self._terms = [(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty(0))]
        self._profit = Expression.of(0.0)

    def continuous(
        self,
        name: str,
        where: Where,
        *,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = np.inf,
        unit: ArrayLike | None = None,
    ) -> Variables:
        """`unit` is the variables' usual size. Solvers work in it, so their tolerances fit any user's units.

        Only a count or a share has none.
        """
        return self._add_variables(name, where, lower, upper, unit, integer=False)

    def binary(self, name: str, where: Where, *, lower: ArrayLike = 0.0, upper: ArrayLike = 1.0) -> Variables:
        return self._add_variables(name, where, lower, upper, None, integer=True)

    def integer(self, name: str, where: Where, *, lower: ArrayLike = 0.0, upper: ArrayLike) -> Variables:
        return self._add_variables(name, where, lower, upper, None, integer=True)

    def require(self, name: str, constraint: Constraint, where: ArrayLike = True) -> Ints:
        """Add a family of rows, and return each cell's row, or -1.

        A cell gets no row if it is outside `where`, has no finite side, or has no terms and holds.
        """
        terms, lower, upper = constraint.terms, constraint.lower, constraint.upper
        wanted = np.broadcast_to(np.asarray(where, dtype=bool), terms.shape)
        if (wanted & (np.isnan(lower) | np.isnan(upper))).any():
            raise NumericalError(f"a side of {name} is NaN")
        used = np.bincount(terms.cells, minlength=wanted.size).reshape(wanted.shape) > 0
        kept = wanted & np.where(used, np.isfinite(lower) | np.isfinite(upper), (lower > 0) | (upper < 0))
        index = _number(kept, self.row_count)
        rows = index.ravel()[terms.cells]
        weights = terms.weights[rows >= 0]
        if not np.isfinite(weights).all():
            raise NumericalError(f"a coefficient of {name} is not finite")
        self._terms.append((rows[rows >= 0], terms.columns[rows >= 0], weights))
        self._sides.append(np.array([np.asarray(lower)[kept], np.asarray(upper)[kept]]))
        self._constraints.append(_Family(name, index))
        self.row_count += int(kept.sum())
        return index

    def earn(self, amounts: Operand) -> None:
        self._profit += Expression.of(amounts).sum()

    def pay(self, amounts: Operand) -> None:
        self._profit -= Expression.of(amounts).sum()

    def build(self) -> Problem:
        """The model as it stands. More can be added afterwards, and columns and rows keep their positions."""
        rows, columns, weights = (np.concatenate(part) for part in zip(*self._terms, strict=True))
        matrix = csr_array((weights, (rows, columns)), shape=(self.row_count, self.column_count))
        matrix.eliminate_zeros()
        row_lower, row_upper = np.concatenate(self._sides, axis=1)
        lower, upper, unit, integer, amount = np.concatenate(self._columns, axis=1)
        profit = np.bincount(self._profit.columns, self._profit.weights, minlength=self.column_count).astype(float)
        offset = float(self._profit.constant)
        return Problem(matrix, row_lower, row_upper, lower, upper, integer > 0, unit, amount > 0, profit, offset)

    def blank(self) -> Floats:
        """A solution in which every value is still open (NaN), for `Variables.assign` to fill."""
        return np.full(self.column_count, np.nan)

    def families(self) -> list[str]:
        """The names of the constraint families."""
        return list(dict.fromkeys(family.name for family in self._constraints))

    def column_names(self) -> list[str]:
        return _names(self._variables)

    def row_names(self) -> list[str]:
        return _names(self._constraints)

    def _add_variables(
        self, name: str, where: Where, lower: ArrayLike, upper: ArrayLike, unit: ArrayLike | None, *, integer: bool
    ) -> Variables:
        exists = np.ones(where, dtype=bool) if isinstance(where, tuple) else np.asarray(where, dtype=bool)
        parts = (lower, upper, 1.0 if unit is None else unit, integer, unit is not None)
        columns = np.array([np.broadcast_to(np.asarray(part, dtype=float), exists.shape)[exists] for part in parts])
        if np.isnan(columns).any() or not ((columns[2] > 0) & (columns[2] < math.inf)).all():
            raise NumericalError(f"a bound or unit of {name} is not a usable number")
        index = _number(exists, self.column_count)
        self._columns.append(columns)
        self._variables.append(_Family(name, index))
        self.column_count += columns.shape[1]
        return Variables(index)


def _number(exists: ArrayLike, first: int) -> Ints:
    mask = np.asarray(exists, dtype=bool)
    index = np.full(mask.shape, -1)
    index[mask] = np.arange(first, first + mask.sum())
    return index


def _names(families: list[_Family]) -> list[str]:
    """Names such as `runs(1,3,2)`: positions, not the users' text, which MPS cannot carry."""
    names: list[str] = []
    seen: dict[str, int] = {}
    for family in families:
        seen[family.name] = seen.get(family.name, 0) + 1
        stem = family.name if seen[family.name] == 1 else f"{family.name}.{seen[family.name]}"
        names += [f"{stem}({','.join(map(str, cell))})" for cell in (np.argwhere(family.index >= 0) + 1).tolist()]
    return names
