"""Nothing is stored: a site ships what its trains make."""

from chainwright.kinds.rulebook import Rule, always, columns
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.site_model import SiteModel


def balance_sites(built: SiteModel) -> None:
    """(29): Σ made by the site's trains = Σ shipped from the site, for each product and period."""
    data, flows = built.data, built.flows
    sites, products = len(data.sites), len(data.products)
    made = flows.made.group(0, data.site_of, sites).group(1, data.member_product, products)
    shipped = flows.shipped.group(0, data.lane_site * products + data.lane_product, sites * products)
    built.model.require("balance_sites", made.equals(shipped.reshape(*made.shape) + built.other_uses))


RULE = Rule[SiteData, SiteModel](columns=columns(trains="site"), effect="changes", active=always, rows=[balance_sites])
