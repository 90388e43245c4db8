"""From a fractional schedule to a whole one, a few trains at a time."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Ints
from chainwright.kinds.site_capacity.auto.network import BARRED, states_on
from chainwright.kinds.site_capacity.auto.relaxation import Relaxation

_LOYALTY = 0.25
_STEPS = 25


def dive(relaxation: Relaxation, context: Context[Any], *, rounds: int) -> Ints:
    """Fix the routes of the trains that are most decided, let the prices answer, and repeat.

    Once the run is over, all trains that are left are fixed at once.
    """
    shape, count = relaxation.network.shape, len(relaxation.use)
    routes, free = np.empty((count, shape[0]), dtype=np.int64), np.arange(count)
    while True:
        network, stage, _ = relaxation.priced()
        stage = stage + _LOYALTY * relaxation.offers.usual_profit[:, None, None] * relaxation.use
        arcs = {}
        for train in free.tolist():
            routes[train], arcs[train] = network.of(train).best_path(stage[train : train + 1])
        doubt = np.abs(states_on(routes[free], shape) - relaxation.use[free]).sum(axis=(2, 3)).mean(axis=1)
        fixed, free = np.split(
            free[np.argsort(doubt + 0.2 * context.random.random(len(free)))], [math.ceil(count / rounds)]
        )
        if context.over or not free.size:
            return routes
        gain = relaxation.network.gain.copy()
        for train in fixed.tolist():
            gain[train] = BARRED
            gain[train, arcs[train]] = relaxation.network.gain[train, arcs[train]]
        relaxation = replace(relaxation, network=replace(relaxation.network, gain=gain), bound=np.inf)
        relaxation = relaxation.descend(context, _STEPS, 0.03, 0.015, give_up=False)
