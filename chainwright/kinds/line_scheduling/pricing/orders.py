"""The markets as the lines see them: orders, each with a price for the right to fill it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Floats, Ints, typical
from chainwright.kinds.line_scheduling.data import LineData, period_before

_FEWEST_OUTLETS = 8
_MOST_OUTLETS = 40
_MINUTE = 1e-4


@dataclass(frozen=True, eq=False)
class Outlets:
    """[site, product, period, rank]: the orders that pay best for what a site has in a period."""

    gain: Floats
    """Per unit and before prices: revenue and backlog saved, less holding and shipping."""
    quantity: Floats
    open_ended: Floats
    """With no limit on the worst outlet. At the prices it was chosen for, it then stands for all the other orders."""
    uses: csr_array
    """For each outlet, what one unit uses of the priced limits."""


class Orders:
    """Each demand is a firm order for its minimum and an open one for the rest. Storage and lanes are priced too.

    Prices are one vector: those of the orders, of the lanes, and of the storage.
    """

    def __init__(self, data: LineData) -> None:
        self._data = data
        demand, unit = data.demand, data.quantity_unit
        saved = data.modest_backlog_cost.copy()
        for period in reversed(range(len(data.periods) - 1)):
            saved[..., period] += saved[..., period + 1] * data.backlogged[..., period]
        # The price that makes a minute order pay for a changeover would swamp all others, so it is relaxed away.
        minimum = np.where(demand["minimum"] > _MINUTE * unit, demand["minimum"], 0.0)
        firm_markets = np.flatnonzero(minimum.any(axis=(1, 2)))
        self._market = np.concatenate([np.arange(len(data.markets)), firm_markets])
        firm = (np.arange(len(self._market)) >= len(data.markets))[:, None, None]
        self._size = np.concatenate([demand["maximum"] - minimum, minimum[firm_markets]])
        self._waits = data.backlogged[self._market] & ~firm
        net = np.where(data.most_shipped > 0, demand["price"] - data.lanes["unit_cost"], -np.inf)
        self._gain = net[:, self._market] + saved[self._market] * ~firm
        self.constant = -float((saved * (demand["maximum"] - minimum)).sum())
        """The backlog's cost if no open order is ever filled."""

        limits = [self._size, data.lanes["capacity"], data.storage["capacity"]]
        self.limit = np.concatenate([np.where(np.isfinite(part), part, 0.0).ravel() for part in limits])
        self.lowest = np.zeros(len(self.limit))
        self.lowest[: self._size.size] = np.where(firm & (self._size > 0), -np.inf, 0.0).ravel()
        cheapest = np.full(data.initial_stock.shape, np.inf)
        np.minimum.at(cheapest, data.site_of, np.where(data.rates.exists, data.rates["unit_cost"], np.inf))
        margin = (self._gain - cheapest[:, None, :, None]).max(axis=0, initial=-np.inf)
        self.first_prices = np.zeros(len(self.limit))
        """A firm order that loses money starts at the price at which it just pays."""
        self.first_prices[: margin.size] = np.where(np.isfinite(margin), margin.clip(max=0.0), 0.0).ravel()
        self.first_prices = np.maximum(self.first_prices, self.lowest)
        # An order that must not be late starts at the price that takes away all that filling it saves.
        urgent = (saved * (data.modest_backlog_cost < demand["backlog_cost"]))[self._market] * ~firm
        self.first_prices[: urgent.size] += urgent.ravel()
        self._ends = np.cumsum([part.size for part in limits])

        change, cost = typical(data.change_cost), data.rates["unit_cost"]
        worth = [
            max(typical(self._gain[:, :, product] - urgent[:, product], cost[:, product]), change / unit[product, 0])
            for product in range(len(data.products))
        ]
        usual = np.array(worth).reshape(-1, 1)
        # A small firm order must be able to pay for a changeover by itself.
        order_step = np.maximum(usual, firm * change / np.where(self._size > 0, self._size, np.inf))
        steps = zip((order_step, usual, usual), limits, strict=True)
        self.step = np.concatenate([(step * (np.isfinite(part) & (part > 0))).ravel() for step, part in steps])
        """The usual size of each price; 0 for those that stay at 0."""

        rate = data.rates["rate"].max(axis=0, initial=0.0)[:, None]
        hours = typical(self._size / np.where(rate > 0, rate, np.inf))
        # Orders that wait are all about as good as each other, so it takes more to stand for them.
        self._ranks = int(
            np.clip((1 + self._waits.mean()) * typical(data.length) / hours, _FEWEST_OUTLETS, _MOST_OUTLETS)
        )

    def outlets(self, prices: Floats, breadth: int = 1) -> Outlets:
        """About enough to fill a period with one product, or `breadth` times as many."""
        ranks = breadth * self._ranks
        data = self._data
        order_price, lane_price, storage_price = self._split(prices)
        stores = data.storage["capacity"] > 0
        held = period_before(np.cumsum(data.storage["holding_cost"] + storage_price, axis=-1))[:, None]
        best, shipped_in = self._gain - lane_price[:, self._market] - held, np.indices(self._gain.shape)[-1]
        for now in reversed(range(len(data.periods) - 1)):
            later = self._waits[..., now] & stores[:, None, :, now] & (best[..., now + 1] > best[..., now])
            for part in (best, shipped_in):
                part[..., now] = np.where(later, part[..., now + 1], part[..., now])

        margin, order, due = self._best_orders(best, order_price, held, ranks)
        site, product, period, _ = np.ix_(*map(range, order.shape))
        shipping = shipped_in[site, order, product, np.maximum(due, period)]
        lane = (site, self._market[order], product, shipping)
        size = self._size[order, product, due]
        quantity = np.where(self._waits[order, product, due], size, np.minimum(size, data.lanes["capacity"][lane]))
        open_ended = np.where(np.arange(ranks) == margin.argmin(axis=-1, keepdims=True), np.inf, quantity)

        def stored(until: Ints) -> Ints:
            return np.asarray(self._ends[1] + np.ravel_multi_index((site, product, until), stores.shape))

        places = [
            np.ravel_multi_index((order, product, due), self._size.shape),
            self._ends[0] + np.ravel_multi_index(lane, data.lanes.shape),
            stored(shipping),
            stored(period + 0 * shipping),
        ]
        columns = np.stack(places, axis=-1).reshape(-1, 4)
        ever_priced = (self.step > 0) | (self._accumulated(self.step) > 0)
        weights = ever_priced[columns] * np.array([1.0, 1.0, 1.0, -1.0]) * np.isfinite(margin).reshape(-1, 1)
        uses = csr_array((weights.ravel(), columns.ravel(), 4 * np.arange(order.size + 1)), (order.size, len(prices)))
        uses.eliminate_zeros()
        gain = margin + (uses @ self._accumulated(prices)).reshape(order.shape)
        return Outlets(gain, quantity, open_ended, uses)

    def margins(self, outlets: Outlets, prices: Floats) -> Floats:
        return np.asarray(outlets.gain - (outlets.uses @ self._accumulated(prices)).reshape(outlets.gain.shape))

    def used(self, outlets: Outlets, sent: Floats) -> Floats:
        """How much of each priced limit it takes to send these quantities to the outlets."""
        used: Floats = sent.ravel() @ outlets.uses
        stock = self._split(used)[2]
        stock[:] = stock.sum(axis=-1, keepdims=True) - np.cumsum(stock, axis=-1)
        return used

    def _split(self, vector: Floats) -> tuple[Floats, Floats, Floats]:
        orders, lanes, storage = np.split(vector, self._ends[:2])
        data = self._data
        return orders.reshape(self._size.shape), lanes.reshape(data.lanes.shape), storage.reshape(data.storage.shape)

    def _accumulated(self, prices: Floats) -> Floats:
        """With storage prices summed over the periods before, so that any stay in stock is a difference of two."""
        summed = prices.copy()
        storage = self._split(summed)[2]
        storage[:] = period_before(np.cumsum(storage, axis=-1))
        return summed

    def _best_orders(self, best: Floats, order_price: Floats, held: Floats, ranks: int) -> tuple[Floats, Ints, Ints]:
        """The margins, orders and due periods of the outlets: later orders from stock, and earlier ones still owed."""
        sites, orders, products, periods = best.shape
        margin = np.full((sites, products, periods, ranks), -np.inf)
        code = np.zeros(margin.shape, dtype=np.int64)
        asked = np.where(self._size > 0, order_price, np.inf)
        stores, now = self._data.storage["capacity"][:, None] > 0, np.arange(periods)

        def consider(made: Ints, due: Ints, offered: Floats) -> None:
            offered = np.moveaxis(offered, 1, -1)
            site, product, at = np.nonzero(offered.max(axis=-1, initial=-np.inf) > margin[:, :, made].min(axis=-1))
            cell = (site, product, made[at])
            margins = np.hstack([margin[cell], offered[site, product, at]])
            codes = np.hstack([code[cell], np.arange(orders) * periods + due[at, None]])
            kept = np.argpartition(-margins, ranks - 1, axis=-1)[:, :ranks]
            margin[cell], code[cell] = np.take_along_axis(margins, kept, -1), np.take_along_axis(codes, kept, -1)

        keeps, waits = np.ones(stores.shape, dtype=bool), np.ones(self._waits.shape, dtype=bool)
        from_stock, from_now = best - asked, best + held
        for lag in range(periods):
            early, late = slice(periods - lag), slice(lag, None)
            if lag:
                keeps, waits = (
                    keeps[..., :-1] & stores[..., lag - 1 : -1],
                    waits[..., :-1] & self._waits[..., lag - 1 : -1],
                )
            consider(now[early], now[late], np.where(keeps, from_stock[..., late] + held[..., early], -np.inf))
            if lag and waits.any():
                consider(now[late], now[early], np.where(waits, from_now[..., late] - asked[..., early], -np.inf))
        return margin, code // periods, code % periods
