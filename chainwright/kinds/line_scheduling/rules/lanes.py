"""A shipment costs money, and must fit its lane."""

from chainwright.kinds.line_scheduling.model.build import LineBuild, LineRule
from chainwright.kinds.line_scheduling.plan import LineShipment
from chainwright.kinds.line_scheduling.writing import quantity_rows
from chainwright.kinds.rulebook import always, columns


def pay_for_shipping(build: LineBuild) -> None:
    lanes, shipped = build.data.lanes, build.shipped
    build.model.pay(build.received * lanes["unit_cost"])
    build.plan_tables["shipments"] = lambda values: quantity_rows(LineShipment, lanes, shipped.at(values))


def limit_lanes(build: LineBuild) -> None:
    """shipped ≤ capacity (24)."""
    lanes, phrase = build.data.lanes, "lane for {product} from {site} to {market} in {period}"
    capacity = build.maximum(lanes, "capacity", phrase, unit=build.data.unit(lanes))
    build.model.require("limit_lanes", build.shipped <= capacity)


RULE = LineRule(
    columns=columns(lanes="unit_cost capacity"),
    effect="changes",
    active=always,
    terms=[pay_for_shipping],
    rows=[limit_lanes],
)
