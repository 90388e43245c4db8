"""Production traced to the sales that it serves.

A route says which process makes each chemical on the way to a product. Share out each chemical's uses among its
sources in proportion, and any plan's production becomes a sum of routes. A process then pays its fixed cost in
proportion to the share of one product's demand that it serves, and not of all that it could ever make.
"""

import math
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import product
from typing import Self

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.flows import Flows
from chainwright.kinds.process_expansion.reach import Reach
from chainwright.milp.expression import Expression
from chainwright.milp.model import Model

_MOST_CELLS = 10_000_000
_MOST_TERMS = 100_000
_LIKE_PRICE = 0.8


@dataclass(frozen=True, eq=False)
class Routes:
    usage: list[Floats]
    """For each chemical, by route and process, the production behind one unit. Buying it is a route with none."""
    traced: Bools
    """The processes that have a net output of their main product."""
    loose: Floats
    """By process and chemical, the feeds that routes do not follow, because they form a cycle or fork too often."""

    @classmethod
    def of(cls, data: Data) -> Self:
        """As many routes as make a model of a workable size."""
        for most_per_process in (40, 12, 4):
            if most_per_process * len(data.processes) ** 2 <= _MOST_CELLS:
                routes = cls.limited(data, most_per_process)
                if sum(map(np.count_nonzero, routes.usage)) * len(data.periods) <= _MOST_TERMS:
                    return routes
        return cls.limited(data, 1)

    @classmethod
    def limited(cls, data: Data, most_per_process: int) -> Self:
        processes, chemicals = data.yields.shape
        output = data.yields[np.arange(processes), data.main_product]
        traced, feeds = output > 0, np.maximum(-data.yields, 0.0)
        user, feed = np.nonzero(feeds * traced[:, None])
        graph = csr_array((np.ones(len(user)), (data.main_product[user], feed)), shape=(chemicals, chemicals))
        cycle = connected_components(graph, connection="strong")[1]
        followed = (feeds > 0) & traced[:, None] & (cycle[data.main_product, None] != cycle)
        makes = (data.main_product == np.arange(chemicals)[:, None]) & traced
        from_elsewhere = data.supply["maximum"].any(axis=(0, 2)) | ((data.yields.T > 0) & ~makes).any(axis=1)
        needs = {made: np.flatnonzero(followed[makers].any(axis=0)).tolist() for made, makers in enumerate(makes)}
        usage = [np.zeros((int(elsewhere), processes)) for elsewhere in from_elsewhere]
        for chemical in TopologicalSorter[int](needs).static_order():
            for process in np.flatnonzero(makes[chemical]):
                inputs = sorted(np.flatnonzero(followed[process]), key=lambda each: len(usage[each]))
                while math.prod(len(usage[each]) for each in inputs) > most_per_process:
                    followed[process, inputs.pop()] = False
                own = np.arange(processes) == process
                ways = product(*(feeds[process, each] * usage[each] for each in inputs))
                routes = np.array([own + sum(way) for way in ways]).reshape(-1, processes) / output[process]
                usage[chemical] = np.vstack([usage[chemical], routes])
        return cls(usage, traced, feeds * ~followed)


@dataclass(frozen=True, eq=False)
class Streams:
    """Parts of the processes' production, by stream and period, per year. Each process's are consecutive."""

    process: Ints
    flow: Expression
    limit: Floats
    routed: Expression
    """By route and period, what the flows are made of."""


def trace_production(model: Model, reach: Reach, routes: Routes, flows: Flows, built: Expression) -> Streams:
    """Each outlet takes a sum of routes, production is what they use, and they use only what is built."""
    data = reach.data
    chemical, taken, most = _outlets(reach, routes, flows)
    outlet = np.repeat(np.arange(len(chemical)), [len(routes.usage[each]) for each in chemical])
    usage = np.vstack([np.empty((0, len(data.processes))), *(routes.usage[each] for each in chemical)])
    routed = model.continuous("routed", most[outlet] > 0, unit=data.quantity)
    model.require("route_outlets", routed.group(0, outlet, len(chemical)).equals(taken))
    model.require("route_production", routed.combine(0, usage.T).equals(flows.production), routes.traced[:, None])

    # Where an outlet's routes lean on a process by different amounts, each step up in that amount is a stream.
    process, route = np.nonzero(usage.T)
    order = np.lexsort((usage[route, process], outlet[route], process))
    process, route = process[order], route[order]
    amount, pair = usage[route, process], process * len(chemical) + outlet[route]
    first = np.diff(pair, prepend=-1) > 0
    step = np.where(first, amount, np.diff(amount, prepend=0.0))
    starts = np.flatnonzero(step > 1e-12 * amount)
    counts = np.searchsorted(pair, pair[starts], side="right") - starts
    stream = np.repeat(np.arange(len(starts)), counts)
    members = route[np.arange(len(stream)) + (starts - np.cumsum(counts) + counts)[stream]]
    through, limit = routed[members].group(0, stream, len(starts)), most[outlet[route[starts]]]
    unbuilt = data.initial_capacity[process[starts]] == 0
    model.require("route_through_built", through <= built[process[starts]] * limit, first[starts, None] & unbuilt)
    per_year = step[starts, None] / data.length
    return Streams(process[starts], through * per_year, limit * per_year, routed)


def _outlets(reach: Reach, routes: Routes, flows: Flows) -> tuple[Ints, Expression, Floats]:
    """Where routes end: each one's chemical, and by period what it takes and the most that it can."""
    data = reach.data
    user, feed = np.nonzero(routes.loose)
    amount = routes.loose[user, feed, None]
    # Markets with like prices are one outlet. A poor one is often a bottomless dump, which would loosen their limit.
    price, maximum = data.demand["price"], data.demand["maximum"]
    good = price >= _LIKE_PRICE * np.where(maximum > 0, price, -np.inf).max(axis=0, initial=-np.inf)
    tiers = np.stack([good, ~good])
    label = np.tile(np.arange(len(data.chemicals)), len(tiers))
    sold = (flows.sales * tiers).sum(1).reshape(len(label), -1)
    demand = (maximum * tiers).sum(axis=1).reshape(len(label), -1)
    chemical, most = np.concatenate([label, feed]), np.vstack([demand, amount * reach.most[user]])
    positions = np.arange(len(chemical))
    taken = sold.group(0, positions[: len(label)], len(chemical))
    taken += (flows.production[user] * amount).group(0, positions[len(label) :], len(chemical))
    available = data.supply["maximum"].sum(axis=0) + np.maximum(data.yields, 0.0).T @ reach.most
    kept = np.array([routes.usage[each].any() for each in chemical], dtype=bool) & most.any(axis=1)
    return chemical[kept], taken[kept], np.minimum(most, available[chemical])[kept]
