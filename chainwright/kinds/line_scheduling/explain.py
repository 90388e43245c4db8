"""Which limits hold a plan back or make a scenario infeasible, and why demand goes unserved."""

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Floats
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.elastic import ElasticLimits
from chainwright.kinds.line_scheduling.checks import reachable_demand
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.model.build import build
from chainwright.kinds.line_scheduling.model.fixed import fixed_to
from chainwright.kinds.line_scheduling.model.paths import Paths, order_runs
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.plan_rows import unmet_rows
from chainwright.result import UnmetDemand

_FULL = 1 - 1e-6


def elastic_model(
    data: LineData, elastics: ElasticLimits, plan: LineSchedulingPlan | None
) -> Formulation[LineSchedulingPlan]:
    """Lowering firm orders, least runs and initial stock, and dropping pins, can make any scenario feasible."""
    if plan is not None:
        return build(data, fixed_to(Schedule.of(data, plan)), elastics=elastics).formulation()
    return order_runs(build(data, Paths, elastics=elastics)).formulation()


def unmet_demand(data: LineData, plan: LineSchedulingPlan) -> list[UnmetDemand]:
    """Demand is short of capacity if a sale would more than cover its costs, and a limit stands in the way.

    Otherwise it is unprofitable: on its own, or because it would not pay for the changeover that it needs.
    """
    gather = Auditor().gather
    wanted, sold = (gather(plan.demand_met, data.demand.index, column) for column in ("demand", "quantity"))
    busy = gather(plan.utilisation, data.line_periods, "utilisation")
    shipped = gather(plan.shipments, data.lanes.index, "quantity")
    stock = gather(plan.stock, data.storage.index, "quantity")

    def best_margin(lines: Floats, storage: Floats, lanes: Floats) -> Floats:
        """What a sale earns at best, by way of the line hours, storage and lanes that are above zero."""
        line, own, period = np.nonzero(data.allowed & (data.rates["rate"] > 0)[:, :, None] & (lines[:, None] > 0))
        cost, landed = np.full(data.storage.shape, np.inf), np.full(data.demand.shape, np.inf)
        np.minimum.at(cost, (data.store_of[line, own], period), data.rates["unit_cost"][line, own])
        holding = np.where(storage > 0, data.storage["holding_cost"], np.inf)
        for now in range(1, len(data.periods)):
            cost[:, now] = np.minimum(cost[:, now], cost[:, now - 1] + holding[:, now - 1])
        by_route = np.where(lanes > 0, cost[data.route_store] + data.lanes["unit_cost"], np.inf)
        np.minimum.at(landed, data.route_buyer, by_route)
        return np.asarray(data.demand["price"] + data.demand["backlog_cost"] - landed)

    margin = best_margin(np.ones(busy.shape), data.storage["capacity"], data.lanes["capacity"])
    spare = best_margin(
        _FULL - busy, _FULL * data.storage["capacity"] - stock, _FULL * data.lanes["capacity"] - shipped
    )
    # Demand that only the initial stock can reach is short once that is gone.
    short = ((margin > 0) | np.isinf(margin)) & (spare <= 0)
    return unmet_rows(data.demand, wanted - sold, reachable=reachable_demand(data, data.allowed), short=short)
