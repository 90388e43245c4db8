"""A firm order must be sold in its period."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.line_scheduling.audit._figures import Figures


def check(auditor: Auditor, figures: Figures) -> None:
    auditor.at_most("demand_minimum", figures.data.demand["minimum"], figures.sold)
