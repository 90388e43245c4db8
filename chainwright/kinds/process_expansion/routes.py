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

from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_expansion.data import Data

_MOST_CELLS = 10_000_000
_MOST_TERMS = 100_000
# For each process.
_AMPLE_TERMS = 8


@dataclass(frozen=True, eq=False)
class Routes:
    usage: list[Floats]
    """For each chemical, by route and process, the production behind one unit. Buying it is a route with none."""
    traced: Bools
    """The processes that have a net output of their main product."""
    loose: Floats
    """By process and chemical, the feeds that routes do not follow, because they form a cycle or fork too often."""
    fleets: Bools
    """By fleet and process: each process alone, and then those that share a main product together."""

    @classmethod
    def of(cls, data: Data) -> Self:
        """As many routes as make a model of a workable size, unless the last few would make most of it."""
        chosen = cls.limited(data, 1)
        for most_per_process in (4, 12, 40):
            if most_per_process * len(data.processes) ** 2 > _MOST_CELLS:
                break
            routes = cls.limited(data, most_per_process)
            ample = chosen.terms > _AMPLE_TERMS * len(data.processes) and routes.terms > 2 * chosen.terms
            if ample or routes.terms * len(data.periods) > _MOST_TERMS:
                break
            chosen = routes
        return chosen

    @property
    def terms(self) -> int:
        return int(sum(map(np.count_nonzero, self.usage)))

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
        return cls(usage, traced, feeds * ~followed, np.vstack([np.eye(processes) > 0, makes[makes.sum(axis=1) > 1]]))
