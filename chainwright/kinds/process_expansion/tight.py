"""Model (R2) of Sahinidis and Grossmann (1992), with tighter limits."""

import numpy as np

from chainwright.kinds.process_expansion.flows import Flows, add_flows
from chainwright.kinds.process_expansion.investments import Investments, add_investments
from chainwright.kinds.process_expansion.reach import Reach
from chainwright.kinds.process_expansion.writing import ExpansionModel, as_formulation
from chainwright.milp.model import Model


def formulate(reach: Reach) -> ExpansionModel:
    model, data = Model(), reach.data
    flows = add_flows(model, data)
    investments = add_investments(model, data, reach.largest_size)
    share_expansions(model, reach, flows, investments)
    return as_formulation(model, data, flows, investments)


def share_expansions(model: Model, reach: Reach, flows: Flows, investments: Investments) -> None:
    data = reach.data
    room = (reach.most / data.length)[:, None, :] - reach.capacity_before[:, :, None]
    room = np.triu(np.minimum(room, reach.largest_size[:, :, None]) * data.allowed[:, :, None])
    serves = model.continuous("serves", room > 0, unit=data.size)
    model.require("serve_from_size", serves <= investments.size[:, :, None], room > 0)
    model.require("serve_if_expanded", serves <= investments.expands[:, :, None] * room, room > 0)
    model.require("limit_production", flows.production <= (serves.sum(1) + data.initial_capacity) * data.length)
