"""Cycle cancelling on transfers. Where moving is free, a solver may as well send goods round in a circle."""

from graphlib import CycleError, TopologicalSorter

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.plan_rows import remainder


def without_round_trips(moved: Floats, cost: Floats) -> Floats:
    """Both are by source, destination, chemical and period. A circle stays only if it earns money."""
    moved, used = moved.copy(), moved > 0
    passes_on = used.any(axis=0) & used.any(axis=1)
    for chemical, period in np.argwhere(passes_on.sum(axis=0) > 1).tolist():
        amounts, costs = moved[:, :, chemical, period], cost[:, :, chemical, period]
        earning = np.zeros(amounts.shape, dtype=bool)
        while (lanes := _circle((amounts > 0) & ~earning)) is not None:
            if costs[lanes].sum() < 0:
                earning[tuple(ends[costs[lanes].argmin()] for ends in lanes)] = True
            else:
                amounts[lanes] = remainder(amounts[lanes], amounts[lanes].min())
    return moved


def _circle(used: Bools) -> tuple[Ints, Ints] | None:
    """The sources and destinations of some closed tour."""
    try:
        TopologicalSorter({site: np.flatnonzero(into).tolist() for site, into in enumerate(used.T)}).prepare()
    except CycleError as error:
        sites = np.array(error.args[1])
        return sites[:-1], sites[1:]
    return None
