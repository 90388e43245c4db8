"""A supplier has only so much of a material."""

from chainwright.kinds.batch_design.audit._figures import PlanAuditor


def check(auditor: PlanAuditor) -> None:
    auditor.at_most("supply_maximum", auditor.bought.sum(axis=1), auditor.data.supply["maximum"])
