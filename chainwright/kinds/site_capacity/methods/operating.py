"""The best flows for a given schedule: a linear programme, in which only the trains that run appear."""

from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.build import build
from chainwright.kinds.site_capacity.model.decisions import fixed_trains
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.milp.model import Model


@dataclass(frozen=True, eq=False)
class Operated:
    value: float
    """The plan's audited profit."""
    duals: Floats
    """[train, family, period]: what a unit of capacity is worth; 0 if some rule has binaries of its own."""
    made: Floats
    shipped: Floats

    def of_families(self, data: SiteData, families: Bools) -> tuple[Floats, Floats]:
        """What these families make, and their part of each shipment."""
        made, whole = self.made * families[data.member_family, None], data.made_at_sites(self.made)
        share = np.divide(data.made_at_sites(made), whole, out=np.zeros(whole.shape), where=whole > 0)
        return made, self.shipped * share[data.lane_site, data.lane_product]


def operate(data: SiteData, runs: Bools, context: Context[SiteCapacityPlan], source: str) -> Operated | None:
    """Offer the schedule's best plan, if it has one that keeps every rule."""
    built = build(fixed_trains(Model(), data, runs))
    outcome = context.solve(problem := built.model.build())
    if outcome.values is None:
        return None
    value = context.offer_flows(problem, built.read, outcome.values, source)
    duals = np.append(np.zeros(problem.row_count) if outcome.duals is None else outcome.duals, 0.0)
    made, shipped = built.flows.made.at(outcome.values), built.flows.shipped.at(outcome.values)
    return Operated(value, duals[built.capacity_rows], made, shipped) if value > -np.inf else None
