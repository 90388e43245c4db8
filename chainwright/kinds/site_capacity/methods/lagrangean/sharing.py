"""Splits the markets among the families, so that each family and period can be valued alone."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.methods.kernels.crews import Blocks
from chainwright.kinds.site_capacity.methods.lagrangean.offers import Offers
from chainwright.kinds.site_capacity.methods.operating import Operated


@dataclass(frozen=True)
class SharingParameters:
    order_bonus: float = 400.0
    """In usual margins, for selling a minimum. It must outweigh a train's cost, and not drown the margins."""
    freed_share: float = 0.5
    """Capacity that is set free earns its dual at first and less after that. This much of it is a fair guess."""
    random_worth: tuple[float, float] = (0.3, 1.3)
    """The range of a product's worth to its rivals, in multipliers. A wider one strays further from the plan."""
    places_per_state: int = 500
    """In the table of remembered crews, up to 2 to the power of `most_place_bits`. More save time and take memory."""
    most_place_bits: int = 22


PARAMETERS = SharingParameters()


@dataclass(frozen=True, eq=False)
class Rivals:
    """For each [period, family, outlet], what other families sell there and would lose for each unit taken away."""

    sold: Floats
    loss: Floats

    @classmethod
    def in_plan(cls, data: SiteData, offers: Offers, runs: Bools, flows: Operated) -> Self:
        family = np.arange(len(offers.rate))[:, None]
        kept = offers.margin - PARAMETERS.freed_share * flows.duals.T[..., None]
        net = np.where(np.any(runs, axis=1).T[..., None], kept, 0.0).max(axis=2) / offers.rate
        by_cell = np.zeros((len(family) + 1, data.demand.exists.size))
        by_cell[family, offers.cell] = np.maximum(net, 0.0)
        second, first = np.sort(by_cell, axis=0)[-2:].take(offers.cell, axis=1)
        others = np.zeros(net.shape)
        for own in np.flatnonzero(offers.shared.any(axis=1)).tolist():
            others[:, own] = data.by_outlet(flows.of_families(data, family[:, 0] != own)[1]).take(offers.cell[:, own])
        return cls(
            np.maximum(others, 0.0) * offers.shared / offers.rate, np.where(net == first, second, first) * offers.rate
        )

    @classmethod
    def in_relaxation(cls, offers: Offers, spent: Floats) -> Self:
        """With no plan to go by, the families share each minimum as they share its sales in the relaxation."""
        sold = (spent * offers.rate + 1e-9 * offers.size).ravel()
        total = np.bincount(offers.cell.ravel(), sold)[offers.cell]
        others = 1 - np.divide(sold.reshape(total.shape), total, out=np.ones(total.shape), where=total > 0)
        return cls(offers.firm * others * offers.shared, np.maximum(offers.best, 0.0))

    @classmethod
    def at_random(cls, offers: Offers, spent: Floats, multipliers: Floats, random: np.random.Generator) -> Self:
        """They sell what they do in the relaxation, and a product is worth a random share of its `multipliers`."""
        sold = spent * offers.rate
        others = np.bincount(offers.cell.ravel(), sold.ravel())[offers.cell] - sold
        share = random.uniform(*PARAMETERS.random_worth, (len(offers.rate), offers.product.max() + 1))
        loss = np.maximum(multipliers.take(offers.cell), 0.0) * np.take_along_axis(share, offers.product, axis=1)
        return cls(np.clip(others / offers.rate, 0.0, offers.size) * offers.shared, loss * offers.rate)


def blocks_of(offers: Offers, rivals: Rivals, random: np.random.Generator) -> Blocks:
    """With no crews yet. Families are coupled only by the products that they share, where `rivals` stands for them."""
    periods, families, trains, _ = offers.margin.shape
    usual, count, levels = offers.usual_margin[:, None, None, None], periods * families, offers.capacity.shape[2]
    # What must be sold, and what a rival sells, count as outlets of their own with other margins.
    taken, firm = rivals.sold, np.maximum(offers.firm - rivals.sold, 0.0)
    ordered, contested = firm.any(axis=(0, 1)), taken.any(axis=(0, 1))
    tiers = [
        offers.margin,
        offers.margin[..., ordered] + PARAMETERS.order_bonus * usual,
        offers.margin[..., contested] - rivals.loss[:, :, None, contested],
    ]
    sizes = [np.maximum(offers.size - taken - firm, 0.0), firm[..., ordered], taken[..., contested]]
    unit = offers.usual_profit[0] / offers.usual_margin[0]
    capacity = offers.capacity.reshape(count, levels) / unit
    wanted = PARAMETERS.places_per_state * count * trains * levels
    places = 2 ** min(math.ceil(math.log2(wanted)), PARAMETERS.most_place_bits)
    return Blocks(
        np.maximum(np.concatenate(tiers, axis=3) / usual, -1.0).reshape(count, trains, -1).copy(),
        (np.concatenate(sizes, axis=2).reshape(count, -1) / unit).copy(),
        capacity,
        np.argsort(capacity, axis=1),
        np.repeat(offers.usual_profit, families),
        random.integers(2**62, size=(trains, levels)),
        random.integers(2**62, size=count),
        np.full((count, trains), -1),
        np.zeros(places, dtype=np.int64),
        np.zeros(places),
    )
