"""Big-M bounds. They follow from the balances, so a term can join a balance only with its own bounds."""

from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.batch_design.data import BatchData
from chainwright.milp.expression import Expression


class Sum:
    """The terms that rules add to one family of rows."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.terms = Expression.of(np.zeros(shape))
        self.least, self.most = np.zeros(shape), np.zeros(shape)
        self.used = self.closed = False

    def add(self, terms: Expression, *, least: Floats | float = 0.0, most: Floats | float) -> None:
        """In every plan, each cell of `terms` is between `least` and `most`, which are finite."""
        if self.closed:
            raise RuntimeError("big-Ms have been derived: add to sums in `terms`, and use equipment in `rows`")
        self.terms, self.used = self.terms + terms, True
        self.least, self.most = self.least + least, self.most + most


@dataclass(frozen=True, eq=False)
class Sums:
    uses_material: Sum
    """By plant and material, besides the recipes."""
    leaves_plant: Sum
    leaves_warehouse: Sum
    """These two are by site and product, besides what goes along lanes."""
    meets_demand: Sum
    """By order, besides deliveries."""
    takes_hours: Sum
    """By plant, besides production."""

    @classmethod
    def empty(cls, data: BatchData) -> Self:
        return cls(
            Sum((len(data.plants), len(data.materials))),
            Sum(data.production.shape),
            Sum(data.handling.shape),
            Sum(data.demand.shape),
            Sum(data.plants.shape),
        )


def widened(data: BatchData, sums: Sums) -> BatchData:
    """The data with room in its limits for these terms. No more can be added."""
    every: list[Sum] = [getattr(sums, field.name) for field in fields(sums)]
    for each in every:
        each.closed = True
    if not any(each.used for each in every):
        return data
    # What comes into a site from elsewhere can leave it along its lanes, but calls for no more production.
    limits = replace(
        data.limits,
        horizon=data.limits.horizon - np.minimum(sums.takes_hours.least, 0.0),
        delivered=data.limits.delivered - np.minimum(sums.meets_demand.least, 0.0),
        leaves_plant=np.maximum(sums.leaves_plant.most, 0.0),
        leaves_warehouse=np.maximum(sums.leaves_warehouse.most, 0.0),
    )
    return replace(data, limits=limits)


def unlimited(data: BatchData) -> BatchData:
    """The data whose big-Ms still hold once any of the user's limits is eased."""
    limits = data.limits
    eased = replace(
        limits,
        horizon=np.full(limits.horizon.shape, np.inf),
        throughput=np.full(limits.throughput.shape, np.inf),
        supply=np.full(limits.supply.shape, np.inf),
        least_made=np.zeros(limits.least_made.shape),
        most_made=np.full(limits.most_made.shape, np.inf),
    )
    return replace(data, limits=eased)
