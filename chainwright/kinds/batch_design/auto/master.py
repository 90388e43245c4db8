"""The linear relaxation of a region, by column generation.

A plant mixes campaigns. Campaigns, lanes and cuts enter only when they matter, so each LP is a small part of the whole.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats, Ints, typical
from chainwright.kinds.batch_design import flows
from chainwright.kinds.batch_design.auto.appraisal import Appraisal, Bounds, Prices, appraise, fixed_costs
from chainwright.kinds.batch_design.auto.cuts import Cuts, Mix, campaign_cuts, warehouse_cuts
from chainwright.kinds.batch_design.auto.region import Region
from chainwright.kinds.batch_design.auto.working import Working, states
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.earnings import Premiums
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.ranking import among_best, best_of_each
from chainwright.milp.messages import AT_LOWER, BASIC, LpMethod
from chainwright.milp.model import Model
from chainwright.milp.problem import Problem

_FIRST_LANES, _NEW_LANES, _KEPT_LANES = 3, 2, 4
_NEW_CAMPAIGNS, _KEPT_CAMPAIGNS = 6, 30
_NOISE, _DUST = 1e-7, 1e-12
_PENALTY = 20
_MOST_ROUNDS = 200
_LARGE_ROWS = 2500
# In a large LP, new cuts or columns of this share of the rows make the old basis worthless.
_MANY_CUTS, _MANY_COLUMNS = 0.04, 0.4


@dataclass(frozen=True, eq=False)
class Relaxed:
    """A region's bound, and the fractional plan that comes closest to it."""

    bounds: Bounds
    values: Floats
    """Of the network's columns."""
    designs: Ints
    weights: Floats
    """Of the campaigns in use, which build `designs`."""
    short: bool
    """It leans on columns that stand for what is missing."""
    exact: bool
    """No campaign or lane could improve it."""
    working: Working

    @property
    def bound(self) -> float:
        return self.bounds.bound

    @property
    def region(self) -> Region:
        return self.bounds.region


@dataclass(frozen=True, eq=False)
class _Solved:
    """One LP's solution. `values` and `gains` are over all the network's columns, and the rest over the campaigns."""

    working: Working
    value: float
    values: Floats
    weights: Floats
    prices: Prices
    gains: Floats
    campaign_gains: Floats


class Master:
    def __init__(self, data: BatchData) -> None:
        self.data, model, demand = data, Model(), data.demand["quantity"]
        self.plants = flows.add_plant_side(model, data)
        # These three keep the LP feasible, at a penalty, while it lacks the lanes or campaigns that it needs.
        unserved = model.continuous("unserved", demand > 0, unit=np.where(demand > 0, demand, 1.0))
        unmade = model.continuous("unmade", self.plants.selects.index >= 0, unit=data.quantity_unit)
        self._unequipped = model.continuous("unequipped", data.buildable)
        self.warehouses = flows.add_warehouse_side(model, data, self.plants.ships, demand - unserved)
        self._mix_rows = model.require("mix", (self._unequipped - self.plants.opens).equals(0))
        self._output_rows = model.require("output", self.plants.makes <= 0)
        least = self.plants.selects * data.limits.least_made
        model.require("minimum", self.plants.makes + unmade >= least, where=unmade.index >= 0)
        self.worst = -_dearest(data)
        """Every plan is worth more, so a region whose bound is not is empty."""
        model.earn(self._unequipped * (2 * self.worst))
        in_all = (demand / data.quantity_unit).sum() or 1.0
        model.earn((unserved.sum(0) + unmade.sum(0)) * (_PENALTY * self.worst / (in_all * data.quantity_unit)))
        self._base = model.build()
        self.large = self._base.row_count > _LARGE_ROWS
        """Its LPs take seconds, so a search can afford few."""
        self._by_column = csr_array(self._base.matrix.T)
        self._missing = np.concatenate([unserved.columns, unmade.columns, self._unequipped.columns])

        # Lanes compete within a site's product or material. Other columns have no rivals, and are always in.
        rivals, groups = np.full(model.column_count, -1.0), 0
        for lanes, ends in ((self.plants.buys, 0), (self.plants.ships, 1), (self.warehouses.delivers, 0)):
            shape = tuple(1 if axis == ends else size for axis, size in enumerate(lanes.shape))
            numbers = np.broadcast_to(groups + np.arange(math.prod(shape)).reshape(shape), lanes.shape)
            rivals[lanes.columns], groups = numbers.ravel()[lanes.cells], groups + math.prod(shape)
        self._rivals, self._lanes = rivals.astype(np.int64), np.flatnonzero(rivals >= 0)

    def floor(self, context: Context[BatchDesignPlan]) -> float:
        """A region whose bound is no higher need not be searched for the proof."""
        return max(context.ledger.good_enough, self.to_beat(context))

    def to_beat(self, context: Context[BatchDesignPlan]) -> float:
        """A heuristic's floor: a plan that is better by less than the target gap still narrows the gap."""
        ledger = context.ledger
        return ledger.value + _NOISE / 10 * abs(ledger.value) if ledger.best else self.worst

    def running_profit(self, values: Floats) -> float:
        """Of the flows alone."""
        return float(self._base.profit @ np.where(self._base.integer, 0.0, values))

    def start(self, region: Region) -> Working:
        """The nearest lanes, and each plant's design that makes the most for its cost."""
        data, base, lanes = self.data, self._base, self._lanes
        nearest = lanes[best_of_each(self._rivals[lanes], base.profit[lanes], _FIRST_LANES)]
        designs = region.catalogue[region.designs]
        most = data.most_made[designs.plant]
        time, needed = data.limits.horizon[designs.plant], (designs.hours * most).sum(axis=1)
        outputs = most * np.divide(time, needed, out=np.ones(len(designs)), where=needed > time)[:, None]
        best = best_of_each(designs.plant, outputs.sum(axis=1) / (designs.cost + typical(designs.cost) / 100), 1)
        none, cuts = states(0, AT_LOWER), Cuts.of_network(csr_array((0, base.column_count)))
        empty = Working(lanes[:0], lanes[:0], outputs[:0], cuts, none, none, states(base.row_count, BASIC), none, none)
        columns = np.append(np.flatnonzero(self._rivals < 0), nearest)
        return empty.with_columns(columns).with_campaigns(region.designs[best], outputs[best])

    def relax(
        self,
        region: Region,
        working: Working,
        context: Context[BatchDesignPlan],
        *,
        accuracy: float,
        cut_rounds: int,
        for_plans: bool = False,
        on_bound: Callable[[float], None] = lambda _: None,
    ) -> Relaxed | None:
        """Generate columns until the bound is within `accuracy` of the LP, or good enough. None if no LP was solved."""
        lower, upper = self._bounds(region)
        working = working.keeping(campaigns=self._usable(region, working))
        method: LpMethod = "dual"
        best, last = None, None
        for done in range(_MOST_ROUNDS):
            solved = self._solve(region, working, lower, upper, context, method)
            if solved is None:
                break
            last, working, appraisal = solved, solved.working, appraise(self.data, region, solved.prices)
            best = appraisal if best is None or appraisal.bound < best.bound else best
            on_bound(best.bound)
            if best.bound <= (self.to_beat if for_plans else self.floor)(context):
                break
            working = self._cut(region, solved) if done < cut_rounds else working
            cuts = len(working.cuts) - len(solved.working.cuts)
            if not cuts and best.bound - solved.value <= accuracy * abs(solved.value):
                break
            working = self._grown(working, appraisal, solved.gains)
            columns = working.width - solved.working.width
            if not cuts and not columns:
                break
            afresh = self.large and max(cuts / _MANY_CUTS, columns / _MANY_COLUMNS) > self._base.row_count
            method = "interior" if afresh else "dual" if cuts else "primal"
        if best is None or last is None:
            return None
        used = last.weights > _NOISE
        return Relaxed(
            bounds=best.bounds(),
            values=last.values,
            designs=last.working.designs[used],
            weights=last.weights[used],
            short=bool((last.values > _NOISE * self._base.unit)[self._missing].any()),
            exact=not accuracy,
            working=self._trimmed(region, last),
        )

    def _solve(
        self,
        region: Region,
        working: Working,
        lower: Floats,
        upper: Floats,
        context: Context[BatchDesignPlan],
        method: LpMethod,
    ) -> _Solved | None:
        problem = self._restricted(region, working, lower, upper)
        basis = None if method == "interior" else working.basis(len(region.counts))
        outcome = context.solve(problem, basis=basis, method=method)
        if outcome.values is None or outcome.duals is None or outcome.reduced_profit is None:
            return None
        values, first = np.zeros(len(lower)), len(working.columns)
        values[working.columns] = outcome.values[:first]
        prices, gains = self._prices(region, working, outcome.duals)
        return _Solved(
            working=working.after(outcome.basis, outcome.values, outcome.duals),
            value=outcome.value,
            values=values,
            weights=outcome.values[first:],
            prices=prices,
            gains=np.where(upper > 0, gains, -np.inf),
            campaign_gains=outcome.reduced_profit[first:],
        )

    def _cut(self, region: Region, solved: _Solved) -> Working:
        working, used = solved.working, solved.weights > _NOISE
        mix = Mix(region.catalogue.plant[working.designs[used]], working.outputs[used], solved.weights[used])
        cuts = campaign_cuts(self.data, self.plants, self.warehouses, solved.values, mix)
        return working.with_cuts(cuts + warehouse_cuts(self.data, self.warehouses, solved.values))

    def _usable(self, region: Region, working: Working) -> Bools:
        """The campaigns that build one of the region's designs, and make all that its plant must."""
        least = (self.data.limits.least_made * region.products.must)[region.catalogue.plant[working.designs]]
        return np.isin(working.designs, region.designs, kind="table") & (working.outputs >= least).all(axis=1)

    def _bounds(self, region: Region) -> tuple[Floats, Floats]:
        lower, upper = np.zeros(self._base.column_count), self._base.upper.copy()
        for opens, switches in ((self.plants.opens, region.plants), (self.warehouses.opens, region.warehouses)):
            opens.assign(lower, switches.must)
            opens.assign(upper, switches.may)
        may_make, may_stock = region.products.may & region.plants.may[:, None], region.warehouses.may[:, None]
        self.plants.selects.assign(lower, region.products.must)
        self.plants.ships.assign(upper, np.where(may_make[:, None, :] & may_stock, np.inf, 0.0))
        self.warehouses.delivers.assign(upper, np.where(may_stock[..., None], np.inf, 0.0))
        return lower, upper

    def _restricted(self, region: Region, working: Working, lower: Floats, upper: Floats) -> Problem:
        base, columns, designs, counts = self._base, working.columns, working.designs, region.counts
        owner, cuts = region.catalogue.plant[designs], len(working.cuts)
        first_count = base.row_count + cuts
        network, cut = self._by_column[columns].tocoo(), working.cuts.network[:, columns].tocoo()
        cut_row, in_cut, reached = working.cuts.campaign_terms(owner, working.outputs)
        campaign, product = np.nonzero(working.outputs)
        # A plant without equipment counts towards every least, and towards no most.
        stand_ins = np.outer([count.is_least for count in counts], np.isin(columns, self._unequipped.columns))
        members = np.reshape([count.members[designs] for count in counts], (len(counts), len(designs)))
        counted, member = np.nonzero(np.hstack([stand_ins, members]))
        terms = (
            (network.col, network.row, network.data),
            (self._mix_rows[owner], len(columns) + np.arange(len(designs)), np.ones(len(designs))),
            (self._output_rows[owner[campaign], product], len(columns) + campaign, -working.outputs[campaign, product]),
            (base.row_count + cut.row, cut.col, cut.data),
            (base.row_count + cut_row, len(columns) + in_cut, -reached),
            (first_count + counted, member, np.ones(len(member))),
        )
        at_rows, at_columns, weights = (np.concatenate(part) for part in zip(*terms, strict=True))
        least = [count.limit if count.is_least else -np.inf for count in counts]
        most = [np.inf if count.is_least else count.limit for count in counts]
        profit = base.profit[columns] * np.where(np.isin(columns, self._missing), working.severity, 1.0)
        width = len(columns) + len(designs)
        return Problem(
            matrix=csr_array((weights, (at_rows, at_columns)), shape=(first_count + len(counts), width)),
            row_lower=np.concatenate([base.row_lower, np.full(cuts, -np.inf), least]),
            row_upper=np.concatenate([base.row_upper, np.zeros(cuts), most]),
            lower=np.append(lower[columns], np.zeros(len(designs))),
            upper=np.append(upper[columns], np.where(self._usable(region, working), np.inf, 0.0)),
            integer=np.zeros(width, dtype=bool),
            unit=np.append(base.unit[columns], np.ones(len(designs))),
            amount=np.append(base.amount[columns], np.zeros(len(designs), dtype=bool)),
            profit=np.append(profit, -region.catalogue.cost[designs]),
        )

    def _prices(self, region: Region, working: Working, duals: Floats) -> tuple[Prices, Floats]:
        """The prices of an LP's duals, and what a usual amount of each of the network's columns would gain at them."""
        base = self._base
        network, cuts, counts = np.split(duals, np.cumsum([base.row_count, len(working.cuts)]))
        costs = np.maximum(cuts, 0.0) @ working.cuts.network - base.profit
        paid = (cuts > 0) & (working.cuts.reach > 0)
        is_least, at = [count.is_least for count in region.counts], np.append(network, 0.0)
        prices = Prices(
            delivered=-at[self.warehouses.demand_rows],
            stocked=-at[self.warehouses.balance_rows],
            scarcity=np.maximum(at[self.plants.supply_rows], 0.0),
            counts=np.where(is_least, np.minimum(counts, 0.0), np.maximum(counts, 0.0)),
            premiums=Premiums(
                working.cuts.plant[paid], working.cuts.product[paid], working.cuts.reach[paid], cuts[paid]
            ),
            shipping=self.plants.ships.at(costs),
            delivering=self.warehouses.delivers.at(costs),
            opening_plant=self.plants.opens.at(costs),
            opening_warehouse=self.warehouses.opens.at(costs),
        )
        return prices, -(costs + self._by_column @ network) * base.unit

    def _grown(self, working: Working, appraisal: Appraisal, gains: Floats) -> Working:
        """With the lanes and campaigns that would pay most."""
        region, least = appraisal.region, 1e-3 * _NOISE * abs(appraisal.bound)
        paying = np.setdiff1d(self._lanes[gains[self._lanes] > least], working.columns, assume_unique=True)
        lanes = paying[best_of_each(self._rivals[paying], gains[paying], _NEW_LANES)]
        allowed, owners = self._usable(region, working), region.catalogue.plant
        to_beat = np.where(region.plants.must, -np.inf, 0.0)
        known = appraisal.earnings.of_outputs(owners[working.designs], working.outputs)
        known -= fixed_costs(region, appraisal.prices, working.designs)
        np.maximum.at(to_beat, owners[working.designs[allowed]], known[allowed])
        better = np.flatnonzero(appraisal.designs > to_beat[owners[region.designs]] + least)
        new = better[best_of_each(owners[region.designs[better]], appraisal.designs[better], _NEW_CAMPAIGNS)]
        designs = region.designs[new]
        outputs = appraisal.earnings.best_outputs(owners[designs], region.catalogue.hours[designs])
        # Hours that are left over only by rounding make nothing.
        plants = owners[designs]
        dust = (outputs < _DUST * self.data.most_made[plants]) & (outputs > appraisal.earnings.least[plants])
        return working.with_columns(lanes).with_campaigns(designs, outputs * ~dust)

    def _trimmed(self, region: Region, solved: _Solved) -> Working:
        """Without slack cuts, and the lanes and campaigns that are furthest from paying."""
        working = solved.working
        rivals, gains = self._rivals[working.columns], solved.gains[working.columns]
        lanes = among_best(rivals, gains, _KEPT_LANES) & (gains > -np.inf)
        campaigns = among_best(region.catalogue.plant[working.designs], solved.campaign_gains, _KEPT_CAMPAIGNS)
        return working.keeping(columns=lanes | (rivals < 0), campaigns=campaigns, cuts=False)


def _dearest(data: BatchData) -> float:
    """A cost that no plan comes near."""
    buying = np.abs(data.supply["price"][:, None, :] + data.supplier_lanes["unit_cost"]).max(axis=0, initial=0.0)
    making = np.abs(data.production["unit_cost"]) + np.einsum("lir,lr->li", data.recipes["consumed"], buying)
    shipping = np.abs(data.plant_lanes["unit_cost"] + data.handling["unit_cost"]).max(axis=1, initial=0.0)
    unit_cost = (making + shipping).max(axis=0, initial=0.0)
    unit_cost = unit_cost + np.abs(data.customer_lanes["unit_cost"]).max(axis=0, initial=0.0)
    running = float((unit_cost * data.demand["quantity"]).sum())
    installs = data.plants["install_cost"].sum() + data.warehouses["install_cost"].sum()
    equipment = data.units.cost.max(axis=2).sum() + data.tanks.cost.max(axis=2).sum()
    return 2 * float(running + data.capital_charge_factor * installs + equipment) or 1.0
