"""The markets as the lines see them: orders, each with a multiplier on the right to fill it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Floats, Ints, typical
from chainwright.kinds.line_scheduling.data import LineData, period_before, typical_by
from chainwright.kinds.line_scheduling.indices import join
from chainwright.kinds.line_scheduling.methods.lagrangean.kernels.outlets import Offers, choose_outlets
from chainwright.kinds.line_scheduling.methods.penalties import backlog_saved, modest_backlog_cost
from chainwright.kinds.line_scheduling.model.big_m import most_shipped


@dataclass(frozen=True)
class OrderParameters:
    fewest_outlets: int = 8
    most_outlets: int = 40
    """For each store and period. More make the bound closer and the steps slower."""
    most_in_all: int = 700_000
    """For all stores and periods together. Each takes some 200 bytes while they are chosen."""
    minute: float = 1e-4
    """In usual quantities. The multiplier that makes a smaller firm order pay for a changeover would swamp the rest."""


PARAMETERS = OrderParameters()


@dataclass(frozen=True, eq=False)
class Outlets:
    """[store, period, rank]: the orders that pay best for what a store has in a period."""

    gain: Floats
    """Per unit and before multipliers: revenue and backlog saved, less holding and shipping."""
    quantity: Floats
    open_ended: Floats
    """With no limit on the worst outlet. At the multipliers it was chosen for, it stands for all other orders."""
    uses: csr_array
    """For each outlet, what one unit uses of the relaxed limits."""


class Orders:
    """Each demand is a firm order for its minimum and an open one for the rest. An offer is a route to an order.

    The multipliers are one vector: those of the orders, of the lanes, and of the storage.
    """

    def __init__(self, data: LineData) -> None:
        self._data = data
        demand, saved = data.demand, backlog_saved(data)
        minimum = np.where(demand["minimum"] > PARAMETERS.minute * data.unit(demand), demand["minimum"], 0.0)
        firm_buyers = np.flatnonzero(minimum.any(axis=1))
        self._buyer = buyer = np.concatenate([np.arange(len(minimum)), firm_buyers])
        firm, product = (np.arange(len(buyer)) >= len(minimum))[:, None], data.buyer_product[buyer]
        self._size = np.concatenate([demand["maximum"] - minimum, minimum[firm_buyers]])
        self._waits = data.backlogged[buyer] & ~firm
        route, order = join(data.route_buyer, buyer)
        by_store = np.argsort(data.route_store[route], kind="stable")
        self._route, self._order = route, order = route[by_store], order[by_store]
        self._store = store = data.route_store[route]
        self._gain = np.where(most_shipped(data) > 0, data.net_price, -np.inf)[route] + (saved[buyer] * ~firm)[order]
        self.constant = -float((saved * (demand["maximum"] - minimum)).sum())
        """The backlog's cost if no open order is ever filled."""

        limits = [self._size, data.lanes["capacity"], data.storage["capacity"]]
        self._ends = np.cumsum([part.size for part in limits])
        self.limit = np.concatenate([np.where(np.isfinite(part), part, 0.0).ravel() for part in limits])
        self.lowest, self.first_multipliers = np.zeros((2, len(self.limit)))
        self.lowest[: self._size.size] = np.where(firm & (self._size > 0), -np.inf, 0.0).ravel()
        cheapest, margin = np.full(data.initial_stock.shape, np.inf), np.full(self._size.shape, -np.inf)
        np.minimum.at(cheapest, data.store_of[data.rates.exists], data.rates["unit_cost"][data.rates.exists])
        np.maximum.at(margin, order, self._gain - cheapest[store, None])
        # A firm order that loses money starts where it just pays, and one that must not be late where it saves nothing.
        losing = np.where(firm & (self._size > 0) & np.isfinite(margin), margin.clip(max=0.0), 0.0)
        urgent = (saved * (modest_backlog_cost(data) < demand["backlog_cost"]))[buyer] * ~firm
        self.first_multipliers[: self._size.size] = (losing + urgent).ravel()

        change = typical(data.change_cost)
        margins = (product[order, None], self._gain - urgent[order]), (data.product_of, data.rates["unit_cost"])
        usual = np.maximum(typical_by(len(data.products), *margins), change / data.product_unit)[:, None]
        # A small firm order must be able to pay for a changeover by itself.
        order_step = np.maximum(usual[product], firm * change / np.where(self._size > 0, self._size, np.inf))
        sizes = (order_step, usual[data.buyer_product[data.route_buyer]], usual[data.store_product])
        steps = zip(sizes, limits, strict=True)
        self.step = np.concatenate([(step * (np.isfinite(part) & (part > 0))).ravel() for step, part in steps])
        """The usual size of each multiplier; 0 for those that stay at 0."""

        rate = np.zeros(len(data.products))
        np.maximum.at(rate, data.product_of, data.rates["rate"])
        hours = typical(self._size / np.where(rate > 0, rate, np.inf)[product, None])
        # Orders that wait are all about as good as each other, so it takes more to stand for them.
        needed = (1 + self._waits.mean()) * typical(data.length) / hours
        most = min(PARAMETERS.most_outlets, PARAMETERS.most_in_all / data.storage.exists.size)
        self._ranks = int(max(min(needed, most), PARAMETERS.fewest_outlets))

    def multipliers_from(self, duals: Floats) -> Floats:
        """The first ones, with these by buyer and period for the orders that have none."""
        multipliers = self.first_multipliers.copy()
        on_orders = self._split(multipliers)[0]
        on_orders += duals[self._buyer] * (on_orders == 0) * (self._size > 0)
        return multipliers

    def outlets(self, multipliers: Floats, breadth: int = 1) -> Outlets:
        """About enough to fill a period with one product, or `breadth` times as many."""
        data, ranks, periods = self._data, breadth * self._ranks, len(self._data.periods)
        on_orders, on_lanes, on_storage = self._split(multipliers)
        stores, waits = data.storage["capacity"] > 0, self._waits[self._order]
        held = period_before(np.cumsum(data.storage["holding_cost"] + on_storage, axis=-1))
        best, shipped_in = self._gain - on_lanes[self._route] - held[self._store], np.indices(self._gain.shape)[-1]
        for now in reversed(range(periods - 1)):
            later = waits[:, now] & stores[self._store, now] & (best[:, now + 1] > best[:, now])
            for part in (best, shipped_in):
                part[:, now] = np.where(later, part[:, now + 1], part[:, now])

        asked = np.where(self._size > 0, on_orders, np.inf)[self._order]
        starts = np.searchsorted(self._store, np.arange(len(stores) + 1))
        margin, code = np.full((*stores.shape, ranks), -np.inf), np.zeros((*stores.shape, ranks), dtype=np.int64)
        tables = (np.ascontiguousarray(part) for part in (best, asked, waits, held, stores))
        choose_outlets.compiled(Offers(starts, *tables), margin, code)
        (offer, due), (store, period, _) = np.divmod(code, periods), np.ix_(*map(range, code.shape))
        shipping, route, order = shipped_in[offer, np.maximum(due, period)], self._route[offer], self._order[offer]
        size = self._size[order, due] * np.isfinite(margin)
        quantity = np.where(self._waits[order, due], size, np.minimum(size, data.lanes["capacity"][route, shipping]))
        open_ended = np.where(np.arange(ranks) == margin.argmin(axis=-1, keepdims=True), np.inf, quantity)

        stored: Ints = self._ends[1] + store * periods
        places = (order * periods + due, self._ends[0] + route * periods + shipping, stored + shipping, stored + period)
        columns = np.stack(np.broadcast_arrays(*places), axis=-1).reshape(-1, 4)
        relaxed = (self.step > 0) | (self._accumulated(self.step) > 0)
        weights = relaxed[columns] * np.array([1.0, 1.0, 1.0, -1.0]) * np.isfinite(margin).reshape(-1, 1)
        rows = 4 * np.arange(code.size + 1)
        uses = csr_array((weights.ravel(), columns.ravel(), rows), (code.size, len(multipliers)))
        uses.eliminate_zeros()
        gain = margin + (uses @ self._accumulated(multipliers)).reshape(code.shape)
        return Outlets(gain, quantity, open_ended, uses)

    def margins(self, outlets: Outlets, multipliers: Floats) -> Floats:
        return np.asarray(outlets.gain - (outlets.uses @ self._accumulated(multipliers)).reshape(outlets.gain.shape))

    def used(self, outlets: Outlets, sent: Floats) -> Floats:
        """How much of each relaxed limit it takes to send these quantities to the outlets."""
        used: Floats = sent.ravel() @ outlets.uses
        stock = self._split(used)[2]
        stock[:] = stock.sum(axis=-1, keepdims=True) - np.cumsum(stock, axis=-1)
        return used

    def _split(self, vector: Floats) -> tuple[Floats, Floats, Floats]:
        orders, lanes, storage = (part.reshape(-1, self._size.shape[1]) for part in np.split(vector, self._ends[:2]))
        return orders, lanes, storage

    def _accumulated(self, multipliers: Floats) -> Floats:
        """With those of storage summed over the periods before, so that any stay in stock is a difference of two."""
        summed = multipliers.copy()
        storage = self._split(summed)[2]
        storage[:] = period_before(np.cumsum(storage, axis=-1))
        return summed
