"""What a plant makes is paid for, and shipped."""

from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.model.network import Network
from chainwright.kinds.rulebook import Rule, always, columns


def pay_production(network: Network) -> None:
    network.model.pay(network.makes * network.data.production["unit_cost"])


def ship_production(network: Network) -> None:
    """Σ_warehouse ships = makes (A.6)."""
    network.require("ship_production", (network.ships.sum(1) + network.sums.leaves_plant.terms).equals(network.makes))


RULE: Rule[BatchData, Network] = Rule(
    columns=columns(production="unit_cost"),
    effect="changes",
    active=always,
    terms=[pay_production],
    rows=[ship_production],
)
