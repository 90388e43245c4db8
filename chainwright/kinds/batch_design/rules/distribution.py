"""Products pass through warehouses, at the cost of their lanes and of handling."""

from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.model.network import Network
from chainwright.kinds.rulebook import Rule, always, columns


def pay_transport(network: Network) -> None:
    data = network.data
    network.model.pay(network.arrives * (data.plant_lanes["unit_cost"] + data.handling["unit_cost"]))
    network.model.pay(network.delivers * data.customer_lanes["unit_cost"])


def balance_warehouses(network: Network) -> None:
    """Σ_plant ships = Σ_customer delivers (A.8)."""
    data = network.data
    leaves = network.delivers.group(1, data.order_product, len(data.products)) + network.sums.leaves_warehouse.terms
    network.require("balance_warehouses", network.arrives.sum(0).equals(leaves))


RULE: Rule[BatchData, Network] = Rule(
    columns=columns(plant_lanes="unit_cost", handling="unit_cost", customer_lanes="unit_cost"),
    effect="changes",
    active=always,
    terms=[pay_transport],
    rows=[balance_warehouses],
)
