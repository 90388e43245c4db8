"""An expansion has a fixed cost, and a cost for each unit of its size."""

from chainwright.kinds.process_expansion.model.parts import Build, ExpansionRule
from chainwright.kinds.rulebook import columns


def pay_for_expansions(build: Build) -> None:
    options = build.data.expansions
    build.spending += build.expands * options["fixed_cost"] + build.size * options["unit_cost"]
    build.model.pay(build.expands * build.worth.expansion + build.size * build.worth.size)


RULE = ExpansionRule(columns=columns(expansions="fixed_cost unit_cost"), effect="changes", terms=[pay_for_expansions])
