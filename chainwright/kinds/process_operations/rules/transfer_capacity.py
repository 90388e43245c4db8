"""A lane carries no more than its capacity."""

from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.rulebook import Rule, columns


def limit_transfers(network: Network) -> None:
    """moved ≤ capacity."""
    data, phrase = network.data, "transfer capacity for {chemical} from {from_site} to {to_site} in {period}"
    most = network.maximum(data.transfers, "capacity", phrase, unit=data.unit[data.lanes.chemical])
    network.cap("transfer_capacity", network.moved, most)


RULE = Rule[Data, Network](columns=columns(transfers="capacity"), effect="restricts", rows=[limit_transfers])
