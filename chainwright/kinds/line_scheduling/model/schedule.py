"""The discrete part of a plan: which products each line runs in each period, and in what order."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.line_scheduling.data import OPENING, LineData
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan


@dataclass(frozen=True, eq=False)
class Schedule:
    """One entry for each run, sorted by line, period and position."""

    data: LineData
    line: Ints
    own: Ints
    period: Ints

    @staticmethod
    def ranked(data: LineData, runs: Bools, rank: Floats | Ints) -> "Schedule":
        """The `runs`, those of a line and period in the order of their `rank`."""
        line, own, period = np.nonzero(runs)
        order = np.lexsort((rank[runs], period, line))
        return Schedule(data, line[order], own[order], period[order])

    @staticmethod
    def of(data: LineData, plan: LineSchedulingPlan) -> "Schedule":
        """A plan's runs, without those that this scenario does not know."""
        names = ([axis.index.get(getattr(run, key), -1) for run in plan.runs] for key, axis in data.runs.axes.items())
        cells = data.runs.locate([np.array(positions, dtype=np.int64) for positions in names])
        rank = np.full(data.shape, np.nan)
        rank.flat[cells[cells >= 0]] = np.array([run.position for run in plan.runs], dtype=float)[cells >= 0]
        return Schedule.ranked(data, ~np.isnan(rank), rank)

    def only(self, kept: Bools) -> "Schedule":
        """With no runs but those of this [line, own, period] mask."""
        which = kept[self.cells]
        return Schedule(self.data, self.line[which], self.own[which], self.period[which])

    @property
    def cells(self) -> tuple[Ints, Ints, Ints]:
        return self.line, self.own, self.period

    @property
    def product(self) -> Ints:
        return self.data.product_of[self.line, self.own]

    @cached_property
    def runs(self) -> Bools:
        return self.spread(np.ones(len(self.line))) > 0

    @cached_property
    def is_first(self) -> Bools:
        """By run, whether it opens its period."""
        return np.asarray(np.diff(self.line * len(self.data.periods) + self.period, prepend=-1) != 0)

    @property
    def is_last(self) -> Bools:
        return np.roll(self.is_first, -1)

    @cached_property
    def position(self) -> Ints:
        """Counted from 0."""
        count = np.arange(len(self.line))
        return count - np.maximum.accumulate(count * self.is_first)

    @cached_property
    def previous(self) -> Ints:
        """By run, the own product of the line's run before it, or `OPENING`."""
        return np.where(np.diff(self.line, prepend=-1) != 0, OPENING, np.roll(self.own, 1))

    @property
    def steps(self) -> tuple[Ints, Ints, Ints]:
        """By run, the cell of the changeover that leads to it."""
        return self.line, self.previous, self.own

    @property
    def change_time(self) -> Floats:
        return self.data.change_time[self.steps]

    def spread(self, by_run: Floats | Ints | Bools) -> Floats:
        """From one value for each run to an array over lines, own products and periods."""
        cells = np.zeros(self.data.shape)
        cells[self.cells] = by_run
        return cells
