"""Each customer gets exactly its demand."""

from chainwright.kinds.batch_design.audit._figures import PlanAuditor


def check(auditor: PlanAuditor) -> None:
    auditor.equal("demand", auditor.delivered.sum(axis=0), auditor.data.demand["quantity"])
