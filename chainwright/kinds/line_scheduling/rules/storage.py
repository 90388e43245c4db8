"""Stock costs money to hold, and must fit its store."""

from chainwright.kinds.line_scheduling.model.build import LineBuild, LineRule
from chainwright.kinds.line_scheduling.plan import LineStock
from chainwright.kinds.line_scheduling.writing import quantity_rows
from chainwright.kinds.rulebook import always, columns


def pay_for_holding(build: LineBuild) -> None:
    storage, stock = build.data.storage, build.stock
    build.model.pay(stock * storage["holding_cost"])
    build.plan_tables["stock"] = lambda values: quantity_rows(LineStock, storage, stock.at(values))


def limit_storage(build: LineBuild) -> None:
    """stock ≤ capacity (23)."""
    storage, phrase = build.data.storage, "storage for {product} at {site} in {period}"
    capacity = build.maximum(storage, "capacity", phrase, unit=build.data.unit(storage))
    build.model.require("limit_storage", build.stock <= capacity)


RULE = LineRule(
    columns=columns(storage="holding_cost capacity"),
    effect="changes",
    active=always,
    terms=[pay_for_holding],
    rows=[limit_storage],
)
