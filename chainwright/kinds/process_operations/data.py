"""A process-operations scenario as arrays over the combinations that exist. Time is always the last axis."""

import math
from dataclasses import dataclass, fields
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.material_units import material_units
from chainwright.kinds.process_operations.understood import UNDERSTOOD
from chainwright.kinds.process_operations.unused_names import without_unused_names
from chainwright.tables import Entities, Grid, Index, Keyed, Records, Tables


class Setups(NamedTuple):
    """The pairs of a process and a scheme that it can ever be set to, or starts on, in order of process."""

    process: Ints
    scheme: Ints


class Moves(NamedTuple):
    """Every ordered pair of one process's setups, each setup with itself included."""

    source: Ints
    target: Ints
    possible: Bools
    cost: Floats


class Offers(NamedTuple):
    """The pairs of a market and a chemical that it ever sells, or ever buys."""

    market: Ints
    chemical: Ints


class Trades(NamedTuple):
    """Each offer with each site, in order of market, site and chemical."""

    offer: Ints
    market: Ints
    site: Ints
    chemical: Ints


class Routes(NamedTuple):
    """The ways by which a delivery can ever come."""

    mode: Ints
    market: Ints
    site: Ints


class Loads(NamedTuple):
    """Each route with each purchase that it can carry."""

    route: Ints
    purchase: Ints


class Lanes(NamedTuple):
    """The pairs of sites, each with a chemical that can ever move between them."""

    source: Ints
    target: Ints
    chemical: Ints


@dataclass(frozen=True, eq=False)
class Data:
    tables: Tables
    periods: Entities
    chemicals: Entities
    sites: Entities
    markets: Entities
    delivery_modes: Entities
    schemes: Entities
    processes: Entities
    recipes: Grid
    """By pair of a scheme and a chemical."""
    process_schemes: Grid
    """By setup and period."""
    storage: Grid
    """By site, chemical and period."""
    initial_stock: Grid
    supply: Grid
    """By offer and period, as is `demand`."""
    demand: Grid
    deliveries: Grid
    """By route and period."""
    transfers: Grid
    """By lane and period."""
    pins: Records

    @classmethod
    def read(cls, tables: Tables) -> Self:
        tables = without_unused_names(tables, UNDERSTOOD)
        keyed = tables.keyed
        grids = {name: _at(keyed[name]) for name in ("recipes", "supply", "demand", "deliveries", "transfers")}
        grids |= {name: tables.grids[name] for name in ("storage", "initial_stock")}
        grids["process_schemes"] = _at(keyed["process_schemes"], _setups(tables))
        named = {**tables.entities, **tables.records, **grids}
        return cls(tables, **{field.name: named[field.name] for field in fields(cls)[1:]})  # type: ignore[arg-type]

    @cached_property
    def setups(self) -> Setups:
        return Setups(*_keys(self.process_schemes))

    @cached_property
    def supply_offers(self) -> Offers:
        return Offers(*_keys(self.supply))

    @cached_property
    def demand_offers(self) -> Offers:
        return Offers(*_keys(self.demand))

    @cached_property
    def routes(self) -> Routes:
        return Routes(*_keys(self.deliveries))

    @cached_property
    def lanes(self) -> Lanes:
        return Lanes(*_keys(self.transfers))

    @cached_property
    def purchases(self) -> Trades:
        return self._at_every_site(self.supply_offers)

    @cached_property
    def sales(self) -> Trades:
        return self._at_every_site(self.demand_offers)

    @cached_property
    def loads(self) -> Loads:
        sites, routes, purchases = len(self.sites), self.routes, self.purchases
        return Loads(*matches(routes.market * sites + routes.site, purchases.market * sites + purchases.site))

    def index_of(self, trades: Trades) -> Index:
        """By trade and period."""
        return Index.of(
            market=(self.markets, trades.market[:, None]),
            site=(self.sites, trades.site[:, None]),
            chemical=(self.chemicals, trades.chemical[:, None]),
            period=(self.periods, np.arange(len(self.periods))[None]),
        )

    def place(self, site: Ints, chemical: Ints) -> Ints:
        """The flat cell of a site and a chemical."""
        return site * len(self.chemicals) + chemical

    def by_place(self, site: Ints, chemical: Ints, amounts: ArrayLike) -> Floats:
        """Rows by period, added up by site and chemical."""
        sites, chemicals, _ = self.storage.shape
        return totals(self.place(site, chemical), amounts, sites * chemicals).reshape(self.storage.shape)

    @cached_property
    def offered(self) -> Bools:
        """By setup: the process can be set to the scheme in some period."""
        return np.asarray(self.process_schemes.exists.any(axis=1))

    @cached_property
    def setup_site(self) -> Ints:
        return self.processes.refers("site")[self.setups.process]

    @cached_property
    def setup_product(self) -> Ints:
        return self.schemes.refers("main_product")[self.setups.scheme]

    @cached_property
    def starts_on(self) -> Bools:
        """By setup: it is its process's initial scheme."""
        return np.asarray(self.processes.refers("initial_scheme")[self.setups.process] == self.setups.scheme)

    @cached_property
    def starts_free(self) -> Bools:
        """By setup: its process has no initial scheme."""
        return self.processes.refers("initial_scheme")[self.setups.process] < 0

    def changeovers(self, process: Ints, before: Ints, after: Ints) -> Grid:
        """The table at these changes of scheme, which broadcast."""
        keys = {"from_scheme": (self.schemes, before), "to_scheme": (self.schemes, after)}
        return self.tables.keyed["changeovers"].look_up(Index.of(process=(self.processes, process), **keys))

    @cached_property
    def moves(self) -> Moves:
        """The limit on a model's columns guards their number."""
        process, scheme = self.setups
        source, target = matches(process, process)
        table = self.changeovers(process[source], scheme[source], scheme[target])
        return Moves(source, target, table.exists | (source == target), table["cost"])

    @cached_property
    def reached(self) -> Bools:
        """By setup and period: some sequence of changeovers leads there from the start."""
        source, target, possible, _ = self.moves
        reached = self.process_schemes.exists.copy()
        before = self.starts_on | self.starts_free
        for period in range(len(self.periods)):
            reached[:, period] &= np.bincount(target, possible & before[source], len(before)) > 0
            before = reached[:, period]
        return reached

    @cached_property
    def choices(self) -> Floats:
        """By process and period: how many schemes it can be on."""
        return totals(self.setups.process, self.reached, len(self.processes))

    @cached_property
    def movable(self) -> Bools:
        """By move and period: its source can be set in the period before, and its target in this one."""
        before = np.column_stack([self.starts_on, self.reached])[:, :-1]
        return np.asarray(before[self.moves.source] & self.reached[self.moves.target])

    @cached_property
    def flexible(self) -> Bools:
        """By setup: its process has another."""
        return np.bincount(self.setups.process)[self.setups.process] > 1

    @cached_property
    def rate(self) -> Floats:
        """By setup and period: the most main product that it makes."""
        capacity = self.processes["capacity"][self.setups.process, None]
        return np.asarray(capacity * self.process_schemes["relative_rate"] * self.reached)

    def recipe(self, column: str) -> csr_array:
        """By scheme and chemical: what is `consumed` or `produced` besides one unit of main product."""
        return csr_array((self.recipes[column], _keys(self.recipes)), shape=(len(self.schemes), len(self.chemicals)))

    @cached_property
    def yields(self) -> csr_array:
        """By setup and chemical: made less consumed, per unit of main product."""
        net, count = (self.recipe("produced") - self.recipe("consumed"))[self.setups.scheme], len(self.setup_product)
        return csr_array(net + csr_array((np.ones(count), (np.arange(count), self.setup_product)), shape=net.shape))

    @cached_property
    def delivered(self) -> Bools:
        """By purchase: it needs a delivery."""
        return np.bincount(self.loads.purchase, minlength=len(self.purchases.offer)) > 0

    def carried(self, by_route: ArrayLike) -> Floats:
        """By purchase and period, the sum over the routes that can carry it; infinite where it needs no delivery."""
        total = totals(self.loads.purchase, np.asarray(by_route)[self.loads.route], len(self.delivered))
        return np.where(self.delivered[:, None], total, np.inf)

    @cached_property
    def can_buy(self) -> Bools:
        """By purchase and period."""
        return np.asarray(self.supply.exists[self.purchases.offer] & (self.carried(self.deliveries.exists) > 0))

    @cached_property
    def unit(self) -> Floats:
        """By chemical, as a column: the usual size of a period's flow."""
        limits = (
            [table["maximum"][offers.chemical == chemical] for chemical in range(len(self.chemicals))]
            for table, offers in ((self.supply, self.supply_offers), (self.demand, self.demand_offers))
        )
        return material_units(self.yields, self.rate.max(axis=1, initial=0.0), *limits)[:, None]

    @cached_property
    def output_unit(self) -> Floats:
        """By setup, as a column."""
        return self.unit[self.setup_product]

    @cached_property
    def forced(self) -> Bools:
        """By pin."""
        return np.array([choice == "force" for choice in self.pins.text("pin")], dtype=bool)

    @cached_property
    def pinned_runs(self) -> csr_array:
        """By pin, over the flat cells of setup and period: the runs that it names."""
        return self._pinned(self.setups._asdict(), self.process_schemes.exists)

    @cached_property
    def pinned_deliveries(self) -> csr_array:
        """By pin, over the flat cells of route and period: the deliveries that it names."""
        return self._pinned(self.routes._asdict(), self.deliveries.exists)

    def pins_with(self, *keys: str) -> Bools:
        """By pin: it gives one of these keys."""
        return np.asarray(np.any([self.pins.refers(key) >= 0 for key in keys], axis=0))

    def _pinned(self, keys: dict[str, Ints], exists: Bools) -> csr_array:
        periods = np.arange(len(self.periods))
        cells = [np.empty(0, dtype=np.int64)] * len(self.pins)
        for pin in np.flatnonzero(self.pins_with(*keys)):
            agree = [column == named for key, column in keys.items() if (named := self.pins.refers(key)[pin]) >= 0]
            period = self.pins.refers("period")[pin]
            named_cells = np.flatnonzero(np.all(agree, axis=0))[:, None] * len(periods)
            flat = (named_cells + (period if period >= 0 else periods)).ravel()
            cells[pin] = flat[exists.ravel()[flat]]
        columns = np.concatenate([np.empty(0, dtype=np.int64), *cells])
        starts = np.cumsum([0, *map(len, cells)])
        return csr_array((np.ones(len(columns)), columns, starts), shape=(len(self.pins), exists.size))

    def _at_every_site(self, offers: Offers) -> Trades:
        site, offer = np.indices((len(self.sites), len(offers.market))).reshape(2, len(self.sites) * len(offers.market))
        order = np.argsort(offers.market[offer], kind="stable")
        return Trades(offer[order], offers.market[offer[order]], site[order], offers.chemical[offer[order]])


def totals(labels: Ints, rows: ArrayLike, size: int) -> Floats:
    """The rows added up into `size` groups."""
    members = csr_array((np.ones(len(labels)), (labels, np.arange(len(labels)))), shape=(size, len(labels)))
    return np.asarray(members @ np.asarray(rows, dtype=float))


def matches(sought: Ints, rising: Ints) -> tuple[Ints, Ints]:
    """The positions of each pair of equal numbers, one from each array."""
    first, end = np.searchsorted(rising, sought), np.searchsorted(rising, sought, side="right")
    own = np.repeat(np.arange(len(sought)), end - first)
    return own, np.arange(len(own)) + (end - np.cumsum(end - first))[own]


def entries(matrix: csr_array) -> tuple[Ints, Ints, Floats]:
    """The row, column and value of each entry that is not zero."""
    row, kept = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr)), matrix.data != 0
    return row[kept], matrix.indices[kept].astype(np.int64), matrix.data[kept]


def _keys(grid: Grid) -> tuple[Ints, ...]:
    return tuple(positions.ravel() for key, positions in grid.index.positions.items() if key != "period")


def _combinations(table: Keyed) -> tuple[Ints, ...]:
    """Of every key but the period."""
    for regions in table.existing:
        covered = math.prod(size for axis, size in enumerate(table.shape) if axis not in regions.pattern)
        if covered > table.limits.max_cells:
            # One row is over the limit by itself. Reading the whole table refuses that without listing its cells.
            table.at(Index.dense(table.axes))
    return table.combinations(*(key for key in table.axes if key != "period"))


def _at(table: Keyed, combinations: tuple[Ints, ...] | None = None) -> Grid:
    """By combination of the other keys, and by period if the table has that key, which is always its last."""
    positions = list(combinations or _combinations(table))
    if "period" in table.axes:
        positions = [*(each[:, None] for each in positions), np.arange(table.shape[-1])[None]]
    return table.at(Index(table.axes, dict(zip(table.axes, positions, strict=True))))


def _setups(tables: Tables) -> tuple[Ints, ...]:
    initial = tables.entities["processes"].refers("initial_scheme")
    starting = np.flatnonzero(initial >= 0), initial[initial >= 0]
    return tuple(np.unique(np.hstack([_combinations(tables.keyed["process_schemes"]), starting]), axis=1))
