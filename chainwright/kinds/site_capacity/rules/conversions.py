"""A train may change its family, at a cost. The formulations see to its lead time."""

from chainwright.kinds.rulebook import Rule, always, columns
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.site_model import SiteModel


def pay_for_conversions(built: SiteModel) -> None:
    built.model.earn(built.decisions.conversions * built.values.conversions)


RULE = Rule[SiteData, SiteModel](
    columns=columns(conversions="cost lead_time"), effect="changes", active=always, terms=[pay_for_conversions]
)
