"""Checks a plan against its scenario by plain arithmetic. Each module here has the `check` of one rule."""

from functools import cache
from typing import Any

import numpy as np

from chainwright.algorithms.ledger import Verdict
from chainwright.kinds.batch_design.audit._figures import PlanAuditor
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.discovery import discover

_BREAKDOWN = (
    "plant_installs",
    "warehouse_installs",
    "units",
    "tanks",
    "production",
    "materials",
    "supplier_transport",
    "plant_transport",
    "handling",
    "customer_transport",
)


def audit(data: BatchData, plan: BatchDesignPlan) -> Verdict:
    # A plan from outside may hold any numbers; what they overflow to breaks a rule.
    with np.errstate(all="ignore"):
        auditor = PlanAuditor(data, plan)
        for check in _checks():
            check(auditor)
        return auditor.verdict(order=_BREAKDOWN)


@cache
def _checks() -> list[Any]:
    return discover(__name__, "check")
