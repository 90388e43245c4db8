"""No more is kept than there is room for."""

from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.rulebook import Rule, columns


def limit_storage(network: Network) -> None:
    """stock ≤ capacity."""
    data, phrase = network.data, "storage for {chemical} at {site} in {period}"
    network.cap("storage_capacity", network.stock, network.maximum(data.storage, "capacity", phrase, unit=data.unit))


RULE = Rule[Data, Network](columns=columns(storage="capacity"), effect="restricts", rows=[limit_storage])
