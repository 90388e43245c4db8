"""Model (P1) of Sahinidis and Grossmann (1992), under any limits on sizes."""

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.flows import Flows, add_flows
from chainwright.kinds.process_expansion.investments import Investments, add_investments
from chainwright.kinds.process_expansion.writing import ExpansionModel, as_formulation
from chainwright.milp.expression import Expression, Operand, Variables
from chainwright.milp.model import Model


def formulate(data: Data, largest: Floats) -> ExpansionModel:
    """With expansions of at most `largest`."""
    model = Model()
    flows, investments = add_flows(model, data), add_investments(model, data, largest)
    capacity = accumulate_capacity(model, data, investments, data.processes["initial_capacity"])
    limit_production(model, data, flows, capacity)
    return as_formulation(model, data, flows, investments)


def accumulate_capacity(model: Model, data: Data, investments: Investments, initial: Operand) -> Variables:
    """(1.3): capacity = the previous period's capacity + size."""
    capacity = model.continuous("capacity", data.expansions.shape, unit=data.size)
    before = capacity.shift(1) + Expression.of(initial)[:, None] * (np.arange(len(data.periods)) == 0)
    model.require("accumulate_capacity", capacity.equals(before + investments.size))
    return capacity


def limit_production(model: Model, data: Data, flows: Flows, capacity: Expression) -> None:
    """(1.4): production ≤ capacity × length."""
    model.require("limit_production", flows.production <= capacity * data.length)
