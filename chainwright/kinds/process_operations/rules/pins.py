"""Decisions already taken."""

import numpy as np
from scipy.sparse import csr_array

from chainwright.kinds.process_operations.data import Data, entries
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.rulebook import Rule, columns
from chainwright.milp.expression import Expression, Variables


def hold_pins(network: Network) -> None:
    """Σ of the decisions that a pin names is ≥ 1 for a force, and 0 for a forbid. A diagnosis may waive one."""
    data = network.data
    named = _named(data.pinned_runs, network.runs) + _named(data.pinned_deliveries, network.arrives)
    count = np.bincount(named.cells, minlength=len(data.pins))
    waived = network.elastics.waived(data.pins) if network.elastics else Expression.of(0.0)
    network.model.require("pin_force", named + waived >= 1.0, data.forced)
    network.model.require("pin_forbid", named <= waived * count, ~data.forced)


def _named(pinned: csr_array, decisions: Variables) -> Expression:
    pin, cell, _ = entries(pinned)
    return decisions.reshape(decisions.index.size)[cell].group(0, pin, pinned.shape[0])


RULE = Rule[Data, Network](
    columns=columns(pins="pin process scheme mode market site period"), effect="restricts", rows=[hold_pins]
)
