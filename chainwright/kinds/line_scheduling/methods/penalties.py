"""Costs as the fast paths see them."""

import numpy as np

from chainwright.arrays import Floats, typical
from chainwright.kinds.line_scheduling.data import LineData

# A backlog cost is ample at this many times what a sale and a changeover can be worth, and prohibitive far beyond that.
_AMPLE, _PROHIBITIVE = 3.0, 1e3


def modest_backlog_cost(data: LineData) -> Floats:
    """With a prohibitive one cut down to what still outweighs any sale and changeover.

    That only relaxes the scenario, and keeps multipliers and annealing to the size of the other sums.
    """
    cost, prices = data.demand["backlog_cost"], np.zeros(len(data.products))
    np.maximum.at(prices, data.buyer_product, np.abs(data.demand["price"]).max(axis=1, initial=0.0))
    ample = _AMPLE * (prices[data.buyer_product, None] + typical(data.change_cost) / data.unit(data.demand))
    return np.where(cost > _PROHIBITIVE * ample, ample, cost)


def backlog_saved(data: LineData) -> Floats:
    """[buyer, period]: what a sale saves of that cost, over all the periods for which the order would stay owed."""
    saved = modest_backlog_cost(data)
    for period in reversed(range(len(data.periods) - 1)):
        saved[:, period] += saved[:, period + 1] * data.backlogged[:, period]
    return saved
