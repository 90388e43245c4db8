"""A run makes its main product and by-products, and consumes its inputs, at its process's site."""

from chainwright.kinds.process_operations.data import Data, entries
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.rulebook import Rule, always, columns


def convert(network: Network) -> None:
    """made − consumed = Σ over setups of yield × output (2)."""
    data = network.data
    setup, chemical, net = entries(data.yields)
    network.add_inflow(data.setup_site[setup], chemical, network.output[setup] * net[:, None])


RULE = Rule[Data, Network](
    columns=columns(schemes="main_product", processes="site", recipes="consumed produced"),
    effect="changes",
    active=always,
    terms=[convert],
)
