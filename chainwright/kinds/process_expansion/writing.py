"""Between a model's solutions and plans."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Bools, Floats
from chainwright.kinds.plan_rows import denoise, plan_rows, remainder
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.flows import Flows
from chainwright.kinds.process_expansion.investments import Investments
from chainwright.kinds.process_expansion.plan import (
    CapacityExpansion,
    CapacityUse,
    ExpansionBudgetUse,
    ExpansionCashFlow,
    ExpansionTrade,
    ProcessExpansionPlan,
)
from chainwright.milp.model import Model


@dataclass(frozen=True, eq=False)
class ExpansionModel(Formulation[ProcessExpansionPlan]):
    """A formulation, with the variables that all of this kind's have."""

    data: Data
    flows: Flows
    investments: Investments

    def making(self, expansions: Bools) -> Self:
        """With these expansions made, and no others."""
        return self.restricted(self.problem.fixed(self.investments.expands.columns, expansions[self.data.allowed]))


def as_formulation(model: Model, data: Data, flows: Flows, investments: Investments) -> ExpansionModel:
    problem = model.build()

    def read(values: Floats) -> ProcessExpansionPlan:
        chosen = investments.expands.chosen(values)
        size = denoise(investments.size.at(values) * chosen)
        quantities = (flow.at(values) for flow in (flows.production, flows.purchases, flows.sales))
        # An expansion of no size is only a fee, unless a pin asks for it.
        return _write(data, chosen & ((size > 0) | data.forced), size, *map(denoise, quantities))

    def choices(plan: ProcessExpansionPlan) -> Floats:
        values = np.full(problem.column_count, np.nan)
        investments.expands.assign(values, expansions_of(data, plan))
        return values

    return ExpansionModel(model, problem, read, choices, data, flows, investments)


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
        "sales": received.sum(axis=(0, 1)),
        "purchases": paid.sum(axis=(0, 1)),
        "operating": (production * data.operating_costs["unit_cost"]).sum(axis=0),
        "investment": cost.sum(axis=0),
    }
    margin, invested = money["sales"] - money["purchases"] - money["operating"], money["investment"]
    money["net"] = margin - invested
    money["present_value"] = margin * data.end_discount - invested * data.start_discount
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
        purchases=plan_rows(ExpansionTrade, data.supply.axes, bought > 0, quantity=bought, value=paid),
        sales=plan_rows(ExpansionTrade, data.demand.axes, sold > 0, quantity=sold, value=received),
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
