"""A given schedule, which leaves a linear programme for the quantities."""

from collections.abc import Callable

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.line_scheduling.data import OPENING, LineData
from chainwright.kinds.line_scheduling.model.build import Sequencing
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from chainwright.milp.expression import Expression
from chainwright.milp.model import Model


class Fixed(Sequencing):
    is_fixed = True

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self.can_run = schedule, schedule.runs
        initial = schedule.data.is_initial[schedule.line, schedule.own]
        carried = np.where(schedule.previous == OPENING, initial, schedule.previous == schedule.own)
        self.runs = Expression.of(schedule.runs)
        self.first, self.carried = (Expression.of(schedule.spread(part)) for part in (schedule.is_first, carried))

    def total(self, by_changeover: Floats) -> tuple[Expression, Expression]:
        by_run, is_first = self._schedule.spread(by_changeover[self._schedule.steps]), self.first.constant > 0
        return Expression.of((by_run * ~is_first).sum(axis=1)), Expression.of((by_run * is_first).sum(axis=1))

    def schedule(self, values: Floats) -> Schedule:
        return self._schedule


def fixed_to(schedule: Schedule) -> Callable[[Model, LineData], Fixed]:
    """All its changeovers must exist."""
    return lambda _model, _data: Fixed(schedule)
