"""Which part of a plan to solve again. A unit is a process or a delivery route."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.process_operations.tight import Tight

MARGIN = 2
"""Flows may change this many periods either side of the choices that are set free."""
# They may change at the sites of those choices, and at a few others.
_MORE_SITES = 2
_MEMORY = 0.85
_GROW, _SHRINK = 1.15, 0.8


class Neighbourhood(NamedTuple):
    free: Bools
    """By column."""
    units: int
    all_units: bool


@dataclass
class Shape:
    """A kind of neighbourhood, and how it has fared."""

    name: str
    periods: float
    units: float
    route_weight: float
    """The chance of drawing a delivery route, against that of a process."""
    dives: bool = False
    gain: float = 0.0
    seconds: float = 0.0

    def record(self, gain: float, seconds: float) -> None:
        self.gain, self.seconds = _MEMORY * self.gain + gain, _MEMORY * self.seconds + seconds

    def learn(self, tried: Neighbourhood, gain: float, seconds: float, *, finished: bool, quick: bool) -> None:
        """Shrink if the solver did not finish, and grow if it finished quickly with nothing to show."""
        self.record(gain, seconds)
        step = _SHRINK if not finished else _GROW if quick and not gain else 1.0
        if (tried.all_units and step > 1) or (tried.units <= 2 and step < 1):
            self.periods = float(np.clip(self.periods * step, 2, 1e6))
        else:
            self.units = max(2.0, min(self.units, tried.units + 0.4) * step)


def starting_shapes(*, dives: bool) -> list[Shape]:
    return [
        Shape("short_window", periods=3, units=10, route_weight=1.0),
        Shape("connected_processes", periods=7, units=4, route_weight=0.1),
        Shape("long_window", periods=13, units=2.4, route_weight=0.1),
        Shape("delivery_routes", periods=10, units=3, route_weight=1e3),
        *[Shape("window_dive", periods=8, units=math.inf, route_weight=1.0, dives=True)] * dives,
    ]


class Neighbourhoods:
    def __init__(self, tight: Tight) -> None:
        self._tight, network = tight, tight.network
        data = network.data
        processes, periods = len(data.processes), len(data.periods)
        self._unit = np.full(tight.plain.column_count, -1)
        """By open binary, its process, or its route counted on from the last process."""
        self._unit[network.runs.columns] = data.setups.process[network.runs.cells // periods]
        self._unit[network.arrives.columns] = processes + network.arrives.cells // periods
        self._unit[tight.plain.lower == tight.plain.upper] = -1
        routes = data.deliveries.shape[:3]
        _, market, site = np.indices(routes).reshape(3, math.prod(routes))
        self._site = np.concatenate([data.processes.refers("site"), site])
        self._is_route = np.arange(len(self._site)) >= processes
        self._carries = np.vstack([np.zeros((processes, len(data.chemicals))), data.supply.exists[market].any(axis=2)])
        self._ends = _sites_of_flows(tight)
        self.guide = np.zeros(tight.plain.column_count)
        """An LP solution. Where a plan differs from it, the plan may be wrong."""

    def draw(self, shape: Shape, window: range, plan: Floats, random: np.random.Generator) -> Neighbourhood:
        period = self._tight.period
        inside = (period >= window.start) & (period < window.stop)
        units, all_units = self._draw_units(shape, inside, plan, random)
        others = random.permutation(len(self._tight.network.data.sites))[:_MORE_SITES]
        at_hand = np.isin(self._ends, [-1, *self._site[units], *others]).all(axis=0)
        near = (period >= window.start - MARGIN) & (period < window.stop + MARGIN) & at_hand
        free = np.where(self._tight.plain.integer, inside & np.isin(self._unit, units), near)
        return Neighbourhood(free, len(units), all_units)

    def whole(self, window: range) -> Bools:
        """By column: all the choices of a window, and the flows near it."""
        plain, margin = self._tight.plain, MARGIN * ~self._tight.plain.integer
        near = (self._tight.period >= window.start - margin) & (self._tight.period < window.stop + margin)
        return near & (plain.lower < plain.upper)

    def _draw_units(self, shape: Shape, inside: Bools, plan: Floats, random: np.random.Generator) -> tuple[Ints, bool]:
        """Units that differ from the guide are likelier, and so are those that share chemicals with the ones drawn."""
        network, columns, size = self._tight.network, inside & (self._unit >= 0), len(self._site)
        data, present = network.data, np.bincount(self._unit[columns], minlength=size)
        doubt = np.bincount(self._unit[columns], np.abs(plan - self.guide)[columns], size) / np.maximum(present, 1)
        weights = (present > 0) * (np.minimum(doubt, 0.2) + 0.01) * np.where(self._is_route, shape.route_weight, 1.0)
        used = network.runs.at((plan + self.guide) * inside).sum(axis=1) > 0.05
        handles = self._carries.copy()
        np.maximum.at(handles, data.setups.process[used], data.yields[data.setups.scheme[used]] != 0)
        # A chemical that many units handle ties any two of them only loosely.
        ties = handles / np.maximum(handles[present > 0].sum(axis=0), 1) ** 2
        closeness = np.full(size, 0.01 / len(data.sites))
        drawn: list[int] = []
        while len(drawn) < round(shape.units) and weights.any():
            chances = weights * closeness
            unit = int(random.choice(size, p=chances / chances.sum()))
            drawn.append(unit)
            weights[unit] = 0.0
            closeness += (ties @ handles[unit] + 0.02) / np.where(self._site == self._site[unit], 1, len(data.sites))
        return np.array(drawn, dtype=np.int64), not weights.any()


def _sites_of_flows(tight: Tight) -> Ints:
    """By end and column: the sites between which a flow runs, or -1."""
    network, ends = tight.network, np.full((2, tight.plain.column_count), -1)
    for flow, axis, end in (
        (network.bought, 1, 0),
        (network.sold, 1, 0),
        (network.stock, 0, 0),
        (network.moved, 0, 0),
        (network.moved, 1, 1),
    ):
        ends[end, flow.columns] = np.nonzero(flow.index >= 0)[axis]
    ends[0, network.output.columns] = network.data.setup_site[np.nonzero(network.output.index >= 0)[0]]
    return ends
