"""What a plan decides, as arrays."""

from collections.abc import Mapping, Sequence

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.result import Record
from chainwright.tables import Entities, Index


class Figures:
    """By process or trade, and by period. Money is undiscounted."""

    def __init__(self, auditor: Auditor, data: Data, plan: ProcessExpansionPlan) -> None:
        options = data.expansions
        self.plan = plan
        self.made = listed(auditor, plan.expansions, options.axes)
        self.size = auditor.gather(plan.expansions, options.axes, "size")
        self.capacity = data.initial_capacity + self.size.cumsum(axis=1)
        self.production = auditor.gather(plan.capacities, options.axes, "production")
        self.bought = auditor.gather(plan.purchases, data.supply.terms.index, "quantity")
        self.sold = auditor.gather(plan.sales, data.demand.terms.index, "quantity")
        self.cost = options["fixed_cost"] * self.made + options["unit_cost"] * self.size
        self.outlay = options["fixed_cost"] * self.made + np.abs(options["unit_cost"] * self.size)
        """The terms of `cost`, added up without their signs."""


def listed(auditor: Auditor, rows: Sequence[Record], axes: Mapping[str, Entities] | Index) -> Floats:
    """1 where a table has a row."""
    count = auditor.gather(rows, axes)
    auditor.holds("no_duplicates", count <= 1)
    return count
