"""The model whose limits are elastic, and the reasons for unmet demand."""

from collections.abc import Sequence

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Bools, Floats
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.elastic import ElasticLimits
from chainwright.kinds.plan_rows import unmet_rows
from chainwright.kinds.process_operations.data import Data, entries
from chainwright.kinds.process_operations.model.build import build
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.writing import as_formulation
from chainwright.result import Record, UnmetDemand
from chainwright.tables import Grid

_FULL = 1 - 1e-6


def elastic_model(
    data: Data, elastics: ElasticLimits, plan: ProcessOperationsPlan | None
) -> Formulation[ProcessOperationsPlan]:
    """With no orders, no forced purchases, no opening stock and no pins, doing nothing is a plan: those can relax."""
    formulation = as_formulation(build(data, purpose="marginal_values" if plan else "diagnosis", elastics=elastics))
    return formulation.restricted(formulation.problem.with_choices(formulation.choices(plan))) if plan else formulation


def unmet_demand(data: Data, plan: ProcessOperationsPlan) -> list[UnmetDemand]:
    """A demand is short of capacity if some way to serve it would pay, but none that the plan leaves room on.

    Where a way with room would pay for its units, it is the changeover or delivery that does not: unprofitable.
    """
    demand, gather, offer = data.demand, Auditor().gather, data.purchases.offer
    owed = gather(plan.shortfalls, demand.index, "quantity") > 0
    worth = demand["price"] + demand["shortfall_penalty"] * owed

    def with_room(table: Grid, column: str, rows: Sequence[Record]) -> Bools:
        return gather(rows, table.index, "quantity") < table[column] * _FULL

    by_process = {"process": data.processes, "period": data.periods}
    busy = gather(plan.runs, by_process, "quantity") >= gather(plan.runs, by_process, "capacity") * _FULL
    carried = data.carried(data.deliveries["capacity"])
    in_all = _least_cost(
        data,
        runs=data.rate > 0,
        buys=data.can_buy & (data.supply["maximum"] > 0)[offer] & (carried > 0),
        moves=data.transfers["capacity"] > 0,
        keeps=data.storage["capacity"] > 0,
        opens=data.initial_stock["quantity"] > 0,
    )[data.demand_offers.chemical]
    in_spare = _least_cost(
        data,
        runs=(data.rate > 0) & ~busy[data.setups.process],
        buys=data.can_buy
        & with_room(data.supply, "maximum", plan.purchases)[offer]
        & (gather(plan.purchases, data.index_of(data.purchases), "quantity") < carried * _FULL),
        moves=with_room(data.transfers, "capacity", plan.transfers),
        keeps=with_room(data.storage, "capacity", plan.stock),
        opens=np.zeros(data.initial_stock.shape, dtype=bool),
    )[data.demand_offers.chemical]
    unserved = demand["maximum"] - gather(plan.sales, demand.index, "quantity")
    return unmet_rows(demand, unserved, reachable=np.isfinite(in_all), short=(in_all < worth) & (worth <= in_spare))


def _least_cost(data: Data, *, runs: Bools, buys: Bools, moves: Bools, keeps: Bools, opens: Bools) -> Floats:
    """By chemical and period, the least cost of one unit at any site over the open ways; infinite if there is none."""
    (maker, product, made), (user, used, taken) = (entries((sign * data.yields).maximum(0.0)) for sign in (1, -1))
    purchases, lanes, site = data.purchases, data.lanes, data.setup_site
    price = np.where(buys, data.supply["price"][purchases.offer], np.inf)
    operating = np.where(runs, data.process_schemes["unit_cost"], np.inf)
    freight = np.where(moves, data.transfers["unit_cost"], np.inf)
    holding = np.where(keeps, data.storage["holding_cost"], np.inf)
    least, cost = np.empty(data.storage.shape[1:]), np.where(opens, 0.0, np.inf)
    for period in range(len(data.periods)):
        np.minimum.at(cost, (purchases.site, purchases.chemical), price[:, period])
        # The longest chain of transfers and recipes; a cycle that gains would otherwise never settle.
        for _ in range(len(data.sites) + 2 * len(data.chemicals)):
            running = operating[:, period] + np.bincount(user, cost[site[user], used] * taken, len(site))
            lower = cost.copy()
            np.minimum.at(
                lower, (lanes.target, lanes.chemical), cost[lanes.source, lanes.chemical] + freight[:, period]
            )
            np.minimum.at(lower, (site[maker], product), running[maker] / made)
            if (lower == cost).all():
                break
            cost = lower
        least[:, period], cost = cost.min(axis=0, initial=np.inf), cost + holding[..., period]
    return least
