"""Runs that the user has forced or forbidden."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.line_scheduling.audit._figures import Figures


def check(auditor: Auditor, figures: Figures) -> None:
    data = figures.data
    auditor.holds("pins", [figures.count[data.pinned(pin)].any() == forced for pin, forced in enumerate(data.forced)])
