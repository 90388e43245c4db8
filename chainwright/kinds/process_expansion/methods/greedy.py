"""Greedy construction, with no relaxation: take the route that pays best for its investment, and repeat."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.process_expansion.model.bounds import Bounds
from chainwright.kinds.process_expansion.model.routes import Routes

# In usual payments. It keeps a route that needs no investment from dividing by zero.
_LEAST_COST = 1e-6


@dataclass(frozen=True)
class GreedyParameters:
    stretch: float = 1.5
    """How far a route may overdraw what is left of a budget. Its plants are then built smaller, and pay less."""
    most_sold: float = 1e4
    """In usual flows: a market that takes more has no real limit."""


PARAMETERS = GreedyParameters()


def build_greedily(bounds: Bounds, routes: Routes) -> Bools:
    """When to expand. Sizes are only estimated, and supply limits and other rules ignored: a solver settles those."""
    data, worth, options = bounds.data, bounds.worth, bounds.data.expansions
    usage, product = routes.usage[routes.making], routes.chemical[routes.making]
    margin, rate = _prospects(bounds, usage, product)
    made, served = np.zeros(options.shape, dtype=bool), np.zeros(len(data.chemicals), dtype=bool)
    spare, terms = data.initial_capacity[:, 0].copy(), usage.tocoo()
    route, process, amount = terms.row, terms.col, terms.data
    for period, money in enumerate(data.periods["budget"].tolist()):
        load = amount * rate[product[route], period]
        prices = [(options["fixed_cost"], options["unit_cost"]), (worth.expansion, worth.size)]
        prices = [(fixed[process, period], per_unit[process, period]) for fixed, per_unit in prices]
        while True:
            lacking, count = np.maximum(load - spare[process], 0.0), made.sum(axis=1)
            opens = (lacking > 0) & ~made[process, period]
            has_turn = bounds.allowed[:, period] & (count < data.processes["max_expansions"])
            # A process that has had its last expansion can only have been built larger then.
            barred = opens & (~has_turn & (count == 0))[process]
            cost, present_cost = (
                np.bincount(route, np.where(barred, np.inf, (opens * fixed + lacking * per_unit).clip(0)), len(product))
                for fixed, per_unit in prices
            )
            worthwhile = ~served[product] & (margin[:, period] > present_cost) & (cost <= PARAMETERS.stretch * money)
            if not worthwhile.any():
                break
            best = np.argmax(np.where(worthwhile, margin[:, period] / (cost + _LEAST_COST * data.money), 0.0))
            on = route == best
            made[process[on & opens & has_turn[process]], period] = True
            spare[process[on]] = np.maximum(spare[process[on]] - load[on], 0.0)
            served[product[best]], money = True, money - cost[best]
    return made


def _prospects(bounds: Bounds, usage: csr_array, product: Ints) -> tuple[Floats, Floats]:
    """From each period on: a route's discounted margin on all of its product's demand, and that demand per year."""
    data, worth, demand = bounds.data, bounds.worth, bounds.data.demand
    price = data.supply.lowest(worth.purchase)
    price[np.isinf(price)] = 0.0
    unit_cost = usage @ (worth.production - data.yields @ price) + price[product]
    sellable = np.minimum(demand["maximum"], PARAMETERS.most_sold * data.quantity[demand.chemical])
    offers, margin = demand.by_chemical[product].tocoo(), np.zeros(unit_cost.shape)
    route, trade = offers.row, offers.col
    np.add.at(margin, route, np.maximum(worth.sale[trade] - unit_cost[route], 0.0) * sellable[trade])
    years = np.maximum(_ahead(data.length * worth.flow_discount), np.finfo(float).tiny)
    return _ahead(margin), _ahead(demand.total(sellable) * worth.flow_discount) / years


def _ahead(amounts: Floats) -> Floats:
    return amounts[..., ::-1].cumsum(axis=-1)[..., ::-1]
