"""Why demand goes unserved."""

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.plan_rows import unmet_rows
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.result import UnmetDemand

# Of a price: a smaller margin is none.
_BREAK_EVEN = 1e-6


def unmet_demand(data: Data, plan: ProcessExpansionPlan) -> list[UnmetDemand]:
    """A demand is short of capacity if it would pay at the cost of buying, or of running plants that the plan has.

    So it is if a budget left no room for the plants that it needs. If it is only not worth them, it is unprofitable.
    """
    tables, options, demand = Auditor(), data.expansions, data.demand
    sold = tables.gather(plan.sales, demand.terms.index, "quantity")
    standing = tables.gather(plan.capacities, options.axes) > 0
    unspent = data.periods["budget"] - tables.gather(plan.cash_flows, {"period": data.periods}, "investment")
    offered = data.allowed & (options["maximum"] > 0)
    crowded_out = offered & (options["fixed_cost"] + options["unit_cost"] * options["minimum"] >= unspent)
    cost = _cheapest_cost(data, standing | (crowded_out.cumsum(axis=1) > 0))
    pays = demand["price"] > cost[demand.chemical] + _BREAK_EVEN * np.abs(demand["price"])
    reachable = np.isfinite(_cheapest_cost(data, standing | (offered.cumsum(axis=1) > 0)))[demand.chemical]
    return unmet_rows(demand.terms, demand["maximum"] - sold, reachable=reachable, short=pays)


def _cheapest_cost(data: Data, usable: Bools) -> Floats:
    """By chemical and period, the least that one more unit costs to buy or make; infinite if there is no way.

    A process's other outputs are credited at their best price.
    """
    bought, best_price = data.supply.lowest(data.supply["price"]), data.demand.highest(data.demand["price"])
    credit = np.where(np.isfinite(best_price), best_price, 0.0)
    running = np.where(usable & (data.most_production > 0), data.operating_costs["unit_cost"], np.inf)
    outputs, cost = data.makes.tocoo(), bought
    for _ in range(len(data.chemicals)):
        loss = running + data.uses @ cost - data.makes @ credit
        before, cost = cost, cost.copy()
        np.minimum.at(cost, outputs.col, loss[outputs.row] / outputs.data[:, None] + credit[outputs.col])
        if np.array_equal(cost, before):
            break
    return np.asarray(cost)
