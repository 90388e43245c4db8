"""Neighbourhoods for fix-and-optimise: a few units over a window of periods. A unit is a process or a route."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.tight import Tight


@dataclass(frozen=True)
class NeighbourhoodParameters:
    margin: int = 2
    """Flows may change this many periods either side of the free choices. More reach further, in a slower LP."""
    more_sites: int = 2
    """Flows may change at the sites of those choices, and at so many others."""
    first_choices: int = 30
    """Pairs of a unit and a period at first. LNS then finds what fits its time."""
    least_units: int = 2
    least_periods: int = 2
    most_doubt: float = 0.2
    """Units whose choices differ from the LP's are likelier, up to this mean difference ..."""
    least_doubt: float = 0.01
    """... and those that agree with it keep this chance."""
    stray: float = 0.01
    """The chance of a unit with no tie to those drawn. More explore, and fewer keep the units connected."""
    same_site: float = 0.02
    """The tie between two units at one site that share no chemical."""
    in_use: float = 0.05
    """A scheme ties its process to its chemicals once the plan or the LP runs it for this much of a period."""


PARAMETERS = NeighbourhoodParameters()


class Shape(NamedTuple):
    periods: int
    """Its usual length. The size sets how many units it has, and changes this only if those are too many or few."""
    route_weight: float
    """The chance of drawing a delivery route, against that of a process."""


SHAPES = {
    "short_window": Shape(periods=3, route_weight=1.0),
    "connected_processes": Shape(periods=7, route_weight=0.1),
    "long_window": Shape(periods=13, route_weight=0.1),
    "delivery_routes": Shape(periods=10, route_weight=1e3),
}


def _count_units(data: Data) -> int:
    """Those that have anything to decide, and at least one."""
    return max(1, len(np.unique(data.setups.process[data.flexible])) + len(data.routes.site))


def first_size(data: Data) -> float:
    return min(1.0, PARAMETERS.first_choices / (_count_units(data) * len(data.periods)))


def extent(data: Data, shape: Shape, size: float) -> tuple[int, int]:
    """How many units and periods hold this share of all the pairs of them."""
    units, periods = _count_units(data), len(data.periods)
    cells = size * units * periods
    wanted = min(max(round(cells / min(shape.periods, periods)), PARAMETERS.least_units), units)
    return wanted, min(max(round(cells / wanted), PARAMETERS.least_periods), periods)


class Neighbourhoods:
    """Each is a mask of the columns that are free. Those that a rule has added always are."""

    def __init__(self, tight: Tight) -> None:
        self._tight, network, data = tight, tight.network, tight.data
        processes, periods, routes = len(data.processes), len(data.periods), len(data.routes.site)
        self._unit = np.full(tight.plain.column_count, -1)
        """By open binary, its process, or its route counted on from the last process."""
        self._unit[network.runs.columns] = data.setups.process[network.runs.cells // periods]
        self._unit[network.arrives.columns] = processes + network.arrives.cells // periods
        self._unit[tight.plain.lower == tight.plain.upper] = -1
        self._added = np.arange(tight.plain.column_count) >= network.own_columns
        self._site = np.concatenate([data.processes.refers("site"), data.routes.site])
        self._is_route = np.arange(len(self._site)) >= processes
        route, purchase = data.loads
        cells = (route, data.purchases.chemical[purchase])
        self._carries = csr_array((np.ones(len(route)), cells), shape=(routes, len(data.chemicals)))
        self._ends = _sites_of_flows(tight)
        self.guide = np.zeros(tight.plain.column_count)
        """An LP solution. Where a plan differs from it, the plan may be wrong."""

    def draw(self, shape: Shape, count: int, window: range, plan: Floats, random: np.random.Generator) -> Bools:
        """The choices of so many units in a window, and the flows near them."""
        inside = self._within(window, 0)
        units = self._draw_units(shape, count, inside, plan, random)
        others = random.permutation(len(self._tight.data.sites))[: PARAMETERS.more_sites]
        at_hand = np.isin(self._ends, [-1, *self._site[units], *others]).all(axis=0)
        near = self._within(window, PARAMETERS.margin) & at_hand
        return self._added | np.where(self._tight.plain.integer, inside & np.isin(self._unit, units), near)

    def whole(self, window: range) -> Bools:
        """All the choices of a window, and the flows near it."""
        plain = self._tight.plain
        return self._added | (self._within(window, PARAMETERS.margin * ~plain.integer) & (plain.lower < plain.upper))

    def _within(self, window: range, margin: Ints | int) -> Bools:
        return (self._tight.period >= window.start - margin) & (self._tight.period < window.stop + margin)

    def _draw_units(self, shape: Shape, count: int, inside: Bools, plan: Floats, random: np.random.Generator) -> Ints:
        """Units that differ from the guide are likelier, and so are those that share chemicals with the ones drawn."""
        columns, size, sites = inside & (self._unit >= 0), len(self._site), max(1, len(self._tight.data.sites))
        present = np.bincount(self._unit[columns], minlength=size)
        doubt = np.bincount(self._unit[columns], np.abs(plan - self.guide)[columns], size) / np.maximum(present, 1)
        weights = (present > 0) * (np.minimum(doubt, PARAMETERS.most_doubt) + PARAMETERS.least_doubt)
        weights *= np.where(self._is_route, shape.route_weight, 1.0)
        handles = self._handles((plan + self.guide) * inside)
        # A chemical that many units handle ties any two of them only loosely.
        tie = 1 / np.maximum((present > 0) @ handles, 1) ** 2
        closeness = np.full(size, PARAMETERS.stray / sites)
        drawn: list[int] = []
        while len(drawn) < count and weights.any():
            chances = weights * closeness
            unit = int(random.choice(size, p=chances / chances.sum()))
            drawn.append(unit)
            weights[unit] = 0.0
            shared = handles @ (handles[[unit]].toarray()[0] * tie)
            closeness += (shared + PARAMETERS.same_site) / np.where(self._site == self._site[unit], 1, sites)
        return np.array(drawn, dtype=np.int64)

    def _handles(self, values: Floats) -> csr_array:
        """By unit and chemical, 1 where it carries it or runs a scheme that has it."""
        data = self._tight.data
        used = np.flatnonzero(self._tight.network.runs.at(values).sum(axis=1) > PARAMETERS.in_use)
        shape = (len(data.processes), len(data.setups.process))
        running = csr_array((np.ones(len(used)), (data.setups.process[used], used)), shape=shape)
        return csr_array(vstack([(running @ abs(data.yields)).sign(), self._carries], format="csr"))


def _sites_of_flows(tight: Tight) -> Ints:
    """By end and column: the sites between which a flow runs, or -1."""
    network, data, ends = tight.network, tight.data, np.full((2, tight.plain.column_count), -1)
    for flow, site, end in (
        (network.output, data.setup_site, 0),
        (network.bought, data.purchases.site, 0),
        (network.sold, data.sales.site, 0),
        (network.stock, np.arange(len(data.sites)), 0),
        (network.moved, data.lanes.source, 0),
        (network.moved, data.lanes.target, 1),
    ):
        ends[end, flow.columns] = site[np.nonzero(flow.index >= 0)[0]]
    return ends
