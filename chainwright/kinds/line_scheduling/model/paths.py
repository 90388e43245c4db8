"""The tight model: in each period a line's runs are one path through its products."""

from functools import partial
from typing import Any

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.line_scheduling.data import OPENING, LineData
from chainwright.kinds.line_scheduling.model.build import Build, Sequencing, build
from chainwright.kinds.line_scheduling.model.choices import Choices, Steps
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from chainwright.milp.expression import Expression, Variables
from chainwright.milp.model import Model


class Linked(Sequencing):
    """A sequencing with a step from each period's last product to the next one's first."""

    runs: Variables
    last: Expression

    def __init__(self, model: Model, data: LineData, choices: Choices) -> None:
        self.data, self.choices, self.can_run = data, choices, choices.runs
        self.runs = model.binary("runs", choices.runs, lower=choices.kept)
        steps, settled = choices.entering, choices.settled
        certain = settled[steps.line, steps.period] & settled[steps.line, steps.period - 1]
        self.enters = model.continuous("enters", (len(steps),), lower=certain, upper=1.0)

    def open_with(self, first: Expression) -> None:
        steps = self.choices.entering
        self.first = first
        self.carried = steps.into(self.enters * (steps.old == steps.new))
        self.carried += first * (self.data.is_initial[:, :, None] * self.data.opens)

    def inside(self, by_changeover: Floats) -> Expression:
        """[line, period]: the sum over the changeovers inside the period."""
        raise NotImplementedError

    def total(self, by_changeover: Floats) -> tuple[Expression, Expression]:
        steps = self.choices.entering
        opening = self.first * (by_changeover[:, OPENING, :, None] * self.data.opens)
        return self.inside(by_changeover), (steps.into(self.enters * steps.of(by_changeover)) + opening).sum(axis=1)

    def assign(self, values: Floats, schedule: Schedule) -> None:
        self.runs.assign(values, schedule.runs + unknown(schedule))


class Paths(Linked):
    """It allows subtours, and so is only a relaxation, until `order_runs` is added."""

    first: Variables
    last: Variables

    def __init__(self, model: Model, data: LineData, choices: Choices | None = None) -> None:
        choices = choices or Choices.among(data, data.can_run)
        super().__init__(model, data, choices)
        steps, settled = choices.inside, choices.settled
        self.open_with(model.binary("first", choices.first, lower=settled[:, None]))
        self.last = model.binary("last", choices.last, lower=settled[:, None])
        self.follows = model.binary("follows", (len(steps),), lower=settled[steps.line, steps.period])
        """By step inside a period."""

    def inside(self, by_changeover: Floats) -> Expression:
        steps = self.choices.inside
        return steps.into(self.follows * steps.of(by_changeover)).sum(axis=1)

    def add_rows(self, build: Build[Any]) -> None:
        trace_paths(build.model, self)
        link_periods(build.model, self)
        run_only_if_set_up(build)

    def picked(self, *step: Any) -> Variables:
        """`follows` at these lines, old and new products and periods; 0 where there is no such step."""
        return Variables(np.append(self.follows.index, -1)[self.choices.inside.position(*step)])

    def schedule(self, values: Floats) -> Schedule:
        """Follow each path from its first product. Runs that it does not reach, as on a subtour, are left out."""
        taken, rank = self.choices.inside[self.follows.chosen(values)], np.where(self.first.chosen(values), 0, -1)
        while (onward := (rank[taken.tails] >= 0) & (rank[taken.heads] < 0)).any():
            rank[taken[onward].heads] = rank[taken[onward].tails] + 1
        return Schedule.ranked(self.data, rank >= 0, rank)

    def assign(self, values: Floats, schedule: Schedule) -> None:
        super().assign(values, schedule)
        steps, still_open = self.choices.inside, unknown(schedule)
        self.first.assign(values, schedule.spread(schedule.is_first) + still_open)
        self.last.assign(values, schedule.spread(schedule.is_last) + still_open)
        place = schedule.spread(schedule.position + 1)
        taken = (place[steps.tails] > 0) & (place[steps.heads] == place[steps.tails] + 1)
        self.follows.assign(values, taken + still_open[steps.line, 0, steps.period])


def path_model(data: LineData, choices: Choices | None = None) -> Build[Paths]:
    """The model over these choices, or all."""
    return order_runs(build(data, partial(Paths, choices=choices)))


def unknown(schedule: Schedule) -> Floats:
    """[line, 1, period]: NaN where the schedule has no run, and otherwise 0."""
    return np.where(schedule.runs.any(axis=1, keepdims=True), 0.0, np.nan)


def trace_paths(model: Model, paths: Paths) -> None:
    """Σ first = 1; first + Σ follows into a product = runs = last + Σ follows out of it."""
    steps = paths.choices.inside
    model.require("start_once", paths.first.sum(axis=1).equals(1.0), where=paths.data.working[:, None])
    model.require("enter_runs", (paths.first + steps.into(paths.follows)).equals(paths.runs))
    model.require("leave_runs", (paths.last + steps.out_of(paths.follows)).equals(paths.runs))


def link_periods(model: Model, linked: Linked) -> None:
    """Σ enters from a product = last[t − 1]; Σ enters into a product = first[t] (15, 16, 42, 43)."""
    steps, later = linked.choices.entering, ~linked.data.opens
    model.require("leave_period", steps.out_of(linked.enters).equals(linked.last.shift(2)), where=later)
    model.require("enter_period", steps.into(linked.enters).equals(linked.first), where=later)


def run_only_if_set_up(build: Build[Any]) -> None:
    """hours ≤ most hours × runs (29), with the most that the period, the demand and the storage leave room for."""
    build.model.require("run_only_if_set_up", build.hours <= build.runs * build.most_hours)


def order_runs(build: Build[Paths]) -> Build[Paths]:
    """place[i] − place[k] + n follows[i, k] + (n − 2) follows[k, i] ≤ n − 1, for a line and period with n products.

    These are the rows of Miller, Tucker and Zemlin as lifted by Desrochers and Laporte. They leave no subtour.
    """
    paths, choices = build.sequencing, build.sequencing.choices
    left, entered = np.zeros((2, *build.data.shape), dtype=bool)
    left[choices.inside.tails], entered[choices.inside.heads] = True, True
    on_cycle = left & entered & ~choices.settled[:, None]
    count = on_cycle.sum(axis=1)
    place = build.model.continuous("place", on_cycle, upper=count[:, None] - 1.0)
    steps: Steps = choices.inside[on_cycle[choices.inside.tails] & on_cycle[choices.inside.heads]]
    size = count[steps.line, steps.period]
    forth = paths.picked(steps.line, steps.old, steps.new, steps.period)
    back = paths.picked(steps.line, steps.new, steps.old, steps.period)
    rise = place[steps.tails] - place[steps.heads]
    build.model.require("order_runs", rise + forth * size + back * (size - 2) <= size - 1.0)
    return build
