"""Lagrangean relaxation and reduced-cost fixing. At given multipliers every plant and warehouse decides alone.

The bound is in closed form and valid for any multipliers at all, so it leans on no solver's accuracy.
"""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from chainwright.arrays import Floats, Ints
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.methods.branch_and_price.region import Region
from chainwright.kinds.batch_design.methods.pricing.earnings import Earnings, Premiums, best_loads


@dataclass(frozen=True, eq=False)
class Multipliers:
    delivered: Floats
    """By order."""
    stocked: Floats
    """By warehouse and product."""
    scarcity: Floats
    """By supplier and material; not negative, and zero where supply is unlimited."""
    counts: Floats
    """For each of the region's counts; not negative for a most, and not positive for a least."""
    premiums: Premiums
    """The multipliers of the cuts, as the campaigns in them earn them."""
    shipping: Floats
    delivering: Floats
    opening_plant: Floats
    opening_warehouse: Floats
    """These four are the scenario's costs, plus the multiplier of each cut for what they use of it."""


@dataclass(frozen=True, eq=False)
class Dual:
    """The Lagrangean dual function at one point."""

    region: Region
    multipliers: Multipliers
    bound: float
    earnings: Earnings
    designs: Floats
    """The profit of each of the region's designs at its best output."""
    plants: Floats
    """The profit of opening each plant, with its best design."""
    warehouses: Floats

    def bounds(self) -> "Bounds":
        region = self.region
        with np.errstate(invalid="ignore"):
            reduced_costs = region.plants.best(self.plants)[region.catalogue.plant[region.designs]] - self.designs
        return Bounds(region, self.bound, reduced_costs, self.plants, self.warehouses, self.earnings)


@dataclass(frozen=True, eq=False)
class Bounds:
    """What the dual proves of a region, and of each decision in it."""

    region: Region
    bound: float
    reduced_costs: Floats
    """For each of the region's designs, how far the bound falls if it is built."""
    plants: Floats
    warehouses: Floats
    """The profit of opening each, which the bound loses if a free one goes against its sign."""
    earnings: Earnings

    def capped(self, bound: float) -> Self:
        """With another bound on the same region, and every reduced cost shrunk by as much as that one is lower."""
        cut = self.bound - bound
        if not cut > 0:
            return self
        plants, warehouses = (
            np.sign(each) * np.maximum(np.abs(each) - cut, 0) for each in (self.plants, self.warehouses)
        )
        return replace(self, bound=bound, reduced_costs=self.reduced_costs - cut, plants=plants, warehouses=warehouses)

    def above(self, floor: float) -> Self:
        """Without the designs and switch positions that leave no plan worth more than `floor`."""
        room, kept = self.bound - floor, self.reduced_costs <= self.bound - floor
        plants, warehouses = (
            self.region.plants.within(self.plants, room),
            self.region.warehouses.within(self.warehouses, room),
        )
        region = replace(self.region, designs=self.region.designs[kept], plants=plants, warehouses=warehouses)
        return replace(self, region=region, reduced_costs=self.reduced_costs[kept])


def dual_at(data: BatchData, region: Region, multipliers: Multipliers) -> Dual:
    catalogue, designs, limits = region.catalogue, region.designs, data.limits
    owner = catalogue.plant[designs]
    least, most = limits.least_made * region.products.must, data.most_made * region.products.may
    earnings = Earnings.of(_margins(data, region, multipliers), multipliers.premiums, least, most, limits.horizon)
    earnings = earnings.less(multipliers.opening_plant)
    profit = earnings.best(owner, catalogue.hours[designs]) - fixed_costs(region, multipliers, designs)
    plants = np.full(len(data.plants), -np.inf)
    np.maximum.at(plants, owner, profit)
    warehouses = _warehouse_profits(data, multipliers)

    scarce = multipliers.scarcity > 0
    bound = (
        multipliers.scarcity[scarce] @ limits.supply[scarce] - (multipliers.delivered * data.demand["quantity"]).sum()
    )
    bound += multipliers.counts @ [count.limit for count in region.counts]
    bound += region.plants.best(plants).sum() + region.warehouses.best(warehouses).sum()
    return Dual(region, multipliers, float(bound), earnings, profit, plants, warehouses)


def fixed_costs(region: Region, multipliers: Multipliers, designs: Ints) -> Floats:
    """What each design costs, with the multipliers of the counts that it is in."""
    costs = region.catalogue.cost[designs]
    for count, price in zip(region.counts, multipliers.counts, strict=True):
        costs += price * count.members[designs]
    return np.asarray(costs)


def _margins(data: BatchData, region: Region, multipliers: Multipliers) -> Floats:
    """The best price at a warehouse, less freight, handling, production and the cheapest materials."""
    usable = data.can_ship & region.warehouses.may[:, None]
    netback = multipliers.stocked - multipliers.shipping
    offers = (data.supply["price"] + multipliers.scarcity)[:, None, :] + data.supplier_lanes["unit_cost"]
    materials = data.material_costs(offers)
    margins = netback.max(axis=1, where=usable, initial=-np.inf) - data.production["unit_cost"] - materials
    return np.where(usable.any(axis=1), margins, 0.0)


def _warehouse_profits(data: BatchData, multipliers: Multipliers) -> Floats:
    """Each fills its capacity with the deliveries that pay best."""
    gains = multipliers.delivered - multipliers.stocked[:, data.order_product] - multipliers.delivering
    served = best_loads(gains, np.ones(1), data.can_deliver * data.demand["quantity"], data.most_throughput)
    return np.asarray((gains * served).sum(axis=1) - multipliers.opening_warehouse)
