"""A quick ceiling on what a move gains: its gain if every line could buy and sell hours at their present prices.

Each order then simply takes its cheapest source. Most moves fail even so, and never reach the simplex method.
"""

import math
from typing import NamedTuple

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.line_scheduling.walking.flows import ScheduleFlows
from chainwright.kinds.line_scheduling.walking.state import KEPT, TRIED, Plant, Walk, runs_product
from chainwright.milp.network_simplex.network import PROFIT, Network
from chainwright.milp.network_simplex.simplex import reduced_profit

# Orders further than this many periods from a move are taken to be untouched by it, unless most can wait.
_REACH = 8


class Screen(NamedTuple):
    """Up to `waiting`, each array is by product and period first."""

    sale: Floats
    """By site and market: the price less the costs of the lane, its full capacity included."""
    holding: Floats
    """By site: the cost of a period in stock, a full store included."""
    stocked: Floats
    """By site: what a unit of initial stock is worth; infinite where there is none."""
    open: Floats
    """By market, as are the rest: the demand beyond the firm order."""
    firm: Floats
    short: Floats
    """The penalty for a unit of the firm order."""
    waiting: Floats
    """The cost of backlog; infinite where demand does not wait."""
    site: Ints
    """By line, as are `rate` and `unit_cost` before the product."""
    rate: Floats
    unit_cost: Floats
    reach: int
    costs: Floats
    """Room to work in, by period and site, as is `later` by market and `changed` by product."""
    later: Floats
    changed: Bools


def screen_at(model: ScheduleFlows, net: Network) -> Screen:
    """With what full lanes, full stores and initial stock are worth at the network's present prices."""
    flows, data = model.flows, model.flows.data
    demand, rents = data.demand, (net.prices[net.node] * net.weight).reshape(-1, 2).sum(axis=1)
    full = np.maximum(net.arcs[:, PROFIT] - rents, 0.0)
    sale = demand["price"] - data.lanes["unit_cost"] - flows.shipped.at(full)
    # A spill lies in a balance of stock alone, and there is one wherever there is initial stock.
    site = net.node[2 * model.spilled.index]
    opening = (data.initial_stock["quantity"] > 0)[..., None] & data.opens
    tables = (
        np.where(flows.shipped.index >= 0, sale, -np.inf),
        np.where(flows.stock.index >= 0, data.storage["holding_cost"] + flows.stock.at(full), np.inf),
        np.where(opening, -net.prices[site], np.inf),
        demand["maximum"] - demand["minimum"],
        demand["minimum"],
        model.shortage_cost,
        np.where(data.backlogged, data.modest_backlog_cost, np.inf),
    )
    sale, holding, stocked, open_demand, firm, short, waiting = (
        np.moveaxis(table, (-2, -1), (0, 1)).copy() for table in tables
    )
    periods = len(data.periods)
    return Screen(
        *(sale, holding, stocked, open_demand, firm, short, waiting),
        data.site_of.copy(),
        data.rates["rate"].copy(),
        data.rates["unit_cost"].copy(),
        periods if data.backlogged.mean() > 0.5 else _REACH,
        np.zeros((periods, len(data.sites))),
        np.zeros(len(data.markets)),
        np.zeros(len(data.products), dtype=bool),
    )


def hour_price(plant: Plant, net: Network, line: int, period: int) -> float:
    return max(-reduced_profit(net, plant.changing[line, period]), 0.0)


def most_gained(plant: Plant, walk: Walk, net: Network, screen: Screen) -> float:
    """By the tried runs over the kept ones, before changeovers."""
    gain, first, last = 0.0, walk.counts.shape[2], 0
    screen.changed[:] = False
    for which in range(2):
        line, start, end = walk.windows[which]
        for period in range(start, end + 1 if line >= 0 else start):
            for state in (KEPT, TRIED):
                for position in range(walk.counts[state, line, period]):
                    product = walk.order[state, line, period, position]
                    if not runs_product(walk, 1 - state, line, product, period):
                        screen.changed[product], first, last = True, min(first, period), max(last, period)
                        if state == KEPT:
                            loss = min(reduced_profit(net, plant.hours[line, product, period]), 0.0)
                            gain -= loss * plant.least_hours[line, product]
    first, last = max(first - screen.reach, 0), min(last + screen.reach, walk.counts.shape[2] - 1)
    for product in range(len(screen.changed)):
        for state in range(2 if screen.changed[product] else 0):
            _price_supply(plant, walk, net, screen, state, product, first, last)
            gain += (2 * state - 1) * _worth_of_orders(screen, product, first, last)
    return gain


def _price_supply(
    plant: Plant, walk: Walk, net: Network, screen: Screen, state: int, product: int, first: int, last: int
) -> None:
    for period in range(first, last + 1):
        for site in range(screen.costs.shape[1]):
            kept = screen.costs[period - 1, site] + screen.holding[product, period - 1, site]
            screen.costs[period, site] = kept if period > first else screen.stocked[product, period, site]
        for line in plant.working:
            if runs_product(walk, state, line, product, period) and screen.rate[line, product] > 0:
                cost = (
                    screen.unit_cost[line, product] + hour_price(plant, net, line, period) / screen.rate[line, product]
                )
                screen.costs[period, screen.site[line]] = min(screen.costs[period, screen.site[line]], cost)


def _worth_of_orders(screen: Screen, product: int, first: int, last: int) -> float:
    total = 0.0
    screen.later[:] = 0.0
    for period in range(last, first - 1, -1):
        for market in range(len(screen.later)):
            best = -math.inf
            for site in range(screen.costs.shape[1]):
                best = max(best, screen.sale[product, period, site, market] - screen.costs[period, site])
            waiting = screen.waiting[product, period, market]
            screen.later[market] = max(best, screen.later[market] - waiting if waiting < math.inf else 0.0)
            total += screen.open[product, period, market] * screen.later[market]
            total += screen.firm[product, period, market] * max(best, -screen.short[product, period, market])
    return total


HELPERS = (hour_price, most_gained, _price_supply, _worth_of_orders)
