"""Model (R2) of Sahinidis and Grossmann (1992), with tighter limits."""

import numpy as np
from numpy.typing import ArrayLike

from chainwright.kinds.process_expansion.flows import Flows, add_flows
from chainwright.kinds.process_expansion.investments import Investments, add_investments
from chainwright.kinds.process_expansion.reach import Reach
from chainwright.kinds.process_expansion.writing import ExpansionModel, as_formulation
from chainwright.milp.model import Model


def formulate(reach: Reach) -> ExpansionModel:
    model, data = Model(), reach.data
    flows, investments = add_flows(model, data), add_investments(model, data, reach.largest_size)
    share_expansions(model, reach, flows, investments)
    return as_formulation(model, data, flows, investments)


def share_expansions(
    model: Model, reach: Reach, flows: Flows, investments: Investments, where: ArrayLike = True
) -> None:
    """`serves[process, s, t]` is the part of the expansion of period s that period t uses, oldest capacity first.

    (5.1) serves ≤ size. (5.2) serves ≤ room × expands. (5.3) production ≤ (initial capacity + Σ serves) × length.
    The room is the most that t can make less the least capacity before s: with fixed demand, the relaxation is exact.
    """
    data = reach.data
    room = (reach.most / data.length)[:, None, :] - reach.capacity_before[:, :, None]
    room = np.triu(np.minimum(room, reach.largest_size[:, :, None]) * (data.allowed & np.asarray(where))[:, :, None])
    serves = model.continuous("serves", room > 0, unit=data.size[:, None])
    model.require("serve_from_size", serves <= investments.size[:, :, None], room > 0)
    model.require("serve_if_expanded", serves <= investments.expands[:, :, None] * room, room > 0)
    capacity = serves.sum(1) + data.initial_capacity
    model.require("produce_from_shares", flows.production <= capacity * data.length, where)
