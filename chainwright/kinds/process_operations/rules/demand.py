"""A market buys up to its maximum, from all sites together."""

from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.rulebook import Rule, columns


def sell(network: Network) -> None:
    sales = network.data.sales
    network.model.earn(network.sold * network.data.demand["price"][sales.offer])
    network.add_inflow(sales.site, sales.chemical, -network.sold)


def limit_sales(network: Network) -> None:
    """Σ over sites of sold ≤ maximum (13)."""
    data, phrase = network.data, "maximum demand for {chemical} at {market} in {period}"
    most = network.maximum(data.demand, "maximum", phrase, unit=data.unit[data.demand_offers.chemical])
    network.model.require("demand_maximum", network.sold_by_offer <= most)


RULE = Rule[Data, Network](columns=columns(demand="price maximum"), effect="changes", terms=[sell], rows=[limit_sales])
