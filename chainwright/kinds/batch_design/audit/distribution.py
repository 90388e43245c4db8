"""Products pass through warehouses, at the cost of their lanes and of handling."""

from chainwright.kinds.batch_design.audit._figures import PlanAuditor


def check(auditor: PlanAuditor) -> None:
    data, shipped, delivered = auditor.data, auditor.shipped, auditor.delivered
    auditor.holds("lanes", data.plant_lanes.exists[shipped > 0])
    auditor.holds("lanes", data.customer_lanes.exists[delivered > 0])
    auditor.equal("warehouse_balance", shipped.sum(axis=0), data.by_product(delivered))
    auditor.pay("plant_transport", shipped * data.plant_lanes["unit_cost"])
    auditor.pay("handling", shipped.sum(axis=0) * data.handling["unit_cost"])
    auditor.pay("customer_transport", delivered * data.customer_lanes["unit_cost"])
