"""The tables of a process expansion plan."""

from typing import Literal

from pydantic import Field

from chainwright.result import Plan, Record, Result


class CapacityExpansion(Record):
    """A process built or enlarged."""

    process: str = Field(description="The process.")
    period: str = Field(description="The period from which the new capacity serves.")
    size: float = Field(description="Main product per year added.")
    cost: float = Field(description="The fixed and the size-dependent cost together, undiscounted.")


class CapacityUse(Record):
    """A process's capacity and output in a period."""

    process: str = Field(description="The process.")
    period: str = Field(description="The period.")
    capacity: float = Field(description="Main product per year.")
    production: float = Field(description="Main product made in the whole period.")
    utilisation: float = Field(description="Production over capacity × the period's length, from 0 to 1.")


class ExpansionTrade(Record):
    """A chemical bought or sold."""

    market: str = Field(description="The market.")
    chemical: str = Field(description="The chemical.")
    period: str = Field(description="The period.")
    quantity: float = Field(description="In the whole period.")
    value: float = Field(description="Quantity × price, undiscounted.")


class ExpansionBudgetUse(Record):
    """How much of a period's budget is spent."""

    period: str = Field(description="The period.")
    budget: float = Field(description="The most that may be invested.")
    invested: float = Field(description="The cost of the period's expansions.")
    unspent: float = Field(description="What is left of the budget.")


class ExpansionCashFlow(Record):
    """A period's money. Only `present_value` is discounted."""

    period: str = Field(description="The period.")
    sales: float = Field(description="Received at the period's end.")
    purchases: float = Field(description="Paid at the period's end.")
    operating: float = Field(description="Paid at the period's end.")
    investment: float = Field(description="Paid at the period's start.")
    net: float = Field(description="Sales less the three costs.")
    present_value: float = Field(description="The period's part of the objective.")


class ProcessExpansionPlan(Plan):
    """What to build, and how to run it."""

    expansions: list[CapacityExpansion] = Field(description="Each expansion.")
    capacities: list[CapacityUse] = Field(description="Each process in each period in which it has capacity.")
    purchases: list[ExpansionTrade] = Field(description="What is bought.")
    sales: list[ExpansionTrade] = Field(description="What is sold or disposed of.")
    budgets: list[ExpansionBudgetUse] = Field(description="Each period that has a budget.")
    cash_flows: list[ExpansionCashFlow] = Field(description="Each period.")


class ProcessExpansionResult(Result[ProcessExpansionPlan]):
    """The result of a process expansion scenario. The objective is net present value."""

    kind: Literal["process_expansion"] = Field(description="The scenario's kind.")
