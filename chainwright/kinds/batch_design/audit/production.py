"""An open plant makes only what it may, which is paid for and shipped."""

from chainwright.kinds.batch_design.audit._figures import PlanAuditor


def check(auditor: PlanAuditor) -> None:
    data, made = auditor.data, auditor.made
    operable = (data.operations.exists | ~data.plant_stages.exists[:, None, :]).all(axis=2)
    auditor.holds("production_allowed", (data.production.exists & operable & auditor.open_plants[:, None])[made > 0])
    auditor.equal("plant_balance", auditor.shipped.sum(axis=1), made)
    auditor.pay("production", made * data.production["unit_cost"])
