"""A path decomposition of production: each unit is traced to the sale that it serves. It needs `PHYSICAL`.

A route says which process makes each chemical on the way to a product. Share out each chemical's uses among its
sources in proportion, and any plan's production becomes a sum of routes. A process then pays its fixed cost in
proportion to the share of one product's demand that it serves, and not of all that it could ever make.
"""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from graphlib import TopologicalSorter
from itertools import product
from typing import Self

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack
from scipy.sparse.csgraph import connected_components

from chainwright.arrays import Bools, Ints
from chainwright.kinds.process_expansion.data import Data

_Amounts = dict[int, float]


@dataclass(frozen=True)
class RouteParameters:
    most_per_process: tuple[int, ...] = (4, 12, 40)
    """The limits tried in turn. More routes give a lower bound, and a slower LP."""
    most_terms: int = 100_000
    """Over all periods."""
    ample_terms: int = 8
    """For each process. Past this, a limit that doubles the terms is not worth its time."""


PARAMETERS = RouteParameters()


@dataclass(frozen=True, eq=False)
class Routes:
    usage: csr_array
    """By route and process, the production behind one unit. Buying it is a route with none."""
    chemical: Ints
    """By route, what it delivers, in rising order."""
    traced: Bools
    """The processes that have a net output of their main product."""
    loose: csr_array
    """By process and chemical, the feeds that routes do not follow, because they form a cycle or fork too often."""
    fleets: csr_array
    """By fleet and process, 1 for a member: each process alone, and then those that share a main product together."""

    @classmethod
    def of(cls, data: Data) -> Self:
        """As many routes as make a model of a workable size, unless the last few would make most of it."""
        chosen = cls.limited(data, 1)
        for most_per_process in PARAMETERS.most_per_process:
            if chosen.usage.nnz * len(data.periods) > PARAMETERS.most_terms:
                break
            routes = cls.limited(data, most_per_process)
            before, after = chosen.usage.nnz, routes.usage.nnz
            ample = before > PARAMETERS.ample_terms * len(data.processes) and after > 2 * before
            if ample or after * len(data.periods) > PARAMETERS.most_terms:
                break
            chosen = routes
        return chosen

    @classmethod
    def limited(cls, data: Data, most_per_process: int) -> Self:
        processes, chemicals = data.yields.shape
        main, outputs = data.main_product, data.makes.tocoo()
        is_main = outputs.col == main[outputs.row]
        output = np.bincount(outputs.row[is_main], outputs.data[is_main], processes)
        traced = np.flatnonzero(output)
        makers = csr_array((np.ones(len(traced)), (main[traced], traced)), shape=(chemicals, processes))
        from_elsewhere = data.supply.most.any(axis=1) | np.isin(np.arange(chemicals), outputs.col[~is_main])
        cycle = connected_components(makers @ data.uses, connection="strong")[1]
        loose, making = _by_row(data.uses), _by_row(makers)
        followed = {
            each: [feed for feed in loose[each] if cycle[feed] != cycle[main[each]]] for each in traced.tolist()
        }
        needs = {made: [feed for each in own for feed in followed[each]] for made, own in enumerate(making)}
        ways: list[list[_Amounts]] = [[{}] if elsewhere else [] for elsewhere in from_elsewhere]
        for chemical in TopologicalSorter[int](needs).static_order():
            for process in making[chemical]:
                inputs = sorted(followed[process], key=lambda feed: len(ways[feed]))
                while math.prod(len(ways[feed]) for feed in inputs) > most_per_process:
                    inputs.pop()
                amounts = [amount / output[process] for amount in (1.0, *map(loose[process].pop, inputs))]
                choices = product([{process: 1.0}], *(ways[feed] for feed in inputs))
                ways[chemical] += [_weighted_sum(amounts, choice) for choice in choices]
        return cls(
            usage=_as_matrix([way for own in ways for way in own], processes),
            chemical=np.repeat(np.arange(chemicals), [len(own) for own in ways]),
            traced=output > 0,
            loose=_as_matrix(loose, chemicals),
            fleets=csr_array(vstack([eye_array(processes, format="csr"), makers[np.diff(makers.indptr) > 1]])),
        )

    @property
    def making(self) -> Ints:
        """The routes that run some process."""
        return np.flatnonzero(np.diff(self.usage.indptr))


def _weighted_sum(weights: Iterable[float], routes: Iterable[_Amounts]) -> _Amounts:
    total: _Amounts = defaultdict(float)
    for weight, route in zip(weights, routes, strict=True):
        for process, amount in route.items():
            total[process] += weight * amount
    return total


def _by_row(matrix: csr_array) -> list[_Amounts]:
    rows: list[_Amounts] = [{} for _ in range(matrix.shape[0])]
    cells = matrix.tocoo()
    for row, column, amount in zip(cells.row.tolist(), cells.col.tolist(), cells.data.tolist(), strict=True):
        rows[row][column] = amount
    return rows


def _as_matrix(rows: list[_Amounts], width: int) -> csr_array:
    amounts = np.array([amount for row in rows for amount in row.values()], dtype=float)
    columns = np.array([column for row in rows for column in row], dtype=np.int64)
    cells = np.repeat(np.arange(len(rows)), [len(row) for row in rows]), columns
    return csr_array((amounts, cells), shape=(len(rows), width))
