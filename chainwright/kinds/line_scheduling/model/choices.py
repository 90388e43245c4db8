"""The runs and the steps between them that a model may use. Steps are listed, so a small model is quick to build."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.indices import join
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from chainwright.milp.expression import Expression
from chainwright.tables.regions import find


@dataclass(frozen=True, eq=False)
class Steps:
    """From one of a line's own products to another, in the period of the run that they lead to. Sorted by all four."""

    shape: tuple[int, int, int]
    line: Ints
    old: Ints
    new: Ints
    period: Ints

    @staticmethod
    def between(exists: Bools, tails: Bools, heads: Bools, lag: int) -> "Steps":
        """Those that exist, [line, from, to], from the runs of `tails` to those of `heads` this many periods later."""
        (line, old, earlier), (same, new, period), span = np.nonzero(tails), np.nonzero(heads), tails.shape[2] + lag
        tail, head = join(line * span + earlier + lag, same * span + period)
        steps = Steps((len(tails), tails.shape[1], tails.shape[2]), line[tail], old[tail], new[head], period[head])
        steps = steps[exists[steps.line, steps.old, steps.new]]
        return steps[np.argsort(steps._codes)]

    def __len__(self) -> int:
        return len(self.line)

    def __getitem__(self, which: Ints | Bools) -> "Steps":
        return Steps(self.shape, self.line[which], self.old[which], self.new[which], self.period[which])

    def of(self, by_changeover: Floats) -> Floats:
        return np.asarray(by_changeover[self.line, self.old, self.new])

    @property
    def tails(self) -> tuple[Ints, Ints, Ints]:
        return self.line, self.old, self.period

    @property
    def heads(self) -> tuple[Ints, Ints, Ints]:
        return self.line, self.new, self.period

    def position(self, line: Ints, old: Ints, new: Ints, period: Ints) -> Ints:
        """Of each of these steps, or -1."""
        return find(self._codes, Steps(self.shape, line, old, new, period)._codes)

    def out_of(self, amounts: Expression) -> Expression:
        """[line, own, period]: the sum over the steps from each product."""
        return amounts.collect(np.ravel_multi_index(self.tails, self.shape) if len(self) else -1, self.shape)

    def into(self, amounts: Expression) -> Expression:
        return amounts.collect(np.ravel_multi_index(self.heads, self.shape) if len(self) else -1, self.shape)

    @cached_property
    def _codes(self) -> Ints:
        _, owns, periods = self.shape
        return ((self.line * owns + self.old) * owns + self.new) * periods + self.period


@dataclass(frozen=True, eq=False)
class Choices:
    """The masks are [line, own, period]."""

    runs: Bools
    first: Bools
    last: Bools
    kept: Bools
    """These runs must be made."""
    inside: Steps
    entering: Steps
    """From a period's last product to the next one's first."""

    @staticmethod
    def among(data: LineData, runs: Bools) -> "Choices":
        """Any of these runs, in any order."""
        return Choices.around(Schedule.ranked(data, np.zeros(data.shape, dtype=bool), np.zeros(data.shape)), runs)

    @staticmethod
    def around(schedule: Schedule, free: Bools) -> "Choices":
        """The `free` runs may come, go and move. The schedule's others stay, with nothing but those between them."""
        data, kept = schedule.data, schedule.only(~free)
        runs, first, last = (free | (kept.spread(part) > 0) for part in (np.ones(1), kept.is_first, kept.is_last))
        inside, position = Steps.between(data.can_change, runs, runs, 0), kept.spread(kept.position)
        usable = free[inside.tails] | free[inside.heads] | (position[inside.heads] == position[inside.tails] + 1)
        entering = Steps.between(data.can_follow, last, first, 1)
        return Choices(
            runs, first & (data.can_open[:, :, None] | ~data.opens), last, kept.runs, inside[usable], entering
        )

    @cached_property
    def settled(self) -> Bools:
        """[line, period]: there is nothing to choose."""
        return np.asarray((self.kept == self.runs).all(axis=1))
