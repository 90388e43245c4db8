"""The tables of a process expansion scenario."""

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


class ExpansionPeriodRow(NamedRow):
    """A period, in order of time."""

    length: Positive | None = value("Years.", default=1)
    budget: Amount | None = value("The most that may be invested in the period, undiscounted.", unlimited=True)


class ExpansionProcessRow(NamedRow):
    """A process that exists or could be built."""

    main_product: Name = key("chemicals", "The chemical by which its output and capacity are measured.", blank=False)
    initial_capacity: Amount | None = value("Main product per year that it can make at the start.", default=0)
    max_expansions: Count | None = value("The most expansions over the horizon, the first included.", unlimited=True)


class ExpansionRecipeRow(Row):
    """What a process uses and gives off besides each unit of its main product."""

    process: Name | None = key("processes", "The process.")
    chemical: Name | None = key("chemicals", "A feed or a by-product.")
    consumed: Amount | None = value("Used per unit of main product.", default=0)
    produced: Amount | None = value("Given off per unit of main product.", default=0)


class ExpansionOptionRow(Row):
    """A chance to build or enlarge a process."""

    process: Name | None = key("processes", "The process.")
    period: Name | None = key("periods", "The period from which the new capacity serves.")
    maximum: Amount | None = required("The largest expansion, in main product per year.")
    minimum: Amount | None = value("The smallest expansion, if there is one.", default=0, at_most="maximum")
    fixed_cost: Amount | None = value("Paid for an expansion of any size.", default=0)
    unit_cost: Money | None = value("Paid for each unit of yearly capacity added.", default=0)


class ExpansionOperatingCostRow(Row):
    """What running a process costs, its feeds aside."""

    process: Name | None = key("processes", "The process.")
    period: Name | None = key("periods", "The period.")
    unit_cost: Money | None = value("Per unit of main product.", default=0)


class ExpansionTradeRow(Row):
    """A market's terms for a chemical."""

    market: Name | None = key("markets", "The market.")
    chemical: Name | None = key("chemicals", "The chemical.")
    period: Name | None = key("periods", "The period.")
    price: Money | None = required("Per unit. A disposal fee is a negative price.")
    maximum: Amount | None = required("The most that can be traded in the whole period.")
    minimum: Amount | None = value("The least that must be traded in the whole period.", default=0, at_most="maximum")


class ExpansionPinRow(Row):
    """An expansion that must or must not happen."""

    pin: PinChoice = Field(description="`force` demands at least one such expansion, and `forbid` allows none.")
    process: Name | None = key("processes", "The process; blank means any.")
    period: Name | None = key("periods", "The period; blank means any.")


class ProcessExpansionScenario(Scenario):
    """Which processes to build or enlarge, and when."""

    kind: Literal["process_expansion"] = Field(description="The planning problem.")
    interest_rate: Amount = Field(default=0, description="Per year: 0.1 is 10%.")

    periods: list[ExpansionPeriodRow] = entities("The periods, in order of time.")
    chemicals: list[NamedRow] = entities("Raw materials, intermediates and products.")
    markets: list[NamedRow] = entities("Where chemicals are bought and sold.")
    processes: list[ExpansionProcessRow] = entities("The processes that exist or could be built.")
    recipes: list[ExpansionRecipeRow] = keyed("Feeds and by-products. The main product itself needs no row.")
    expansions: list[ExpansionOptionRow] = keyed("Where and when capacity can be added, and at what cost.")
    operating_costs: list[ExpansionOperatingCostRow] = keyed("Costs of running. A missing row means zero.")
    supply: list[ExpansionTradeRow] = keyed("What can be bought.")
    demand: list[ExpansionTradeRow] = keyed("What can be sold or disposed of.")
    pins: list[ExpansionPinRow] = records("Decisions already taken.")
