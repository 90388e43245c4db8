"""A market buys what its lanes bring, at its price and up to its maximum."""

from chainwright.kinds.site_capacity.audit._replay import Replay


def check(replay: Replay) -> None:
    data, sold = replay.data, replay.sold
    replay.holds("lanes", (replay.shipped == 0) | data.lanes.exists)
    replay.equal("market_balance", data.by_outlet(replay.shipped), sold)
    replay.at_most("demand_maximum", sold, data.demand["maximum"])
    revenue = sold * data.demand["price"]
    replay.equal("revenue", replay.gather(replay.plan.sales, data.demand.index, "revenue"), revenue)
    replay.book("sales", revenue)
    replay.book("shipping", -data.lanes["unit_cost"] * replay.shipped)
