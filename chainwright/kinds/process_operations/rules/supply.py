"""A market sells up to its maximum, to all sites together."""

from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.rulebook import Rule, columns


def buy(network: Network) -> None:
    purchases = network.data.purchases
    network.model.pay(network.bought * network.data.supply["price"][purchases.offer])
    network.add_inflow(purchases.site, purchases.chemical, network.bought)


def limit_supply(network: Network) -> None:
    """Σ over sites of bought ≤ maximum (12)."""
    data, phrase = network.data, "supply of {chemical} at {market} in {period}"
    most = network.maximum(data.supply, "maximum", phrase, unit=data.unit[data.supply_offers.chemical])
    network.model.require("supply_maximum", network.bought_by_offer <= most)


RULE = Rule[Data, Network](columns=columns(supply="price maximum"), effect="changes", terms=[buy], rows=[limit_supply])
