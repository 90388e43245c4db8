"""What comes to a site is used, sent on or kept, and keeping it costs money."""

import numpy as np

from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.rulebook import Rule, always, columns
from chainwright.milp.expression import Expression


def pay_for_holding(network: Network) -> None:
    network.model.pay(network.stock * network.data.storage["holding_cost"])


def balance_stock(network: Network) -> None:
    """stock = earlier stock + made − consumed + bought − sold + moved in − moved out (9)."""
    data, (sites, chemicals, periods) = network.data, network.stock.shape
    opening = Expression.of(data.initial_stock["quantity"])
    # It may be the cause of there being no plan, but it is no limit to put a value on.
    if network.purpose == "diagnosis":
        phrase = "initial stock of {chemical} at {site}"
        opening = network.minimum(data.initial_stock, "quantity", phrase, unit=data.unit[:, 0])
    before = opening.reshape(sites, chemicals, 1) * (np.arange(periods) == 0) + network.stock.shift(2)
    network.model.require("stock_balance", sum(network.inflows, before).equals(network.stock))


RULE = Rule[Data, Network](
    columns=columns(storage="holding_cost", initial_stock="quantity"),
    effect="changes",
    active=always,
    terms=[pay_for_holding],
    rows=[balance_stock],
)
