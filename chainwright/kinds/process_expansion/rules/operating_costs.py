"""Running a process costs money besides its feeds."""

from chainwright.kinds.process_expansion.model.parts import Build, ExpansionRule
from chainwright.kinds.rulebook import columns


def pay_for_production(build: Build) -> None:
    build.model.pay(build.production * build.worth.production)


RULE = ExpansionRule(columns=columns(operating_costs="unit_cost"), effect="changes", terms=[pay_for_production])
