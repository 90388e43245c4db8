"""Diving with limited discrepancy search: plans from a chain of ever narrower relaxations."""

import math

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats, Ints
from chainwright.kinds.batch_design.methods.branch_and_price.branching import fractional, minimums_met
from chainwright.kinds.batch_design.methods.branch_and_price.column_generation import Relaxed, relax
from chainwright.kinds.batch_design.methods.branch_and_price.master import Master
from chainwright.kinds.batch_design.methods.branch_and_price.parameters import HEURISTICS, NOISE
from chainwright.kinds.batch_design.methods.branch_and_price.region import Region
from chainwright.kinds.batch_design.methods.branch_and_price.rounding import cheapest_fitting, round_up
from chainwright.kinds.batch_design.methods.branch_and_price.working import Working
from chainwright.kinds.batch_design.plan import BatchDesignPlan


def relax_for_plans(
    master: Master, region: Region, working: Working, context: Context[BatchDesignPlan]
) -> Relaxed | None:
    """Well enough to guide a heuristic."""
    effort = HEURISTICS.dive_if_large if master.large else HEURISTICS.dive
    return relax(master, region, working, context, effort, for_plans=True)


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
        relaxed = relax_for_plans(master, region, parent.working, context)


def _choices(master: Master, relaxed: Relaxed, region: Region) -> list[Region]:
    """Narrower regions, the most promising first; none if the relaxation is a plan."""
    opens = master.network.opens_plant.at(relaxed.values)
    whole = opens > 1 - NOISE
    share = HEURISTICS.settled_at_once_if_large if master.large else HEURISTICS.settled_at_once
    if (plants := _nearest_to_one(opens, share)).size:
        more, no_more = region.opening(whole).opening(plants), region.opening(whole).closing(~whole)
        if master.large:
            more = more.closing(opens < min(HEURISTICS.faint, opens[plants].min()))
        if opens[~whole].sum() < HEURISTICS.no_more_below:
            return [no_more, more]
        return [more, no_more if opens[~whole].sum() < HEURISTICS.one_more_above else region.closing(plants[-1:])]
    region = region.opening(whole).closing(~whole)
    owner, (designs, which) = region.catalogue.plant, np.unique(relaxed.designs, return_inverse=True)
    weights = np.bincount(which, relaxed.weights).astype(float)
    if (heaviest := designs[_nearest_to_one(weights, share)]).size:
        fitting = cheapest_fitting(master, region, master.network.makes.at(relaxed.values))
        rivals = np.append(designs[np.argsort(-weights)], fitting)
        rivals = rivals[(owner[rivals] == owner[heaviest[0]]) & (rivals != heaviest[0])]
        others = dict.fromkeys([*rivals[:1], *rivals[-1:]])
        return [region.building(heaviest), *(region.building(np.array([design])) for design in others)]
    if (warehouses := _nearest_to_one(master.network.opens_warehouse.at(relaxed.values))).size:
        return [region.stocking(warehouses, on=True), region.stocking(warehouses[-1:], on=False)]
    met = minimums_met(master, relaxed).ravel()
    if (products := _nearest_to_one(met)).size:
        mostly = bool(met[products[0]] > 0.5)
        return [region.making(products, on=mostly), region.making(products[:1], on=not mostly)]
    return []


def _nearest_to_one(levels: Floats, share: float = 1 / 2) -> Ints:
    """The highest of the fractional levels, and more of those above a half."""
    open_ = np.flatnonzero(fractional(levels))
    order = open_[np.argsort(-levels[open_], kind="stable")]
    return order[: max(1, min(math.ceil(share * len(order)), int((levels[order] > 0.5).sum())))]
