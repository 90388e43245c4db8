"""A plant buys what its recipes use."""

import numpy as np

from chainwright.kinds.batch_design.audit._figures import PlanAuditor


def check(auditor: PlanAuditor) -> None:
    data, bought = auditor.data, auditor.bought
    needed = np.einsum("li,lir->lr", auditor.made, data.recipes["consumed"])
    auditor.holds("lanes", (data.supplier_lanes.exists & data.supply.exists[:, None, :])[bought > 0])
    auditor.equal("material_balance", bought.sum(axis=0), needed)
    auditor.pay("materials", bought.sum(axis=1) * data.supply["price"])
    auditor.pay("supplier_transport", bought * data.supplier_lanes["unit_cost"])
