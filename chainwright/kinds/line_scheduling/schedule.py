"""The discrete part of a plan: which products each line runs in each period, and in what order."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan


@dataclass(frozen=True, eq=False)
class Schedule:
    """One entry for each run, sorted by line, period and position."""

    data: LineData
    line: Ints
    product: Ints
    period: Ints

    @staticmethod
    def ranked(data: LineData, runs: Bools, rank: Floats | Ints) -> "Schedule":
        """The `runs`, those of a line and period in the order of their `rank`."""
        line, product, period = np.nonzero(runs)
        order = np.lexsort((rank[runs], period, line))
        return Schedule(data, line[order], product[order], period[order])

    @staticmethod
    def of(data: LineData, plan: LineSchedulingPlan) -> "Schedule":
        """A plan's runs, without those that this scenario does not know."""
        runs, rank = np.zeros(data.shape, dtype=bool), np.zeros(data.shape)
        for run in plan.runs:
            cell = tuple(axis.index.get(getattr(run, key), -1) for key, axis in data.run_axes.items())
            if min(cell) >= 0:
                runs[cell], rank[cell] = True, run.position
        return Schedule.ranked(data, runs & data.can_run, rank)

    @property
    def cells(self) -> tuple[Ints, Ints, Ints]:
        return self.line, self.product, self.period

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
        """By run, what the line was set up for before it: its own product where no changeover is needed."""
        initial = self.data.initial_product[self.line]
        opens_line = np.diff(self.line, prepend=-1) != 0
        return np.where(opens_line, np.where(initial < 0, self.product, initial), np.roll(self.product, 1))

    @property
    def change_time(self) -> Floats:
        """By run, the hours of the changeover that leads to it."""
        return self.data.change_time[self.line, self.previous, self.product]

    @property
    def change_cost(self) -> Floats:
        return self.data.change_cost[self.line, self.previous, self.product]

    @property
    def is_allowed(self) -> bool:
        """Its changeovers exist, and it keeps the pins."""
        data = self.data
        exists = data.changeover_fits[self.line, self.previous, self.product] | (self.previous == self.product)
        pinned = (self.runs[data.pinned(pin)].any() == forced for pin, forced in enumerate(data.forced))
        return bool(exists.all()) and all(pinned)

    def spread(self, by_run: Floats | Ints | Bools) -> Floats:
        """From one value for each run to an array over lines, products and periods."""
        cells = np.zeros(self.data.shape)
        cells[self.cells] = by_run
        return cells

    def arcs(self, into: Bools) -> Bools:
        """[line, from, to, period]: the steps that lead to the runs marked by `into`."""
        lines, products, periods = self.data.shape
        steps = np.zeros((lines, products, products, periods), dtype=bool)
        steps[self.line, self.previous, self.product, self.period] = into
        return steps
