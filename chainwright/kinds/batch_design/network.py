"""The whole model in either formulation, and the way between its solutions and plans."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Bools, Floats
from chainwright.kinds.batch_design import flows
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs
from chainwright.kinds.batch_design.enumeration import list_designs
from chainwright.kinds.batch_design.equipment import Equipment
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.published import equip_as_published
from chainwright.kinds.batch_design.stagewise import equip_by_stage
from chainwright.kinds.batch_design.tight import equip_from_list
from chainwright.kinds.batch_design.writing import Decisions, write_plan
from chainwright.milp.expression import Expression
from chainwright.milp.model import Model
from chainwright.options import FormulationName

# Solvers do better stage by stage than on lists longer than these: for one plant, and designs × products for all.
_MOST_DESIGNS, _MOST_RUNS = 500, 30_000


@dataclass(frozen=True, eq=False)
class Network:
    data: BatchData
    model: Model
    plants: flows.PlantSide
    equipment: Sequence[Equipment]
    warehouses: flows.WarehouseSide

    def formulation(self) -> Formulation[BatchDesignPlan]:
        return Formulation(self.model, self.model.build(), self.read, self.choices)

    def read(self, values: Floats) -> BatchDesignPlan:
        return write_plan(
            self.data,
            Designs.joined(self.data, [part.read(values) for part in self.equipment]),
            self.warehouses.opens.chosen(values),
            bought=self.plants.buys.at(values),
            shipped=self.plants.ships.at(values),
            delivered=self.warehouses.delivers.at(values),
        )

    def choices(self, plan: BatchDesignPlan) -> Floats:
        decisions, values = Decisions.of(self.data, plan), self.model.blank()
        self.plants.opens.assign(values, decisions.plants)
        self.plants.selects.assign(values, decisions.made > 0)
        self.warehouses.opens.assign(values, decisions.warehouses)
        for part in self.equipment:
            part.assign(values, decisions.designs, decisions.made)
        return values


@dataclass(frozen=True, eq=False)
class Catalogue:
    """The designs from which the `listed` plants choose. The other plants are equipped stage by stage."""

    designs: Designs
    listed: Bools


def catalogue_for(data: BatchData, name: FormulationName, context: Context[BatchDesignPlan]) -> Catalogue | None:
    """What leaves out no plan that matters; None stands for the published model."""
    if name == "published":
        return None
    part = context.within(share=0.3)
    return whole_catalogue(data, lambda: part.over)


def whole_catalogue(data: BatchData, over: Callable[[], bool] = lambda: False) -> Catalogue:
    most = min(_MOST_DESIGNS, max(_MOST_RUNS // max(1, int(data.makes.sum())), 20))
    return Catalogue(*list_designs(data, most, over))


def fastest_catalogue(data: BatchData) -> Catalogue:
    """Enough for any plan to be possible, though not cheap: the designs that are undominated if cost is ignored."""
    # Without time no design is ample, so the list also serves when demand or a limit is eased.
    no_time = replace(data.limits, horizon=np.full(len(data.plants), -1.0))
    free = whole_catalogue(replace(data, capital_charge_factor=0.0, limits=no_time))
    return Catalogue(Designs.of(data, free.designs.plant, free.designs.units, free.designs.tanks), free.listed)


def add_plants(model: Model, data: BatchData, catalogue: Catalogue | None) -> tuple[flows.PlantSide, list[Equipment]]:
    side = flows.add_plant_side(model, data, published=catalogue is None)
    flows.limit_production(model, data, side)
    if catalogue is None:
        return side, [equip_as_published(model, data, side)]
    equipment: list[Equipment] = [equip_from_list(model, data, side, catalogue.designs, catalogue.listed)]
    if (unlisted := data.buildable & ~catalogue.listed).any():
        equipment.append(equip_by_stage(model, data, side, unlisted))
    return side, equipment


def add_warehouses(model: Model, data: BatchData, arrives: Expression, *, tight: bool) -> flows.WarehouseSide:
    side = flows.add_warehouse_side(model, data, arrives, data.demand["quantity"])
    if tight:
        flows.deliver_from_open(model, data, side)
    flows.hold_pins(model, data, side.opens, "warehouse")
    return side


def build_network(data: BatchData, catalogue: Catalogue | None) -> Network:
    model = Model()
    plants, equipment = add_plants(model, data, catalogue)
    flows.hold_pins(model, data, plants.opens, "plant")
    return Network(
        data, model, plants, equipment, add_warehouses(model, data, plants.ships, tight=catalogue is not None)
    )


def formulate(
    data: BatchData, name: FormulationName, context: Context[BatchDesignPlan]
) -> Formulation[BatchDesignPlan]:
    return build_network(data, catalogue_for(data, name, context)).formulation()


def count_columns(data: BatchData, name: FormulationName) -> int:
    """The tight model is counted as if it listed no design, since its lists are short by construction."""
    products, (sizes, in_phase, _) = len(data.products), data.option_counts
    options = math.prod(data.option_counts)
    lanes = sum(int(table.exists.sum()) for table in (data.plant_lanes, data.customer_lanes))
    purchases = int(data.supplier_lanes.exists.sum()) * (products if name == "published" else 1)
    loads = sizes * in_phase if name == "published" else options
    tanks = int(data.tank_sizes.exists.sum(axis=2).max(initial=0))
    return lanes + purchases + data.equipped.size * (options + products * (loads + tanks + 3))
