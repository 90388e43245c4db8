"""Whole plant designs. A design fixes the hours that one unit of each product takes, in closed form."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, Self

import numpy as np

from chainwright.arrays import Floats, Ints
from chainwright.kinds.batch_design.data import BatchData


def ratio(top: Any, bottom: Any) -> Floats:
    """`top / bottom`, and 0 where the bottom is 0: equipment that is not there asks for nothing."""
    tops, bottoms = np.broadcast_arrays(np.asarray(top, dtype=float), np.asarray(bottom, dtype=float))
    return np.asarray(np.divide(tops, bottoms, out=np.zeros(tops.shape), where=bottoms != 0))


@dataclass(frozen=True, eq=False)
class Designs:
    """A list of designs, of any plants. The first axis of each array runs over the list."""

    plant: Ints
    units: Ints
    """By stage, the position in `BatchData.units`."""
    tanks: Ints
    """By stage, the position in `BatchData.tanks`."""
    cost: Floats
    hours: Floats
    """By product, for one unit of it."""

    @classmethod
    def of(cls, data: BatchData, plant: Ints, units: Ints, tanks: Ints) -> Self:
        at = plant[:, None], np.arange(len(data.stages))
        cost = (data.units.cost[*at, units] + data.tanks.cost[*at, tanks]).sum(axis=1)
        cycle = data.time[plant] / data.units.out_of_phase[units][:, None, :]
        hours = (cycle * least_batches(data, plant, units, tanks)).max(axis=2, initial=0.0)
        return cls(plant, units, tanks, cost, hours)

    @classmethod
    def joined(cls, data: BatchData, lists: Sequence[Self]) -> Self:
        none = np.empty((0, len(data.stages)), dtype=np.int64)
        parts = [cls(np.empty(0, dtype=np.int64), none, none, np.empty(0), np.empty((0, len(data.products)))), *lists]
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))

    def __len__(self) -> int:
        return len(self.plant)

    def __getitem__(self, which: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[which] for field in fields(self)))

    def distinct(self) -> Self:
        """The first of each design, in the same order."""
        return self[
            np.sort(np.unique(np.column_stack([self.plant, self.units, self.tanks]), axis=0, return_index=True)[1])
        ]

    def most_made(self, data: BatchData) -> Floats:
        """By design and product, the most that can be made; 0 where that is below the minimum."""
        in_time = np.where(self.hours > 0, ratio(data.limits.horizon[self.plant, None], self.hours), np.inf)
        most = np.minimum(in_time, data.most_made[self.plant])
        return np.where(most >= data.limits.least_made[self.plant] * (1 - 1e-9), most, 0.0)


def least_batches(data: BatchData, plant: Ints, units: Ints, tanks: Ints) -> Floats:
    """By design, product and stage, the fewest batches for one unit of product (A.15, A.20, A.21, A.24).

    Each unit and tank asks for some number. A stage passes its number on to its neighbours: in full where no tank
    stands between them, and divided by `max_batch_ratio` where one does.
    """
    at = plant[:, None], np.arange(len(data.stages))
    volume = data.units.size[*at, units] * data.units.in_phase[units]
    for_tank = ratio(2 * data.tank_size_factor[plant], data.tanks.size[*at, tanks][:, None, :])
    batches = np.maximum(ratio(data.size_factor[plant], volume[:, None, :]), for_tank)
    batches[..., 1:] = np.maximum(batches[..., 1:], for_tank[..., :-1])
    passed = np.where(tanks > 0, 1 / data.max_batch_ratio, 1.0)[:, None, :]
    links = range(len(data.stages) - 1)
    for stage in links:
        batches[..., stage + 1] = np.maximum(batches[..., stage + 1], batches[..., stage] * passed[..., stage])
    for stage in reversed(links):
        batches[..., stage] = np.maximum(batches[..., stage], batches[..., stage + 1] * passed[..., stage])
    return np.asarray(batches)


def largest_designs(data: BatchData) -> Designs:
    """For each plant, the most and largest units, without tanks and with the largest in every place."""
    plants = np.flatnonzero(data.buildable)
    units = (data.units.exists * np.arange(data.units.exists.shape[2])).max(axis=2)[plants]
    tanks = data.tanks.exists.sum(axis=2)[plants]
    return Designs.joined(data, [Designs.of(data, plants, units, each) for each in (0 * tanks, tanks)]).distinct()
