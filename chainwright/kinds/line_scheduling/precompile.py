"""Compiles this kind's kernels."""

import numpy as np

from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.generate import generate
from chainwright.kinds.line_scheduling.methods.annealing.chain import Chain
from chainwright.kinds.line_scheduling.methods.annealing.network import ScheduleNetwork
from chainwright.kinds.line_scheduling.methods.lagrangean.subgradient import Subgradient
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from chainwright.kinds.line_scheduling.scenario import LineSchedulingScenario
from chainwright.limits import Limits
from chainwright.tables import read_tables


def precompile() -> None:
    data = LineData.read(read_tables(LineSchedulingScenario, generate(0), Limits()))
    Chain(ScheduleNetwork(data), np.random.default_rng()).jump(
        Schedule.ranked(data, data.allowed, np.zeros(data.shape))
    )
    search = Subgradient(data, data.allowed)
    search.renew(lambda: False, slack=0.0, width=1)
    search.step(0.0, 1.0)
