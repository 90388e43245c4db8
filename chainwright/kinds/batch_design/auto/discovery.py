"""Designs for the plants that have too many to list: those that the prices call for, and a bound on the others."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.kinds.batch_design.auto.appraisal import Bounds
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.pricing import Pricer


@dataclass(frozen=True, eq=False)
class Discovery:
    catalogue: Designs
    """The designs that were known, in their places, and then the new ones."""
    gain: float
    """How far the new designs raise the Lagrangean."""
    bound: float
    """On every plan."""
    outside: float
    """On the plans that build a design which is not in the catalogue."""


def discover(
    data: BatchData,
    root: Bounds,
    unlisted: Mapping[int, Pricer],
    context: Context[BatchDesignPlan],
    *,
    room: float,
    width: int,
    most: int,
) -> Discovery:
    """At the root's prices, add for each `unlisted` plant up to `most` designs whose regret is less than `room`."""
    region, earnings = root.region, root.earnings
    found, ceilings = root.plants.copy(), np.full(len(data.plants), -np.inf)
    levels = region.plants.best(root.plants) - room

    def search(plant: int) -> Designs:
        designs, ceiling = unlisted[plant].promising(
            earnings, above=levels[plant], width=width, over=lambda: context.over
        )
        profit = earnings.best(designs.plant, designs.hours) - designs.cost
        order = np.argsort(-profit)
        found[plant], ceilings[plant] = profit.max(initial=found[plant]), profit[order[most:]].max(initial=ceiling)
        return designs[order[:most]]

    lists = context.map(search, unlisted)
    catalogue = Designs.joined(data, [region.catalogue, *lists]).distinct()
    if np.isposinf(ceilings).any():
        return Discovery(catalogue, math.inf, math.inf, math.inf)
    before, after, at_most = (region.plants.best(each) for each in (root.plants, found, np.maximum(found, ceilings)))
    bound = root.bound + float((at_most - before).sum())
    return Discovery(catalogue, float((after - before).sum()), bound, bound - float((at_most - ceilings).min()))
