"""The tables of a `site_capacity` plan. Money is undiscounted unless a column says otherwise."""

from typing import Literal

from pydantic import Field

from chainwright.result import Plan, Record, Result


class TrainInstall(Record):
    """A candidate that is built."""

    train: str = Field(description="The train.")
    site: str = Field(description="Its site.")
    level: str = Field(description="Its size.")
    family: str = Field(description="The family that it runs first.")
    period: str = Field(description="The period in which it is ordered.")
    ready_period: str = Field(description="The period in which it first runs.")
    cost: float = Field(description="The install cost.")


class TrainConversion(Record):
    """A train's change of family."""

    train: str = Field(description="The train.")
    site: str = Field(description="Its site.")
    from_family: str = Field(description="The old family.")
    to_family: str = Field(description="The new family.")
    period: str = Field(description="The period in which the conversion starts.")
    ready_period: str = Field(description="The period in which the train first runs the new family.")
    cost: float = Field(description="The conversion's cost.")


class TrainShutdown(Record):
    """A train that closes for good."""

    train: str = Field(description="The train.")
    site: str = Field(description="Its site.")
    period: str = Field(description="The first period without the train.")
    cost: float = Field(description="The shutdown cost.")


class TrainState(Record):
    """What a train does in a period. It has no row before its order, or from its shutdown on."""

    train: str = Field(description="The train.")
    period: str = Field(description="The period.")
    site: str = Field(description="The train's site.")
    level: str = Field(description="Its size.")
    state: Literal["building", "running", "converting"] = Field(description="What it does.")
    family: str = Field(description="The family that it runs, or is being built or converted for.")
    capacity: float = Field(description="For the whole period; 0 unless it runs.")
    used: float = Field(description="The sum of production / relative rate.")
    utilisation: float = Field(description="The share of its capacity that is used; 0 with no capacity.")


class TrainProduction(Record):
    """What a train makes."""

    train: str = Field(description="The train.")
    family: str = Field(description="The family that it runs.")
    product: str = Field(description="The product.")
    period: str = Field(description="The period.")
    quantity: float = Field(description="Units made.")


class SiteShipment(Record):
    """What a site sends to a market."""

    site: str = Field(description="The site.")
    market: str = Field(description="The market.")
    product: str = Field(description="The product.")
    period: str = Field(description="The period.")
    quantity: float = Field(description="Units shipped.")


class SiteSale(Record):
    """What a market buys."""

    market: str = Field(description="The market.")
    product: str = Field(description="The product.")
    period: str = Field(description="The period.")
    quantity: float = Field(description="Units sold.")
    revenue: float = Field(description="Quantity × price.")


class SiteCashFlow(Record):
    """A period's money. Costs are negative."""

    period: str = Field(description="The period.")
    sales: float = Field(description="Revenue.")
    production: float = Field(description="Production costs.")
    shipping: float = Field(description="Lane costs.")
    fixed_costs: float = Field(description="The upkeep of the trains that exist.")
    installs: float = Field(description="Install costs of the trains ordered.")
    conversions: float = Field(description="Costs of the conversions that start.")
    shutdowns: float = Field(description="Shutdown costs.")
    salvage: float = Field(description="In the last period, the salvage value of all trains.")
    net: float = Field(description="The sum of the columns before.")
    present_value: float = Field(description="The same, discounted. This column adds up to the objective.")


class SiteCapacityPlan(Plan):
    """What happens to each train, and what is made, shipped and sold."""

    installs: list[TrainInstall] = Field(description="The candidates that are built.")
    conversions: list[TrainConversion] = Field(description="Changes of family.")
    shutdowns: list[TrainShutdown] = Field(description="The trains that close.")
    train_states: list[TrainState] = Field(description="Each train's state and capacity by period.")
    production: list[TrainProduction] = Field(description="What each train makes.")
    shipments: list[SiteShipment] = Field(description="From sites to markets.")
    sales: list[SiteSale] = Field(description="What each market buys.")
    cash_flows: list[SiteCashFlow] = Field(description="Money by period.")


class SiteCapacityResult(Result[SiteCapacityPlan]):
    """The result of a `site_capacity` scenario."""

    kind: Literal["site_capacity"] = Field(description="The scenario's kind.")
