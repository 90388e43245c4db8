"""A scenario as arrays. Axes always come in the order train (or site), level, family, period.

Flows run over the combinations that exist, each in the order of its keys:

- a *member* is a family and one of its products;
- an *outlet* is a market and a product for which it has demand;
- a *lane* is a site and an outlet to which it can ship.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, wraps
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from chainwright.arrays import Bools, Floats, Ints
from chainwright.tables import Entities, Grid, Index, Records, Tables

S = TypeVar("S", bound=np.generic)
T = TypeVar("T")
_ENTITIES = {
    "period": "periods",
    "product": "products",
    "family": "families",
    "level": "levels",
    "site": "sites",
    "market": "markets",
    "train": "trains",
}
# These say what a name costs or where it goes, but never that it is needed.
_TERMS_OF_USE = ("train_costs", "conversions", "production_costs", "lanes")


@dataclass(frozen=True, eq=False)
class Pin:
    row: int
    forced: bool
    decision: str
    cells: tuple[Any, ...]
    """An index into an array of that decision: [train, level, period], with the two families in a conversion's."""


@dataclass(frozen=True, eq=False)
class SiteData:
    declared: Tables
    tables: Tables
    """Without the names that can matter to nothing. All that follows is read from these."""
    interest_rate: float
    periods: Entities
    products: Entities
    families: Entities
    levels: Entities
    sites: Entities
    markets: Entities
    trains: Entities
    capacities: Grid
    train_costs: Grid
    conversions: Grid
    family_products: Grid
    """[member]."""
    production_costs: Grid
    """[train, member, period]."""
    demand: Grid
    """[outlet, period]."""
    lanes: Grid
    """[lane, period]."""
    pins: Records
    member_family: Ints
    member_product: Ints
    outlet_market: Ints
    outlet_product: Ints
    lane_site: Ints
    lane_outlet: Ints
    derived: dict[object, Any] = field(default_factory=dict)
    """See `per_scenario`."""

    @classmethod
    def read(cls, declared: Tables) -> Self:
        tables = declared.only(**_names_in_play(declared))
        named: dict[str, Any] = {name: tables.entities[name] for name in _ENTITIES.values()}

        def at(table: str, **positions: Ints) -> Grid:
            """With the periods along one more axis, last."""
            keys = {key: (named[_ENTITIES[key]], each[..., None]) for key, each in positions.items()}
            periods = np.arange(len(named["periods"]), dtype=np.int64)
            shape = (*(1 for _ in next(iter(positions.values())).shape), len(periods))
            return tables.keyed[table].at(Index.of(**keys, period=(named["periods"], periods.reshape(shape))))

        family, made = tables.keyed["family_products"].combinations("family", "product")
        market, sold = tables.keyed["demand"].combinations("market", "product")
        sites, trains = (np.arange(len(named[table]), dtype=np.int64)[:, None] for table in ("sites", "trains"))
        site, outlet = np.nonzero(at("lanes", site=sites, market=market[None], product=sold[None]).exists.any(axis=2))
        members = Index.of(family=(named["families"], family), product=(named["products"], made))
        return cls(
            declared,
            tables,
            interest_rate=tables.settings.get("interest_rate") or 0.0,
            **named,
            capacities=tables.grids["capacities"],
            train_costs=tables.grids["train_costs"],
            conversions=tables.grids["conversions"],
            family_products=tables.keyed["family_products"].at(members),
            production_costs=at("production_costs", train=trains, family=family[None], product=made[None]),
            demand=at("demand", market=market, product=sold),
            lanes=at("lanes", site=site, market=market[outlet], product=sold[outlet]),
            pins=tables.records["pins"],
            member_family=family,
            member_product=made,
            outlet_market=market,
            outlet_product=sold,
            lane_site=site,
            lane_outlet=outlet,
        )

    @property
    def shape(self) -> tuple[int, int, int, int]:
        """[train, level, family, period]."""
        return len(self.trains), len(self.levels), len(self.families), len(self.periods)

    @property
    def site_of(self) -> Ints:
        return self.trains.refers("site")

    @cached_property
    def existing(self) -> Bools:
        return self.trains.refers("level") >= 0

    @cached_property
    def initial(self) -> Bools:
        """[train, level, family]: how the existing trains start the horizon."""
        level = self.trains.refers("level")[:, None, None] == np.arange(len(self.levels))[:, None]
        return np.asarray(level & (self.trains.refers("family")[:, None, None] == np.arange(len(self.families))))

    @cached_property
    def end_discount(self) -> Floats:
        """[period]: the present value of money at the period's end."""
        return np.asarray((1 + self.interest_rate) ** -np.cumsum(self.periods["length"]))

    @cached_property
    def start_discount(self) -> Floats:
        return np.concatenate([[1.0], self.end_discount])[:-1]

    @property
    def salvage_discount(self) -> float:
        return float(self.end_discount.min(initial=1.0))

    @cached_property
    def capacity(self) -> Floats:
        """[level, family, period]: for the whole period."""
        return self.capacities["capacity"].T[:, :, None] * self.periods["length"]

    @cached_property
    def ready(self) -> Ints:
        """[train, period]: when a candidate that is ordered in the period first runs."""
        return self.trains["lead_time"].astype(np.int64)[:, None] + np.arange(len(self.periods))

    @cached_property
    def converted(self) -> Ints:
        """[train, level, from, to, period]: when a conversion that starts in the period ends."""
        return by_level(self.conversions["lead_time"]).astype(np.int64) + np.arange(len(self.periods))

    @cached_property
    def can_install(self) -> Bools:
        """[train, level, period of the order]."""
        in_time = ~self.existing[:, None] & (self.ready < len(self.periods))
        runs_something = np.any(self.capacities.exists, axis=0)[:, None]
        return np.asarray(self.train_costs.given("install_cost") & in_time[:, None] & runs_something)

    @cached_property
    def can_have(self) -> Bools:
        """[train, level]."""
        return np.asarray(self.initial.any(axis=2) | self.can_install.any(axis=2))

    @property
    def can_run(self) -> Bools:
        """[train, level, family, period], however the train would get there."""
        return np.broadcast_to((self.can_have[..., None] & self.capacities.exists.T)[..., None], self.shape)

    @cached_property
    def can_convert(self) -> Bools:
        """[train, level, from, to, period]."""
        both = self.can_run[:, :, :, None] & self.can_run[:, :, None]
        return np.asarray(by_level(self.conversions.exists) & both & (self.converted < len(self.periods)))

    @property
    def rate(self) -> Floats:
        """[member, 1]: units made per unit of capacity."""
        return self.family_products["relative_rate"][:, None]

    @cached_property
    def lane_product(self) -> Ints:
        return self.outlet_product[self.lane_outlet]

    @cached_property
    def lane_to_demand(self) -> Bools:
        """[lane, period]: the lane and its outlet's demand both exist."""
        return np.asarray(self.lanes.exists & self.demand.exists[self.lane_outlet])

    @cached_property
    def can_ship(self) -> Bools:
        """[lane, period]: the outlet takes something."""
        return np.asarray(self.lanes.exists & (self.demand["maximum"][self.lane_outlet] > 0))

    @cached_property
    def reachable(self) -> Bools:
        """[outlet, period]: demand with a lane from a site where some train could make the product."""
        makes = (self.can_have @ (self.capacities["capacity"].T > 0))[:, self.member_family]
        supplied = self.made_at_sites(makes)[self.lane_site, self.lane_product]
        return self.by_outlet(self.can_ship & supplied[:, None])

    def made_at_sites(self, made: NDArray[S], how: np.ufunc = np.add, start: float = 0) -> NDArray[S]:
        """From [train, member, ...] to [site, product, ...]."""
        totals = np.full((len(self.sites), len(self.products), *made.shape[2:]), start, dtype=made.dtype)
        how.at(totals, (self.site_of[:, None], self.member_product), made)
        return totals

    def shipped_from_sites(self, shipped: NDArray[S]) -> NDArray[S]:
        """From [lane, period] to [site, product, period]."""
        sites, products = len(self.sites), len(self.products)
        totals = grouped(shipped, self.lane_site * products + self.lane_product, sites * products)
        return totals.reshape(sites, products, len(self.periods))

    def by_outlet(self, shipped: NDArray[S]) -> NDArray[S]:
        """From [lane, period] to [outlet, period]."""
        return grouped(shipped, self.lane_outlet, len(self.outlet_product))

    @cached_property
    def pin_list(self) -> list[Pin]:
        def along(column: str, row: int) -> slice:
            position = int(self.pins.refers(column)[row])
            return slice(None) if position < 0 else slice(position, position + 1)

        pins = []
        for row, (choice, decision) in enumerate(zip(self.pins.text("pin"), self.pins.text("decision"), strict=True)):
            trains, site = np.arange(len(self.trains))[along("train", row)], self.pins.refers("site")[row]
            families = ("from_family", "to_family") if decision == "conversion" else ()
            rest = (along(column, row) for column in ("level", *families, "period"))
            cells = (trains[(self.site_of[trains] == site) | (site < 0)], *rest)
            pins.append(Pin(row, choice == "force", str(decision), cells))
        return pins


def _names_in_play(tables: Tables) -> dict[str, Bools]:
    """By entity table, the names that some table gives a part to play. `Tables.only` adds those of trains and pins."""
    kept = {name: np.zeros(len(tables.entities[name]), dtype=bool) for name in _ENTITIES.values()}
    del kept["periods"], kept["trains"]
    costs = tables.keyed["train_costs"]
    ordered = costs.keys[costs.columns["install_cost"].given, list(costs.axes).index("level")]
    on_offer = np.isin(np.arange(len(kept["levels"])), ordered) | (ordered < 0).any()
    only_if: dict[tuple[str, str], Bools] = {
        ("capacities", "level"): on_offer,
        ("family_products", "family"): np.zeros_like(kept["families"]),
    }
    for name, table in tables.keyed.items():
        for key, axis in table.axes.items():
            if name not in _TERMS_OF_USE and axis.name in kept:
                kept[axis.name] |= table.covers(key) & only_if.get((name, key), True)
    return kept


def per_scenario(derive: Callable[[SiteData], T]) -> Callable[[SiteData], T]:
    """Works a thing out once for each scenario, and keeps it no longer than the scenario."""

    @wraps(derive)
    def get(data: SiteData) -> T:
        if derive not in data.derived:
            data.derived[derive] = derive(data)
        found: T = data.derived[derive]
        return found

    return get


def grouped(values: NDArray[S], labels: Ints, size: int, how: np.ufunc = np.add) -> NDArray[S]:
    """Combined along the first axis into `size` groups, from 0. Adding Booleans tells whether any holds."""
    totals = np.zeros((size, *values.shape[1:]), dtype=values.dtype)
    how.at(totals, labels, values)
    return totals


def by_level(conversions: NDArray[S]) -> NDArray[S]:
    """A column of the `conversions` table in the usual order of axes."""
    return conversions.transpose(0, 3, 1, 2, 4)
