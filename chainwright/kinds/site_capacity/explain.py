"""The model behind marginal values and diagnoses, and the reasons for unmet demand."""

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.elastic import ElasticLimits
from chainwright.kinds.plan_rows import unmet_rows
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.decisions import implied_by, obey_pins, possible, runs_of
from chainwright.kinds.site_capacity.flows import (
    add_flows,
    limit_production,
    limit_sales,
    meet_orders,
    netback,
    usable_capacity,
)
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.kinds.site_capacity.tight import add_paths, path_model
from chainwright.result import UnmetDemand


def elastic_model(
    data: SiteData, elastics: ElasticLimits, plan: SiteCapacityPlan | None
) -> Formulation[SiteCapacityPlan]:
    model, unit = elastics.model, data.quantity_unit
    yearly = elastics.maximum(
        data.capacities, "capacity", "capacity of {level} trains on {family}", unit=data.capacity_unit
    )
    where = "demand for {product} at {market} in {period}"
    maximum = elastics.maximum(data.demand, "maximum", f"maximum {where}", unit=unit)
    minimum = elastics.minimum(data.demand, "minimum", f"minimum {where}", unit=unit)
    allowed = possible(data) if plan is None else implied_by(data, runs_of(data, plan))
    paths = add_paths(model, data, allowed)
    flows = add_flows(model, data, allowed.runs, data.lanes.exists & data.demand.exists)
    if plan is None:
        capacity = paths.runs * usable_capacity(data)
    else:
        capacity = yearly.transpose(1, 0)[:, :, None] * (allowed.runs * data.periods["length"])
    limit_production(model, data, flows, capacity.sum(axis=1))
    limit_sales(model, flows, maximum)
    meet_orders(model, data, flows, minimum)
    obey_pins(model, data, paths.decisions, data.pin_list, elastics.waived(data.pins))
    formulation = path_model(model, data, paths, flows).formulation()
    return formulation if plan is None else formulation.restricted(formulation.problem.fixed(paths.runs.columns, 1.0))


def unmet_demand(data: SiteData, plan: SiteCapacityPlan) -> list[UnmetDemand]:
    """Demand is short of capacity if a train of the plan could make it at a profit, were it free and on its family."""
    tables = Auditor()
    sold = tables.gather(plan.sales, data.demand.axes, "quantity")
    axes = {"train": data.trains, "level": data.levels, "period": data.periods}
    stands = tables.gather([row for row in plan.train_states if row.state != "building"], axes) > 0
    could_run = np.any(stands[:, :, None] & (data.capacity > 0), axis=1)
    could_make = could_run[:, :, None] & data.family_products.exists[..., None]
    cost = np.where(could_make, data.production_costs["unit_cost"] * data.end_discount, np.inf)
    cheapest = np.full((len(data.sites), len(data.products), len(data.periods)), np.inf)
    np.minimum.at(cheapest, data.site_of, cost.min(axis=1, initial=np.inf))
    pays = (data.can_ship & (netback(data) > cheapest[:, None])).any(axis=0)
    return unmet_rows(data.demand, data.demand["maximum"] - sold, reachable=data.reachable, short=pays)
