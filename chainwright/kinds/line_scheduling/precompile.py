"""Compiles this kind's kernels."""

import numpy as np

from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.generate import generate
from chainwright.kinds.line_scheduling.scenario import LineSchedulingScenario
from chainwright.kinds.line_scheduling.schedule import Schedule
from chainwright.kinds.line_scheduling.walking.flows import ScheduleFlows
from chainwright.kinds.line_scheduling.walking.walker import Walker
from chainwright.limits import Limits
from chainwright.tables import read_tables


def precompile() -> None:
    lines = LineData.read(read_tables(LineSchedulingScenario, generate(0), Limits()))
    Walker(ScheduleFlows.of(lines), np.random.default_rng()).jump(
        Schedule.ranked(lines, lines.allowed, lines.most_hours)
    )
