"""Plans from relaxations: by rounding, and by diving."""

import math

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats, Ints
from chainwright.kinds.batch_design.auto.branching import fractional, minimums_met
from chainwright.kinds.batch_design.auto.master import Master, Relaxed
from chainwright.kinds.batch_design.auto.region import Region
from chainwright.kinds.batch_design.auto.working import Working
from chainwright.kinds.batch_design.network import Catalogue, build_network
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.ranking import best_of_each
from chainwright.kinds.batch_design.writing import write_plan

_NOISE = 1e-7
# In a large network a dive closes the plants that are less open than this, or it would need too many steps.
_FAINT = 0.2


def relax_roughly(
    master: Master, region: Region, working: Working, context: Context[BatchDesignPlan]
) -> Relaxed | None:
    """Well enough to guide a heuristic."""
    if master.large:
        return master.relax(region, working, context, accuracy=3e-3, cut_rounds=0, for_plans=True)
    return master.relax(region, working, context, accuracy=5e-4, cut_rounds=1, for_plans=True)


def cheapest_fitting(master: Master, region: Region, made: Floats) -> Ints:
    """For each plant that has one, the cheapest of the region's designs with time for what it makes."""
    catalogue, designs = region.catalogue, region.designs
    owner = catalogue.plant[designs]
    hours = np.einsum("di,di->d", catalogue.hours[designs], made[owner])
    fitting = designs[hours <= master.data.limits.horizon[owner] * (1 + _NOISE)]
    return np.asarray(fitting[best_of_each(catalogue.plant[fitting], -catalogue.cost[fitting], 1)])


def round_up(master: Master, relaxed: Relaxed, context: Context[BatchDesignPlan], source: str) -> None:
    """Keep the flows, open every site that they use, and equip each plant as cheaply as its output allows."""
    if relaxed.short or fractional(minimums_met(master, relaxed)).any():
        return
    data, region, values = master.data, relaxed.region, relaxed.values
    made, shipped = master.plants.makes.at(values), master.plants.ships.at(values)
    pinned = Region.whole(data, region.catalogue)
    plants = pinned.plants.must | (made > _NOISE * data.quantity_unit).any(axis=1)
    warehouses = pinned.warehouses.must | (shipped > _NOISE * data.quantity_unit).any(axis=(0, 2))
    designs = region.catalogue[cheapest_fitting(master, pinned.closing(~plants), made)]
    installs = data.plants["install_cost"] @ plants + data.warehouses["install_cost"] @ warehouses
    profit = master.running_profit(values) - data.capital_charge_factor * installs - designs.cost.sum()
    if len(designs) == plants.sum() and profit > context.ledger.value:
        bought, delivered = master.plants.buys.at(values), master.warehouses.delivers.at(values)
        plan = write_plan(data, designs, warehouses, bought=bought, shipped=shipped, delivered=delivered)
        if not context.ledger.offer(plan, source).passed:
            # The relaxation's flows lean on its tolerances.
            network = build_network(data, Catalogue(designs, data.buildable)).formulation()
            context.search(network.restricted(network.problem.with_choices(network.choices(plan))), source)


def round_soon(master: Master, start: Relaxed, context: Context[BatchDesignPlan]) -> None:
    """Round up after as few LPs as can be, settling at once every product that a plant makes below its minimum."""
    relaxed: Relaxed | None = start
    while relaxed and not relaxed.short:
        round_up(master, relaxed, context, "rounding")
        met = minimums_met(master, relaxed)
        if not fractional(met).any():
            return
        region = relaxed.region.making(fractional(met) & (met < 0.5), on=False).making(met >= 0.5, on=True)
        relaxed = master.relax(region, relaxed.working, context, accuracy=0.01, cut_rounds=0)


def dive(master: Master, start: Relaxed, context: Context[BatchDesignPlan], source: str, *, detours: int) -> None:
    """Settle the plants, then their designs, then warehouses and minimums, a few at a time.

    Then go back, deepest first, along every way down that leaves the first choice at most `detours` times.
    """
    waiting: list[tuple[Region, Relaxed, int]] = []
    relaxed: Relaxed | None = start
    while True:
        if relaxed and not relaxed.short and relaxed.bound > master.to_beat(context):
            round_up(master, relaxed, context, source)
            choices = _choices(master, relaxed, relaxed.bounds.above(master.to_beat(context)).region)
            ways = [(region, relaxed, detours - min(rank, 1)) for rank, region in enumerate(choices)]
            waiting += reversed(ways if detours else ways[:1])
        waiting = [way for way in waiting if way[1].bound > master.to_beat(context) and not way[0].contradictory]
        if context.over or not waiting:
            return
        region, parent, detours = waiting.pop()
        relaxed = relax_roughly(master, region, parent.working, context)


def _choices(master: Master, relaxed: Relaxed, region: Region) -> list[Region]:
    """Narrower regions, the most promising first; none if the relaxation is a plan."""
    opens = master.plants.opens.at(relaxed.values)
    whole, share = opens > 1 - _NOISE, 0.6 if master.large else 0.25
    if (plants := _nearest_to_one(opens, share)).size:
        more, no_more = region.opening(whole).opening(plants), region.opening(whole).closing(~whole)
        if master.large:
            more = more.closing(opens < min(_FAINT, opens[plants].min()))
        if opens[~whole].sum() < 0.4:
            return [no_more, more]
        return [more, no_more if opens[~whole].sum() < 0.8 else region.closing(plants[-1:])]
    region = region.opening(whole).closing(~whole)
    owner, (designs, which) = region.catalogue.plant, np.unique(relaxed.designs, return_inverse=True)
    weights = np.bincount(which, relaxed.weights).astype(float)
    if (heaviest := designs[_nearest_to_one(weights, share)]).size:
        fitting = cheapest_fitting(master, region, master.plants.makes.at(relaxed.values))
        rivals = np.append(designs[np.argsort(-weights)], fitting)
        rivals = rivals[(owner[rivals] == owner[heaviest[0]]) & (rivals != heaviest[0])]
        others = dict.fromkeys([*rivals[:1], *rivals[-1:]])
        return [region.building(heaviest), *(region.building(np.array([design])) for design in others)]
    if (warehouses := _nearest_to_one(master.warehouses.opens.at(relaxed.values), 0.5)).size:
        return [region.stocking(warehouses, on=True), region.stocking(warehouses[-1:], on=False)]
    met = minimums_met(master, relaxed).ravel()
    if (products := _nearest_to_one(met, 0.5)).size:
        mostly = bool(met[products[0]] > 0.5)
        return [region.making(products, on=mostly), region.making(products[:1], on=not mostly)]
    return []


def _nearest_to_one(levels: Floats, share: float) -> Ints:
    """The highest of the fractional levels, and more of those above a half."""
    open_ = np.flatnonzero(fractional(levels))
    order = open_[np.argsort(-levels[open_], kind="stable")]
    return order[: max(1, min(math.ceil(share * len(order)), int((levels[order] > 0.5).sum())))]
