"""The best few of each group."""

import numpy as np

from chainwright.arrays import Bools, Floats, Ints


def best_of_each(groups: Ints, worth: Floats, count: int) -> Ints:
    """The positions of the `count` worthiest in each group, group by group."""
    order = np.lexsort((-worth, groups))
    ordered = groups[order]
    return np.asarray(order[np.arange(len(order)) - np.searchsorted(ordered, ordered) < count])


def among_best(groups: Ints, worth: Floats, count: int) -> Bools:
    return np.bincount(best_of_each(groups, worth, count), minlength=len(groups)) > 0
