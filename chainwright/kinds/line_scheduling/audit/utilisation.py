"""The table of each line's hours agrees with its runs and changeovers."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.line_scheduling.audit._figures import Figures


def check(auditor: Auditor, figures: Figures) -> None:
    data, rows, cells = figures.data, figures.plan.utilisation, figures.data.line_periods
    running, changing = figures.run_hours, figures.changeover_hours
    auditor.holds("utilisation", auditor.gather(rows, cells) == 1)
    # Hours are differences of clock times, and only as exact as those.
    busy, clock = running + changing, (data.period_start + data.length) * (1 + figures.count.sum(axis=1))
    for column, hours in (("run_hours", running), ("changeover_hours", changing), ("idle_hours", data.length - busy)):
        auditor.equal("utilisation", auditor.gather(rows, cells, column), hours, terms=clock)
    auditor.equal("utilisation", auditor.gather(rows, cells, "utilisation") * data.length, busy, terms=clock)
