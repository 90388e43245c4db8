"""Array types shared by every layer."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def typical(*arrays: ArrayLike) -> float:
    """The median size of the finite, non-zero entries, or 1: the scale that makes tolerances independent of units."""
    sizes = np.abs(np.concatenate([np.ravel(np.asarray(array, dtype=float)) for array in arrays]))
    sizes = sizes[np.isfinite(sizes) & (sizes > 0)]
    return float(np.quantile(sizes, 0.5, method="lower")) if sizes.size else 1.0
