"""The two formulations, by name."""

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.algorithms.full_space import full_space
from chainwright.algorithms.run import Run
from chainwright.kinds.process_operations import published, tight
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.writing import as_formulation
from chainwright.options import FormulationName


def count_columns(data: Data, name: FormulationName) -> int:
    schemes = data.process_schemes.exists.any(axis=2).sum(axis=1)
    trades = (data.supply.exists.sum() + data.demand.exists.sum()) * len(data.sites)
    others = (data.process_schemes, data.process_schemes, data.deliveries, data.transfers, data.storage, data.demand)
    moves = np.sum(schemes * (schemes if name == "tight" else schemes - 1)) * len(data.periods)
    return int(moves + trades + sum(table.exists.sum() for table in others))


def formulate(data: Data, name: FormulationName, run: Run[ProcessOperationsPlan]) -> Formulation[ProcessOperationsPlan]:
    return as_formulation(tight.build(data) if name == "tight" else published.build(data))


def solve_whole(data: Data, run: Run[ProcessOperationsPlan]) -> None:
    full_space(formulate(data, run.options.formulation, run), run)
