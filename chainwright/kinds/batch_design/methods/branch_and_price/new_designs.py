"""Pricing for plants with too many designs to list: those that the multipliers call for, and a bound on the rest."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs
from chainwright.kinds.batch_design.methods.branch_and_price.lagrangean import Bounds
from chainwright.kinds.batch_design.methods.pricing.beam_search import Pricer
from chainwright.kinds.batch_design.plan import BatchDesignPlan


@dataclass(frozen=True, eq=False)
class NewDesigns:
    catalogue: Designs
    """The designs that were known, in their places, and then the new ones."""
    gain: float
    """How far the new designs raise the Lagrangean."""
    bound: float
    """On every plan."""
    outside: float
    """On the plans that build a design which is not in the catalogue."""


def price_designs(
    data: BatchData,
    root: Bounds,
    unlisted: Mapping[int, Pricer],
    context: Context[BatchDesignPlan],
    *,
    room: float = math.inf,
    width: int,
    most: int,
) -> NewDesigns:
    """At the root's multipliers, add for each `unlisted` plant up to `most` designs of reduced cost under `room`."""
    region, earnings = root.region, root.earnings
    found, left_out = root.plants.copy(), np.full(len(data.plants), -np.inf)
    levels = region.plants.best(root.plants) - room

    def search(plant: int) -> Designs:
        designs, beyond = unlisted[plant].promising(
            earnings, above=levels[plant], width=width, over=lambda: context.over
        )
        profit = earnings.best(designs.plant, designs.hours) - designs.cost
        order = np.argsort(-profit)
        found[plant], left_out[plant] = profit.max(initial=found[plant]), profit[order[most:]].max(initial=beyond)
        return designs[order[:most]]

    lists = [search(plant) for plant in unlisted]
    catalogue = Designs.joined(data, [region.catalogue, *lists]).distinct()
    if np.isposinf(left_out).any():
        return NewDesigns(catalogue, math.inf, math.inf, math.inf)
    before, after, at_most = (region.plants.best(each) for each in (root.plants, found, np.maximum(found, left_out)))
    bound = root.bound + float((at_most - before).sum())
    return NewDesigns(catalogue, float((after - before).sum()), bound, bound - float((at_most - left_out).min()))
