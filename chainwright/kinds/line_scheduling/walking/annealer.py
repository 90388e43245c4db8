"""Rounds of annealing, each longer than the last and from the best schedule so far. Nothing here gives a bound."""

import math
import time
from functools import cached_property

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats
from chainwright.compiled import compiling_until
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.quantities import offer_schedule
from chainwright.kinds.line_scheduling.schedule import Schedule
from chainwright.kinds.line_scheduling.walking.flows import ScheduleFlows
from chainwright.kinds.line_scheduling.walking.walker import Found, Walker

_SOURCE = "anneal"
# Moves are counted for each line and period.
_FIRST_MOVES, _MOST_MOVES, _GROWTH = 200, 50_000, 3
_MOST_SECONDS_PER_MOVE = 0.005
# Of a changeover's cost. Only a long round can rebuild what much heat melts.
_FIRST_HEAT, _MOST_HEAT, _COLD = 0.12, 0.3, 0.02
_LEAST_APPEAL = 0.005
_STAGE_SECONDS, _FEWEST_MOVES = 0.05, 20


class Annealer:
    """Several threads may `search` at once."""

    def __init__(self, data: LineData, changeover: float, mix: Floats, start: Schedule | None) -> None:
        self._data, self._changeover = data, changeover
        self.mix = mix
        """By run, its share in the relaxation, which guides the moves."""
        first_allowed = data.allowed & (data.allowed.cumsum(axis=1) == 1)
        self._best = Found(start or Schedule.ranked(data, first_allowed, np.zeros(data.shape)), -math.inf)
        self._moves, self._move_seconds = _FIRST_MOVES, 0.0
        self._possible = bool(data.allowed[data.working].any(axis=1).all())

    def suggest(self, schedule: Schedule | None, context: Context[LineSchedulingPlan]) -> None:
        """A schedule from elsewhere, which is polished before it is compared."""
        offer_schedule(schedule, context, "line_prices")
        if schedule and not context.over:
            self._anneal(schedule, _GROWTH * _FIRST_MOVES, _FIRST_HEAT, context.within(share=0.2))

    def search(self, context: Context[LineSchedulingPlan], most_moves: float = math.inf) -> None:
        """Until a round would have more than `most_moves`. With no such end, the last round takes all time left."""
        while not context.over and self._possible and (moves := self._moves) <= most_moves:
            self._moves = min(_GROWTH * moves, _MOST_MOVES)
            if (plan := context.ledger.best) and plan.verdict.value > self._best.value + 1e-7 * abs(plan.verdict.value):
                self._best = Found(Schedule.of(self._data, plan.plan), plan.verdict.value)
            heat = np.interp(math.log(moves), np.log([_FIRST_MOVES, _MOST_MOVES]), [_FIRST_HEAT, _MOST_HEAT])
            if moves == _MOST_MOVES:
                heat *= context.random.uniform(0.7, 3)
            last = most_moves == math.inf and context.remaining < 3 * moves * self._move_seconds
            self._anneal(self._best.schedule, math.inf if last else moves, float(heat), context)

    @cached_property
    def _flows(self) -> ScheduleFlows:
        return ScheduleFlows.of(self._data)

    def _anneal(self, start: Schedule, moves: float, hot: float, context: Context[LineSchedulingPlan]) -> None:
        """A round cools with its moves or with the clock, whichever is ahead."""
        walker, value = Walker(self._flows, context.random), -math.inf
        with compiling_until(lambda: context.over):
            value = walker.jump(start)
        if value == -math.inf:
            self._possible &= context.over
            return
        # Time is kept for the plan's quantities and audit.
        seconds = min(0.9 * context.remaining + 1e-9, moves * _MOST_SECONDS_PER_MOVE)
        cells = int(self._data.working.sum()) * len(self._data.periods)
        began, total, done, count = time.monotonic(), moves * cells, 0, _FEWEST_MOVES
        while not context.over and (progress := max(done / total, (time.monotonic() - began) / seconds)) < 1:
            heat, stage_began = self._changeover * (hot + (_COLD - hot) * progress), time.monotonic()
            walker.step(count, heat, self.mix + _LEAST_APPEAL)
            done += count
            pace = min(2.0, _STAGE_SECONDS / (time.monotonic() - stage_began + 1e-9))
            count = max(_FEWEST_MOVES, int(min(count * pace, total / 10)))
        found, self._move_seconds = walker.best, (time.monotonic() - began) / moves
        if found.value > self._best.value:
            self._best = found
        if found.value - 1e-9 * abs(found.value) > context.ledger.value:
            offer_schedule(found.schedule, context, _SOURCE)
