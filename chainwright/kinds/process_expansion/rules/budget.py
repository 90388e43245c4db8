"""A period may cap its investment."""

from chainwright.kinds.process_expansion.model.parts import Build, ExpansionRule
from chainwright.kinds.rulebook import columns


def limit_investment(build: Build) -> None:
    """(1.9): Σ over processes of fixed_cost × expands + unit_cost × size ≤ budget."""
    budget = build.maximum(build.data.periods, "budget", "budget of {name}", unit=build.data.money)
    build.model.require("limit_investment", build.spending.sum(0) <= budget)


RULE = ExpansionRule(columns=columns(periods="budget"), effect="restricts", rows=[limit_investment])
