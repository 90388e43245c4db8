"""What each train could sell on each family, measured in units of its capacity."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Bools, Floats, Ints, typical
from chainwright.kinds.site_capacity.auto.network import BARRED
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.flows import netback, usable_capacity


def count_offers(data: SiteData) -> int:
    widest = int(data.family_products.exists.sum(axis=1).max(initial=0))
    return len(data.periods) * len(data.families) * len(data.trains) * widest * len(data.markets)


class Offers:
    """An outlet is a market and a product of a family. Families with fewer products are padded with empty outlets."""

    def __init__(self, data: SiteData) -> None:
        members, markets, periods = data.family_products.exists, len(data.markets), len(data.periods)
        # Shared products come first, so that they take up few columns.
        listed = np.argsort(-1 * members * members.sum(axis=0), axis=1, kind="stable")[:, : members.sum(axis=1).max()]
        self.product: Ints = np.repeat(listed, markets, axis=1)
        """[family, outlet]."""
        self.market: Ints = np.broadcast_to(np.tile(np.arange(markets), listed.shape[1]), self.product.shape)
        family = np.arange(len(members))[:, None]
        real = members[family, self.product]
        self.rate: Floats = np.where(real, data.family_products["relative_rate"][family, self.product], 1.0)
        cells = np.arange(data.demand.exists.size).reshape(data.demand.shape)
        self.cell: Ints = np.ascontiguousarray(np.moveaxis(cells[self.market, self.product], 2, 0))
        """[period, family, outlet]: the outlet's position in the flat `demand` table."""
        self.capacity: Floats = np.ascontiguousarray(usable_capacity(data).transpose(2, 1, 0))
        """[period, family, level]."""
        all_trains = len(data.trains) * self.capacity.max(axis=2, keepdims=True)
        self.size: Floats = np.minimum(real * data.most_sold.take(self.cell) / self.rate, all_trains)
        """[period, family, outlet]: the capacity that the outlet could take."""
        self.firm: Floats = np.minimum(data.demand["minimum"].take(self.cell) / self.rate, self.size)
        self.shared: Bools = real & (members.sum(axis=0) > 1)[self.product]

        lane = (data.site_of[:, None, None], self.market, self.product)
        cost = data.production_costs["unit_cost"][:, family, self.product] * data.end_discount
        margin = np.where(
            data.can_ship[lane] & real[..., None], (netback(data)[lane] - cost) * self.rate[..., None], BARRED
        )
        self.margin: Floats = np.ascontiguousarray(margin.transpose(3, 1, 0, 2))
        """[period, family, train, outlet]: the present value of a unit of capacity spent there."""
        self.best: Floats = self.margin.max(axis=2)

        upkeep = typical(data.train_costs["fixed_cost"]) / typical(self.capacity)
        sizes = (
            np.abs(np.where(self.best > BARRED, self.best, 0.0)) / np.maximum(data.end_discount, 1e-30)[:, None, None]
        )
        self.usual_margin: Floats = (typical(sizes) if sizes.any() else upkeep) * np.maximum(data.end_discount, 1e-30)
        """[period]: the scale of prices, per unit of capacity."""
        rates = [typical(product) for product in data.family_products["relative_rate"].T]
        self.usual_price: Floats = np.resize(self.usual_margin / np.array(rates)[:, None], data.demand.exists.size)
        """The same per unit of product, laid out as the flat `demand` table."""
        self.usual_profit: Floats = self.usual_margin * typical(self.capacity)
        """[period]: the scale of a state's worth."""
        self.rows: Ints = np.arange(periods * len(members) * len(data.trains)).reshape(*self.margin.shape[:3], 1)

    def alone(self, tolls: Floats) -> "Loads":
        """What each train would sell if it had the markets to itself, but paid `tolls` [period, family, outlet]."""
        net = self.margin - tolls[:, :, None]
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
