"""What each decision and each unit of flow adds to the net present value. No model or method works that out itself."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.site_capacity.data import SiteData, by_level, per_scenario


@dataclass(frozen=True, eq=False)
class PresentValues:
    """Costs are negative."""

    installs: Floats
    """[train, level, period of the order], with the salvage value."""
    conversions: Floats
    """[train, level, from, to, period of the start]."""
    shutdowns: Floats
    """[train, level, period]."""
    stands: Floats
    """[train, level, period] in which the train exists."""
    made: Floats
    """[train, member, period]."""
    shipped: Floats
    """[lane, period]: the price less the lane's cost."""
    existing: float
    """The existing trains' salvage value, which no decision changes."""


@per_scenario
def present_values(data: SiteData) -> PresentValues:
    costs, start, end, horizon = data.train_costs, data.start_discount, data.end_discount, data.salvage_discount
    return PresentValues(
        installs=costs["salvage_value"] * horizon - costs["install_cost"] * start,
        conversions=-by_level(data.conversions["cost"]) * start,
        shutdowns=-costs["shutdown_cost"] * start,
        stands=-costs["fixed_cost"] * end,
        made=-data.production_costs["unit_cost"] * end,
        shipped=(data.demand["price"][data.lane_outlet] - data.lanes["unit_cost"]) * end,
        existing=float(data.trains["salvage_value"][data.existing].sum()) * horizon,
    )


def profitable(data: SiteData, makes: Bools | bool = True) -> Bools:
    """[outlet, period]: some way to serve it gains, if trains make only what `makes` [train, member, period] says."""
    values = present_values(data)
    best = data.made_at_sites(np.where(makes, values.made, -np.inf), np.maximum, -np.inf)
    return data.by_outlet(data.lanes.exists & (values.shipped + best[data.lane_site, data.lane_product] > 0))
