"""The tables of a batch design scenario."""

from typing import Literal

from pydantic import Field

from chainwright.tables import (
    Amount,
    Money,
    Name,
    NamedRow,
    PinChoice,
    Positive,
    PositiveCount,
    Row,
    Scenario,
    entities,
    key,
    keyed,
    options,
    records,
    required,
    value,
)
from chainwright.tables.schema import LARGEST


class BatchPlantRow(NamedRow):
    """A plant that can be built."""

    horizon: Amount = Field(description="Hours of production in a year.")
    install_cost: Amount | None = value("Paid if the plant opens, besides its equipment.", default=0)


class BatchWarehouseRow(NamedRow):
    """A warehouse that can be opened."""

    capacity: Amount | None = value("Most throughput in a year, over all products.", unlimited=True)
    install_cost: Amount | None = value("Paid if the warehouse opens.", default=0)


class BatchPlantStageRow(Row):
    """A stage of a plant, and what its equipment costs."""

    plant: Name | None = key("plants", "The plant.")
    stage: Name | None = key("stages", "The stage.")
    cost_coefficient: Amount | None = required("One unit costs this times its size to the power of `cost_exponent`.")
    cost_exponent: Amount | None = required("Below 1 where larger units cost less for their size.")
    max_in_phase: PositiveCount | None = value("Most units that share one batch.", default=1)
    max_out_of_phase: PositiveCount | None = value("Most groups of units that take batches in turn.", default=1)
    tank_cost_coefficient: Amount | None = value("As for a unit. Required where a tank can stand.")
    tank_cost_exponent: Amount | None = value("As for a unit. Required where a tank can stand.")


class BatchSizeRow(Row):
    """A size in which equipment can be bought."""

    plant: Name | None = key("plants", "The plant.")
    stage: Name | None = key("stages", "The stage of the units, or the stage that the tank follows.")
    size: Positive | None = required("The volume.")


class BatchOperationRow(Row):
    """What a product needs of a stage. Give 0 for both values where it skips the stage."""

    plant: Name | None = key("plants", "The plant.")
    product: Name | None = key("products", "The product.")
    stage: Name | None = key("stages", "The stage.")
    size_factor: Amount | None = required("Volume for each unit of product in a batch.")
    time: Amount | None = required("Hours for each batch.")
    tank_size_factor: Amount | None = value("Volume for each unit in the tank that follows. Default: `size_factor`.")


class BatchProductionRow(Row):
    """A product that a plant may make."""

    plant: Name | None = key("plants", "The plant.")
    product: Name | None = key("products", "The product.")
    unit_cost: Money | None = value("For each unit made.", default=0)
    minimum: Amount | None = value("Least quantity in a year, if it is made here at all.", default=0, at_most="maximum")
    maximum: Amount | None = value("Most quantity in a year.", unlimited=True)


class BatchRecipeRow(Row):
    """A material that goes into a product."""

    plant: Name | None = key("plants", "The plant.")
    product: Name | None = key("products", "The product.")
    material: Name | None = key("materials", "The material.")
    consumed: Amount | None = required("For each unit of product.")


class BatchSupplyRow(Row):
    """A material that a supplier sells."""

    supplier: Name | None = key("suppliers", "The supplier.")
    material: Name | None = key("materials", "The material.")
    price: Money | None = value("For each unit bought.", default=0)
    maximum: Amount | None = value("Most quantity in a year, over all plants.", unlimited=True)


class BatchSupplierLaneRow(Row):
    """A way from a supplier to a plant."""

    supplier: Name | None = key("suppliers", "From this supplier.")
    plant: Name | None = key("plants", "To this plant.")
    material: Name | None = key("materials", "The material carried.")
    unit_cost: Money | None = value("For each unit carried.", default=0)


class BatchPlantLaneRow(Row):
    """A way from a plant to a warehouse."""

    plant: Name | None = key("plants", "From this plant.")
    warehouse: Name | None = key("warehouses", "To this warehouse.")
    product: Name | None = key("products", "The product carried.")
    unit_cost: Money | None = value("For each unit carried.", default=0)


class BatchCustomerLaneRow(Row):
    """A way from a warehouse to a customer."""

    warehouse: Name | None = key("warehouses", "From this warehouse.")
    customer: Name | None = key("customers", "To this customer.")
    product: Name | None = key("products", "The product carried.")
    unit_cost: Money | None = value("For each unit carried.", default=0)


class BatchHandlingRow(Row):
    """What it costs to pass a product through a warehouse."""

    warehouse: Name | None = key("warehouses", "The warehouse.")
    product: Name | None = key("products", "The product.")
    unit_cost: Money | None = value("For each unit handled.", default=0)


class BatchDemandRow(Row):
    """What a customer must get."""

    customer: Name | None = key("customers", "The customer.")
    product: Name | None = key("products", "The product.")
    quantity: Amount | None = required("In a year; met exactly.")


class BatchPinRow(Row):
    """An opening that is already decided. A row that names a plant and a warehouse pins both."""

    pin: PinChoice = Field(description="`force` opens it, and `forbid` keeps it closed.")
    plant: Name | None = key("plants", "The plant, if the pin is about one.")
    warehouse: Name | None = key("warehouses", "The warehouse, if the pin is about one.")


class BatchDesignScenario(Scenario):
    """Which plants and warehouses to open, and the equipment of each plant, at the least yearly cost."""

    kind: Literal["batch_design"] = Field(description="The planning problem.")
    capital_charge_factor: Amount = Field(default=1, description="Turns equipment and install costs into yearly costs.")
    max_batch_ratio: float = Field(
        default=1, strict=True, ge=1, le=LARGEST, description="The largest ratio of batch counts across a tank."
    )

    products: list[NamedRow] = entities("What is made and delivered.")
    materials: list[NamedRow] = entities("What products are made from.")
    suppliers: list[NamedRow] = entities("Who sells materials.")
    customers: list[NamedRow] = entities("Who gets products.")
    stages: list[NamedRow] = entities("The steps of production, in their order.")
    plants: list[BatchPlantRow] = entities("The plants that can be built.")
    warehouses: list[BatchWarehouseRow] = entities("The warehouses that can be opened.")

    plant_stages: list[BatchPlantStageRow] = keyed("The stages of each plant, and the cost of their equipment.")
    unit_sizes: list[BatchSizeRow] = options("The sizes that a stage's units can have. Rows add up.")
    tank_sizes: list[BatchSizeRow] = options(
        "The sizes of the optional tank after any stage but the last. Rows add up."
    )
    operations: list[BatchOperationRow] = keyed("A plant can make a product that has a row for each of its stages.")
    production: list[BatchProductionRow] = keyed("What each plant may make.")
    recipes: list[BatchRecipeRow] = keyed("The materials in each product.")
    supply: list[BatchSupplyRow] = keyed("What each supplier sells.")
    supplier_lanes: list[BatchSupplierLaneRow] = keyed("Where materials can go.")
    plant_lanes: list[BatchPlantLaneRow] = keyed("Where plants can ship.")
    customer_lanes: list[BatchCustomerLaneRow] = keyed("Where warehouses can deliver.")
    handling: list[BatchHandlingRow] = keyed("Costs only: a missing row means zero.")
    demand: list[BatchDemandRow] = keyed("What each customer must get.")
    pins: list[BatchPinRow] = records("Plants and warehouses that must open, or must not.")
