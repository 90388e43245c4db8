"""Openings that are already decided."""

import numpy as np

from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.model.network import Network
from chainwright.kinds.rulebook import Rule, columns


def hold_pins(network: Network) -> None:
    """opens = 1 for each plant or warehouse that is forced, and 0 for each that is forbidden."""
    pins = network.data.pins
    forced, waived = np.array([pin == "force" for pin in pins.text("pin")]), network.waived(pins)
    for key, opens in (("plant", network.opens_plant), ("warehouse", network.opens_warehouse)):
        if ((named := pins.refers(key)) >= 0).any():
            pinned = opens[np.maximum(named, 0)]
            network.require("force_opening", pinned + waived >= 1, where=(named >= 0) & forced)
            network.require("forbid_opening", pinned - waived <= 0, where=(named >= 0) & ~forced)


RULE: Rule[BatchData, Network] = Rule(columns=columns(pins="pin plant warehouse"), effect="restricts", rows=[hold_pins])
