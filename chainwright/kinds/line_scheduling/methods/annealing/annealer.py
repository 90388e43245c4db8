"""Simulated annealing in rounds, each longer than the last and from the best schedule so far. It gives no bounds."""

import math
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.general import once
from chainwright.arrays import Floats
from chainwright.compiled import compiling_until
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.methods.annealing.chain import Chain, Found
from chainwright.kinds.line_scheduling.methods.annealing.network import ScheduleNetwork
from chainwright.kinds.line_scheduling.methods.quantities import offer_schedule
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan

_SOURCE = "anneal"
_SAME = 1e-7


@dataclass(frozen=True)
class AnnealingParameters:
    """Moves are counted for each line and period, and temperatures in the cost of a good changeover."""

    first_moves: int = 200
    most_moves: int = 50_000
    growth: int = 3
    most_seconds_per_move: float = 0.005
    """A round on a large scenario is cut short, so that its plan comes in good time."""
    first_temperature: float = 0.12
    most_temperature: float = 0.3
    """Only a long round can rebuild what a high temperature melts."""
    variety: tuple[float, float] = (0.7, 3.0)
    """The longest rounds start at a temperature drawn from this range of factors."""
    last_temperature: float = 0.02
    least_appeal: float = 0.005
    """Of a run that the relaxation does not use."""
    stage_seconds: float = 0.05
    """Between looks at the clock and at the duals."""
    fewest_moves: int = 20
    fewest_stages: int = 10
    round_share: float = 0.9
    """Of the time left. The rest is kept for the plan's quantities and audit."""
    polish_share: float = 0.2
    """Of the time left, for a schedule from elsewhere."""


PARAMETERS = AnnealingParameters()


class Annealer:
    """Several threads may `search` at once."""

    def __init__(self, data: LineData, changeover: float, mix: Floats, start: Schedule | None) -> None:
        self._data, self._changeover, self._network = data, changeover, once(lambda: ScheduleNetwork(data))
        self.mix = mix
        """By run, its share in the relaxation, which guides the moves."""
        first_allowed = data.allowed & (data.allowed.cumsum(axis=1) == 1)
        self._best = Found(start or Schedule.ranked(data, first_allowed, np.zeros(data.shape)), -math.inf)
        self._moves, self._move_seconds = PARAMETERS.first_moves, 0.0
        self._possible = bool(data.allowed[data.working].any(axis=1).all())

    def polish(self, schedule: Schedule, context: Context[LineSchedulingPlan]) -> Iterator[None]:
        """A short round from a schedule found elsewhere, before it is compared."""
        moves, seconds = PARAMETERS.growth * PARAMETERS.first_moves, PARAMETERS.polish_share * context.remaining
        yield from self._round(schedule, moves, PARAMETERS.first_temperature, seconds, context)

    def search(self, context: Context[LineSchedulingPlan], most_moves: float = math.inf) -> Iterator[None]:
        """Until a round would have more than `most_moves`. With no such end, the last round takes all time left."""
        lengths = np.log([PARAMETERS.first_moves, PARAMETERS.most_moves])
        temperatures = [PARAMETERS.first_temperature, PARAMETERS.most_temperature]
        while not context.over and self._possible and (moves := self._moves) <= most_moves:
            self._moves = min(PARAMETERS.growth * moves, PARAMETERS.most_moves)
            best = context.ledger.best
            if best and best.verdict.value > self._best.value + _SAME * abs(best.verdict.value):
                self._best = Found(Schedule.of(self._data, best.plan), best.verdict.value)
            hot = float(np.interp(math.log(moves), lengths, temperatures))
            if moves == PARAMETERS.most_moves:
                hot *= context.random.uniform(*PARAMETERS.variety)
            last = most_moves == math.inf and context.remaining < PARAMETERS.growth * moves * self._move_seconds
            seconds = PARAMETERS.round_share * context.remaining
            yield from self._round(self._best.schedule, math.inf if last else moves, hot, seconds, context)
            yield

    def _round(
        self, start: Schedule, moves: float, hot: float, seconds: float, context: Context[LineSchedulingPlan]
    ) -> Iterator[None]:
        """It cools with its moves or with the clock, whichever is ahead."""
        deadline, chain, value = time.monotonic() + seconds, Chain(self._network(), context.random), -math.inf
        with compiling_until(lambda: context.over):
            value = chain.jump(start)
        if value == -math.inf:
            self._possible &= context.over
            return
        began, total = time.monotonic(), moves * int(self._data.working.sum()) * len(self._data.periods)
        seconds = max(min(deadline - began, moves * PARAMETERS.most_seconds_per_move), 1e-9)
        done, count = 0, PARAMETERS.fewest_moves
        while not context.over and (progress := max(done / total, (time.monotonic() - began) / seconds)) < 1:
            temperature, stage_began = hot + (PARAMETERS.last_temperature - hot) * progress, time.monotonic()
            chain.step(count, self._changeover * temperature, self.mix + PARAMETERS.least_appeal)
            done += count
            pace = min(2.0, PARAMETERS.stage_seconds / (time.monotonic() - stage_began + 1e-9))
            count = max(PARAMETERS.fewest_moves, int(min(count * pace, total / PARAMETERS.fewest_stages)))
            yield
        found, self._move_seconds = chain.best, (time.monotonic() - began) / moves
        if found.value - _SAME * abs(found.value) > self._best.value:
            self._best = found
            if found.value > context.ledger.value:
                offer_schedule(found.schedule, context, _SOURCE)
