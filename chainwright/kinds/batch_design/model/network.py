"""The model that rules add to: its variables, and the way between its solutions and plans."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from operator import add

import numpy as np
from numpy.typing import ArrayLike

from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs
from chainwright.kinds.batch_design.model.big_m import Sums, unlimited, widened
from chainwright.kinds.batch_design.model.catalogue import Catalogue
from chainwright.kinds.batch_design.model.equipment import Equipment, PlantSide
from chainwright.kinds.batch_design.model.published import equip_as_published
from chainwright.kinds.batch_design.model.stagewise import equip_by_stage
from chainwright.kinds.batch_design.model.tight import equip_from_list
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.writing import Decisions, write_plan
from chainwright.kinds.elastic import ElasticLimits, UsersLimits
from chainwright.milp.expression import Constraint, Expression, Variables
from chainwright.milp.model import Model


@dataclass(frozen=True, eq=False)
class Form:
    """Which model to build."""

    catalogue: Catalogue | None
    """None for the published model."""
    cuts: bool = False
    lanes: Bools | bool = True
    """By warehouse and order, the deliveries that are allowed."""
    split: bool = False
    """What arrives at warehouses is a copy of what plants ship, and no row joins the two."""
    elastics: ElasticLimits | None = None


class Network(UsersLimits):
    """Costs and rows come from the rules, except those of the equipment's own formulation."""

    def __init__(self, data: BatchData, form: Form) -> None:
        self.data, self.form, self.sums = data, form, Sums.empty(data)
        self.elastics = form.elastics
        self.model = model = form.elastics.model if form.elastics else Model()
        self.rows: dict[str, Ints] = {}
        self.deciders: list[Callable[[Floats, Decisions], None]] = []
        """For a rule with integer variables of its own: each writes a plan's values for them into a solution."""

        published, demand = form.catalogue is None, data.demand["quantity"]
        self.opens_plant = model.binary("opens_plant", data.buildable)
        self.opens_warehouse = model.binary("opens_warehouse", data.warehouses.exists)
        selective = (data.production["minimum"] > 0) | published | (not data.understood)
        self.selects = model.binary("selects", data.makes & selective)
        """By plant and product, whether it is made there. The tight model has it only where a rule may need it."""
        self.makes = model.continuous("makes", data.makes, unit=data.quantity_unit)
        self.buys_by_product = self._buys_by_product() if published and data.understood else None
        self.buys = self.buys_by_product.sum(2) if self.buys_by_product else self._buys()
        """By supplier, plant and material."""
        self.ships = model.continuous("ships", data.can_ship, unit=data.quantity_unit)
        self.arrives = model.continuous("takes", data.can_ship, unit=data.quantity_unit) if form.split else self.ships
        self.delivers = model.continuous("delivers", data.can_deliver & form.lanes, unit=np.where(demand, demand, 1.0))
        """By warehouse and order."""

    def require(self, name: str, constraint: Constraint, where: ArrayLike = True) -> None:
        self.rows[name] = self.model.require(name, constraint, where)

    @property
    def elastic(self) -> bool:
        """Limits can be eased, so none is in a big-M, and each needs a row of its own."""
        return self.form.elastics is not None

    @cached_property
    def big_m(self) -> BatchData:
        """The data to take bounds from, such as `most_made`. For `rows` only, as is all that follows."""
        return widened(unlimited(self.data) if self.elastic else self.data, self.sums)

    @cached_property
    def equipment(self) -> list[Equipment]:
        model, data, catalogue = self.model, self.big_m, self.form.catalogue
        side = PlantSide(self.opens_plant, self.makes)
        if catalogue is None:
            return [equip_as_published(model, data, side)]
        equipment: list[Equipment] = [equip_from_list(model, data, side, catalogue.designs, catalogue.listed)]
        if (unlisted := data.buildable & ~catalogue.listed).any():
            equipment.append(equip_by_stage(model, data, side, unlisted))
        return equipment

    @property
    def units(self) -> Expression:
        """This and the next two are as in `Equipment`, for all plants."""
        return reduce(add, (part.units for part in self.equipment))

    @property
    def tanks(self) -> Expression:
        return reduce(add, (part.tanks for part in self.equipment))

    @property
    def hours(self) -> Expression:
        return reduce(add, (part.hours for part in self.equipment))

    def formulation(self) -> Formulation[BatchDesignPlan]:
        return Formulation(self.model, self.model.build(), self.read, self.choices)

    def read(self, values: Floats) -> BatchDesignPlan:
        designs = Designs.joined(self.data, [part.read(values) for part in self.equipment])
        return self.plan_of(values, designs, self.opens_warehouse.chosen(values))

    def plan_of(self, values: Floats, designs: Designs, warehouses: Bools) -> BatchDesignPlan:
        """A solution's flows, with these sites and this equipment."""
        shipped = self.ships.at(values)
        return write_plan(
            self.data,
            designs,
            warehouses,
            bought=self.buys.at(values),
            made=shipped.sum(axis=1) + self.sums.leaves_plant.terms.at(values),
            shipped=shipped,
            delivered=self.delivers.at(values),
        )

    def choices(self, plan: BatchDesignPlan) -> Floats:
        decisions, values = Decisions.of(self.data, plan), self.model.blank()
        self.opens_plant.assign(values, decisions.plants)
        self.selects.assign(values, decisions.made > 0)
        self.opens_warehouse.assign(values, decisions.warehouses)
        for part in self.equipment:
            part.assign(values, decisions.designs, decisions.made)
        for decide in self.deciders:
            decide(values, decisions)
        return values

    def _buys(self) -> Variables:
        data = self.data
        needed = ((data.recipes["consumed"] > 0) & data.makes[:, :, None]).any(axis=1) | (not data.understood)
        return self.model.continuous("buys", data.can_buy & needed, unit=data.material_unit)

    def _buys_by_product(self) -> Variables:
        data = self.data
        needed = (data.recipes["consumed"] > 0) & data.makes[:, :, None]
        return self.model.continuous("buys", data.can_buy[:, :, None, :] & needed, unit=data.material_unit)
