"""The tables of a batch design plan. Quantities, hours and costs are for one year."""

from typing import Literal

from pydantic import Field

from chainwright.result import Plan, Record, Result


class BatchPlant(Record):
    """An open plant."""

    plant: str = Field(description="The plant.")
    hours: float = Field(description="Hours of production, over all products.")
    utilisation: float = Field(description="Those hours as a share of the horizon.")


class BatchWarehouse(Record):
    """An open warehouse."""

    warehouse: str = Field(description="The warehouse.")
    throughput: float = Field(description="The quantity that passes through, over all products.")


class BatchPlantStage(Record):
    """The units of one stage: `in_phase` × `out_of_phase` of them, all of one size."""

    plant: str = Field(description="The plant.")
    stage: str = Field(description="The stage.")
    unit_size: float = Field(description="The volume of each unit.")
    in_phase: int = Field(description="Units that share one batch.")
    out_of_phase: int = Field(description="Groups of units that take batches in turn.")
    cost: float = Field(description="Of all these units, times the capital charge factor.")


class BatchTank(Record):
    """A tank between two stages."""

    plant: str = Field(description="The plant.")
    stage: str = Field(description="The stage that the tank follows.")
    size: float = Field(description="The volume.")
    cost: float = Field(description="Of the tank, times the capital charge factor.")


class BatchProduction(Record):
    """A product's campaign in a plant."""

    plant: str = Field(description="The plant.")
    product: str = Field(description="The product.")
    quantity: float = Field(description="The quantity made.")
    hours: float = Field(description="The campaign's length, which its slowest stage sets.")


class BatchCount(Record):
    """A product's batches at one stage."""

    plant: str = Field(description="The plant.")
    product: str = Field(description="The product.")
    stage: str = Field(description="The stage.")
    batches: float = Field(description="How many; not rounded to a whole number.")
    batch_size: float = Field(description="The quantity of product in each.")


class BatchPurchase(Record):
    """A material bought and carried to a plant."""

    supplier: str = Field(description="From this supplier.")
    plant: str = Field(description="To this plant.")
    material: str = Field(description="The material.")
    quantity: float = Field(description="The quantity.")


class BatchShipment(Record):
    """A product carried from a plant to a warehouse."""

    plant: str = Field(description="From this plant.")
    warehouse: str = Field(description="To this warehouse.")
    product: str = Field(description="The product.")
    quantity: float = Field(description="The quantity.")


class BatchDelivery(Record):
    """A product carried from a warehouse to a customer."""

    warehouse: str = Field(description="From this warehouse.")
    customer: str = Field(description="To this customer.")
    product: str = Field(description="The product.")
    quantity: float = Field(description="The quantity.")


class BatchDesignPlan(Plan):
    """The network, the equipment of each plant, and a year's flows."""

    plants: list[BatchPlant] = Field(description="The open plants.")
    warehouses: list[BatchWarehouse] = Field(description="The open warehouses.")
    stages: list[BatchPlantStage] = Field(description="The units at each stage of each open plant.")
    tanks: list[BatchTank] = Field(description="The tanks between stages.")
    production: list[BatchProduction] = Field(description="What each plant makes.")
    batches: list[BatchCount] = Field(description="The count and size of batches, by stage.")
    purchases: list[BatchPurchase] = Field(description="Flows from suppliers to plants.")
    shipments: list[BatchShipment] = Field(description="Flows from plants to warehouses.")
    deliveries: list[BatchDelivery] = Field(description="Flows from warehouses to customers.")


class BatchDesignResult(Result[BatchDesignPlan]):
    """The result of a batch design scenario."""

    kind: Literal["batch_design"] = Field(description="The scenario's kind.")
