"""A market pays its price for no more than it wants."""

from chainwright.kinds.line_scheduling.model.build import LineBuild, LineRule
from chainwright.kinds.line_scheduling.writing import demand_met
from chainwright.kinds.rulebook import always, columns


def add_demand(build: LineBuild) -> None:
    demand, phrase = build.data.demand, "maximum demand for {product} at {market} in {period}"
    build.wanted += build.maximum(demand, "maximum", phrase, unit=build.data.unit(demand))


def earn_from_sales(build: LineBuild) -> None:
    data, sold = build.data, build.sold
    build.model.earn(sold * data.demand["price"])
    build.plan_tables["demand_met"] = lambda values: demand_met(data, sold.at(values.clip(min=0.0)))


def sell_at_most(build: LineBuild) -> None:
    """sold ≤ maximum + owed[t − 1] (4)."""
    unserved = build.wanted - build.sold
    build.demand_rows = build.model.require("sell_at_most", unserved >= 0.0, where=~build.data.backlogged)


RULE = LineRule(
    columns=columns(demand="price maximum"),
    effect="changes",
    active=always,
    terms=[add_demand],
    rows=[earn_from_sales, sell_at_most],
)
