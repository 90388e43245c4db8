"""Fractional diving on the tight model's first-order LP, a few whole trains at a time."""

import math
from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.relaxation import Relaxation, has_slowed
from chainwright.arrays import Bools, Floats
from chainwright.kinds.site_capacity.methods.network import most_decided, network_of
from chainwright.kinds.site_capacity.model.decisions import Trains
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan


@dataclass(frozen=True)
class DivingParameters:
    steps: int = 1500
    """First-order steps in a round, at the root or after some trains are fixed. With fewer, the LP lags behind."""
    settled: float = 0.05
    """The root is solved once a round moves its bound by this share of what all rounds have."""
    rounds: int = 12
    """More let the LP answer each train's route, and take longer."""
    noise: float = 0.1
    """Added at random to each train's distance from its route. More makes dives differ, and less careful."""


PARAMETERS = DivingParameters()


def solve_root(
    trains: Trains, relaxation: Relaxation, context: Context[SiteCapacityPlan]
) -> Generator[None, None, Floats]:
    """Prove the LP's bound, and return its fractional runs. It yields after each round, as does `dive`."""
    bounds: list[float] = []
    while True:
        bounds.append(relaxation.advance_root(PARAMETERS.steps, context).bound)
        context.ledger.prove(bounds[-1], "relaxation")
        if context.over or has_slowed(bounds, PARAMETERS.settled):
            return trains.runs.at(relaxation.root.values)
        yield


def dive(trains: Trains, relaxation: Relaxation, context: Context[SiteCapacityPlan]) -> Generator[None, None, Bools]:
    """A schedule's runs, from a solved root. Once the context is over, all trains that are left are rounded at once."""
    network, node, free = network_of(trains.data), relaxation.root, np.arange(len(trains.data.trains))
    count = math.ceil(len(free) / PARAMETERS.rounds)
    while True:
        use = trains.runs.at(node.values)
        routes = network.nearest(use)
        noise = PARAMETERS.noise * context.random.random(len(free))
        fixed, free = most_decided(routes, np.moveaxis(use, 3, 1), free, count, noise)
        if context.over or not free.size:
            return network.runs(routes)
        columns = trains.runs.index[fixed]
        whole = network.runs(routes)[fixed][columns >= 0].astype(float)
        node = node.held(np.searchsorted(relaxation.integer, columns[columns >= 0]), lower=whole, upper=whole)
        (node,) = relaxation.solve([node], PARAMETERS.steps, context)
        yield
