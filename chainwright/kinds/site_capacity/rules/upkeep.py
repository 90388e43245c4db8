"""A train has a fixed cost in each period in which it exists."""

from chainwright.kinds.rulebook import Rule, always, columns
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.site_model import SiteModel


def pay_for_upkeep(built: SiteModel) -> None:
    built.model.earn(built.trains.stands * built.values.stands)


RULE = Rule[SiteData, SiteModel](
    columns=columns(train_costs="fixed_cost"), effect="changes", active=always, terms=[pay_for_upkeep]
)
