"""Capacity cut into layers, so that growing in many small steps costs many fixed costs. It needs `PHYSICAL`.

The relaxation of (R2) enlarges a process a little in every period, for a sliver of the fixed cost. Here an expansion
fills a layer only as far as it pays the fixed cost, and streams that can carry at most D between them can use only
the layers below D. There is one such inequality for each set of streams, so they are added as they are broken.

Processes that share a main product also have layers together, or a sliver of a second plant would do for a small step.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Floats, Ints, typical
from chainwright.kinds.process_expansion.model.parts import Build
from chainwright.kinds.process_expansion.model.streams import Streams, spans
from chainwright.milp.expression import Constraint, Expression


@dataclass(frozen=True)
class LayerParameters:
    """Any levels are valid. More of them give a lower bound, and a slower LP."""

    step: float = 1.1
    """The ratio of one level to the last."""
    most_layers: int = 20
    margin: float = 0.2
    """How far the levels reach below and above the sizes at which a relaxation runs a fleet."""
    running: float = 0.01
    """A fleet that a relaxation builds or runs less than this share of shows no size."""
    likely: float = 0.3
    """A fleet that it builds less than this share of gets every second level."""
    member_stride: int = 3
    """A process within a larger fleet gets one level in so many."""
    idle_step: float = 2.0
    """For a fleet that it does not run, whose levels start at the usual limit of its streams."""
    thinnest: float = 0.01
    """The lowest and the highest layer are at least this share of their level."""
    least_breach: float = 0.005
    """Of the flow. A lower one adds more cuts, which each gain less."""
    least_flow: float = 0.1
    """In usual capacities: a breach of a smaller flow is measured against this."""


PARAMETERS = LayerParameters()


class Fleets(NamedTuple):
    """By fleet and period, the sums over its processes. Production is per year."""

    members: csr_array
    """By fleet and process."""
    expands: Expression
    added: Expression
    built: Expression
    production: Expression
    most: Floats
    size: Floats
    """As a column: the usual size of a capacity."""
    streams: Streams


@dataclass(frozen=True, eq=False)
class Layers:
    levels: Floats
    """By fleet, rising from its initial capacity to the most that it can use; the last may repeat."""
    filled: Expression
    """By fleet, period and level, the share of the layer below that level that exists; at the first, `built`."""
    size: Floats
    streams: Streams

    def broken_inequalities(self, values: Floats) -> Constraint:
        """For each fleet and period, the most broken of: Σ flow of some streams ≤ the capacity below their limit.

        The right side is concave in the limit, so the worst set holds the streams that are nearest their own limits.
        """
        streams, levels, periods = self.streams, self.levels, self.filled.shape[1]
        fleet, flow = streams.fleet, streams.flow.at(values)
        load = np.divide(flow, streams.limit, out=np.zeros(flow.shape), where=streams.limit > 0)
        order = np.lexsort((-load, np.broadcast_to(fleet[:, None], load.shape)), axis=0)
        first = np.searchsorted(fleet, fleet)
        carried, limit = (_running_sum(np.take_along_axis(each, order, 0), first) for each in (flow, streams.limit))

        filled, own = self.filled.at(values), levels[fleet, None, :]
        height = np.diff(own, axis=2, prepend=own[:, :, :1])
        part = np.clip(limit[:, :, None] - (own - height), 0.0, height)
        # The layer that holds the limit counts in whole, or else in part, on the strength of the one below being full.
        rounded_up, short = height * (part > 0), part * (part < height)
        leaning = part - short + np.roll(short, -1, axis=2)
        up, lean = ((weights * filled[fleet]).sum(axis=2) for weights in (rounded_up, leaning))
        scale = np.maximum(carried, PARAMETERS.least_flow * self.size[fleet])
        breach = (carried - levels[fleet, :1] - np.minimum(up, lean)) / scale

        worst = np.full(self.filled.shape[:2], -np.inf)
        np.maximum.at(worst, fleet, breach)
        last, period = np.nonzero((breach > PARAMETERS.least_breach) & (breach == worst[fleet]))
        _, untied = np.unique(fleet[last] * periods + period, return_index=True)
        last, period = last[untied], period[untied]
        cut, ranks = spans(first[last], last + 1)
        members = order[ranks, period[cut]]
        weights = np.where((up <= lean)[last, period, None], rounded_up[last, period], leaning[last, period])
        below: Expression = (self.filled[fleet[last], period] * weights).sum(1) + levels[fleet[last], 0]
        return streams.flow[members, period[cut]].group(0, cut, len(last)) <= below


def _running_sum(amounts: Floats, first: Ints) -> Floats:
    """Down the rows, starting again at each row that is its own `first`."""
    sums = amounts.copy()
    rank = np.arange(len(first)) - first
    # One sum over all the rows would lose small limits that follow huge ones.
    for position in range(1, int(rank.max(initial=0)) + 1):
        rows = np.flatnonzero(rank == position)
        sums[rows] += sums[rows - 1]
    return sums


def add_layers(build: Build, levels: Floats, fleets: Fleets) -> Layers:
    """A layer's fill rises by at most its height × expands, and Σ over layers of fill ≤ the capacity added so far."""
    model, height = build.model, np.diff(levels, axis=1, prepend=levels[:, :1])[:, None, :]
    needed = np.maximum.accumulate(fleets.most[:, ::-1], axis=1)[:, ::-1, None] > levels[:, None, :] - height
    exists = (fleets.members @ build.allowed.cumsum(axis=1) > 0)[:, :, None] & (height > 0) & needed
    fill = model.continuous("fill", exists, upper=height, unit=fleets.size[:, None])
    model.require("fill_if_expanded", fill - fill.shift(1) <= fleets.expands[:, :, None] * height, exists)
    model.require("fill_from_capacity", fill.sum(2) <= fleets.added, exists.any(axis=2))
    filled = fill / height + fleets.built[:, :, None] * (np.arange(levels.shape[1]) == 0)
    return Layers(levels, filled, fleets.size, fleets.streams)


def choose_levels(build: Build, fleets: Fleets, values: Floats) -> Floats:
    """Levels that rise geometrically over the sizes at which a relaxation runs each fleet."""
    tuning, streams, members, rows = PARAMETERS, fleets.streams, fleets.members, []
    production, built = fleets.production.at(values), np.minimum(fleets.built.at(values), 1.0)
    within = (members.sum(axis=1) == 1) & (members @ members.sum(axis=0) > 1)
    expandable = members @ build.allowed.sum(axis=1) > 0
    for fleet, initial in enumerate((members @ build.data.processes["initial_capacity"]).tolist()):
        top = max(initial, fleets.most[fleet].max()) if expandable[fleet] else initial
        running = (production[fleet] > tuning.running * fleets.size[fleet]) & (built[fleet] > tuning.running)
        sizes = production[fleet, running] / built[fleet, running]
        if sizes.size:
            low, high = (1 - tuning.margin) * sizes.min(), (1 + tuning.margin) * sizes.max()
            factor = tuning.step if built[fleet, -1] > tuning.likely else tuning.step**2
        else:
            low = high = typical(streams.limit[streams.fleet == fleet])
            factor = tuning.idle_step
        factor = max(factor ** (tuning.member_stride if within[fleet] else 1), (high / low) ** (1 / tuning.most_layers))
        rungs = low * factor ** np.arange(round(math.log(high / low, factor)) + 2)
        inside = (rungs > (1 + tuning.thinnest) * initial) & (rungs < (1 - tuning.thinnest) * top)
        rows.append([initial, *rungs[inside], top])
    width = max(map(len, rows))
    return np.array([row + row[-1:] * (width - len(row)) for row in rows])
