"""A shipment costs money, and must fit its lane."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.line_scheduling.audit._figures import Figures


def check(auditor: Auditor, figures: Figures) -> None:
    lanes = figures.data.lanes
    auditor.holds("no_duplicates", auditor.gather(figures.plan.shipments, lanes.index) <= 1)
    auditor.at_most("not_negative", 0.0, figures.shipped)
    auditor.at_most("lane_capacity", figures.shipped, lanes["capacity"])
    auditor.pay("shipping", figures.shipped * lanes["unit_cost"])
