"""The columns for production and shipments."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Bools
from chainwright.kinds.rulebook import Fit
from chainwright.kinds.site_capacity.model.bounds import quantity_unit
from chainwright.kinds.site_capacity.model.decisions import Trains
from chainwright.kinds.site_capacity.model.understood import fit
from chainwright.milp.expression import Expression


@dataclass(frozen=True, eq=False)
class Flows:
    made: Expression
    """[train, member, period]."""
    shipped: Expression
    """[lane, period]."""
    delivered: Expression
    """The same shipments as the markets see them. Only a decomposition gives them columns of their own."""


def add_flows(trains: Trains, *, to_every_demand: bool = False) -> Flows:
    """What trains make where they can run, and what their sites ship. A maximum of 0 gets lanes only if asked."""
    data, unit = trains.data, quantity_unit(trains.data)
    makes, lanes = np.any(trains.can_run, axis=1)[:, data.member_family], data.lane_to_demand
    if fit(data) is not Fit.NONE:
        # A site ships just what it makes, so neither needs a column without the other.
        lanes = lanes if to_every_demand else data.can_ship
        makes = makes & data.shipped_from_sites(lanes)[data.site_of[:, None], data.member_product]
        lanes = lanes & data.made_at_sites(makes)[data.lane_site, data.lane_product]
    made = trains.model.continuous("made", makes, unit=unit[data.member_product])
    shipped = trains.model.continuous("shipped", lanes, unit=unit[data.lane_product])
    return Flows(made, shipped, shipped)


def has_terms(expression: Expression) -> Bools:
    """The cells that depend on some column."""
    return np.bincount(expression.cells, minlength=expression.constant.size).reshape(expression.shape) > 0
