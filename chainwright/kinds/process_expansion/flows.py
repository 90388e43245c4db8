"""Buying, making and selling: the part that every model shares."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from chainwright.kinds.process_expansion.data import Data
from chainwright.milp.expression import Variables
from chainwright.milp.model import Model
from chainwright.tables import Grid


@dataclass(frozen=True, eq=False)
class Flows:
    """Quantities for whole periods."""

    production: Variables
    purchases: Variables
    sales: Variables


def add_flows(model: Model, data: Data, *, most: ArrayLike = np.inf, limited: bool = True) -> Flows:
    """The flows, their balances and their margin. Unless `limited`, the caller must bound the trades (1.7)."""

    def trades(name: str, terms: Grid) -> Variables:
        lower, upper = (terms["minimum"], terms["maximum"]) if limited else (0.0, np.inf)
        return model.continuous(name, terms.exists, lower=lower, upper=upper, unit=data.quantity)

    production = model.continuous("production", data.expansions.shape, upper=most, unit=data.output)
    flows = Flows(production, trades("purchases", data.supply), trades("sales", data.demand))
    balance_chemicals(model, data, flows)
    model.earn(flows.sales * (data.demand["price"] * data.end_discount))
    model.pay(flows.purchases * (data.supply["price"] * data.end_discount))
    model.pay(production * (data.operating_costs["unit_cost"] * data.end_discount))
    return flows


def balance_chemicals(model: Model, data: Data, flows: Flows) -> None:
    """(1.5), (1.6): purchases + Σ yield × production = sales, for each chemical and period."""
    net_output = flows.production.combine(0, data.yields.T)
    model.require("balance_chemicals", (flows.purchases.sum(0) + net_output).equals(flows.sales.sum(0)))
