"""How large a problem's rows and its objective's terms are."""

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Bools, Floats, typical

WIDE = 1e4
"""A solver's tolerances start to matter where two sizes in one row, or in the objective, are this far apart."""
DEAREST = 1e6
"""The dearest cost or income that the solvers can weigh beside the usual one."""


def power_of_two(sizes: Floats) -> Floats:
    """Scaling by these changes no digit."""
    return np.asarray(np.exp2(np.round(np.log2(sizes))))


def largest_by_row(matrix: csr_array, sizes: Floats) -> Floats:
    """`sizes` has one entry for each of the matrix's. A row with none gets 0."""
    filled, largest = np.diff(matrix.indptr) > 0, np.zeros(matrix.shape[0])
    if filled.any():
        largest[filled] = np.maximum.reduceat(sizes, matrix.indptr[:-1][filled])
    return largest


def row_sizes(matrix: csr_array, unit: Floats, integer: Bools) -> Floats:
    """Each row's largest continuous coefficient or, failing one, its smallest: a big M must not set the tolerance."""
    sizes = np.abs(matrix.data) * unit[matrix.indices]
    largest = largest_by_row(matrix, np.where(integer[matrix.indices], 0.0, sizes))
    smallest = -largest_by_row(matrix, -np.where(sizes > 0, sizes, np.inf))
    # Solvers refuse or mistrust coefficients beyond about 1e9.
    rows = np.maximum(np.where(largest > 0, largest, smallest), largest_by_row(matrix, sizes) * 1e-9)
    return power_of_two(np.where(np.isfinite(rows) & (rows > 0), rows, 1.0))


def prohibitive(profit: Floats) -> Bools:
    """The costs that stand far above all other terms, with nothing in between."""
    sizes = np.sort(np.abs(profit[profit != 0]))
    gaps = np.flatnonzero(sizes[1:] > WIDE * np.maximum(sizes[:-1], profit.max(initial=0.0)))
    return np.asarray(-profit > (sizes[gaps[0]] if gaps.size else np.inf))


def usual_profit(profit: Floats) -> float:
    """The median size of the terms that are not prohibitive, unless the largest income would dwarf that."""
    return max(typical(profit[~prohibitive(profit)]), float(profit.max(initial=0.0)) / DEAREST)
