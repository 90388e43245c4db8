"""Each customer gets exactly its demand."""

from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.model.network import Network
from chainwright.kinds.rulebook import Rule, always, columns


def meet_demand(network: Network) -> None:
    """Σ_warehouse delivers = quantity (A.10)."""
    data, phrase = network.data, "demand for {product} at {customer}"
    quantity = network.minimum(data.demand, "quantity", phrase, unit=data.quantity_unit[data.order_product])
    network.require("meet_demand", (network.delivers.sum(0) + network.sums.meets_demand.terms).equals(quantity))


RULE: Rule[BatchData, Network] = Rule(
    columns=columns(demand="quantity"), effect="changes", active=always, rows=[meet_demand]
)
