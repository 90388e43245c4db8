"""A line-scheduling scenario as arrays over the combinations that exist. `indices.py` describes the axes."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from chainwright.arrays import Bools, Floats, Ints, typical
from chainwright.kinds.line_scheduling import indices
from chainwright.tables import Entities, Grid, Index, Records, Tables

OPENING = -1
"""As the product that a changeover comes from: whatever the line is set up for at the start."""


@dataclass(frozen=True, eq=False)
class LineData:
    tables: Tables
    product_of: Ints
    """[line, own]; -1 pads."""
    store_of: Ints
    """[line, own]: where what it makes goes; -1 pads."""
    route_store: Ints
    route_buyer: Ints
    runs: Index
    """[line, own, period]"""
    grids: Mapping[str, Grid]
    """Each table with the keys of one of those below, or of the runs, read at the same cells."""

    @staticmethod
    def read(tables: Tables) -> "LineData":
        lines, products, product_of = (
            tables.entities["lines"],
            tables.entities["products"],
            indices.own_products(tables),
        )
        line = np.arange(len(lines))[:, None]
        before = np.column_stack([product_of, lines.refers("initial_product")])
        own = Index.of(line=(lines, line), product=(products, product_of))
        pairs = Index.of(
            line=(lines, line[..., None]),
            from_product=(products, before[:, :, None]),
            to_product=(products, product_of[:, None]),
        )
        stores, buyers = indices.stores(tables), indices.buyers(tables)
        routes, route_store, route_buyer = indices.routes(tables, stores, buyers)
        timed = [indices.by_period(tables, index) for index in (own, stores, buyers, routes)]
        by_keys = {frozenset(index.axes): index for index in (own, pairs, stores, *timed)}
        grids = {
            name: table.at(by_keys[frozenset(table.axes)])
            for name, table in tables.keyed.items()
            if frozenset(table.axes) in by_keys
        }
        store_of = stores.locate(np.broadcast_arrays(lines.refers("site")[:, None], product_of))
        return LineData(tables, product_of, store_of, route_store, route_buyer, timed[0], grids)

    @property
    def periods(self) -> Entities:
        return self.tables.entities["periods"]

    @property
    def products(self) -> Entities:
        return self.tables.entities["products"]

    @property
    def lines(self) -> Entities:
        return self.tables.entities["lines"]

    @property
    def pins(self) -> Records:
        return self.tables.records["pins"]

    @property
    def rates(self) -> Grid:
        """[line, own]"""
        return self.grids["rates"]

    @property
    def changeovers(self) -> Grid:
        """[line, from, to], over its own products. There is one more `from`, which is `OPENING`."""
        return self.grids["changeovers"]

    @property
    def storage(self) -> Grid:
        """[store, period]"""
        return self.grids["storage"]

    @property
    def initial_stock(self) -> Grid:
        """[store]"""
        return self.grids["initial_stock"]

    @property
    def lanes(self) -> Grid:
        """[route, period]"""
        return self.grids["lanes"]

    @property
    def demand(self) -> Grid:
        """[buyer, period]"""
        return self.grids["demand"]

    @property
    def shape(self) -> tuple[int, int, int]:
        """Lines, own products and periods: the shape of the runs."""
        return len(self.lines), self.product_of.shape[1], len(self.periods)

    @cached_property
    def line_periods(self) -> Index:
        return Index.dense({"line": self.lines, "period": self.periods})

    @property
    def store_product(self) -> Ints:
        return self.initial_stock.index.positions["product"]

    @property
    def buyer_product(self) -> Ints:
        return self.demand.index.positions["product"][:, 0]

    @property
    def length(self) -> Floats:
        return self.periods["length"]

    @cached_property
    def period_start(self) -> Floats:
        return np.cumsum(self.length) - self.length

    @property
    def opens(self) -> Bools:
        """By period, whether it is the first."""
        return np.asarray(np.arange(len(self.periods)) == 0)

    @property
    def initial_product(self) -> Ints:
        """By line; -1 where it has none."""
        return self.lines.refers("initial_product")

    @cached_property
    def is_initial(self) -> Bools:
        """[line, own]: what the line is set up for at the start."""
        return np.asarray(self.rates.exists & (self.product_of == self.initial_product[:, None]))

    @cached_property
    def working(self) -> Bools:
        """The lines that can make something. The others stand idle, and have no runs."""
        return np.asarray(self.rates.exists.any(axis=1))

    @cached_property
    def can_run(self) -> Bools:
        return np.broadcast_to(self.rates.exists[:, :, None], self.shape)

    @cached_property
    def changeover_fits(self) -> Bools:
        """As `changeovers`: it is given, and is no longer than the two periods that it can span at most."""
        longest = (self.length + period_before(self.length)).max(initial=0.0)
        return np.asarray(self.changeovers.exists & (self.changeovers["time"] <= longest))

    @property
    def can_change(self) -> Bools:
        """[line, from, to]: changeovers between two products that the line makes."""
        return self.changeover_fits[:, :OPENING]

    @cached_property
    def can_follow(self) -> Bools:
        """As `changeovers`: a period's first product and what comes before it, which may be the same."""
        follows, own = self.changeover_fits.copy(), np.arange(self.shape[1])
        follows[:, own, own] = self.rates.exists
        follows[:, OPENING] |= self.is_initial | (self.rates.exists & (self.initial_product < 0)[:, None])
        return follows

    @property
    def can_open(self) -> Bools:
        """[line, own]: what the line's very first run can be."""
        return self.can_follow[:, OPENING]

    @cached_property
    def change_time(self) -> Floats:
        """As `changeovers`, and so is `change_cost`."""
        return np.where(self.changeover_fits, self.changeovers["time"], 0.0)

    @cached_property
    def change_cost(self) -> Floats:
        return np.where(self.changeover_fits, self.changeovers["cost"], 0.0)

    @cached_property
    def backlogged(self) -> Bools:
        return self.demand.given("backlog_cost")

    @cached_property
    def can_ship(self) -> Bools:
        """[route, period]"""
        return np.asarray(self.lanes.exists & self.demand.exists[self.route_buyer])

    @cached_property
    def net_price(self) -> Floats:
        """[route, period]: the price less the cost of shipping."""
        return np.asarray(self.demand["price"][self.route_buyer] - self.lanes["unit_cost"])

    @cached_property
    def most_sold(self) -> Floats:
        """[buyer, period]: the maximum, and all that can be owed from before."""
        most = self.demand["maximum"].copy()
        for period in range(1, len(self.periods)):
            most[:, period] += most[:, period - 1] * self.backlogged[:, period - 1]
        return most

    def unit(self, table: Grid) -> Floats:
        """The usual size of the quantities in a table's cells. Products need not share a unit of measure."""
        return np.append(self.product_unit, 1.0)[table.index.positions["product"]]

    @cached_property
    def product_unit(self) -> Floats:
        count = len(self.products)
        wanted = typical_by(count, (self.buyer_product[:, None], self.demand["maximum"]), default=np.inf)
        made = typical_by(count, (self.product_of, self.rates["rate"] * typical(self.length)), default=np.inf)
        least, stocked = np.minimum(wanted, made), (self.store_product, self.initial_stock["quantity"])
        return np.where(np.isfinite(least), least, typical_by(count, stocked))

    @cached_property
    def hour_unit(self) -> float:
        """The usual hours of a run, which can be far fewer than a period's."""
        rate = self.rates["rate"]
        return min(typical(self.length), typical(self.unit(self.rates) / np.where(rate > 0, rate, np.inf)))

    @cached_property
    def forced(self) -> Bools:
        """By pin, whether it forces a run; otherwise it forbids."""
        return np.array([choice == "force" for choice in self.pins.text("pin")], dtype=bool)

    @cached_property
    def allowed(self) -> Bools:
        """The runs that no pin forbids."""
        allowed = self.can_run.copy()
        for pin in np.flatnonzero(~self.forced).tolist():
            allowed[self.pinned(pin)] = False
        return allowed

    def pinned(self, pin: int) -> tuple[Ints, Ints, slice]:
        """The runs that a pin names, as an index."""
        line, product, period = (int(self.pins.refers(key)[pin]) for key in self.runs.axes)
        lines = slice(None) if line < 0 else slice(line, line + 1)
        which, own = np.nonzero(self.rates.exists[lines] if product < 0 else self.product_of[lines] == product)
        return which + max(line, 0), own, slice(None) if period < 0 else slice(period, period + 1)

    def into_stores(self, by_run: Floats) -> Floats:
        """Sums [line, own, ...] into [store, ...]."""
        return sum_by(self.store_of, by_run, len(self.store_product))

    def out_of_stores(self, by_route: Floats) -> Floats:
        return sum_by(self.route_store, by_route, len(self.store_product))

    def to_buyers(self, by_route: Floats) -> Floats:
        return sum_by(self.route_buyer, by_route, len(self.buyer_product))

    def at_runs(self, by_store: Floats) -> Floats:
        """From [store, ...] to [line, own, ...], with 0 in the padding."""
        return np.concatenate([by_store, np.zeros((1, *by_store.shape[1:]))])[self.store_of]


def sum_by(groups: Ints, values: Floats, count: int) -> Floats:
    """Sums over the leading axes, which `groups` has. A group of -1 is left out."""
    members, rest = np.flatnonzero(groups >= 0), values.shape[groups.ndim :]
    adding = csr_array((np.ones(len(members)), (groups.ravel()[members], members)), shape=(count, groups.size))
    return np.asarray(adding @ values.reshape(groups.size, math.prod(rest))).reshape(count, *rest)


def typical_by(count: int, *parts: tuple[Ints, ArrayLike], default: float = 1.0) -> Floats:
    """`typical` for each of `count` groups. A part is groups and values, which broadcast."""
    flat = [[each.ravel() for each in np.broadcast_arrays(*part)] for part in parts]
    groups, sizes = (np.concatenate(side) for side in zip(*flat, strict=True))
    kept = np.isfinite(sizes) & (sizes != 0) & (groups >= 0)
    groups, sizes = groups[kept], np.abs(sizes[kept])
    counts = np.bincount(groups, minlength=count)
    middle = np.where(counts > 0, np.cumsum(counts) - counts + (counts - 1) // 2, -1)
    return np.append(sizes[np.lexsort((sizes, groups))], default)[middle]


def sum_onward(by_period: Floats) -> Floats:
    """Along the last axis, each period's amount plus all later ones."""
    return np.asarray(np.cumsum(by_period[..., ::-1], axis=-1)[..., ::-1])


def period_before(by_period: Floats) -> Floats:
    """Along the last axis, what the period before held; 0 in the first."""
    return np.concatenate([np.zeros_like(by_period[..., :1]), by_period[..., :-1]], axis=-1)
