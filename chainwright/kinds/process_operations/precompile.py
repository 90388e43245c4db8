"""Compiles this kind's kernels."""

import numpy as np

from chainwright.kinds.process_operations import tight
from chainwright.kinds.process_operations.cuts import broken_cuts
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.generate import generate
from chainwright.kinds.process_operations.pools import find_pools
from chainwright.kinds.process_operations.scenario import ProcessOperationsScenario
from chainwright.limits import Limits
from chainwright.tables import read_tables


def precompile() -> None:
    network = tight.build(Data.read(read_tables(ProcessOperationsScenario, generate(0), Limits())))
    halves = np.full(network.plain.column_count, 0.5)
    broken_cuts(find_pools(network.network, network.moves, halves), halves, 1, lambda: False, small=False)
