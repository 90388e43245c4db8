"""The tight model: in each period a line's runs are one path through the products."""

from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Bools, Floats
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.flows import Allowances, Flows, add_flows, hold_min_run, limit_line_hours
from chainwright.kinds.line_scheduling.pins import hold_pins
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.schedule import Schedule
from chainwright.milp.expression import Expression, Variables
from chainwright.milp.model import Model


@dataclass(frozen=True, eq=False)
class Choices:
    """The runs and steps that a model may use. Steps are [line, from, to, period of the run they lead to]."""

    runs: Bools
    inside: Bools
    entering: Bools

    @staticmethod
    def among(data: LineData, runs: Bools) -> "Choices":
        """These runs, in any order."""
        before = np.roll(runs, 1, axis=2) & ~data.opens
        return Choices(
            runs,
            inside=data.can_change[..., None] & runs[:, :, None] & runs[:, None],
            entering=data.can_follow[..., None] & before[:, :, None] & runs[:, None],
        )


@dataclass(frozen=True, eq=False)
class Paths:
    model: Model
    flows: Flows
    runs: Variables
    first: Variables
    last: Variables
    follows: Variables
    """[line, from, to, period]: a changeover inside the period."""
    enters: Variables
    """[line, from, to, period]: the last product of the period before, and this one's first."""

    @property
    def data(self) -> LineData:
        return self.flows.data

    @property
    def starts(self) -> Expression:
        """The runs that do not carry on from the period before."""
        same = np.arange(len(self.data.products))
        return self.runs - self.enters[:, same, same]

    def schedule(self, values: Floats) -> Schedule:
        """Follow each path from its first product. Runs that it does not reach, as on a subtour, are left out."""
        follows, reached = self.follows.chosen(values), self.first.chosen(values)
        runs, rank = reached, np.zeros(reached.shape)
        while reached.any():
            reached = (reached[:, :, None] & follows).any(axis=1) & ~runs
            rank += ~runs
            runs = runs | reached
        return Schedule.ranked(self.data, runs, rank)

    def start(self, schedule: Schedule) -> Floats:
        """A schedule as a solution. Where it has no run for a line and period, the choices stay open."""
        values = self.model.blank()
        known = np.where(schedule.runs.any(axis=1, keepdims=True), 0.0, np.nan)
        self.runs.assign(values, schedule.runs + known)
        self.first.assign(values, schedule.spread(schedule.is_first) + known)
        self.last.assign(values, schedule.spread(schedule.is_last) + known)
        self.follows.assign(values, schedule.arcs(~schedule.is_first) + known[:, None])
        return values

    def formulation(self) -> Formulation[LineSchedulingPlan]:
        return Formulation(
            self.model,
            self.model.build(),
            read=lambda values: self.flows.plan(self.schedule(values), values),
            choices=lambda plan: self.start(Schedule.of(self.data, plan)),
        )


def path_model(data: LineData, choices: Choices | None = None, *, ordered: bool = True) -> Paths:
    """The model over these choices, or all. If it is not `ordered` it allows subtours, and is only a relaxation."""
    model, choices = Model(), choices or Choices.among(data, data.can_run)
    paths = add_paths(model, add_flows(model, data, choices.runs), choices, Allowances.of(data))
    hold_pins(model, data, paths.runs)
    if ordered:
        order_runs(paths)
    return paths


def add_paths(model: Model, flows: Flows, choices: Choices, limits: Allowances) -> Paths:
    """The lines' sequencing, with its hours and costs."""
    data = flows.data
    paths = Paths(
        model,
        flows,
        runs=model.binary("runs", choices.runs),
        first=model.binary("first", choices.runs & (data.can_open[:, :, None] | ~data.opens)),
        last=model.binary("last", choices.runs),
        follows=model.binary("follows", choices.inside),
        enters=model.continuous("enters", choices.entering, upper=1.0),
    )
    trace_paths(paths)
    link_periods(model, paths.enters, paths.first, paths.last)
    run_only_if_set_up(model, flows, paths.runs)
    hold_min_run(model, flows, paths.runs, limits)
    inside = (paths.follows * data.change_time[..., None]).sum(axis=(1, 2))
    limit_line_hours(model, flows, inside, pay_for_entering(model, data, paths.enters, paths.first), limits)
    model.pay(paths.follows * data.change_cost[..., None])
    return paths


def pay_for_entering(model: Model, data: LineData, enters: Variables, first: Expression) -> Expression:
    """Charge the changeover into each period, the one from the initial product too. Returns its hours."""

    def total(by_pair: Floats, from_initial: Floats) -> Expression:
        opening: Expression = first * (from_initial[:, :, None] * data.opens)
        return (enters * by_pair[..., None]).sum(axis=(1, 2)) + opening.sum(axis=1)

    model.pay(total(data.change_cost, data.opening_cost))
    return total(data.change_time, data.opening_time)


def trace_paths(paths: Paths) -> None:
    """Σ first = 1; first + Σ follows into a product = runs = last + Σ follows out of it."""
    model = paths.model
    model.require("start_once", paths.first.sum(axis=1).equals(1.0), where=paths.data.working[:, None])
    model.require("enter_runs", (paths.first + paths.follows.sum(axis=1)).equals(paths.runs))
    model.require("leave_runs", (paths.last + paths.follows.sum(axis=2)).equals(paths.runs))


def link_periods(model: Model, enters: Variables, first: Expression, last: Expression) -> None:
    """Σ enters from a product = last[t − 1]; Σ enters into a product = first[t] (15, 16, 42, 43)."""
    later = np.arange(enters.shape[-1]) > 0
    model.require("leave_period", enters.sum(axis=2).equals(last.shift(2)), where=later)
    model.require("enter_period", enters.sum(axis=1).equals(first), where=later)


def run_only_if_set_up(model: Model, flows: Flows, runs: Expression) -> None:
    """hours ≤ most hours × runs (29), with the most that the period, the demand and the storage leave room for."""
    model.require("run_only_if_set_up", flows.hours <= runs * flows.data.most_hours)


def order_runs(paths: Paths) -> None:
    """place[i] − place[k] + n follows[i, k] + (n − 2) follows[k, i] ≤ n − 1, for a line and period with n products.

    These are the rows of Miller, Tucker and Zemlin as lifted by Desrochers and Laporte. They leave no subtour.
    """
    exists = paths.follows.index >= 0
    on_cycle = np.asarray(exists.any(axis=1) & exists.any(axis=2))
    count = on_cycle.sum(axis=1)
    place = paths.model.continuous("place", on_cycle, upper=count[:, None] - 1.0)
    line, old, new, period = np.nonzero(exists & on_cycle[:, :, None] & on_cycle[:, None])
    size = count[line, period]
    steps = paths.follows[line, old, new, period] * size + paths.follows[line, new, old, period] * (size - 2)
    paths.model.require("order_runs", place[line, old, period] - place[line, new, period] + steps <= size - 1.0)
