"""The tables of a `site_capacity` scenario."""

from typing import Literal

from pydantic import Field

from chainwright.tables import (
    Amount,
    Count,
    Money,
    Name,
    NamedRow,
    PinChoice,
    Positive,
    Row,
    Scenario,
    entities,
    key,
    keyed,
    records,
    required,
    value,
)

Decision = Literal["install", "conversion", "shutdown"]


class TrainPeriodRow(NamedRow):
    """A period of the horizon."""

    length: Positive | None = value("Years.", default=1)


class TrainRow(NamedRow):
    """A production train: an existing one has a level and a family, and a candidate has neither."""

    site: Name = key("sites", "Where the train stands.", blank=False)
    level: Name | None = key("levels", "An existing train's size.")
    family: Name | None = key("families", "The family on which an existing train starts the horizon.")
    salvage_value: Money | None = value("An existing train's worth at the horizon's end.", default=0)
    lead_time: Count | None = value("Periods from a candidate's order to its first run.", default=0)


class FamilyProductRow(Row):
    """A product that a train can make while it runs a family."""

    family: Name | None = key("families", "The family.")
    product: Name | None = key("products", "The product.")
    relative_rate: Positive | None = value("Units made per unit of capacity.", default=1)


class TrainCapacityRow(Row):
    """A family that trains of a level can run."""

    family: Name | None = key("families", "The family.")
    level: Name | None = key("levels", "The train's size.")
    capacity: Amount | None = required("Per year, at a relative rate of 1.")


class TrainCostRow(Row):
    """What it costs to order, keep and shut down a train."""

    train: Name | None = key("trains", "The train.")
    level: Name | None = key("levels", "Its size.")
    period: Name | None = key("periods", "The period of the order, the upkeep or the shutdown.")
    install_cost: Amount | None = value("Paid when a candidate is ordered. Blank means that it cannot be ordered.")
    fixed_cost: Amount | None = value("Per period in which the train exists, during conversions too.", default=0)
    shutdown_cost: Amount | None = value("Paid when the train is shut down.", default=0)
    salvage_value: Money | None = value("Worth at the horizon's end of a train ordered in this period.", default=0)


class TrainConversionRow(Row):
    """A way to convert a train from one family to another."""

    train: Name | None = key("trains", "The train.")
    from_family: Name | None = key("families", "The family that it ran.")
    to_family: Name | None = key("families", "The family that it will run.")
    level: Name | None = key("levels", "The train's size.")
    period: Name | None = key("periods", "The period in which the conversion starts.")
    cost: Amount | None = value("Paid when the conversion starts.", default=0)
    lead_time: Count | None = value("Periods in which the train makes nothing.", default=0)


class TrainProductionCostRow(Row):
    """What it costs to make a product."""

    train: Name | None = key("trains", "The train.")
    family: Name | None = key("families", "The family that it runs.")
    product: Name | None = key("products", "The product.")
    period: Name | None = key("periods", "The period.")
    unit_cost: Money | None = value("Per unit made.", default=0)


class SiteLaneRow(Row):
    """A way from a site to a market."""

    site: Name | None = key("sites", "Where the product is made.")
    market: Name | None = key("markets", "Where it is sold.")
    product: Name | None = key("products", "The product.")
    period: Name | None = key("periods", "The period.")
    unit_cost: Money | None = value("Per unit shipped.", default=0)


class SiteDemandRow(Row):
    """What a market buys in a period."""

    market: Name | None = key("markets", "The market.")
    product: Name | None = key("products", "The product.")
    period: Name | None = key("periods", "The period.")
    price: Money | None = required("Per unit sold.")
    maximum: Amount | None = required("The most that can be sold in the whole period.")
    minimum: Amount | None = value("The least that must be sold.", default=0, at_most="maximum")


class TrainPinRow(Row):
    """A decision already taken. A blank key means every one in a `forbid`, and at least one in a `force`."""

    pin: PinChoice = Field(description="Whether the decision must or must not be taken.")
    decision: Decision = Field(description="The sort of decision.")
    train: Name | None = key("trains", "The train.")
    site: Name | None = key("sites", "The train's site.")
    level: Name | None = key("levels", "The train's size.")
    from_family: Name | None = key("families", "For a conversion, the old family.")
    to_family: Name | None = key("families", "For a conversion, the new family.")
    period: Name | None = key("periods", "When the train is ordered, starts its conversion or is shut down.")


class SiteCapacityScenario(Scenario):
    """Which production trains to build, convert or shut down, for the highest net present value."""

    kind: Literal["site_capacity"] = Field(description="The planning problem.")
    interest_rate: Amount | None = value("Per year, as a fraction: 0.08 is 8%.", default=0)

    periods: list[TrainPeriodRow] = entities("The horizon, in order of time.")
    products: list[NamedRow] = entities("What is made and sold.")
    families: list[NamedRow] = entities("Groups of products that a train can make with no conversion.")
    levels: list[NamedRow] = entities("The sizes in which trains come.")
    sites: list[NamedRow] = entities("Where trains stand.")
    markets: list[NamedRow] = entities("Where products are sold.")
    trains: list[TrainRow] = entities("Existing trains and candidates.")

    family_products: list[FamilyProductRow] = keyed("The products of each family.")
    capacities: list[TrainCapacityRow] = keyed("The families that each level can run, and how much of them.")
    train_costs: list[TrainCostRow] = keyed("Install, fixed and shutdown costs. A missing row means zero.")
    conversions: list[TrainConversionRow] = keyed("The conversions that are possible.")
    production_costs: list[TrainProductionCostRow] = keyed("Costs per unit made. A missing row means zero.")
    lanes: list[SiteLaneRow] = keyed("Which sites can ship to which markets.")
    demand: list[SiteDemandRow] = keyed("Prices and quantities.")
    pins: list[TrainPinRow] = records("Installs, conversions and shutdowns that are forced or forbidden.")
