"""The cheapest expansions for given production: the paper's lot-sizing problems (P3), one for each process."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_expansion.data import Data

_NOISE = 1e-7


@dataclass(frozen=True, eq=False)
class Lots:
    """By process and period. Like (R1), they ignore budgets, size limits, counts and `force` pins."""

    made: Bools
    size: Floats
    cost: Floats
    """Undiscounted."""
    need: Floats
    """(3.13): by how much the period's production passes all earlier peaks and the initial capacity, per year."""


def size_lots(data: Data, production: Floats) -> Lots:
    """Wagner and Whitin's recursion, for all processes at once. A need that precedes every expansion is ignored."""
    options, (processes, periods) = data.expansions, production.shape
    rate = production / data.length * (data.allowed.cumsum(axis=1) > 0)
    need = np.diff(np.maximum.accumulate(np.hstack([data.initial_capacity, rate]), axis=1), axis=1)
    need[need < _NOISE * data.size] = 0.0
    peak = np.hstack([np.zeros((processes, 1)), need.cumsum(axis=1)])
    fixed = np.where(data.allowed, options["fixed_cost"] * data.start_discount, np.inf)
    per_unit = options["unit_cost"] * data.start_discount
    cheapest, last = np.zeros((processes, periods + 1)), np.zeros((processes, periods + 1), dtype=np.int64)
    for end in range(1, periods + 1):
        lot = peak[:, end, None] - peak[:, :end]
        totals = cheapest[:, :end] + np.where(lot > 0, fixed[:, :end] + per_unit[:, :end] * lot, 0.0)
        cheapest[:, end], last[:, end] = totals.min(axis=1), totals.argmin(axis=1)
    size, ends = np.zeros(production.shape), np.full(processes, periods)
    while (left := np.flatnonzero(ends)).size:
        starts = last[left, ends[left]]
        size[left, starts], ends[left] = peak[left, ends[left]] - peak[left, starts], starts
    return Lots(size > 0, size, options["fixed_cost"] * (size > 0) + options["unit_cost"] * size, need)
