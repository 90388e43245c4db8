"""Valid inequalities for the tight model. They rest only on the big-Ms, so they hold under any rule."""

import numpy as np

from chainwright.kinds.batch_design.model.network import Network


def deliver_from_open(network: Network) -> None:
    """Σ_product delivers ≤ the customer's demand × opens: a warehouse that is half open serves half of a customer."""
    data, delivers = network.big_m, network.delivers
    reach = data.most_throughput[:, None] - np.minimum(network.sums.leaves_warehouse.least, 0).sum(1, keepdims=True)
    wanted = np.minimum(data.by_customer((delivers.index >= 0) * data.limits.delivered), reach)
    served = delivers.group(1, data.order_customer, len(data.customers))
    network.require("deliver_from_open", served <= network.opens_warehouse[:, None] * wanted, wanted > 0)
