"""Each unit made has a cost."""

from chainwright.kinds.rulebook import Rule, always, columns
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.site_model import SiteModel


def pay_for_production(built: SiteModel) -> None:
    built.model.earn(built.flows.made * built.values.made)


RULE = Rule[SiteData, SiteModel](
    columns=columns(production_costs="unit_cost"), effect="changes", active=always, terms=[pay_for_production]
)
