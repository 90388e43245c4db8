"""A first plan with no relaxation: take the route that pays best for its investment, and repeat."""

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.routes import Routes

# A route may overdraw what is left of a budget, since its plants can be built smaller.
_STRETCH = 1.5
# In usual flows: a market that takes more has no real limit.
_MOST_SOLD = 1e4


def build_greedily(data: Data, routes: Routes) -> Bools:
    """When to expand. Sizes are only estimated and supply limits ignored: a solver settles those."""
    options, made = data.expansions, np.zeros(data.expansions.shape, dtype=bool)
    making = [each[each.any(axis=1)] for each in routes.usage]
    usage = csr_array(np.vstack(making))
    product = np.repeat(np.arange(len(making)), [len(each) for each in making])
    worth, rate = _prospects(data, usage, product)
    spare, served = data.initial_capacity[:, 0].copy(), np.zeros(len(data.chemicals), dtype=bool)
    terms = usage.tocoo()
    route, process, amount = terms.row, terms.col, terms.data
    for period, money in enumerate(data.periods["budget"].tolist()):
        load = amount * rate[product[route], period]
        while True:
            lacking = np.maximum(load - spare[process], 0.0)
            opens = (lacking > 0) & ~made[process, period]
            has_turn = data.allowed[:, period] & (made.sum(axis=1) < data.processes["max_expansions"])
            # A process that has had its last expansion can only have been built larger then.
            barred = opens & ~has_turn[process] & (made.sum(axis=1) == 0)[process]
            costs = lacking * options["unit_cost"][process, period] + opens * options["fixed_cost"][process, period]
            cost = np.bincount(route, np.where(barred, np.inf, np.maximum(costs, 0.0)), len(product))
            gain = worth[:, period] - cost * data.start_discount[period]
            worthwhile = ~served[product] & (gain > 0) & (cost <= _STRETCH * money)
            if not worthwhile.any():
                break
            best = np.argmax(np.where(worthwhile, worth[:, period] / (cost + 1e-6 * data.money), 0.0))
            on = route == best
            made[process[on & opens & has_turn[process]], period] = True
            spare[process[on]] = np.maximum(spare[process[on]] - load[on], 0.0)
            served[product[best]], money = True, money - cost[best]
    return made


def _prospects(data: Data, usage: csr_array, product: Ints) -> tuple[Floats, Floats]:
    """From each period on: a route's discounted margin on all of its product's demand, and that demand per year."""
    supply, demand = data.supply, data.demand
    price = np.where(supply["maximum"] > 0, supply["price"], np.inf).min(axis=0, initial=np.inf)
    price[np.isinf(price)] = 0.0
    unit_cost = usage @ (data.operating_costs["unit_cost"] - data.yields @ price) + price[product]
    sellable = np.minimum(demand["maximum"], _MOST_SOLD * data.quantity)
    margin = (np.maximum(demand["price"][:, product] - unit_cost, 0.0) * sellable[:, product]).sum(axis=0)

    def ahead(amounts: Floats) -> Floats:
        return (amounts * data.end_discount)[..., ::-1].cumsum(axis=-1)[..., ::-1]

    return ahead(margin), ahead(sellable.sum(axis=0)) / np.maximum(ahead(data.length), np.finfo(float).tiny)
