"""A plant or a warehouse is paid for if it opens."""

from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.model.network import Network
from chainwright.kinds.rulebook import Rule, always, columns


def pay_installs(network: Network) -> None:
    data = network.data
    network.model.pay(network.opens_plant * (data.capital_charge_factor * data.plants["install_cost"]))
    network.model.pay(network.opens_warehouse * (data.capital_charge_factor * data.warehouses["install_cost"]))


RULE: Rule[BatchData, Network] = Rule(
    columns=columns("capital_charge_factor", plants="install_cost", warehouses="install_cost"),
    effect="changes",
    active=always,
    terms=[pay_installs],
)
