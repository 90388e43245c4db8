"""What is made at all is between its minimum and its maximum."""

from chainwright.kinds.batch_design.audit._figures import PlanAuditor


def check(auditor: PlanAuditor) -> None:
    production, made = auditor.data.production, auditor.made
    auditor.at_most("production_minimum", production["minimum"] * (made > 0), made)
    auditor.at_most("production_maximum", made, production["maximum"])
