"""A batch design scenario as arrays. Axes are in the order of each table's keys."""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from chainwright.arrays import Bools, Floats, typical
from chainwright.tables import Entities, Grid, Records, Tables


@dataclass(frozen=True, eq=False)
class Limits:
    """The numbers that an explanation eases. Each may be infinite."""

    horizon: Floats
    throughput: Floats
    supply: Floats
    least_made: Floats
    most_made: Floats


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
        entities, grids = tables.entities, tables.grids
        limits = Limits(
            horizon=entities["plants"]["horizon"],
            throughput=entities["warehouses"]["capacity"],
            supply=grids["supply"]["maximum"],
            least_made=grids["production"]["minimum"],
            most_made=grids["production"]["maximum"],
        )
        settings = {name: float(tables.settings[name]) for name in ("capital_charge_factor", "max_batch_ratio")}
        return cls(tables, **entities, **grids, **tables.records, **settings, limits=limits)  # type: ignore[arg-type]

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
        return self.customer_lanes.exists & (self.demand["quantity"] > 0)

    @cached_property
    def makes(self) -> Bools:
        """By plant and product, where it can be made, its materials can be bought, and a customer can be reached."""
        outlet = (self.plant_lanes.exists & self.can_deliver.any(axis=1)).any(axis=1)
        return np.asarray(self.can_make & ~self.lacks_material.any(axis=2) & outlet)

    @cached_property
    def can_ship(self) -> Bools:
        return np.asarray(self.plant_lanes.exists & self.makes[:, None, :] & self.can_deliver.any(axis=1))

    @cached_property
    def most_handled(self) -> Floats:
        """By warehouse and product, the most that can pass through."""
        reached = np.einsum("mki,ki->mi", self.can_deliver, self.demand["quantity"])
        return np.asarray(np.minimum(reached, self.limits.throughput[:, None]))

    @cached_property
    def most_throughput(self) -> Floats:
        return np.asarray(np.minimum(self.most_handled.sum(axis=1), self.limits.throughput))

    @cached_property
    def most_made(self) -> Floats:
        """By plant and product, the most that any plan makes, whatever the equipment."""
        outlets = np.einsum("lmi,mi->li", self.can_ship, self.most_handled)
        return np.asarray(np.minimum(np.minimum(outlets, self.demand["quantity"].sum(axis=0)), self.limits.most_made))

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
        return np.array([typical(wanted) for wanted in self.demand["quantity"].T])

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


def _packed(sizes: Grid, where: Bools) -> Floats:
    """Each stage's own sizes in rising order, then at least one zero."""
    offered = np.pad(sizes.exists & where[..., None], ((0, 0), (0, 0), (0, 1)))
    order = np.argsort(~offered, axis=2, kind="stable")[..., : offered.sum(axis=2).max(initial=1) + 1]
    packed = np.take_along_axis(np.pad(sizes["size"], ((0, 0), (0, 0), (0, 1))) * offered, order, axis=2)
    return np.asarray(packed)
