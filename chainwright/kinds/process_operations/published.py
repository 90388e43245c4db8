"""Model (OP) of Bok, Grossmann and Park (2000)."""

import numpy as np

from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.network import Network, Terms, add_network, buy_on_delivery, limit_output
from chainwright.milp.model import Model


def build_without_changeovers(data: Data) -> Network:
    network = add_network(Model(), data, Terms.of(data))
    limit_output(network, network.most.output)
    buy_on_delivery(network)
    return network


def build(data: Data) -> Network:
    network = build_without_changeovers(data)
    detect_changeovers(network)
    return network


def detect_changeovers(network: Network) -> None:
    """changes ≥ runs the old scheme in the period before + runs the new one − 1 (5).

    A changeover that does not exist has no variable, so the same row forbids it.
    """
    data, model = network.data, network.model
    source, target, possible, cost = data.moves
    at_start = data.starts_on[:, None] * (np.arange(len(data.periods)) == 0)
    matters = data.movable & (source != target)[:, None]
    changes = model.continuous("changes", matters & possible[:, None], upper=1.0)
    before = network.runs.shift(1) + at_start
    model.require("changeover", changes >= before[source] + network.runs[target] - 1.0, matters)
    model.pay(changes * cost[:, None])
