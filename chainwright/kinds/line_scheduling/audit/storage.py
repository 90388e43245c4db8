"""Stock costs money to hold, and must fit its store."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.line_scheduling.audit._figures import Figures


def check(auditor: Auditor, figures: Figures) -> None:
    storage = figures.data.storage
    auditor.holds("no_duplicates", auditor.gather(figures.plan.stock, storage.index) <= 1)
    auditor.at_most("not_negative", 0.0, figures.stock)
    auditor.at_most("storage_capacity", figures.stock, storage["capacity"])
    auditor.pay("holding", figures.stock * storage["holding_cost"])
