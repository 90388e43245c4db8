"""A quick estimate from above of what a move gains: its gain if lines could trade hours at their present duals.

Each order then simply takes its cheapest source. Most moves fail even so, and never reach the simplex method.
"""

import math
from typing import NamedTuple

from chainwright.arrays import Floats, Ints
from chainwright.kinds.line_scheduling.methods.annealing.kernel.state import KEPT, TRIED, Plant, States, runs_product
from chainwright.milp.network_simplex.network import Network
from chainwright.milp.network_simplex.simplex import reduced_profit


class Groups(NamedTuple):
    """Those of group g are `members[first[g] : first[g + 1]]`."""

    first: Ints
    members: Ints


class Screen(NamedTuple):
    sale: Floats
    """[route, period]: the price less the costs of the lane, its full capacity included."""
    holding: Floats
    """[store, period], as are the next two: the cost of a period in stock, a full store included."""
    stocked: Floats
    """What a unit of initial stock is worth; infinite where there is none."""
    costs: Floats
    """Room to work in, as is `changed`, a list of the scenario's products."""
    changed: Ints
    open: Floats
    """[buyer, period], as are the next three: the demand beyond the firm order."""
    firm: Floats
    short: Floats
    """The penalty for a unit of the firm order."""
    waiting: Floats
    """The cost of backlog; infinite where demand does not wait."""
    store_of: Ints
    """[line, product], as are the next two."""
    rate: Floats
    unit_cost: Floats
    stores: Groups
    """By the scenario's product, as are `buyers`."""
    buyers: Groups
    routes: Groups
    """By buyer."""
    route_store: Ints
    reach: int
    """Orders further than this many periods from a move are taken to be untouched by it."""


def hour_dual(plant: Plant, net: Network, line: int, period: int) -> float:
    return max(-reduced_profit(net, plant.changing[line, period]), 0.0)


def most_gained(plant: Plant, states: States, net: Network, screen: Screen) -> float:
    """By the tried runs over the kept ones, before changeovers."""
    gain, first, last = 0.0, states.counts.shape[2], 0
    count = 0
    for which in range(2):
        line, start, end = states.windows[which]
        for period in range(start, end + 1 if line >= 0 else start):
            for state in (KEPT, TRIED):
                for position in range(states.counts[state, line, period]):
                    product = states.order[state, line, period, position]
                    if not runs_product(states, 1 - state, line, product, period):
                        count = _note(screen, count, plant.product_of[line, product])
                        first, last = min(first, period), max(last, period)
                        if state == KEPT:
                            loss = min(reduced_profit(net, plant.hours[line, product, period]), 0.0)
                            gain -= loss * plant.least_hours[line, product]
    first, last = max(first - screen.reach, 0), min(last + screen.reach, states.counts.shape[2] - 1)
    for place in range(count):
        for state in range(2):
            _cost_supply(plant, states, net, screen, state, screen.changed[place], first, last)
            gain += (2 * state - 1) * _worth_of_orders(screen, screen.changed[place], first, last)
    return gain


def _note(screen: Screen, count: int, product: int) -> int:
    """Add a product to the `count` that have changed, unless it is among them. Returns their new count."""
    for place in range(count):
        if screen.changed[place] == product:
            return count
    screen.changed[count] = product
    return count + 1


def _cost_supply(
    plant: Plant, states: States, net: Network, screen: Screen, state: int, product: int, first: int, last: int
) -> None:
    for period in range(first, last + 1):
        for member in range(screen.stores.first[product], screen.stores.first[product + 1]):
            store = screen.stores.members[member]
            kept = screen.costs[store, period - 1] + screen.holding[store, period - 1]
            screen.costs[store, period] = kept if period > first else screen.stocked[store, period]
        for maker in range(plant.first_maker[product], plant.first_maker[product + 1]):
            line, own = plant.makers[maker, 0], plant.makers[maker, 1]
            if runs_product(states, state, line, own, period) and screen.rate[line, own] > 0:
                cost = screen.unit_cost[line, own] + hour_dual(plant, net, line, period) / screen.rate[line, own]
                store = screen.store_of[line, own]
                screen.costs[store, period] = min(screen.costs[store, period], cost)


def _worth_of_orders(screen: Screen, product: int, first: int, last: int) -> float:
    total = 0.0
    for member in range(screen.buyers.first[product], screen.buyers.first[product + 1]):
        buyer, later = screen.buyers.members[member], 0.0
        for period in range(last, first - 1, -1):
            best = -math.inf
            for place in range(screen.routes.first[buyer], screen.routes.first[buyer + 1]):
                route = screen.routes.members[place]
                best = max(best, screen.sale[route, period] - screen.costs[screen.route_store[route], period])
            waiting = screen.waiting[buyer, period]
            later = max(best, later - waiting if waiting < math.inf else 0.0)
            total += screen.open[buyer, period] * later + screen.firm[buyer, period] * max(
                best, -screen.short[buyer, period]
            )
    return total


HELPERS = (hour_dual, most_gained, _note, _cost_supply, _worth_of_orders)
