"""Where a market and a site have deliveries, purchases come only by one, and each is paid for."""

from chainwright.arrays import typical
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.rulebook import Rule, always, columns
from chainwright.milp.expression import Expression


def pay_for_deliveries(network: Network) -> None:
    network.model.pay(network.arrives * network.data.deliveries["cost"])


def buy_on_delivery(network: Network) -> None:
    """bought ≤ Σ over modes of min(capacity, maximum) × arrives (10)."""
    data, (route, purchase) = network.data, network.data.loads
    loads = _elastic_loads(network) if network.elastics else network.arrives[route] * network.most_load
    carried = loads.group(0, purchase, len(data.delivered))
    network.model.require("delivery_load", network.bought <= carried, data.can_buy & data.delivered[:, None])


def _elastic_loads(network: Network) -> Expression:
    """load ≤ capacity, and load ≤ big M × arrives: an elastic capacity cannot multiply a choice."""
    data, model, (route, purchase) = network.data, network.model, network.data.loads
    phrase = "capacity of the delivery by {mode} from {market} to {site} in {period}"
    capacity = network.maximum(data.deliveries, "capacity", phrase, unit=typical(data.unit))
    carries = data.deliveries.exists[route] & data.can_buy[purchase]
    load = model.continuous("load", carries, unit=data.unit[data.purchases.chemical[purchase]])
    most = network.most_purchase[data.purchases.offer[purchase]]
    model.require("delivery_capacity", load <= capacity[route], carries)
    model.require("delivery_comes", load <= network.arrives[route] * most, carries)
    return load


RULE = Rule[Data, Network](
    columns=columns(deliveries="cost capacity"),
    effect="changes",
    active=always,
    terms=[pay_for_deliveries],
    rows=[buy_on_delivery],
)
