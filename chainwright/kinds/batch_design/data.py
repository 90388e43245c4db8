"""A batch design scenario as arrays.

Axes are in the order of each table's keys, except that a customer and a product with demand share one: the order.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Bools, Floats, Ints, typical
from chainwright.kinds.batch_design.relevance import without_idle_names
from chainwright.kinds.batch_design.understood import UNDERSTOOD_USES
from chainwright.tables import Entities, Grid, Index, Records, Tables


@dataclass(frozen=True, eq=False)
class Limits:
    """The numbers from which big-Ms are derived. A model may widen them, and the first five may be infinite."""

    horizon: Floats
    throughput: Floats
    supply: Floats
    least_made: Floats
    most_made: Floats
    delivered: Floats
    """By order."""
    leaves_plant: Floats | float = 0.0
    leaves_warehouse: Floats | float = 0.0
    """These two are by site and product: the most that goes elsewhere than along a lane."""


@dataclass(frozen=True, eq=False)
class UnitOptions:
    """The ways to equip a stage, by plant, stage and option. Options run over size × in phase × out of phase."""

    exists: Bools
    size: Floats
    in_phase: Floats
    out_of_phase: Floats
    cost: Floats


@dataclass(frozen=True, eq=False)
class TankOptions:
    """By plant, stage and option. Option 0 is no tank: it has size 0 and is left out of `exists`."""

    exists: Bools
    size: Floats
    cost: Floats


@dataclass(frozen=True, eq=False)
class BatchData:
    tables: Tables
    products: Entities
    materials: Entities
    suppliers: Entities
    customers: Entities
    stages: Entities
    plants: Entities
    warehouses: Entities
    plant_stages: Grid
    unit_sizes: Grid
    tank_sizes: Grid
    operations: Grid
    production: Grid
    recipes: Grid
    supply: Grid
    supplier_lanes: Grid
    plant_lanes: Grid
    customer_lanes: Grid
    handling: Grid
    demand: Grid
    pins: Records
    capital_charge_factor: float
    max_batch_ratio: float
    limits: Limits

    @classmethod
    def read(cls, tables: Tables) -> Self:
        tables = without_idle_names(tables) if tables.used <= UNDERSTOOD_USES else tables
        sparse, found = _by_order(tables), {**tables.entities, **tables.records}
        grids = {name: sparse.get(name) or tables.grids[name] for name in tables.keyed}
        limits = Limits(
            horizon=found["plants"]["horizon"],
            throughput=found["warehouses"]["capacity"],
            supply=grids["supply"]["maximum"],
            least_made=grids["production"]["minimum"],
            most_made=grids["production"]["maximum"],
            delivered=grids["demand"]["quantity"],
        )
        # A table that has no field here is reached through `tables`.
        parts: dict[str, Any] = {name: table for name, table in (found | grids).items() if name in cls.__annotations__}
        parts |= {name: float(tables.settings[name]) for name in ("capital_charge_factor", "max_batch_ratio")}
        return cls(tables, **parts, limits=limits)

    @property
    def understood(self) -> bool:
        """It uses no column beyond `UNDERSTOOD`, so dominance holds, and what is useless may be left out."""
        return self.tables.used <= UNDERSTOOD_USES

    @property
    def understood_part(self) -> Self:
        """The scenario without its other columns, which is a relaxation if they only restrict."""
        used = self.tables.used & UNDERSTOOD_USES
        return self if self.understood else replace(self, tables=replace(self.tables, used=used))

    @property
    def order_customer(self) -> Ints:
        return self.demand.index.positions["customer"]

    @property
    def order_product(self) -> Ints:
        return self.demand.index.positions["product"]

    @cached_property
    def orders_of(self) -> Ints:
        """By product, its orders, padded with -1."""
        order = np.argsort(self.order_product, kind="stable")
        product = self.order_product[order]
        place = np.arange(len(order)) - np.searchsorted(product, product)
        padded = np.full((len(self.products), place.max(initial=0) + 1), -1)
        padded[product, place] = order
        return padded

    def by_product(self, by_order: Floats | Bools) -> Floats:
        """Sums along the last axis."""
        return _summed(by_order, self.order_product, len(self.products))

    def by_customer(self, by_order: Floats | Bools) -> Floats:
        return _summed(by_order, self.order_customer, len(self.customers))

    @cached_property
    def buildable(self) -> Bools:
        """The plants that have stages, and a unit size for each."""
        has_stage = self.plant_stages.exists
        return np.asarray(has_stage.any(axis=1) & (self.unit_sizes.exists.any(axis=2) | ~has_stage).all(axis=1))

    @cached_property
    def equipped(self) -> Bools:
        """By plant and stage, where an open plant has units."""
        return self.plant_stages.exists & self.buildable[:, None]

    @cached_property
    def tank_places(self) -> Bools:
        """By plant and stage, where a tank can stand."""
        stages_left = np.cumsum(self.equipped[:, ::-1], axis=1)[:, ::-1]
        return np.asarray(self.equipped & (stages_left > 1) & self.tank_sizes.exists.any(axis=2))

    @cached_property
    def can_make(self) -> Bools:
        """By plant and product, where it is allowed and has an operation at every stage."""
        complete = (self.operations.exists | ~self.equipped[:, None, :]).all(axis=2)
        return np.asarray(self.production.exists & complete & self.buildable[:, None])

    @cached_property
    def can_buy(self) -> Bools:
        return self.supplier_lanes.exists & self.supply.exists[:, None, :]

    @cached_property
    def lacks_material(self) -> Bools:
        """By plant, product and material, where it is needed and no supplier can send it."""
        return (self.recipes["consumed"] > 0) & ~np.expand_dims(self.can_buy.any(axis=0), 1)

    @cached_property
    def can_deliver(self) -> Bools:
        """By warehouse and order."""
        return self.customer_lanes.exists & ((self.demand["quantity"] > 0) | (not self.understood))

    @cached_property
    def has_outlet(self) -> Bools:
        """By warehouse and product, where there is any use in receiving it."""
        return (self.by_product(self.can_deliver) > 0) | (not self.understood)

    @cached_property
    def makes(self) -> Bools:
        """By plant and product, where it can be made, its materials can be bought, and it has somewhere to go."""
        outlet = (self.plant_lanes.exists & self.has_outlet).any(axis=1) | (not self.understood)
        return np.asarray(self.can_make & ~self.lacks_material.any(axis=2) & outlet)

    @cached_property
    def can_ship(self) -> Bools:
        return np.asarray(self.plant_lanes.exists & self.makes[:, None, :] & self.has_outlet)

    @cached_property
    def lane_count(self) -> int:
        """Of the products' flows."""
        return int(self.can_ship.sum() + self.can_deliver.sum())

    @cached_property
    def most_handled(self) -> Floats:
        """By warehouse and product, the most that can pass through."""
        reached = self.by_product(self.can_deliver * self.limits.delivered) + self.limits.leaves_warehouse
        return np.asarray(np.minimum(reached, self.limits.throughput[:, None]))

    @cached_property
    def most_throughput(self) -> Floats:
        return np.asarray(np.minimum(self.most_handled.sum(axis=1), self.limits.throughput))

    @cached_property
    def most_made(self) -> Floats:
        """By plant and product, the most that any plan makes, whatever the equipment."""
        limits, outlets = self.limits, np.einsum("lmi,mi->li", self.can_ship, self.most_handled)
        elsewhere = np.broadcast_to(limits.leaves_warehouse, self.most_handled.shape).sum(axis=0)
        shipped = np.minimum(outlets, self.by_product(limits.delivered) + elsewhere)
        return np.asarray(np.minimum(shipped + limits.leaves_plant, limits.most_made))

    @cached_property
    def size_factor(self) -> Floats:
        return self._where_made(self.operations["size_factor"])

    @cached_property
    def tank_size_factor(self) -> Floats:
        given = self.operations.given("tank_size_factor")
        return self._where_made(np.where(given, self.operations["tank_size_factor"], self.size_factor))

    @cached_property
    def time(self) -> Floats:
        return self._where_made(self.operations["time"])

    @cached_property
    def quantity_unit(self) -> Floats:
        """By product, the usual size of a flow. Products and materials need not share a unit of measure."""
        return np.array([typical(wanted) for wanted in np.append(self.demand["quantity"], 0.0)[self.orders_of]])

    @cached_property
    def material_unit(self) -> Floats:
        used = (self.recipes["consumed"] * self.quantity_unit[:, None]).max(axis=1, initial=0.0)
        return np.array([typical(by_plant) for by_plant in used.T])

    @cached_property
    def option_counts(self) -> tuple[int, int, int]:
        """The most sizes, units in phase and units out of phase that any stage offers."""
        limits = self.plant_stages["max_in_phase"], self.plant_stages["max_out_of_phase"]
        sizes, in_phase, out_of_phase = (
            int(counts[self.equipped].max(initial=1)) for counts in (self.unit_sizes.exists.sum(axis=2), *limits)
        )
        return sizes, in_phase, out_of_phase

    @property
    def has_equipment_choice(self) -> bool:
        return max(self.option_counts) > 1 or bool(self.tank_places.any())

    @cached_property
    def units(self) -> UnitOptions:
        stages = self.plant_stages
        rank, in_phase, out_of_phase = np.indices(self.option_counts).reshape(3, -1) + np.array([[0], [1], [1]])
        size = _packed(self.unit_sizes, self.equipped)[:, :, rank]
        exists = (size > 0) & (in_phase <= stages["max_in_phase"][..., None])
        exists &= out_of_phase <= stages["max_out_of_phase"][..., None]
        cost = self._price(size, stages["cost_coefficient"], stages["cost_exponent"]) * in_phase * out_of_phase
        return UnitOptions(exists, size, in_phase * 1.0, out_of_phase * 1.0, cost * exists)

    @cached_property
    def tanks(self) -> TankOptions:
        size = np.roll(_packed(self.tank_sizes, self.tank_places), 1, axis=2)
        cost = self._price(size, self.plant_stages["tank_cost_coefficient"], self.plant_stages["tank_cost_exponent"])
        return TankOptions(size > 0, size, cost)

    def material_costs(self, offers: Floats) -> Floats:
        """By plant and product, for one unit, at the cheapest of `offers` by supplier, plant and material."""
        cheapest = np.nan_to_num(offers.min(axis=0, where=self.can_buy, initial=np.inf), posinf=0.0)
        return np.asarray(np.einsum("lir,lr->li", self.recipes["consumed"], cheapest))

    def _where_made(self, factors: Floats) -> Floats:
        return np.where(self.makes[:, :, None] & self.equipped[:, None, :], factors, 0.0)

    def _price(self, size: Floats, coefficient: Floats, exponent: Floats) -> Floats:
        return np.where(size > 0, self.capital_charge_factor * coefficient[..., None] * size ** exponent[..., None], 0)


def _by_order(tables: Tables) -> dict[str, Grid]:
    """The tables that are read only where a customer has demand for a product."""
    demand, entities = tables.keyed["demand"], tables.entities
    # A blank key can stand for more than the limits allow, which the grid finds out without spelling it out.
    blank = (demand.keys[demand.readable] < 0).any()
    customer, product = np.nonzero(demand.grid.exists) if blank else demand.combinations("customer", "product")
    customers, products, warehouses = entities["customers"], entities["products"], entities["warehouses"]
    lanes = Index.of(
        warehouse=(warehouses, np.arange(len(warehouses))[:, None]),
        customer=(customers, customer[None]),
        product=(products, product[None]),
    )
    orders = Index.of(customer=(customers, customer), product=(products, product))
    return {"demand": demand.at(orders), "customer_lanes": tables.keyed["customer_lanes"].at(lanes)}


def _summed(values: Floats | Bools, groups: Ints, count: int) -> Floats:
    members = csr_array((np.ones(len(groups)), groups, np.arange(len(groups) + 1)), shape=(len(groups), count))
    return np.asarray(values @ members)


def _packed(sizes: Grid, where: Bools) -> Floats:
    """Each stage's own sizes in rising order, then at least one zero."""
    offered = np.pad(sizes.exists & where[..., None], ((0, 0), (0, 0), (0, 1)))
    order = np.argsort(~offered, axis=2, kind="stable")[..., : offered.sum(axis=2).max(initial=1) + 1]
    packed = np.take_along_axis(np.pad(sizes["size"], ((0, 0), (0, 0), (0, 1))) * offered, order, axis=2)
    return np.asarray(packed)
