"""The flows along routes, and what each needs to have been built."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chainwright.arrays import Floats, Ints
from chainwright.kinds.process_expansion.flows import Flows
from chainwright.kinds.process_expansion.reach import Reach
from chainwright.kinds.process_expansion.routes import Routes
from chainwright.milp.expression import Constraint, Expression
from chainwright.milp.model import Model

_LIKE_PRICE = 0.8
_LEAST_BREACH = 0.01


class _Outlets(NamedTuple):
    """Where routes end. The arrays are by outlet and period, but for the first."""

    chemical: Ints
    taken: Expression
    most: Floats
    sales: Expression
    """By outlet, period and market, as is `demand`. A process that takes a feed has no markets."""
    demand: Floats


@dataclass(frozen=True, eq=False)
class Streams:
    """Parts of the fleets' production, by stream and period, per year. Each fleet's are consecutive."""

    fleet: Ints
    flow: Expression
    limit: Floats


@dataclass(frozen=True, eq=False)
class Dependence:
    """By pair of an outlet and an unbuilt process that can serve it, and by period."""

    through: Expression
    built: Expression
    sales: Expression
    """Also by market, as is `demand`."""
    demand: Floats

    def broken_inequalities(self, values: Floats) -> Constraint:
        """through ≤ the demand of some markets × built + the sales to the others.

        Without these, half a plant sells all of its half in the best market.
        """
        covered = self.demand * self.built.at(values)[:, :, None]
        sales = self.sales.at(values)
        breach = self.through.at(values) - np.minimum(sales, covered).sum(axis=2)
        broken = (breach > _LEAST_BREACH * self.demand.sum(axis=2)) & self.demand.any(axis=2)
        best = (sales > covered)[broken]
        most: Expression = self.built[broken] * (self.demand[broken] * best).sum(axis=1)
        others: Expression = (self.sales[broken] * ~best).sum(1)
        return self.through[broken] <= most + others


def trace_production(
    model: Model, reach: Reach, routes: Routes, flows: Flows, built: Expression
) -> tuple[Streams, Dependence]:
    """Each outlet takes a sum of routes, production is what they use, and they use only what is built."""
    data, outlets = reach.data, _outlets(reach, routes, flows)
    count = len(outlets.chemical)
    outlet = np.repeat(np.arange(count), [len(routes.usage[each]) for each in outlets.chemical])
    usage = np.vstack([np.empty((0, len(data.processes))), *(routes.usage[each] for each in outlets.chemical)])
    most, unit = outlets.most[outlet], data.quantity[outlets.chemical[outlet]]
    routed = model.continuous("routed", most > 0, upper=most, unit=unit)
    model.require("route_outlets", routed.group(0, outlet, count).equals(outlets.taken))
    model.require("route_production", routed.combine(0, usage.T).equals(flows.production), routes.traced[:, None])

    # Where an outlet's routes lean on a fleet by different amounts, each step up in that amount is a stream.
    usage = usage @ routes.fleets.T
    fleet, route = np.nonzero(usage.T)
    order = np.lexsort((usage[route, fleet], outlet[route], fleet))
    fleet, route = fleet[order], route[order]
    amount, pair = usage[route, fleet], fleet * count + outlet[route]
    first = np.diff(pair, prepend=-1) > 0
    step = np.where(first, amount, np.diff(amount, prepend=0.0))
    starts = np.flatnonzero(step > 1e-12 * amount)
    counts = np.searchsorted(pair, pair[starts], side="right") - starts
    stream = np.repeat(np.arange(len(starts)), counts)
    members = route[np.arange(len(stream)) + (starts - np.cumsum(counts) + counts)[stream]]
    through, fleet, end = routed[members].group(0, stream, len(starts)), fleet[starts], outlet[route[starts]]
    per_year = step[starts, None] / data.length
    streams = Streams(fleet, through * per_year, outlets.most[end] * per_year)

    unbuilt = first[starts] & np.isin(fleet, np.flatnonzero(data.initial_capacity[:, 0] == 0))
    through, built, end = through[unbuilt], built[fleet[unbuilt]], end[unbuilt]
    model.require("route_through_built", through <= built * outlets.most[end])
    return streams, Dependence(through, built, outlets.sales[end], outlets.demand[end])


def _outlets(reach: Reach, routes: Routes, flows: Flows) -> _Outlets:
    data = reach.data
    user, feed = np.nonzero(routes.loose)
    amount = routes.loose[user, feed, None]
    # Markets with like prices are one outlet. A poor one is often a bottomless dump, which would loosen their limit.
    price, maximum = data.demand["price"], data.demand["maximum"]
    good = price >= _LIKE_PRICE * np.where(maximum > 0, price, -np.inf).max(axis=0, initial=-np.inf)
    tiers = np.stack([good, ~good])
    chemical = np.concatenate([np.tile(np.arange(len(data.chemicals)), len(tiers)), feed])
    sold, fed = np.split(np.arange(len(chemical)), [len(chemical) - len(feed)])
    shape = (len(sold), len(data.periods), len(data.markets))
    sales = (flows.sales * tiers).transpose(0, 2, 3, 1).reshape(*shape).group(0, sold, len(chemical))
    demand = np.pad((maximum * tiers).transpose(0, 2, 3, 1).reshape(shape), ((0, len(fed)), (0, 0), (0, 0)))
    taken = sales.sum(2) + (flows.production[user] * amount).group(0, fed, len(chemical))
    most = np.vstack([demand[sold].sum(axis=2), amount * reach.most[user]])
    available = data.supply["maximum"].sum(axis=0) + np.maximum(data.yields, 0.0).T @ reach.most
    kept = np.array([routes.usage[each].any() for each in chemical], dtype=bool) & most.any(axis=1)
    return _Outlets(chemical[kept], taken[kept], np.minimum(most, available[chemical])[kept], sales[kept], demand[kept])
