"""Only an open warehouse handles products, and then up to its capacity."""

from chainwright.kinds.batch_design.audit._figures import PlanAuditor


def check(auditor: PlanAuditor) -> None:
    warehouses, throughput = auditor.data.warehouses, auditor.shipped.sum(axis=(0, 2))
    auditor.holds("warehouses_open", auditor.open_warehouses[(throughput > 0) | auditor.delivered.any(axis=1)])
    auditor.at_most("warehouse_capacity", throughput, warehouses["capacity"])
    stated = auditor.gather(auditor.plan.warehouses, {"warehouse": warehouses}, "throughput")
    auditor.equal("stated_throughput", stated, throughput)
