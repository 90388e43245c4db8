"""Cycle cancelling on transfers. Where moving is free, a solver may as well send goods round in a circle."""

from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

import numpy as np

from chainwright.arrays import Floats, Ints
from chainwright.kinds.plan_rows import remainder
from chainwright.kinds.process_operations.data import Lanes


def without_round_trips(lanes: Lanes, moved: Floats, cost: Floats) -> Floats:
    """Both are by lane and period. A circle stays only if it earns money."""
    moved = moved.copy()
    lane, when = np.nonzero(moved > 0)
    batch, sites = lanes.chemical[lane] * moved.shape[1] + when, 1 + int(np.max(lanes[:2], initial=0))
    passed_on = np.isin(batch * sites + lanes.source[lane], batch * sites + lanes.target[lane])
    batches, counts = np.unique(batch[passed_on], return_counts=True)
    for each in batches[counts > 1].tolist():
        used, period = lane[passed_on & (batch == each)], each % moved.shape[1]
        amounts, costs = moved[:, period], cost[:, period]
        while (circle := _circle(lanes, used[amounts[used] > 0])) is not None:
            if costs[circle].sum() < 0:
                used = used[used != circle[costs[circle].argmin()]]
            else:
                amounts[circle] = remainder(amounts[circle], amounts[circle].min())
    return moved


def _circle(lanes: Lanes, used: Ints) -> Ints | None:
    """The lanes of some closed tour."""
    between = {(int(lanes.source[lane]), int(lanes.target[lane])): lane for lane in used}
    sorter = TopologicalSorter[int]()
    for source, target in between:
        sorter.add(target, source)
    try:
        sorter.prepare()
    except CycleError as error:
        return np.array([between[ends] for ends in pairwise(error.args[1])])
    return None
