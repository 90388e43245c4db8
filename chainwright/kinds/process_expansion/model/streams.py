"""The flows along routes, and what each needs to have been built. It needs `PHYSICAL`."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Floats, Ints
from chainwright.kinds.process_expansion.model.parts import Build
from chainwright.kinds.process_expansion.model.routes import Routes
from chainwright.milp.expression import Constraint, Expression

_ROUNDING = 1e-12


@dataclass(frozen=True)
class StreamParameters:
    like_price: float = 0.8
    """Markets that pay this share of the best price are one outlet, and the rest another. Any split is valid."""
    least_breach: float = 0.01
    """Of an outlet's demand. A lower one adds more cuts, which each gain less."""


PARAMETERS = StreamParameters()


class _Outlets(NamedTuple):
    """Where routes end."""

    chemical: Ints
    taken: Expression
    """By outlet and period, as is `most`."""
    most: Floats
    markets: csr_array
    """By outlet and row of the next two, 1 for its own. A process that takes a feed has none."""
    sales: Expression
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
    pair: Ints
    """For each row of the next two, which have one for each market of each pair."""
    sales: Expression
    demand: Floats

    def broken_inequalities(self, values: Floats) -> Constraint:
        """through ≤ the demand of some markets × built + the sales to the others.

        Without these, half a plant sells all of its half in the best market.
        """
        covered, sales = self.demand * self.built.at(values)[self.pair], self.sales.at(values)
        breach, demand = self.through.at(values) - self._by_pair(np.minimum(sales, covered)), self._by_pair(self.demand)
        broken, best = (breach > PARAMETERS.least_breach * demand) & (demand > 0), sales > covered
        most: Expression = self.built[broken] * self._by_pair(self.demand * best)[broken]
        others: Expression = (self.sales * (~best & broken[self.pair])).group(0, self.pair, len(broken))[broken]
        return self.through[broken] <= most + others

    def _by_pair(self, amounts: Floats) -> Floats:
        sums = np.zeros(self.through.shape)
        np.add.at(sums, self.pair, amounts)
        return sums


def trace_production(build: Build, routes: Routes, built: Expression) -> tuple[Streams, Dependence]:
    """Each outlet takes a sum of routes, production is what they use, and they use only what is built."""
    data, model, outlets = build.data, build.model, _outlets(build, routes)
    count = len(outlets.chemical)
    outlet, own = spans(*(np.searchsorted(routes.chemical, outlets.chemical, side) for side in ("left", "right")))
    usage, most, unit = routes.usage[own], outlets.most[outlet], data.quantity[outlets.chemical[outlet]]
    routed = model.continuous("routed", most > 0, upper=most, unit=unit)
    model.require("route_outlets", routed.group(0, outlet, count).equals(outlets.taken))
    used = routed.combine(0, usage.T.tocsr())
    model.require("route_production", used.equals(build.production), routes.traced[:, None])

    # Where an outlet's routes lean on a fleet by different amounts, each step up in that amount is a stream.
    leaning = (routes.fleets @ usage.T).tocoo()
    order = np.lexsort((leaning.col, leaning.data, outlet[leaning.col], leaning.row))
    fleet, route, amount = leaning.row[order].astype(np.int64), leaning.col[order], leaning.data[order]
    pair = fleet * count + outlet[route]
    first = np.diff(pair, prepend=-1) > 0
    step = np.where(first, amount, np.diff(amount, prepend=0.0))
    starts = np.flatnonzero(step > _ROUNDING * amount)
    stream, members = spans(starts, np.searchsorted(pair, pair[starts], side="right"))
    through, fleet, end = routed[route[members]].group(0, stream, len(starts)), fleet[starts], outlet[route[starts]]
    # A model whose numbers overflow is refused, with a warning of its own.
    with np.errstate(over="ignore"):
        per_year = step[starts, None] / data.length
        streams = Streams(fleet, through * per_year, outlets.most[end] * per_year)

    unbuilt = first[starts] & np.isin(fleet, np.flatnonzero(data.initial_capacity[:, 0] == 0))
    through, built, end = through[unbuilt], built[fleet[unbuilt]], end[unbuilt]
    model.require("route_through_built", through <= built * outlets.most[end])
    markets = outlets.markets[end].tocoo()
    sales, demand = outlets.sales[markets.col], outlets.demand[markets.col]
    return streams, Dependence(through, built, markets.row.astype(np.int64), sales, demand)


def spans(starts: Ints, ends: Ints) -> tuple[Ints, Ints]:
    """Every position from each start up to its end, after the number of the span that it is in."""
    span = np.repeat(np.arange(len(starts)), ends - starts)
    return span, np.arange(len(span)) + (ends - np.cumsum(ends - starts))[span]


def _outlets(build: Build, routes: Routes) -> _Outlets:
    data, demand, loose, reach = build.data, build.data.demand, routes.loose.tocoo(), build.bounds.most
    # A poor market is often a bottomless dump, which would loosen the limit of the good ones.
    good = demand["price"] >= PARAMETERS.like_price * demand.highest(demand["price"])[demand.chemical]
    tiers = np.concatenate([good, ~good])
    rows = np.flatnonzero((tiers & np.tile(demand.terms.exists, (2, 1))).any(axis=1))
    tier, trade = np.divmod(rows, max(len(good), 1))
    sales, limits = build.sales[trade] * tiers[rows], demand["maximum"][trade] * tiers[rows]
    chemical = np.concatenate([np.tile(np.arange(len(data.chemicals)), 2), loose.col])
    cells = tier * len(data.chemicals) + demand.chemical[trade], np.arange(len(rows))
    markets = csr_array((np.ones(len(rows)), cells), shape=(len(chemical), len(rows)))
    cells = 2 * len(data.chemicals) + np.arange(loose.nnz), loose.row.astype(np.int64)
    feeds = csr_array((loose.data, cells), shape=(len(chemical), len(data.processes)))
    taken, most = sales.combine(0, markets) + build.production.combine(0, feeds), markets @ limits + feeds @ reach
    available = data.supply.most + data.makes.T @ reach
    kept = np.isin(chemical, routes.chemical[routes.making]) & most.any(axis=1)
    most = np.minimum(most, available[chemical])
    return _Outlets(chemical[kept], taken[kept], most[kept], markets[kept], sales, limits)
