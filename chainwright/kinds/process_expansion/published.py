"""Model (P1) of Sahinidis and Grossmann (1992)."""

import numpy as np

from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.flows import Flows, add_flows
from chainwright.kinds.process_expansion.investments import Investments, add_investments
from chainwright.kinds.process_expansion.reach import Reach
from chainwright.kinds.process_expansion.writing import ExpansionModel, as_formulation
from chainwright.milp.expression import Expression, Operand, Variables
from chainwright.milp.model import Model

# A maximum this many times the useful size stands for "no limit", and would let a binary leak through the tolerance.
_LOOSEST = 100.0


def formulate(data: Data) -> ExpansionModel:
    model = Model()
    flows = add_flows(model, data)
    useful = np.maximum(Reach.of(data).largest_size, data.size)
    investments = add_investments(model, data, np.minimum(data.expansions["maximum"], _LOOSEST * useful))
    limit_production(
        model, data, flows, accumulate_capacity(model, data, investments, data.processes["initial_capacity"])
    )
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
