"""Between a model's solutions and plans."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Bools, Floats
from chainwright.kinds.plan_rows import denoise, plan_rows, remainder
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.model.parts import Build
from chainwright.kinds.process_expansion.model.present_values import PresentValues
from chainwright.kinds.process_expansion.plan import (
    CapacityExpansion,
    CapacityUse,
    ExpansionBudgetUse,
    ExpansionCashFlow,
    ExpansionTrade,
    ProcessExpansionPlan,
)


@dataclass(frozen=True, eq=False)
class ExpansionModel(Formulation[ProcessExpansionPlan]):
    """A formulation, with its variables."""

    parts: Build

    def making(self, expansions: Bools) -> Self:
        """With these expansions made, and no others."""
        expands = self.parts.expands
        return self.restricted(self.problem.fixed(expands.columns, expansions[expands.index >= 0]))


def as_formulation(parts: Build) -> ExpansionModel:
    """The model as it stands."""
    data, problem = parts.data, parts.problem()

    def read(values: Floats) -> ProcessExpansionPlan:
        made = parts.expands.chosen(values)
        size = denoise(parts.size.at(values) * made)
        if parts.bounds.dominance:
            # An expansion of no size is only a fee, unless a pin asks for it.
            made &= (size > 0) | data.forced
        quantities = (flow.at(values) for flow in (parts.production, parts.purchases, parts.sales))
        return _write(data, made, size, *map(denoise, quantities))

    def choices(plan: ProcessExpansionPlan) -> Floats:
        values = np.full(problem.column_count, np.nan)
        parts.expands.assign(values, expansions_of(data, plan))
        return values

    return ExpansionModel(parts.model, problem, read, choices, parts)


def expansions_of(data: Data, plan: ProcessExpansionPlan) -> Bools:
    """Where a plan, which may be another scenario's, expands."""
    made = np.zeros(data.expansions.shape, dtype=bool)
    for row in plan.expansions:
        if row.process in data.processes.index and row.period in data.periods.index:
            made[data.processes.index[row.process], data.periods.index[row.period]] = True
    return made


def _write(
    data: Data, made: Bools, size: Floats, production: Floats, bought: Floats, sold: Floats
) -> ProcessExpansionPlan:
    options, budget, by_period = data.expansions, data.periods["budget"], {"period": data.periods}
    cost = denoise(options["fixed_cost"] * made + options["unit_cost"] * size)
    capacity = denoise(data.initial_capacity + size.cumsum(axis=1))
    utilisation = np.divide(production, capacity * data.length, out=np.zeros(capacity.shape), where=capacity > 0)
    paid, received = denoise(bought * data.supply["price"]), denoise(sold * data.demand["price"])
    money = {
        "sales": received.sum(axis=0),
        "purchases": paid.sum(axis=0),
        "operating": (production * data.operating_costs["unit_cost"]).sum(axis=0),
        "investment": cost.sum(axis=0),
    }
    margin, invested = money["sales"] - money["purchases"] - money["operating"], money["investment"]
    money["net"] = margin - invested
    worth = PresentValues.of(data)
    money["present_value"] = margin * worth.flow_discount - invested * worth.investment_discount
    limited = np.isfinite(budget)
    return ProcessExpansionPlan(
        expansions=plan_rows(CapacityExpansion, options.axes, made, size=size, cost=cost),
        capacities=plan_rows(
            CapacityUse,
            options.axes,
            capacity > 0,
            capacity=capacity,
            production=production,
            utilisation=np.minimum(denoise(utilisation), 1.0),
        ),
        purchases=plan_rows(ExpansionTrade, data.supply.terms.index, bought > 0, quantity=bought, value=paid),
        sales=plan_rows(ExpansionTrade, data.demand.terms.index, sold > 0, quantity=sold, value=received),
        budgets=plan_rows(
            ExpansionBudgetUse,
            by_period,
            limited,
            budget=budget,
            invested=denoise(invested),
            unspent=remainder(np.where(limited, budget, 0.0), invested),
        ),
        cash_flows=plan_rows(
            ExpansionCashFlow,
            by_period,
            data.periods.exists,
            **{column: denoise(amounts) for column, amounts in money.items()},
        ),
    )
