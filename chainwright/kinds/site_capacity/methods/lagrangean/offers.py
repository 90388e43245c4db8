"""What each train could sell on each family, measured in units of its capacity."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Bools, Floats, Ints, typical
from chainwright.kinds.site_capacity.data import SiteData, grouped
from chainwright.kinds.site_capacity.methods.kernels.constants import BARRED
from chainwright.kinds.site_capacity.model.bounds import most_needed, most_sold, typical_by, usable_capacity
from chainwright.kinds.site_capacity.model.present_values import present_values

# Where money is discounted to nothing, scales stay above zero.
_LEAST_DISCOUNT = 1e-30


def count_offers(data: SiteData) -> int:
    return len(data.periods) * len(data.families) * len(data.trains) * _widest(data)


def _widest(data: SiteData) -> int:
    """The most outlets that one family has."""
    outlets = np.bincount(data.outlet_product, minlength=len(data.products))
    return int(grouped(outlets[data.member_product], data.member_family, len(data.families)).max(initial=0))


class Offers:
    """Here each family has an axis of its own outlets. One with fewer is padded with others, which are empty."""

    def __init__(self, data: SiteData) -> None:
        periods, family = len(data.periods), np.arange(len(data.families))[:, None]
        member = np.full((len(family), len(data.products)), -1)
        member[data.member_family, data.member_product] = np.arange(len(data.member_family))
        makers, by_product = (member >= 0).sum(axis=0), np.argsort(data.outlet_product, kind="stable")
        # Shared products come first, so that they take up few columns.
        rank = ((member >= 0) * makers)[:, data.outlet_product[by_product]]
        outlet = by_product[np.argsort(-rank, axis=1, kind="stable")[:, : _widest(data)]]
        self.product: Ints = data.outlet_product[outlet]
        """[family, outlet], as is `member`."""
        self.member: Ints = member[family, self.product]
        real = self.member >= 0
        self.rate: Floats = np.where(real, data.rate[self.member, 0], 1.0)
        self.cell: Ints = outlet * periods + np.arange(periods)[:, None, None]
        """[period, family, outlet]: the outlet's position in the flat `demand` table."""
        self.capacity: Floats = np.ascontiguousarray(usable_capacity(data, most_needed(data)).transpose(2, 1, 0))
        """[period, family, level]."""
        all_trains = len(data.trains) * self.capacity.max(axis=2, keepdims=True)
        self.size: Floats = np.minimum(real * most_sold(data).take(self.cell) / self.rate, all_trains)
        """[period, family, outlet]: the capacity that the outlet could take."""
        self.firm: Floats = np.minimum(data.demand["minimum"].take(self.cell) / self.rate, self.size)
        self.shared: Bools = real & (makers > 1)[self.product]

        lanes = np.full((len(data.sites), len(data.outlet_product)), -1)
        lanes[data.lane_site, data.lane_outlet] = np.arange(len(data.lane_site))
        self.lane: Ints = np.where(real, lanes[data.site_of[:, None, None], outlet], -1)
        """[train, family, outlet], or -1."""
        values, no_lane = present_values(data), ((0, 1), (0, 0))
        gain = (np.pad(values.shipped, no_lane)[self.lane] + values.made[:, self.member]) * self.rate[..., None]
        margin = np.where(np.pad(data.can_ship, no_lane)[self.lane], gain, BARRED)
        self.margin: Floats = np.ascontiguousarray(margin.transpose(3, 1, 0, 2))
        """[period, family, train, outlet]: the present value of a unit of capacity spent there."""
        self.best: Floats = self.margin.max(axis=2)

        discount = np.maximum(data.end_discount, _LEAST_DISCOUNT)
        upkeep = typical(values.stands / discount) / typical(self.capacity)
        sizes = np.abs(np.where(self.best > BARRED, self.best, 0.0)) / discount[:, None, None]
        self.usual_margin: Floats = (typical(sizes) if sizes.any() else upkeep) * discount
        """[period]: the scale of multipliers, per unit of capacity."""
        rates = typical_by(data.rate, data.member_product, len(data.products))
        self.usual_price: Floats = (self.usual_margin / rates[data.outlet_product, None]).ravel()
        """The same per unit of product, laid out as the flat `demand` table."""
        self.usual_profit: Floats = self.usual_margin * typical(self.capacity)
        """[period]: the scale of a state's worth."""
        self.rows: Ints = np.arange(periods * len(family) * len(data.trains)).reshape(*self.margin.shape[:3], 1)

    def alone(self, charges: Floats) -> "Loads":
        """Fractional knapsacks: a train's sales with the markets to itself, at `charges` [period, family, outlet]."""
        net = self.margin - charges[:, :, None]
        ranks = np.argsort(-net, axis=3)
        order = ranks + self.rows * net.shape[3]
        net = np.maximum(net.take(order), 0.0)
        size = self.size.take(ranks + self.rows // net.shape[2] * net.shape[3]) * (net > 0)
        before = np.zeros(size.shape)
        np.cumsum(size[..., :-1], axis=3, out=before[..., 1:])
        load = np.clip(self.capacity[:, :, None, :, None] - before[:, :, :, None], 0.0, size[:, :, :, None])
        return Loads((load @ net[..., None])[..., 0].transpose(2, 0, 3, 1), load, order)


@dataclass(frozen=True, eq=False)
class Loads:
    """Each state's capacity, filled with its best outlets."""

    profit: Floats
    """[train, period, level, family]."""
    _load: Floats
    _order: Ints

    def sold(self, use: Floats) -> Floats:
        """[period, family, outlet]: the capacity spent there if the states are used this much."""
        spent = np.empty(self._order.shape)
        spent.put(self._order, use.transpose(1, 3, 0, 2)[:, :, :, None] @ self._load)
        return np.asarray(spent.sum(axis=2))
