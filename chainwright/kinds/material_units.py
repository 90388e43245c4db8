"""The usual size of each material's flows in a network of recipes. Materials need not share a unit of measure."""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Floats, typical

# A material whose every limit is this many times what its recipes can move has no real limit.
_UNLIKE = 1e4
_MOST_PASSES = 8


def material_units(yields: Floats | csr_array, most: Floats, *limits: Iterable[Floats]) -> Floats:
    """By material, from `yields` by process and material, each process's `most` output, and limits by material first.

    It is the smallest of several measures, since any one of them may be a huge number that stands for no limit. It
    only scales a model: `milp.units` measures again where it proves far off.
    """
    sizes = abs(csr_array(yields.T))
    sizes.eliminate_zeros()
    material, process, amount = np.repeat(np.arange(sizes.shape[0]), np.diff(sizes.indptr)), sizes.indices, sizes.data
    measures = zip(np.split(amount * most[process], sizes.indptr[1:])[:-1], *limits, strict=True)
    unit = np.array([min((typical(each) for each in own if each.any()), default=np.inf) for own in measures])
    for _ in range(_MOST_PASSES):
        output, moved = most.copy(), np.zeros(len(unit))
        np.minimum.at(output, process, unit[material] / amount)
        np.maximum.at(moved, material, amount * output[process])
        unlimited = (unit > _UNLIKE * moved) & (moved > 0)
        if not unlimited.any():
            break
        unit[unlimited] = moved[unlimited]
    return np.where(np.isfinite(unit), unit, 1.0)
