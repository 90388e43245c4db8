"""A plant's campaigns fit into its hours."""

from chainwright.arrays import typical
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.model.network import Network
from chainwright.kinds.rulebook import Rule, always, columns


def limit_hours(network: Network) -> None:
    """Σ_product hours ≤ horizon (A.27). A listed design has this in its own rows, unless something moves it."""
    plants, catalogue, besides = network.data.plants, network.form.catalogue, network.sums.takes_hours
    horizon = network.maximum(plants, "horizon", "the horizon of {name}", unit=typical(plants["horizon"]))
    needed = True if catalogue is None or network.elastic or besides.used else ~catalogue.listed
    network.require("limit_hours", network.hours.sum(1) + besides.terms <= horizon, where=needed)


RULE: Rule[BatchData, Network] = Rule(
    columns=columns(plants="horizon"), effect="restricts", active=always, rows=[limit_hours]
)
