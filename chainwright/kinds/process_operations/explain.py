"""The model whose limits are elastic limits, and the reasons for unmet demand."""

from collections.abc import Sequence

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Bools, Floats, typical
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.elastic import ElasticLimits
from chainwright.kinds.plan_rows import unmet_rows
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.network import Network, Terms, add_network, limit_output
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.tight import link_periods
from chainwright.kinds.process_operations.writing import as_formulation
from chainwright.result import Record, UnmetDemand
from chainwright.tables import Grid

# Big Ms stand this far above any flow, so that they never bind and the user's own limits get the marginal values.
_HEADROOM = 2.0
_FULL = 1 - 1e-6


def elastic_model(
    data: Data, elastics: ElasticLimits, plan: ProcessOperationsPlan | None
) -> Formulation[ProcessOperationsPlan]:
    """With no orders, no forced purchases, no opening stock and no pins, doing nothing is a plan: those can relax."""
    unit, model = data.unit, elastics.model
    trade = "{chemical} at {market} in {period}"
    terms = Terms(
        elastics.minimum(data.initial_stock, "quantity", "initial stock of {chemical} at {site}", unit=unit[:, 0])
        if plan is None
        else data.initial_stock["quantity"],
        elastics.minimum(data.supply, "minimum", f"minimum purchase of {trade}", unit=unit),
        elastics.maximum(data.supply, "maximum", f"supply of {trade}", unit=unit),
        elastics.minimum(data.demand, "minimum", f"minimum demand for {trade}", unit=unit),
        elastics.maximum(data.demand, "maximum", f"maximum demand for {trade}", unit=unit),
        elastics.waived(data.pins),
    )
    network = add_network(model, data, terms, capped=False)
    link_periods(network)
    room = elastics.maximum(data.storage, "capacity", "storage for {chemical} at {site} in {period}", unit=unit)
    model.require("storage_capacity", network.stock <= room)
    phrase = "transfer capacity for {chemical} from {from_site} to {to_site} in {period}"
    model.require("transfer_capacity", network.moved <= elastics.maximum(data.transfers, "capacity", phrase, unit=unit))
    _lever_processes(network, elastics, _HEADROOM * (network.most.output + data.output_unit))
    _lever_deliveries(network, elastics, _HEADROOM * (network.most.purchase + unit))
    formulation = as_formulation(network)
    return formulation.restricted(formulation.problem.with_choices(formulation.choices(plan))) if plan else formulation


def _lever_processes(network: Network, elastics: ElasticLimits, most: Floats) -> None:
    data = network.data
    process, relative = data.setups.process, data.process_schemes["relative_rate"][data.setups]
    unit = data.output_unit[np.searchsorted(process, np.arange(len(data.processes))), 0]
    capacity = elastics.maximum(data.processes, "capacity", "capacity of {name}", unit=unit)
    limit_output(network, most * (relative > 0))
    used = (network.output / relative).group(0, process, len(data.processes))
    network.model.require("process_capacity", used <= capacity[:, None])


def _lever_deliveries(network: Network, elastics: ElasticLimits, most: Floats) -> None:
    data, model = network.data, network.model
    phrase = "capacity of the delivery by {mode} from {market} to {site} in {period}"
    capacity = elastics.maximum(data.deliveries, "capacity", phrase, unit=typical(data.unit))
    carries = data.deliveries.exists[:, :, :, None] & data.can_buy
    load = model.continuous("load", carries, unit=data.unit)
    model.require("delivery_capacity", load <= capacity[:, :, :, None], carries)
    model.require("delivery_comes", load <= network.arrives[:, :, :, None] * most[None, :, None], carries)
    model.require("delivery_load", network.bought.equals(load.sum(0)), data.delivered[:, :, None, None])


def unmet_demand(data: Data, plan: ProcessOperationsPlan) -> list[UnmetDemand]:
    """A demand is short of capacity if some way to serve it would pay, but none that the plan leaves room on.

    Where a way with room would pay for its units, it is the changeover or delivery that does not: unprofitable.
    """
    demand, gather = data.demand, Auditor().gather
    owed = gather(plan.shortfalls, demand.axes, "quantity") > 0
    worth = demand["price"] + demand["shortfall_penalty"] * owed

    def with_room(table: Grid, column: str, rows: Sequence[Record]) -> Bools:
        return gather(rows, table.axes, "quantity") < table[column] * _FULL

    by_process = {"process": data.processes, "period": data.periods}
    busy = gather(plan.runs, by_process, "quantity") >= gather(plan.runs, by_process, "capacity") * _FULL
    axes = {"market": data.markets, "site": data.sites, "chemical": data.chemicals, "period": data.periods}
    carried = np.where(data.delivered[..., None], data.deliveries["capacity"].sum(axis=0), np.inf)[:, :, None]
    in_all = _least_cost(
        data,
        runs=data.rate > 0,
        buys=data.can_buy & (data.supply["maximum"] > 0)[:, None] & (carried > 0),
        moves=data.transfers["capacity"] > 0,
        keeps=data.storage["capacity"] > 0,
        opens=data.initial_stock["quantity"] > 0,
    )
    in_spare = _least_cost(
        data,
        runs=(data.rate > 0) & ~busy[data.setups.process],
        buys=data.can_buy
        & with_room(data.supply, "maximum", plan.purchases)[:, None]
        & (gather(plan.purchases, axes, "quantity") < carried * _FULL),
        moves=with_room(data.transfers, "capacity", plan.transfers),
        keeps=with_room(data.storage, "capacity", plan.stock),
        opens=np.zeros(data.initial_stock.shape, dtype=bool),
    )
    unserved = demand["maximum"] - gather(plan.sales, demand.axes, "quantity")
    return unmet_rows(demand, unserved, reachable=np.isfinite(in_all), short=(in_all < worth) & (worth <= in_spare))


def _least_cost(data: Data, *, runs: Bools, buys: Bools, moves: Bools, keeps: Bools, opens: Bools) -> Floats:
    """By chemical and period, the least cost of one unit at any site over the open ways; infinite if there is none."""
    net = data.yields[data.setups.scheme]
    maker, product = np.nonzero(net > 0)
    price = np.where(buys, data.supply["price"][:, None], np.inf).min(axis=0, initial=np.inf)
    operating = np.where(runs, data.process_schemes["unit_cost"][data.setups], np.inf)
    freight = np.where(moves, data.transfers["unit_cost"], np.inf)
    holding = np.where(keeps, data.storage["holding_cost"], np.inf)
    least, kept = np.empty(data.demand.shape[1:]), np.where(opens, 0.0, np.inf)
    for period in range(len(data.periods)):
        cost = np.minimum(kept, price[..., period])
        # The longest chain of transfers and recipes; a cycle that gains would otherwise never settle.
        for _ in range(len(data.sites) + 2 * len(data.chemicals)):
            made = operating[:, period] - (np.where(net < 0, cost[data.setup_site], 0.0) * net).sum(axis=1)
            lower = np.minimum(cost, (cost[:, None] + freight[..., period]).min(axis=0, initial=np.inf))
            np.minimum.at(lower, (data.setup_site[maker], product), made[maker] / net[maker, product])
            if (lower == cost).all():
                break
            cost = lower
        least[:, period], kept = cost.min(axis=0, initial=np.inf), cost + holding[..., period]
    return least
