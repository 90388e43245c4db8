"""The tables of a line-scheduling plan. Times are hours since the start of the first period."""

from typing import Literal

from pydantic import Field

from chainwright.result import Plan, Record, Result


class LineRun(Record):
    """A line making one product. A run of no hours keeps the line set up, or is a step between two changeovers."""

    line: str = Field(description="The line.")
    period: str = Field(description="The period.")
    position: int = Field(description="Its place in the line's sequence for the period; the first is 1.")
    product: str = Field(description="The product.")
    start: float = Field(description="Hours since the start of the first period.")
    end: float = Field(description="Hours since the start of the first period.")
    quantity: float = Field(description="How much is made.")


class LineChangeover(Record):
    """A line changing from one product to another."""

    line: str = Field(description="The line.")
    period: str = Field(description="The period of the run that follows. The changeover may lie in the one before.")
    position: int = Field(description="The position of the run that follows.")
    from_product: str = Field(description="The product before.")
    to_product: str = Field(description="The product after.")
    start: float = Field(description="Hours since the start of the first period.")
    end: float = Field(description="Hours since the start of the first period.")
    cost: float = Field(description="What it costs.")


class LineShipment(Record):
    """A product sent from a site and sold in a market."""

    site: str = Field(description="The site.")
    market: str = Field(description="The market.")
    product: str = Field(description="The product.")
    period: str = Field(description="The period.")
    quantity: float = Field(description="How much is shipped.")


class LineStock(Record):
    """Stock at the end of a period."""

    site: str = Field(description="The site.")
    product: str = Field(description="The product.")
    period: str = Field(description="The period.")
    quantity: float = Field(description="How much is held.")


class LineDemandMet(Record):
    """How far a market's demand is served."""

    market: str = Field(description="The market.")
    product: str = Field(description="The product.")
    period: str = Field(description="The period.")
    demand: float = Field(description="The period's maximum, plus what was owed from the period before.")
    quantity: float = Field(description="How much is sold.")
    backlog: float = Field(description="How much stays owed at the period's end.")


class LineUtilisation(Record):
    """How a line spends a period."""

    line: str = Field(description="The line.")
    period: str = Field(description="The period.")
    run_hours: float = Field(description="Hours spent making products.")
    changeover_hours: float = Field(description="Hours of changeovers that fall inside the period.")
    idle_hours: float = Field(description="The remaining hours.")
    utilisation: float = Field(description="The share of the period spent on runs and changeovers, from 0 to 1.")


class LineSchedulingPlan(Plan):
    """What each line runs, in which order, and where it ships."""

    runs: list[LineRun] = Field(description="Each line's runs, in order of time.")
    changeovers: list[LineChangeover] = Field(description="Each line's changeovers, in order of time.")
    shipments: list[LineShipment] = Field(description="What goes from each site to each market.")
    stock: list[LineStock] = Field(description="What each site holds at the end of each period.")
    demand_met: list[LineDemandMet] = Field(description="Each demand, and how much of it is sold or owed.")
    utilisation: list[LineUtilisation] = Field(description="Each line's hours in each period.")


class LineSchedulingResult(Result[LineSchedulingPlan]):
    """An audited line schedule and a proof of how good it is."""

    kind: Literal["line_scheduling"] = Field(description="The scenario's kind.")
