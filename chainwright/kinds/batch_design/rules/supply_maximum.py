"""A supplier has only so much of a material."""

from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.model.network import Network
from chainwright.kinds.rulebook import Rule, always, columns


def limit_supply(network: Network) -> None:
    """Σ_plant buys ≤ maximum (A.2)."""
    data = network.data
    most = network.maximum(data.supply, "maximum", "the supply of {material} from {supplier}", unit=data.material_unit)
    network.require("limit_supply", network.buys.sum(1) <= most)


RULE: Rule[BatchData, Network] = Rule(
    columns=columns(supply="maximum"), effect="restricts", active=always, rows=[limit_supply]
)
