"""A train exists from the start or is ordered, and has a salvage value. The formulations see to its timing."""

from chainwright.kinds.rulebook import Rule, always, columns
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.site_model import SiteModel


def pay_for_installs(built: SiteModel) -> None:
    built.model.earn(built.decisions.installs * built.values.installs)
    built.model.earn(built.values.existing)


RULE = Rule[SiteData, SiteModel](
    columns=columns(trains="level family lead_time salvage_value", train_costs="install_cost salvage_value"),
    effect="changes",
    active=always,
    terms=[pay_for_installs],
)
