"""Each period's investment is within its budget, and the plan says how much is left."""

import numpy as np

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_expansion.audit._figures import Figures, listed
from chainwright.kinds.process_expansion.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    budget, axes, rows = data.periods["budget"], {"period": data.periods}, figures.plan.budgets
    invested, outlay, limited = figures.cost.sum(axis=0), figures.outlay.sum(axis=0), np.isfinite(budget)
    auditor.at_most("budget", invested, budget, terms=outlay)
    auditor.holds("budget_use", listed(auditor, rows, axes) == limited)
    for column, amounts in {"budget": budget, "invested": invested, "unspent": budget - invested}.items():
        stated = auditor.gather(rows, axes, column)[limited]
        auditor.equal("budget_use", stated, amounts[limited], terms=outlay[limited])
