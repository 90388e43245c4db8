"""One thread's walk through the schedules."""

from typing import NamedTuple

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.line_scheduling.schedule import Schedule
from chainwright.kinds.line_scheduling.walking.flows import ScheduleFlows
from chainwright.kinds.line_scheduling.walking.ordering import room_for_orders
from chainwright.kinds.line_scheduling.walking.screening import screen_at
from chainwright.kinds.line_scheduling.walking.state import BEST, best_schedule, empty_walk, jump_to, plant_of
from chainwright.kinds.line_scheduling.walking.steps import Stage, take_steps
from chainwright.milp.network_simplex.network import network_of


class Found(NamedTuple):
    schedule: Schedule
    value: float
    """Its profit less the penalties for the rules that it breaks."""


class Walker:
    def __init__(self, flows: ScheduleFlows, random: np.random.Generator) -> None:
        self._data = data = flows.flows.data
        self._flows, self._random = flows, random
        self._plant, self._room = plant_of(data, flows), room_for_orders(len(data.products))
        self._walk, self._net = empty_walk(data), network_of(flows.problem)

    @property
    def best(self) -> Found:
        """Since the last jump."""
        return Found(best_schedule(self._data, self._walk), float(self._walk.cost[BEST]))

    def jump(self, schedule: Schedule) -> float:
        """Returns its value, or minus infinity if rounding errors stop the simplex method. That ends the walk."""
        jump_to(self._walk, schedule)
        self.step(0, 0.0, np.zeros(self._data.shape))
        return float(self._walk.cost[BEST])

    def step(self, count: int, heat: float, appeal: Floats) -> None:
        """Try so many moves, and accept losses of about `heat`. `appeal` is by run: how readily it is added."""
        stage = Stage(count, float(heat), int(self._random.integers(2**31)))
        screen, appeal = screen_at(self._flows, self._net), np.array(appeal * self._data.allowed, order="C")
        take_steps.compiled(self._plant, self._walk, self._net, screen, self._room, appeal, stage)
