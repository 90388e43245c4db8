"""Each change of product exists, is listed, and takes its hours and money."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.line_scheduling.audit._figures import Figures


def check(auditor: Auditor, figures: Figures) -> None:
    table, timeline, changes = figures.data.changeovers, figures.timeline, figures.changes
    pair = timeline.line[changes.run], timeline.previous[changes.run], timeline.own[changes.run]
    auditor.holds("changeovers_listed", changes.complete)
    auditor.holds("changeover_exists", table.exists[pair])
    auditor.equal("changeover_time", changes.end, changes.start + table["time"][pair])
    auditor.equal("changeover_cost", changes.cost, table["cost"][pair])
    auditor.pay("changeovers", table["cost"][pair])
