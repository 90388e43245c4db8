"""Chemicals move between sites within a period, at a cost."""

from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.rulebook import Rule, always, columns


def move(network: Network) -> None:
    source, target, chemical = network.data.lanes
    network.model.pay(network.moved * network.data.transfers["unit_cost"])
    network.add_inflow(target, chemical, network.moved)
    network.add_inflow(source, chemical, -network.moved)


RULE = Rule[Data, Network](columns=columns(transfers="unit_cost"), effect="changes", active=always, terms=[move])
