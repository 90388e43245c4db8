"""Only an open warehouse handles products, and then up to its capacity."""

from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.model.network import Network
from chainwright.kinds.rulebook import Rule, always, columns

_SMALL_DEMAND = 1e-5


def limit_throughput(network: Network) -> None:
    """Σ delivers ≤ capacity × opens (A.9, which with A.8 implies A.7)."""
    data, throughput = network.data, network.delivers.sum(1) + network.sums.leaves_warehouse.terms.sum(1)
    network.require("limit_throughput", throughput <= network.opens_warehouse * network.big_m.most_throughput)
    if network.elastic:
        unit = data.quantity_unit.max(initial=1.0)
        capacity = network.maximum(data.warehouses, "capacity", "the capacity of {name}", unit=unit)
        network.require("limit_throughput", throughput <= capacity)


def deliver_small_orders_from_open(network: Network) -> None:
    """delivers ≤ demand × opens, for a demand so small that the last row would let it through a closed warehouse."""
    data, delivers = network.big_m, network.delivers
    small = (delivers.index >= 0) & (data.limits.delivered < _SMALL_DEMAND * data.most_throughput[:, None])
    if small.any():
        most = network.opens_warehouse[:, None] * (data.limits.delivered * small)
        network.require("limit_throughput", delivers <= most, where=small)


RULE: Rule[BatchData, Network] = Rule(
    columns=columns(warehouses="capacity"),
    effect="restricts",
    active=always,
    rows=[limit_throughput, deliver_small_orders_from_open],
)
