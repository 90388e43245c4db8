"""Wagner and Whitin's (1958) recursion: the cheapest expansions for given production, the paper's problems (P3)."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_expansion.model.bounds import Bounds

_NOISE = 1e-7


@dataclass(frozen=True, eq=False)
class Lots:
    """By process and period. Like (R1), they ignore budgets, size limits, counts and `force` pins."""

    made: Bools
    size: Floats
    cost: Floats
    """As a present value."""
    need: Floats
    """(3.13): by how much the period's production passes all earlier peaks and the initial capacity, per year."""


def size_lots(bounds: Bounds, production: Floats) -> Lots:
    """For all processes at once. A need that precedes every expansion is ignored."""
    data, worth, (processes, periods) = bounds.data, bounds.worth, production.shape
    rate = production / data.length * (bounds.allowed.cumsum(axis=1) > 0)
    need = np.diff(np.maximum.accumulate(np.hstack([data.initial_capacity, rate]), axis=1), axis=1)
    need[need < _NOISE * data.size] = 0.0
    peak = np.hstack([np.zeros((processes, 1)), need.cumsum(axis=1)])
    fixed, per_unit = np.where(bounds.allowed, worth.expansion, np.inf), worth.size
    cheapest, last = np.zeros((processes, periods + 1)), np.zeros((processes, periods + 1), dtype=np.int64)
    for end in range(1, periods + 1):
        lot = peak[:, end, None] - peak[:, :end]
        totals = cheapest[:, :end] + np.where(lot > 0, fixed[:, :end] + per_unit[:, :end] * lot, 0.0)
        cheapest[:, end], last[:, end] = totals.min(axis=1), totals.argmin(axis=1)
    size, ends = np.zeros(production.shape), np.full(processes, periods)
    while (left := np.flatnonzero(ends)).size:
        starts = last[left, ends[left]]
        size[left, starts], ends[left] = peak[left, ends[left]] - peak[left, starts], starts
    return Lots(size > 0, size, worth.expansion * (size > 0) + worth.size * size, need)
