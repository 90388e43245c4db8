"""The two formulations, by name."""

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.kinds.process_expansion import published, tight
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.kinds.process_expansion.reach import Reach
from chainwright.kinds.process_expansion.writing import ExpansionModel
from chainwright.options import FormulationName

# A maximum this many times the useful size stands for "no limit", and would let a binary leak through the tolerance.
_LOOSEST = 100.0


def formulate(data: Data, name: FormulationName, context: Context[ProcessExpansionPlan]) -> ExpansionModel:
    reach = Reach.of(data).within_profit(context)
    if name == "tight":
        return tight.formulate(reach.with_least(context).with_most(context))
    loosest = _LOOSEST * np.maximum(reach.largest_size, data.size)
    return published.formulate(data, np.minimum(data.expansions["maximum"], loosest))


def count_columns(data: Data, name: FormulationName) -> int:
    options = int(data.expansions.exists.sum())
    shared = data.expansions.exists.size + 2 * options + int(data.supply.exists.sum() + data.demand.exists.sum())
    return shared + (data.expansions.exists.size if name == "published" else options * (len(data.periods) + 1) // 2)
