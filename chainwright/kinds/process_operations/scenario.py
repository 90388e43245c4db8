"""The tables of a process-operations scenario."""

from typing import Literal

from pydantic import Field

from chainwright.tables import (
    Amount,
    Money,
    Name,
    NamedRow,
    PinChoice,
    PositiveCount,
    Row,
    Scenario,
    entities,
    key,
    keyed,
    records,
    required,
    value,
)


class OperationsSchemeRow(NamedRow):
    """A way to run a process."""

    main_product: Name = key("chemicals", "The chemical by which output and the recipe are measured.", blank=False)


class OperationsProcessRow(NamedRow):
    """A continuous plant that is set to one scheme at a time."""

    site: Name = key("sites", "Where it stands.", blank=False)
    capacity: Amount = Field(description="Main product per period, at a relative rate of 1.")
    initial_scheme: Name | None = key("schemes", "The scheme it is set to at the start. Blank: the first is free.")


class OperationsRecipeRow(Row):
    """What a scheme takes and gives besides one unit of its main product."""

    scheme: Name | None = key("schemes", "The scheme.")
    chemical: Name | None = key("chemicals", "The input or by-product.")
    consumed: Amount | None = value("Used per unit of main product.", default=0)
    produced: Amount | None = value("Made as a by-product per unit of main product.", default=0)


class OperationsProcessSchemeRow(Row):
    """A scheme that a process can be set to."""

    process: Name | None = key("processes", "The process.")
    scheme: Name | None = key("schemes", "The scheme.")
    period: Name | None = key("periods", "The period.")
    relative_rate: Amount | None = value("Multiplies the process's capacity; 0 for an outage.", default=1)
    unit_cost: Money | None = value("Operating cost per unit of main product.", default=0)


class OperationsChangeoverRow(Row):
    """A change of scheme that a process can make between two periods."""

    process: Name | None = key("processes", "The process.")
    from_scheme: Name | None = key("schemes", "The scheme before.")
    to_scheme: Name | None = key("schemes", "The scheme after.")
    cost: Amount | None = value("Paid for each change.", default=0)


class OperationsStorageRow(Row):
    """Room to keep a chemical at the end of a period."""

    site: Name | None = key("sites", "The site.")
    chemical: Name | None = key("chemicals", "The chemical.")
    period: Name | None = key("periods", "The period.")
    holding_cost: Amount | None = value("Per unit in stock at the period's end.", default=0)
    capacity: Amount | None = value("The most that can be kept.", unlimited=True)


class OperationsInitialStockRow(Row):
    """Stock on hand before the first period."""

    site: Name | None = key("sites", "The site.")
    chemical: Name | None = key("chemicals", "The chemical.")
    quantity: Amount | None = required("How much there is.")


class OperationsSupplyRow(Row):
    """What a market sells, to all sites together."""

    market: Name | None = key("markets", "The market.")
    chemical: Name | None = key("chemicals", "The chemical.")
    period: Name | None = key("periods", "The period.")
    price: Money | None = required("Paid per unit bought.")
    maximum: Amount | None = required("The most that can be bought.")
    minimum: Amount | None = value("The least that must be bought.", default=0, at_most="maximum")


class OperationsDeliveryRow(Row):
    """A delivery that can be ordered. A site with such rows for a market buys there only when a delivery comes."""

    mode: Name | None = key("delivery_modes", "How it travels.")
    market: Name | None = key("markets", "Where it comes from.")
    site: Name | None = key("sites", "Where it arrives.")
    period: Name | None = key("periods", "When it arrives.")
    cost: Amount | None = value("Paid for the delivery, whatever it carries.", default=0)
    min_interval: PositiveCount | None = value(
        "Periods until the next delivery of this mode, market and site can come.", default=1
    )
    capacity: Amount | None = value("The most of each chemical that it carries.", unlimited=True)


class OperationsTransferRow(Row):
    """A way to move a chemical between two sites, within a period."""

    from_site: Name | None = key("sites", "The sending site.")
    to_site: Name | None = key("sites", "The receiving site.")
    chemical: Name | None = key("chemicals", "The chemical.")
    period: Name | None = key("periods", "The period.")
    unit_cost: Money | None = value("Per unit moved.", default=0)
    capacity: Amount | None = value("The most that can be moved.", unlimited=True)


class OperationsDemandRow(Row):
    """What a market buys, from all sites together."""

    market: Name | None = key("markets", "The market.")
    chemical: Name | None = key("chemicals", "The chemical.")
    period: Name | None = key("periods", "The period.")
    price: Money | None = required("Earned per unit sold; negative for a disposal fee.")
    maximum: Amount | None = required("The most that can be sold, late orders included.")
    minimum: Amount | None = value("Orders already booked.", default=0, at_most="maximum")
    shortfall_penalty: Amount | None = value(
        "Per unit of booked orders still owed at the period's end. Blank: none may be owed."
    )


class OperationsPinRow(Row):
    """A decision already taken: on schemes (give process or scheme) or on deliveries (give mode, market or site).

    A blank key means every one in a `forbid`, and at least one in a `force`.
    """

    pin: PinChoice = Field(description="Whether the plan must, or must not, hold the decision.")
    process: Name | None = key("processes", "The process that is set to a scheme.")
    scheme: Name | None = key("schemes", "The scheme that it is set to.")
    mode: Name | None = key("delivery_modes", "The delivery's mode.")
    market: Name | None = key("markets", "The delivery's market.")
    site: Name | None = key("sites", "The delivery's site.")
    period: Name | None = key("periods", "The period.")


class ProcessOperationsScenario(Scenario):
    """Which scheme each process runs each day, and when deliveries come."""

    kind: Literal["process_operations"] = Field(description="The planning problem.")
    periods: list[NamedRow] = entities("Days or other equal periods, in order of time.")
    chemicals: list[NamedRow] = entities("Raw materials, intermediates and products.")
    sites: list[NamedRow] = entities("Where processes stand and stock is kept.")
    markets: list[NamedRow] = entities("Where chemicals are bought and sold.")
    delivery_modes: list[NamedRow] = entities("Ways in which purchases arrive, such as rail or truck.")
    schemes: list[OperationsSchemeRow] = entities("Ways to run a process.")
    processes: list[OperationsProcessRow] = entities("The plants.")
    recipes: list[OperationsRecipeRow] = keyed("Each scheme's inputs and by-products.")
    process_schemes: list[OperationsProcessSchemeRow] = keyed("The schemes that each process can be set to.")
    changeovers: list[OperationsChangeoverRow] = keyed("The changes of scheme that are possible, and their costs.")
    storage: list[OperationsStorageRow] = keyed("Where stock can be kept.")
    initial_stock: list[OperationsInitialStockRow] = keyed("Stock before the first period.")
    supply: list[OperationsSupplyRow] = keyed("What can be bought.")
    deliveries: list[OperationsDeliveryRow] = keyed("Deliveries. A market and site with none trade continuously.")
    transfers: list[OperationsTransferRow] = keyed("What can move between sites.")
    demand: list[OperationsDemandRow] = keyed("What can be sold, and what is already ordered.")
    pins: list[OperationsPinRow] = records("Schemes and deliveries that are forced or forbidden.")
