"""A shipment earns its market's price less its lane's cost, up to the market's maximum."""

from chainwright.kinds.rulebook import Rule, always, columns
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.bounds import quantity_unit
from chainwright.kinds.site_capacity.model.site_model import SiteModel


def earn_from_shipments(built: SiteModel) -> None:
    built.model.earn(built.flows.shipped * built.values.shipped)


def limit_sales(built: SiteModel) -> None:
    """(30), (31): Σ shipped to the market ≤ maximum."""
    data, phrase = built.data, "maximum demand for {product} at {market} in {period}"
    maximum = built.maximum(data.demand, "maximum", phrase, unit=quantity_unit(data)[data.outlet_product])
    built.model.require("limit_sales", built.sold <= (maximum if built.elastics else built.most_sold))


RULE = Rule[SiteData, SiteModel](
    columns=columns(demand="price maximum", lanes="unit_cost"),
    effect="changes",
    active=always,
    terms=[earn_from_shipments],
    rows=[limit_sales],
)
