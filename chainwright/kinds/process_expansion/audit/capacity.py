"""Capacity is what stood and what was added, and production is within it."""

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_expansion.audit._figures import Figures, listed
from chainwright.kinds.process_expansion.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    axes, rows, most = data.expansions.axes, figures.plan.capacities, figures.capacity * data.length
    listed(auditor, rows, axes)
    auditor.equal("capacity", auditor.gather(rows, axes, "capacity"), figures.capacity)
    auditor.at_most("production", 0.0, figures.production)
    auditor.at_most("production", figures.production, most)
    auditor.equal("utilisation", auditor.gather(rows, axes, "utilisation") * most, figures.production)
