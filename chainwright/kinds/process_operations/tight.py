"""The tight model: each process is a path through its schemes."""

import numpy as np

from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.network import Network
from chainwright.kinds.process_operations.published import build_without_changeovers
from chainwright.milp.expression import Variables


def build(data: Data) -> Network:
    network = build_without_changeovers(data)
    link_periods(network)
    return network


def link_periods(network: Network) -> Variables:
    """Σ of the moves out of a scheme = runs in the period before, and Σ of the moves into it = runs.

    Staying on a scheme is a move that costs nothing. Returns the moves, by period.
    """
    data, model = network.data, network.model
    source, target, possible, cost = data.moves
    setups, periods = network.runs.shape
    flexible = (np.bincount(source, minlength=setups) > 1)[:, None]
    first = np.arange(periods) == 0
    moves = model.continuous("moves", data.movable & possible[:, None] & flexible[source], upper=1.0)
    linked = flexible & ~(data.starts_free[:, None] & first)
    before = network.runs.shift(1) + data.starts_on[:, None] * first
    model.require("leave_scheme", moves.group(0, source, setups).equals(before), linked)
    model.require("enter_scheme", moves.group(0, target, setups).equals(network.runs), linked)
    model.pay(moves * cost[:, None])
    return moves
