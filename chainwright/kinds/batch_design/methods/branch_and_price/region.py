"""A part of the search space."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from chainwright.arrays import Bools, Ints
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs
from chainwright.kinds.batch_design.methods.switches import Switches, Which


@dataclass(frozen=True, eq=False)
class Count:
    """The least or the most plants that build a design among `members`, a mask over the catalogue."""

    members: Bools
    limit: int
    is_least: bool


@dataclass(frozen=True, eq=False)
class Region:
    """The plans that build only `designs` of the catalogue, and keep to the switches and counts."""

    catalogue: Designs
    designs: Ints
    plants: Switches
    warehouses: Switches
    products: Switches
    """By plant and product. One that must be made is made at its minimum or more."""
    counts: tuple[Count, ...] = ()

    @classmethod
    def whole(cls, data: BatchData, catalogue: Designs) -> Self:
        plants = Switches.pinned(data, "plant", data.buildable)
        warehouses = Switches.pinned(data, "warehouse", data.warehouses.exists)
        products = Switches(np.zeros(data.makes.shape, dtype=bool), data.makes)
        return cls(catalogue, np.flatnonzero(plants.may[catalogue.plant]), plants, warehouses, products)

    @property
    def contradictory(self) -> bool:
        too_few = any(count.is_least and count.limit > self.plants.may.sum() for count in self.counts)
        return too_few or any(switches.contradictory for switches in (self.plants, self.warehouses, self.products))

    def without(self, designs: Bools) -> Self:
        """`designs` is a mask over the catalogue."""
        return replace(self, designs=self.designs[~designs[self.designs]])

    def opening(self, plants: Which) -> Self:
        return replace(self, plants=self.plants.turned(plants, on=True))

    def closing(self, plants: Which) -> Self:
        switches = self.plants.turned(plants, on=False)
        return replace(self, plants=switches, designs=self.designs[switches.may[self.catalogue.plant[self.designs]]])

    def building(self, designs: Ints) -> Self:
        """With the plant of each of these designs open, and held to it."""
        owners = self.catalogue.plant
        others = self.designs[~np.isin(owners[self.designs], owners[designs])]
        return replace(self, designs=np.union1d(others, designs)).opening(owners[designs])

    def stocking(self, warehouses: Which, *, on: bool) -> Self:
        return replace(self, warehouses=self.warehouses.turned(warehouses, on=on))

    def making(self, products: Which, *, on: bool) -> Self:
        switches = self.products.turned(products, on=on)
        return replace(self, products=switches).opening(np.nonzero(switches.must)[0])

    def counting(self, count: Count) -> Self:
        return replace(self, counts=(*self.counts, count))
