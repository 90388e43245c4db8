"""Compiles this kind's kernels."""

import numpy as np

from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.generate import generate
from chainwright.kinds.process_operations.methods.discrete_lot_sizing import relaxation
from chainwright.kinds.process_operations.model.cuts.pools import find_pools
from chainwright.kinds.process_operations.model.cuts.separation import broken_cuts
from chainwright.kinds.process_operations.model.tight import Tight
from chainwright.kinds.process_operations.scenario import ProcessOperationsScenario
from chainwright.limits import Limits
from chainwright.tables import read_tables


def precompile() -> None:
    tight = Tight(Data.read(read_tables(ProcessOperationsScenario, generate(0), Limits())))
    halves = np.full(tight.plain.column_count, 0.5)
    broken_cuts(find_pools(tight.network, halves), halves, 1, lambda: False, small=False)
    relaxation.precompile()
