"""Openings that are already decided."""

import numpy as np

from chainwright.kinds.batch_design.audit._figures import PlanAuditor


def check(auditor: PlanAuditor) -> None:
    pins = auditor.data.pins
    forced = np.array([pin == "force" for pin in pins.text("pin")], dtype=bool)
    for key, opened in (("plant", auditor.open_plants), ("warehouse", auditor.open_warehouses)):
        named = pins.refers(key)
        auditor.holds("pins", opened[named[named >= 0]] == forced[named >= 0])
