"""After a delivery, some periods pass before the next on its route."""

import numpy as np

from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.rulebook import Rule, columns
from chainwright.milp.expression import Expression


def space_deliveries(network: Network) -> None:
    """Σ of the deliveries whose min_interval covers a period ≤ 1, for each mode, market and site (11)."""
    arrives, table = network.arrives, network.data.deliveries
    periods = arrives.shape[1]
    covers = np.minimum(
        table["min_interval"].ravel()[arrives.cells].astype(np.int64), periods - arrives.cells % periods
    )
    delivery = np.repeat(np.arange(len(covers)), covers)
    covered = arrives.cells[delivery] + np.arange(len(delivery)) - (np.cumsum(covers) - covers)[delivery]
    recent = Expression(np.zeros(arrives.shape), covered, arrives.columns[delivery], np.ones(len(delivery)))
    shared = np.bincount(covered, minlength=arrives.index.size).reshape(arrives.shape) > 1
    network.model.require("delivery_interval", recent <= 1.0, shared & table.exists)


RULE = Rule[Data, Network](columns=columns(deliveries="min_interval"), effect="restricts", rows=[space_deliveries])
