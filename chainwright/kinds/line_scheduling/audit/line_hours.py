"""A line does one thing at a time, and a run lies inside its period."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.line_scheduling.audit._figures import Figures


def check(auditor: Auditor, figures: Figures) -> None:
    data, timeline, changes = figures.data, figures.timeline, figures.changes
    opens = data.period_start[timeline.period]
    auditor.at_most("run_inside_period", opens, timeline.start)
    auditor.at_most("run_inside_period", timeline.end, opens + data.length[timeline.period])
    auditor.at_most("one_thing_at_a_time", timeline.line_free[changes.run], changes.start)
    auditor.at_most("one_thing_at_a_time", figures.setup_start + figures.setup_hours, timeline.start)
