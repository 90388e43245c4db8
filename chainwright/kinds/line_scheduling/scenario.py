"""The tables of a line-scheduling scenario."""

from typing import Literal

from pydantic import Field

from chainwright.tables import (
    Amount,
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


class LinePeriodRow(NamedRow):
    """A period, such as a week."""

    length: Positive = Field(description="Hours that each line has in the period.")


class LineRow(NamedRow):
    """A production line."""

    site: Name = key("sites", "Where the line stands.", blank=False)
    initial_product: Name | None = key(
        "products", "What the line is set up for at the start. If blank, its first product needs no changeover."
    )


class LineRateRow(Row):
    """A product that a line can make."""

    line: Name | None = key("lines", "The line.")
    product: Name | None = key("products", "The product.")
    rate: Amount | None = required("Quantity made per hour.")
    unit_cost: Money | None = value("Cost per unit made.", default=0)
    min_run: Amount | None = value("Least hours of a run, in each period in which the product runs.", default=0)


class LineChangeoverRow(Row):
    """A change of product that a line can make."""

    line: Name | None = key("lines", "The line.")
    from_product: Name | None = key("products", "The product that ran before.")
    to_product: Name | None = key("products", "The product that runs next.")
    time: Amount | None = value("Hours in which the line makes nothing.", default=0)
    cost: Amount | None = value("Cost of one changeover.", default=0)


class LineStorageRow(Row):
    """A product that a site can hold at the end of a period."""

    site: Name | None = key("sites", "The site.")
    product: Name | None = key("products", "The product.")
    period: Name | None = key("periods", "The period at whose end the stock is counted.")
    holding_cost: Amount | None = value("Cost per unit in stock at the period's end.", default=0)
    capacity: Amount | None = value("Most that can be in stock at the period's end.", unlimited=True)


class LineInitialStockRow(Row):
    """Stock on hand before the first period."""

    site: Name | None = key("sites", "The site.")
    product: Name | None = key("products", "The product.")
    quantity: Amount | None = required("How much is on hand. It must be shipped or stored.")


class LineLaneRow(Row):
    """A way to ship from a site to a market."""

    site: Name | None = key("sites", "Where the shipment starts.")
    market: Name | None = key("markets", "Where it is sold.")
    product: Name | None = key("products", "The product.")
    period: Name | None = key("periods", "The period.")
    unit_cost: Money | None = value("Cost per unit shipped.", default=0)
    capacity: Amount | None = value("Most that can be shipped of one product in one period.", unlimited=True)


class LineDemandRow(Row):
    """What a market will buy."""

    market: Name | None = key("markets", "The market.")
    product: Name | None = key("products", "The product.")
    period: Name | None = key("periods", "The period.")
    price: Money | None = required("Revenue per unit sold.")
    maximum: Amount | None = required("Most that can be sold, besides what is owed from the period before.")
    minimum: Amount | None = value("Least that must be sold.", default=0, at_most="maximum")
    backlog_cost: Amount | None = value(
        "If given, what is not sold stays owed, costs this much per unit at the period's end, and adds to the next "
        "period's demand. If blank, it is lost."
    )


class LinePinRow(Row):
    """A run that must, or must not, be in the plan. A blank key is any one in a `force`, every one in a `forbid`."""

    pin: PinChoice = Field(description="`force` asks for such a run, of at least `min_run` hours; `forbid` bars it.")
    line: Name | None = key("lines", "The line.")
    product: Name | None = key("products", "The product.")
    period: Name | None = key("periods", "The period.")


class LineSchedulingScenario(Scenario):
    """What each line runs, in which order, and where it ships."""

    kind: Literal["line_scheduling"] = Field(description="The planning problem.")
    periods: list[LinePeriodRow] = entities("The periods, in order of time.")
    products: list[NamedRow] = entities("What is made and sold.")
    sites: list[NamedRow] = entities("Where lines stand and stock is held.")
    markets: list[NamedRow] = entities("Where products are sold.")
    lines: list[LineRow] = entities("The production lines.")
    rates: list[LineRateRow] = keyed("What each line can make, how fast and at what cost.")
    changeovers: list[LineChangeoverRow] = keyed("Which product may follow which. A pair with no row cannot.")
    storage: list[LineStorageRow] = keyed("What can be kept from one period to the next.")
    initial_stock: list[LineInitialStockRow] = keyed("Stock on hand at the start.")
    lanes: list[LineLaneRow] = keyed("Which sites can ship to which markets.")
    demand: list[LineDemandRow] = keyed("What the markets will buy, and at what price.")
    pins: list[LinePinRow] = records("Runs that are forced or forbidden.")
