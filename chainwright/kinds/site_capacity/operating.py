"""The best flows for a given schedule: a linear programme, in which only the trains that run appear."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.decisions import keeps_pins
from chainwright.kinds.site_capacity.flows import add_flows, limit_production, serve_demand, usable_capacity
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.kinds.site_capacity.writing import write_plan
from chainwright.milp.model import Model


@dataclass(frozen=True, eq=False)
class Operated:
    value: float
    """The plan's audited profit."""
    rents: Floats
    """[train, family, period]: what a unit of capacity is worth."""
    sold: Floats
    """[family, market, product, period]: the sales, by the family that made them."""


def operate(data: SiteData, runs: Bools, context: Context[SiteCapacityPlan], source: str) -> Operated | None:
    """Offer the schedule's best plan, if it keeps the pins and can meet the minimum demands."""
    if not keeps_pins(data, runs):
        return None
    model = Model()
    flows = add_flows(model, data, runs, data.can_ship)
    rows = limit_production(model, data, flows, (runs * usable_capacity(data)).sum(axis=1))
    serve_demand(model, data, flows)
    outcome = context.solve(problem := model.build())
    if outcome.values is None or outcome.duals is None:
        return None
    value = context.offer_flows(problem, partial(write_plan, data, runs, flows), outcome.values, source)
    made = flows.made.group(0, data.site_of, len(data.sites)).at(outcome.values)
    share = np.divide(made, made.sum(axis=1, keepdims=True), out=np.zeros(made.shape), where=made > 0)
    sold = np.einsum("sfpt,smpt->fmpt", share, flows.shipped.at(outcome.values))
    return Operated(value, np.append(outcome.duals, 0.0)[rows], sold)
