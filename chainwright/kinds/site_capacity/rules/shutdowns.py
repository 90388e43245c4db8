"""Closing a train has a cost."""

from chainwright.kinds.rulebook import Rule, always, columns
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.site_model import SiteModel


def pay_for_shutdowns(built: SiteModel) -> None:
    built.model.earn(built.decisions.shutdowns * built.values.shutdowns)


RULE = Rule[SiteData, SiteModel](
    columns=columns(train_costs="shutdown_cost"), effect="changes", active=always, terms=[pay_for_shutdowns]
)
