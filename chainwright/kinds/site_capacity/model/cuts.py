"""Valid inequalities."""

from chainwright.kinds.rulebook import Fit
from chainwright.kinds.site_capacity.model.bounds import most_made_by_one
from chainwright.kinds.site_capacity.model.flows import has_terms
from chainwright.kinds.site_capacity.model.site_model import SiteModel
from chainwright.kinds.site_capacity.model.understood import fit


def tie_shipments(built: SiteModel) -> None:
    """shipped ≤ maximum × the site's trains that are on a family of the product.

    Without it, a fraction of a train can serve the whole of the best markets.
    """
    data, shipped = built.data, built.flows.shipped
    if fit(data) is Fit.NONE:
        return
    on_family = built.decisions.runs.sum(axis=1).group(0, data.site_of, len(data.sites))
    on_product = on_family[:, data.member_family].group(1, data.member_product, len(data.products))
    most = built.most_sold[data.lane_outlet]
    rows = (most < most_made_by_one(data)[data.lane_product]) & has_terms(shipped)
    built.model.require("tie_shipments", shipped <= on_product[data.lane_site, data.lane_product] * (most * rows), rows)
