"""Diving on the Lagrangean relaxation: from a fractional schedule to a whole one, a few trains at a time."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Ints
from chainwright.kinds.site_capacity.methods.kernels.constants import BARRED
from chainwright.kinds.site_capacity.methods.lagrangean.relaxation import Relaxation, Steps
from chainwright.kinds.site_capacity.methods.network import most_decided


@dataclass(frozen=True)
class DivingParameters:
    loyalty: float = 0.25
    """In usual profits, the pull of the fractional schedule. Less follows the last multipliers, which zigzag."""
    steps: Steps = field(default=Steps(25, 0.03, 0.015))
    """After each round."""
    noise: float = 0.2
    """Added at random to each train's distance from its route. More makes dives differ, and less careful."""


PARAMETERS = DivingParameters()


def dive(relaxation: Relaxation, context: Context[Any], rounds: int) -> Ints:
    """Fix the routes of the trains that are most decided, let the multipliers answer, and repeat.

    Once the context is over, all trains that are left are fixed at once.
    """
    shape, count = relaxation.network.shape, len(relaxation.use)
    routes, free = np.empty((count, shape[0]), dtype=np.int64), np.arange(count)
    while True:
        network, stage, _ = relaxation.priced()
        stage = stage + PARAMETERS.loyalty * relaxation.offers.usual_profit[:, None, None] * relaxation.use
        arcs = {}
        for train in free.tolist():
            routes[train], arcs[train] = network.of(train).best_path(stage[train : train + 1])
        noise = PARAMETERS.noise * context.random.random(len(free))
        fixed, free = most_decided(routes, relaxation.use, free, math.ceil(count / rounds), noise)
        if context.over or not free.size:
            return routes
        gain = relaxation.network.gain.copy()
        for train in fixed.tolist():
            gain[train] = BARRED
            gain[train, arcs[train]] = relaxation.network.gain[train, arcs[train]]
        relaxation = replace(relaxation, network=replace(relaxation.network, gain=gain), bound=np.inf)
        relaxation = relaxation.after(PARAMETERS.steps, context, give_up=False)
