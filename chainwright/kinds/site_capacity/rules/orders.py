"""A demand's minimum must be sold."""

from chainwright.kinds.rulebook import Rule, columns
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.bounds import quantity_unit
from chainwright.kinds.site_capacity.model.site_model import SiteModel


def meet_orders(built: SiteModel) -> None:
    """(30), (31): Σ shipped to the market ≥ minimum."""
    data, phrase = built.data, "minimum demand for {product} at {market} in {period}"
    minimum = built.minimum(data.demand, "minimum", phrase, unit=quantity_unit(data)[data.outlet_product])
    built.model.require("meet_orders", built.sold >= minimum, data.demand["minimum"] > 0)


RULE = Rule[SiteData, SiteModel](columns=columns(demand="minimum"), effect="restricts", rows=[meet_orders])
