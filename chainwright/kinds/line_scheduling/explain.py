"""Which limits hold a plan back or make a scenario infeasible, and why demand goes unserved."""

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Floats
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.elastic import ElasticLimits
from chainwright.kinds.line_scheduling.checks import reachable_demand
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.flows import Allowances, add_flows
from chainwright.kinds.line_scheduling.pins import hold_pins
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.quantities import follow_schedule
from chainwright.kinds.line_scheduling.schedule import Schedule
from chainwright.kinds.line_scheduling.tight import Choices, add_paths, order_runs
from chainwright.kinds.plan_rows import unmet_rows
from chainwright.result import UnmetDemand

_FULL = 1 - 1e-6


def elastic_model(
    data: LineData, elastics: ElasticLimits, plan: LineSchedulingPlan | None
) -> Formulation[LineSchedulingPlan]:
    model, limits = elastics.model, _elastic_limits(data, elastics, diagnosing=plan is None)
    if plan is not None:
        schedule = Schedule.of(data, plan)
        return follow_schedule(model, add_flows(model, data, schedule.runs, limits), schedule, limits)
    paths = add_paths(model, add_flows(model, data, data.can_run, limits), Choices.among(data, data.can_run), limits)
    hold_pins(model, data, paths.runs, elastics.waived(data.pins))
    order_runs(paths)
    return paths.formulation()


def _elastic_limits(data: LineData, elastics: ElasticLimits, *, diagnosing: bool) -> Allowances:
    """Lowering firm orders, least runs and initial stock, and dropping pins, can make any scenario feasible."""
    unit, order = data.quantity_unit, "demand for {product} at {market} in {period}"
    stock = "initial stock of {product} at {site}"
    return Allowances(
        length=elastics.maximum(data.periods, "length", "the lines' hours in {name}", unit=data.hour_unit),
        min_run=elastics.minimum(data.rates, "min_run", "minimum run of {product} on {line}", unit=data.hour_unit),
        initial_stock=elastics.minimum(data.initial_stock, "quantity", stock, unit=unit.T, where=diagnosing),
        storage=elastics.maximum(data.storage, "capacity", "storage for {product} at {site} in {period}", unit=unit),
        lanes=elastics.maximum(
            data.lanes, "capacity", "lane for {product} from {site} to {market} in {period}", unit=unit
        ),
        minimum=elastics.minimum(data.demand, "minimum", f"minimum {order}", unit=unit),
        maximum=elastics.maximum(data.demand, "maximum", f"maximum {order}", unit=unit),
    )


def unmet_demand(data: LineData, plan: LineSchedulingPlan) -> list[UnmetDemand]:
    """Demand is short of capacity if a sale would more than cover its costs, and a limit stands in the way.

    Otherwise it is unprofitable: on its own, or because it would not pay for the changeover that it needs.
    """
    gather = Auditor().gather
    unserved = gather(plan.demand_met, data.demand.axes, "demand") - gather(
        plan.demand_met, data.demand.axes, "quantity"
    )
    busy = gather(plan.utilisation, {"line": data.lines, "period": data.periods}, "utilisation")
    shipped = gather(plan.shipments, data.lanes.axes, "quantity")
    stock = gather(plan.stock, data.storage.axes, "quantity")

    def best_margin(lines: Floats, storage: Floats, lanes: Floats) -> Floats:
        """What a sale earns at best, by way of the line hours, storage and lanes that are above zero."""
        usable = data.allowed & (data.rates["rate"] > 0)[:, :, None] & (lines[:, None] > 0)
        cost = np.full(data.storage.shape, np.inf)
        np.minimum.at(cost, data.site_of, np.where(usable, data.rates["unit_cost"][:, :, None], np.inf))
        holding = np.where(storage > 0, data.storage["holding_cost"], np.inf)
        for period in range(1, len(data.periods)):
            cost[..., period] = np.minimum(cost[..., period], cost[..., period - 1] + holding[..., period - 1])
        landed = np.where(lanes > 0, cost[:, None] + data.lanes["unit_cost"], np.inf).min(axis=0, initial=np.inf)
        return np.asarray(data.demand["price"] + data.demand["backlog_cost"] - landed)

    margin = best_margin(np.ones(busy.shape), data.storage["capacity"], data.lanes["capacity"])
    spare = best_margin(
        _FULL - busy, _FULL * data.storage["capacity"] - stock, _FULL * data.lanes["capacity"] - shipped
    )
    # Demand that only the initial stock can reach is short once that is gone.
    short = ((margin > 0) | np.isinf(margin)) & (spare <= 0)
    return unmet_rows(data.demand, unserved, reachable=reachable_demand(data, data.allowed), short=short)
