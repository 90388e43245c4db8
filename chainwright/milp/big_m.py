"""Rows in which an integer column weighs far more than all that flows. No solver is shown such a coefficient.

Where it demands a flow, cutting it down only relaxes the problem. Where it allows one, as a big M, cutting it down
restricts the problem, and one LP bounds all the solutions that this leaves out. A row for which that bound is too high
is opened instead, and its columns are branched on.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, vstack

from chainwright.arrays import Bools, Floats
from chainwright.milp.expression import Variables
from chainwright.milp.problem import Problem
from chainwright.milp.sizes import WIDE, largest_by_row


def _modest(problem: Problem) -> Floats:
    """By row, the largest integer coefficient to show a solver; infinite if the row has no flows."""
    matrix = problem.matrix
    sizes = largest_by_row(matrix, np.abs(matrix.data) * (problem.unit * ~problem.integer)[matrix.indices])
    return np.where(sizes > 0, WIDE * sizes, np.inf)


def one_sided(problem: Problem) -> Problem:
    """The same problem, with each row that has such a coefficient written as `terms ≤ side`, or as two of those."""
    matrix = problem.matrix
    big = largest_by_row(matrix, np.abs(matrix.data) * problem.choices[matrix.indices]) > _modest(problem)
    floors = np.flatnonzero(big & np.isfinite(problem.row_lower))
    return replace(
        problem,
        matrix=csr_array(vstack([matrix, -matrix[floors]], format="csr")),
        row_lower=np.append(np.where(big, -np.inf, problem.row_lower), np.full(len(floors), -np.inf)),
        row_upper=np.append(problem.row_upper, -problem.row_lower[floors]),
    )


class BigMs:
    """Of a problem that `one_sided` has made."""

    def __init__(self, problem: Problem) -> None:
        self._problem, matrix, self._modest = problem, problem.matrix, _modest(problem)
        self._row = np.repeat(np.arange(problem.row_count), np.diff(matrix.indptr))
        self._big = problem.choices[matrix.indices] & (np.abs(matrix.data) > self._modest[self._row])
        self.rows: Bools = self._any(self._big & (matrix.data < 0)) & np.isfinite(problem.row_upper)
        """Those with a big M."""
        self.plain: Bools = self.rows & (problem.row_upper >= 0) & ~self._any(problem.lower[matrix.indices] < 0)
        """Those among them in which only a large flow can need it. No others may be cut down."""

    def gates(self, rows: Bools) -> list[int]:
        """The columns of these rows' big Ms."""
        matrix = self._problem.matrix
        return list(map(int, matrix.indices[self._big & (matrix.data < 0) & rows[self._row]]))

    def tamed(self, opened: Bools) -> Problem:
        """Without the rows marked `opened`, and with every other big coefficient cut down."""
        problem, matrix = self._problem, self._problem.matrix
        terms = np.where(self._big, np.copysign(self._modest[self._row], matrix.data), matrix.data)
        tame = replace(problem, matrix=csr_array((terms, matrix.indices, matrix.indptr), shape=matrix.shape))
        return tame.with_only(np.flatnonzero(~(self.rows & (opened | ~self.plain))))

    def beyond(self, rows: Bools) -> Problem:
        """An LP that holds every solution that cutting down these rows leaves out: in one, more than that flows."""
        problem, matrix = self.tamed(self.rows).relaxed(), self._problem.matrix
        counted = rows[self._row] & (matrix.data > 0)
        modest = self._modest[self._row[counted]]
        shares = np.where(self._big[counted], 1.0, matrix.data[counted] / modest)
        total = np.bincount(matrix.indices[counted], shares, problem.column_count)
        return problem.with_rows((Variables(np.arange(problem.column_count)) * total).sum() >= 1.0)

    def _any(self, marked: Bools) -> Bools:
        return np.bincount(self._row, marked, self._problem.row_count) > 0
