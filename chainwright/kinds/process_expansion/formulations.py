"""The two formulations, by name."""

from chainwright.algorithms.run import Run
from chainwright.kinds.process_expansion import published, tight
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.kinds.process_expansion.reach import find_reach
from chainwright.kinds.process_expansion.writing import ExpansionModel
from chainwright.options import FormulationName


def formulate(data: Data, name: FormulationName, run: Run[ProcessExpansionPlan]) -> ExpansionModel:
    return published.formulate(data) if name == "published" else tight.formulate(find_reach(data, run))


def count_columns(data: Data, name: FormulationName) -> int:
    options = int(data.expansions.exists.sum())
    shared = data.expansions.exists.size + 2 * options + int(data.supply.exists.sum() + data.demand.exists.sum())
    return shared + (data.expansions.exists.size if name == "published" else options * (len(data.periods) + 1) // 2)
