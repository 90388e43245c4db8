"""A run lasts at least its product's `min_run`."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.line_scheduling.audit._figures import Figures


def check(auditor: Auditor, figures: Figures) -> None:
    timeline = figures.timeline
    least = (
        figures.data.rates["min_run"][timeline.line, timeline.own] * ~figures.stopped[timeline.line, timeline.period]
    )
    auditor.at_most("min_run", timeline.start + least, timeline.end)
