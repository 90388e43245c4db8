"""A scenario as arrays. Axes always come in the order train (or site), level, family, market, product, period."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from chainwright.arrays import Bools, Floats, Ints, typical
from chainwright.tables import Entities, Grid, Records, Tables

S = TypeVar("S", bound=np.generic)


@dataclass(frozen=True, eq=False)
class Pin:
    row: int
    forced: bool
    decision: str
    cells: tuple[Any, ...]
    """An index into an array of that decision: [train, level, period], with the two families in a conversion's."""


@dataclass(frozen=True, eq=False)
class SiteData:
    tables: Tables
    interest_rate: float
    periods: Entities
    products: Entities
    families: Entities
    levels: Entities
    sites: Entities
    markets: Entities
    trains: Entities
    family_products: Grid
    capacities: Grid
    train_costs: Grid
    conversions: Grid
    production_costs: Grid
    lanes: Grid
    demand: Grid
    pins: Records

    @classmethod
    def read(cls, tables: Tables) -> Self:
        named: dict[str, Any] = {**tables.entities, **tables.grids, **tables.records}
        return cls(tables, interest_rate=tables.settings.get("interest_rate") or 0.0, **named)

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

    @cached_property
    def can_ship(self) -> Bools:
        """[site, market, product, period]: a lane that ends in a demand."""
        return self.lanes.exists & (self.demand["maximum"] > 0)

    @cached_property
    def reachable(self) -> Bools:
        """[market, product, period]: demand with a lane from a site where some train could make the product."""
        made = (self.can_have @ (self.capacities["capacity"].T > 0)) @ self.family_products.exists
        at_site = (self.site_of == np.arange(len(self.sites))[:, None]) @ made
        return np.asarray((self.can_ship & at_site[:, None, :, None]).any(axis=0))

    @cached_property
    def most_sold(self) -> Floats:
        """[market, product, period]: some best plan sells no more, whatever its trains.

        That is the minimum where every way to serve the demand loses money, and never more than all trains can make.
        """
        demand, rates = self.demand, self.family_products["relative_rate"]
        costs = np.where(self.family_products.exists[..., None], self.production_costs["unit_cost"], np.inf)
        cheapest = np.full((len(self.sites), *demand.shape[1:]), np.inf)
        np.minimum.at(cheapest, self.site_of, costs.min(axis=1, initial=np.inf))
        pays = (self.lanes.exists & (demand["price"] - self.lanes["unit_cost"] > cheapest[:, None])).any(axis=0)
        by_one = (self.capacity.max(axis=0, initial=0.0)[:, None] * rates[..., None]).max(axis=0, initial=0.0)
        worth_selling = np.minimum(demand["maximum"], len(self.trains) * by_one) * pays
        return np.asarray(np.maximum(worth_selling, demand["minimum"]))

    @cached_property
    def quantity_unit(self) -> Floats:
        """[product, 1]: the usual size of a shipment. Products need not share a unit of measure."""
        by_product = zip(self.most_sold.swapaxes(0, 1), self.demand["maximum"].swapaxes(0, 1), strict=True)
        return np.array([typical(sold if sold.any() else most) for sold, most in by_product]).reshape(-1, 1)

    @cached_property
    def capacity_unit(self) -> Floats:
        """[family, 1]: the capacity that a usual shipment takes."""
        rates = self.family_products["relative_rate"]
        taken = self.quantity_unit.T / np.where(rates > 0, rates, np.inf)
        return np.array([typical(family) for family in taken]).reshape(-1, 1)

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


def by_level(conversions: NDArray[S]) -> NDArray[S]:
    """A column of the `conversions` table in the usual order of axes."""
    return conversions.transpose(0, 3, 1, 2, 4)
