"""Each delivery is on offer and paid for, and together they carry the purchases."""

import numpy as np

from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_operations.audit._figures import Figures
from chainwright.kinds.process_operations.data import Data


def check(auditor: Auditor, data: Data, figures: Figures) -> None:
    table, rows, count = data.deliveries, figures.plan.deliveries, figures.arrives
    auditor.holds("delivery_available", count[table.exists].sum() == len(rows))
    auditor.equal("stated_delivery_cost", auditor.gather(rows, table.index, "cost"), table["cost"] * count)
    auditor.at_most("delivery_load", figures.bought, data.carried(np.where(count > 0, table["capacity"], 0.0)))
    auditor.pay("deliveries", table["cost"] * count)
