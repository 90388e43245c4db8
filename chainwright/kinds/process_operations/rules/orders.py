"""Booked orders are delivered, or where a penalty is given, stay owed at that cost."""

import numpy as np

from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.model.network import Network
from chainwright.kinds.rulebook import Rule, columns


def pay_for_shortfalls(network: Network) -> None:
    network.model.pay(network.owed * network.data.demand["shortfall_penalty"])


def carry_shortfall(network: Network) -> None:
    """owed ≥ earlier owed + minimum − Σ over sites of sold (14). Where no penalty is given, owed is 0."""
    data, phrase = network.data, "minimum demand for {chemical} at {market} in {period}"
    ordered = network.minimum(data.demand, "minimum", phrase, unit=data.unit[data.demand_offers.chemical])
    due, may_be_due = network.owed.shift(1) + ordered, np.cumsum(data.demand["minimum"], axis=1) > 0
    network.model.require("shortfall", network.owed + network.sold_by_offer >= due, may_be_due)


RULE = Rule[Data, Network](
    columns=columns(demand="minimum shortfall_penalty"),
    effect="changes",
    terms=[pay_for_shortfalls],
    rows=[carry_shortfall],
)
