"""A run makes its product at the line's rate, and pays for each unit."""

from chainwright.kinds.line_scheduling.model.build import LineBuild, LineRule
from chainwright.kinds.rulebook import always, columns


def pay_for_production(build: LineBuild) -> None:
    """made = rate × hours (7), at its unit cost (1)."""
    build.model.pay(build.made * build.data.rates["unit_cost"][:, :, None])


RULE = LineRule(columns=columns(rates="rate unit_cost"), effect="changes", active=always, terms=[pay_for_production])
