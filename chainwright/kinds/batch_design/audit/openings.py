"""A plant or a warehouse is paid for if it opens."""

from chainwright.kinds.batch_design.audit._figures import PlanAuditor


def check(auditor: PlanAuditor) -> None:
    data, charge = auditor.data, auditor.data.capital_charge_factor
    auditor.pay("plant_installs", charge * data.plants["install_cost"] * auditor.open_plants)
    auditor.pay("warehouse_installs", charge * data.warehouses["install_cost"] * auditor.open_warehouses)
