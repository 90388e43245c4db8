"""What the compiled steps read and write. Importing this does not load Numba."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from chainwright.arrays import Floats

WIDTH = 16
"""How many problems share each pass over the matrix."""
_CACHE_LINE = 64

Singles = NDArray[np.float32]
Positions = NDArray[np.uint32]


class Lines(NamedTuple):
    """The rows, or the columns, of a matrix whose norm is below 1."""

    starts: Positions
    positions: Positions
    weights: Singles
    lower: Singles
    upper: Singles


class Iterate(NamedTuple):
    """By column or row and then, if there are several, by slot."""

    values: Singles
    duals: Singles
    anchor_values: Singles
    anchor_duals: Singles
    reflected: Singles
    lower: Singles
    """The first columns have bounds of their own in each slot."""
    upper: Singles


def as_lines(matrix: csr_array, lower: Floats, upper: Floats) -> Lines:
    starts, positions = matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32)
    return Lines(starts, positions, *(part.astype(np.float32) for part in (matrix.data, lower, upper)))


def in_slots(by_start: Floats, width: int) -> Singles:
    """Transposed, with each row on a cache line of its own. Spare slots repeat the last start."""
    count, size = by_start.shape
    memory = np.empty(size * width + _CACHE_LINE, dtype=np.float32)
    skip = -memory.ctypes.data % _CACHE_LINE // memory.itemsize
    slots = memory[skip : skip + size * width].reshape(size, width)
    slots[:, :count], slots[:, count:] = by_start.T, by_start[-1, :, None]
    return slots if width > 1 else slots[:, 0]
