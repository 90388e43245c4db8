"""Capacity cut into layers, so that growing in many small steps costs many fixed costs.

The relaxation of (R2) enlarges a process a little in every period, for a sliver of the fixed cost. Here an expansion
fills a layer only as far as it pays the fixed cost, and streams that can carry at most D between them can use only
the layers below D. There is one such inequality for each set of streams, so they are added as they are broken.

Processes that share a main product also have layers together, or a sliver of a second plant would do for a small step.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chainwright.arrays import Bools, Floats, Ints, typical
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.streams import Streams
from chainwright.milp.expression import Constraint, Expression
from chainwright.milp.model import Model

_LEAST_BREACH = 0.005
_MOST_LAYERS = 20


class Fleets(NamedTuple):
    """By fleet and period, the sums over its processes. Production is per year."""

    members: Bools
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
    data: Data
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
        streams, levels, periods = self.streams, self.levels, np.arange(len(self.data.periods))
        fleet, flow = streams.fleet, streams.flow.at(values)
        load = np.divide(flow, streams.limit, out=np.zeros(flow.shape), where=streams.limit > 0)
        order = np.argsort(3.0 * fleet[:, None] - np.minimum(load, 2.0), axis=0)
        first = np.searchsorted(fleet, fleet)
        carried, limit = (_running_sum(np.take_along_axis(each, order, 0), first) for each in (flow, streams.limit))

        filled, own = self.filled.at(values), levels[fleet, None, :]
        height = np.diff(own, axis=2, prepend=own[:, :, :1])
        part = np.clip(limit[:, :, None] - (own - height), 0.0, height)
        # The layer that holds the limit counts in whole, or else in part, on the strength of the one below being full.
        rounded_up, short = height * (part > 0), part * (part < height)
        leaning = part - short + np.roll(short, -1, axis=2)
        up, lean = ((weights * filled[fleet]).sum(axis=2) for weights in (rounded_up, leaning))
        breach = (carried - levels[fleet, :1] - np.minimum(up, lean)) / np.maximum(carried, self.size[fleet] / 10)

        worst = np.full(self.filled.shape[:2], -np.inf)
        np.maximum.at(worst, fleet, breach)
        last, period = np.nonzero((breach > _LEAST_BREACH) & (breach == worst[fleet]))
        _, untied = np.unique(fleet[last] * len(periods) + period, return_index=True)
        last, period = last[untied], period[untied]
        counts = last - first[last] + 1
        cut = np.repeat(np.arange(len(last)), counts)
        members = order[np.arange(len(cut)) + (last + 1 - np.cumsum(counts))[cut], periods[period[cut]]]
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


def add_layers(model: Model, data: Data, levels: Floats, fleets: Fleets) -> Layers:
    """A layer's fill rises by at most its height × expands, and Σ over layers of fill ≤ the capacity added so far."""
    height = np.diff(levels, axis=1, prepend=levels[:, :1])[:, None, :]
    needed = np.maximum.accumulate(fleets.most[:, ::-1], axis=1)[:, ::-1, None] > levels[:, None, :] - height
    exists = (fleets.members @ data.allowed.cumsum(axis=1) > 0)[:, :, None] & (height > 0) & needed
    fill = model.continuous("fill", exists, upper=height, unit=fleets.size[:, None])
    model.require("fill_if_expanded", fill - fill.shift(1) <= fleets.expands[:, :, None] * height, exists)
    model.require("fill_from_capacity", fill.sum(2) <= fleets.added, exists.any(axis=2))
    filled = fill / height + fleets.built[:, :, None] * (np.arange(levels.shape[1]) == 0)
    return Layers(data, levels, filled, fleets.size, fleets.streams)


def choose_levels(data: Data, fleets: Fleets, values: Floats, step: float) -> Floats:
    """Levels that rise by the factor `step` over the sizes at which a relaxation runs each fleet.

    Any levels are valid. Fleets that the relaxation hardly builds get fewer, and so do those within a larger one.
    """
    streams, members, rows = fleets.streams, fleets.members, []
    production, built = fleets.production.at(values), np.minimum(fleets.built.at(values), 1.0)
    within = (members.sum(axis=1) == 1) & (members @ members.sum(axis=0) > 1)
    for fleet, initial in enumerate((members @ data.processes["initial_capacity"]).tolist()):
        top = max(initial, fleets.most[fleet].max()) if data.allowed[members[fleet]].any() else initial
        running = (production[fleet] > 1e-2 * fleets.size[fleet]) & (built[fleet] > 0.01)
        sizes = production[fleet, running] / built[fleet, running]
        if sizes.size:
            low, high, factor = 0.8 * sizes.min(), 1.2 * sizes.max(), step if built[fleet, -1] > 0.3 else step**2
        else:
            low = high = typical(streams.limit[streams.fleet == fleet])
            factor = 2.0
        factor = max(factor ** (3 if within[fleet] else 1), (high / low) ** (1 / _MOST_LAYERS))
        rungs = low * factor ** np.arange(math.log(high / low, factor) + 1.5)
        rows.append([initial, *rungs[(rungs > 1.01 * initial) & (rungs < 0.99 * top)], top])
    width = max(map(len, rows))
    return np.array([row + row[-1:] * (width - len(row)) for row in rows])
