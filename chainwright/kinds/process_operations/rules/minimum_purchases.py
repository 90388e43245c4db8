"""A contract may bind the sites to buy some least amount."""

from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.rulebook import Rule, columns


def buy_minimum(network: Network) -> None:
    """Σ over sites of bought ≥ minimum (12)."""
    data, phrase = network.data, "minimum purchase of {chemical} at {market} in {period}"
    least = network.minimum(data.supply, "minimum", phrase, unit=data.unit[data.supply_offers.chemical])
    network.model.require("supply_minimum", network.bought_by_offer >= least, data.supply["minimum"] > 0)


RULE = Rule[Data, Network](columns=columns(supply="minimum"), effect="restricts", rows=[buy_minimum])
