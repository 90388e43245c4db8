"""Only an open plant makes a product, and then between its minimum and its maximum."""

from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.model.network import Network
from chainwright.kinds.rulebook import Rule, always, columns


def make_at_most(network: Network) -> None:
    """makes ≤ most × selects (A.1), or × opens where there is no `selects`."""
    data, allowed = network.data, network.selects + network.opens_plant[:, None] * (network.selects.index < 0)
    network.require("make_at_most", network.makes <= allowed * network.big_m.most_made)
    if network.elastic:
        phrase = "maximum production of {product} at {plant}"
        most = network.maximum(data.production, "maximum", phrase, unit=data.quantity_unit)
        network.require("make_at_most", network.makes <= most)


def make_at_least(network: Network) -> None:
    """makes ≥ minimum × selects (A.1)."""
    data, phrase = network.data, "minimum production of {product} at {plant}"
    least = network.minimum(data.production, "minimum", phrase, unit=data.quantity_unit)
    excused = (1 - network.selects) * data.production["minimum"]
    network.require("make_at_least", network.makes + excused >= least, data.makes & (data.production["minimum"] > 0))


def select_in_open_plants(network: Network) -> None:
    """selects ≤ opens (A.5)."""
    selects = network.selects
    network.require("select_in_open_plants", selects <= network.opens_plant[:, None], where=selects.index >= 0)


RULE: Rule[BatchData, Network] = Rule(
    columns=columns(production="minimum maximum"),
    effect="restricts",
    active=always,
    rows=[make_at_most, make_at_least, select_in_open_plants],
)
