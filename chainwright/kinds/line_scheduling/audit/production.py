"""A run makes its product at the line's rate, and pays for each unit."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.line_scheduling.audit._figures import Figures


def check(auditor: Auditor, figures: Figures) -> None:
    rates, timeline = figures.data.rates, figures.timeline
    rate = rates["rate"][timeline.line, timeline.own]
    auditor.at_most("not_negative", 0.0, timeline.quantity)
    auditor.equal("run_quantity", rate * timeline.start + timeline.quantity, rate * timeline.end)
    auditor.pay("production", figures.made * rates["unit_cost"][:, :, None])
