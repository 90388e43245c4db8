"""The numbers of trains to branch on: trains that are alike cannot dodge those by trading places."""

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.site_capacity.methods.lagrangean.core import Core

COUNTS = {(0, 2): 1.0, (0,): 0.55, (0, 3): 0.5, (0, 2, 3): 1.5, (2,): 0.8, (3,): 0.5}
"""The axes of [train, period, level, family] to add up, and how much a branch on that count tends to gain."""
# A single run's, beside these.
_LEAST_IMPORTANCE = 0.1


def add_counts(core: Core) -> Floats:
    """An integer column for each count. Returns every column's importance."""
    model, use, counts = core.model, core.runs.transpose(0, 3, 1, 2), []
    for axes, weight in COUNTS.items():
        several = (core.runs.index >= 0).transpose(0, 3, 1, 2).sum(axis=axes) > 1
        count = model.integer("count", several, upper=use.shape[0] if 0 in axes else 1)
        model.require("count", count.equals(use.sum(axes)), several)
        counts.append((count, weight))
    importance = np.full(model.column_count, _LEAST_IMPORTANCE)
    for count, weight in counts:
        count.assign(importance, weight)
    return importance
