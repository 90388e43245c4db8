"""Every model of this kind: a way to sequence the runs, the flows, and the planner's rules over them."""

from collections.abc import Callable, Collection, Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Bools, Floats
from chainwright.kinds.elastic import ElasticLimits, UsersLimits
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.model import big_m
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.rules import RULES
from chainwright.kinds.line_scheduling.writing import timetable
from chainwright.kinds.rulebook import Rule
from chainwright.milp.expression import Expression
from chainwright.milp.model import Model
from chainwright.milp.problem import Problem
from chainwright.result import Record
from chainwright.tables import Records


class Sequencing:
    """How a model chooses and orders the runs. Its arrays are [line, own, period], and are 0 or 1 in a plan."""

    can_run: Bools
    runs: Expression
    first: Expression
    """The run opens its period."""
    carried: Expression
    """It opens its period, and the line was already set up for it."""
    is_fixed = False
    """The runs are constants."""
    has_clock = False
    """It fits the runs into their periods by rows of its own."""

    @property
    def starts(self) -> Expression:
        """The runs that start a campaign."""
        return self.runs - self.carried

    def total(self, by_changeover: Floats) -> tuple[Expression, Expression]:
        """[line, period]: the sums over the changeovers inside the period, and over the one into it.

        A relaxation may give less, so a rule may limit these or charge for them, but not ask for more.
        """
        raise NotImplementedError

    def add_rows(self, build: "Build[Any]") -> None:
        """Called once the rules have added their terms."""

    def assign(self, values: Floats, schedule: Schedule) -> None:
        """Write a schedule into a solution. Where it has no run for a line and period, the choices stay open."""
        raise NotImplementedError

    def schedule(self, values: Floats) -> Schedule:
        """A relaxation has none."""
        raise NotImplementedError


S = TypeVar("S", bound=Sequencing, covariant=True)


class Build(UsersLimits, Generic[S]):
    """A model under construction. A rule's `terms` add to its sums, and a rule's `rows` close them."""

    def __init__(
        self, data: LineData, model: Model, sequencing: S, elastics: ElasticLimits | None, split: bool
    ) -> None:
        self.data, self.model, self.sequencing, self.elastics = data, model, sequencing, elastics
        self.runs = sequencing.runs
        rate, by_line = data.rates["rate"][:, :, None], Expression.of(np.zeros(data.line_periods.shape))
        hours_for_unit = np.minimum(data.unit(data.rates)[:, :, None] / np.where(rate > 0, rate, np.inf), data.length)
        can_stock, can_ship = big_m.possible_flows(data, sequencing.can_run)

        self.hours = model.continuous(
            "hours", sequencing.can_run, unit=np.where(rate > 0, hours_for_unit, data.hour_unit)
        )
        """[line, own, period], as are the next three."""
        self.made = self.hours * rate
        self.setup_hours = Expression.of(np.zeros(data.shape))
        """Between a run's changeover and the run. See `add_setup`."""
        self.most_hours = np.broadcast_to(data.length, data.shape) if sequencing.is_fixed else big_m.most_hours(data)
        """The big M of `hours`. It holds whatever other rules do, so a rule need only lower it where it can."""

        self.early = model.continuous("early", data.working[:, None] & ~data.opens, unit=data.hour_unit)
        """[line, period], as are the next five: the part of `entering` that falls in the period before."""
        self.entering = by_line
        """The hours before the period's first run."""
        self.changing = by_line
        """The hours of the changeovers inside the period."""
        self.busy = by_line
        """The hours of all else inside it but the runs."""
        self.available = by_line
        self.stopped = np.zeros(by_line.shape, dtype=bool)
        """Its runs only keep the line set up, and so have no least length."""

        self.stock = model.continuous("stock", can_stock, unit=data.unit(data.storage))
        """[store, period], as are the next three: what is held at the period's end."""
        self.opening_stock = self.stock.shift(1)
        self.inflow = self.into_stores(self.made)
        self.shipped = model.continuous("shipped", can_ship, unit=data.unit(data.lanes))
        """[route, period], as is `received`."""
        self.outflow = self.shipped.group(0, data.route_store, len(data.store_product))
        self.received = self.shipped
        """The markets' side of `shipped`: the same, unless the model is split between sites and markets."""
        if split:
            most = big_m.most_shipped(data)
            self.received = model.continuous("received", can_ship, upper=most, unit=data.unit(data.lanes))

        self.sold = self.received.group(0, data.route_buyer, len(data.buyer_product))
        """[buyer, period], as are the next three."""
        self.wanted = Expression.of(np.zeros(data.demand.shape))
        self.owed = model.continuous("owed", data.backlogged, unit=data.unit(data.demand))
        self.demand_rows = np.full(data.demand.shape, -1)
        """Those that limit sales, for a method that steers by their duals."""

        self.plan_tables: dict[str, Callable[[Floats], Sequence[Record]]] = {}
        """By name, how to write a table of the plan from a solution."""

    def into_stores(self, by_run: Expression) -> Expression:
        """Sums [line, own, period] into [store, period]."""
        periods = len(self.data.periods)
        return by_run.collect(self.data.store_of[:, :, None] * periods + np.arange(periods), self.data.storage.shape)

    def add_setup(self, hours: ArrayLike) -> None:
        """Each campaign takes these hours, by run, after its changeover. They are split between periods with it."""
        sequencing = self.sequencing
        self.setup_hours += sequencing.starts * hours
        self.entering += ((sequencing.first - sequencing.carried) * hours).sum(axis=1)
        self.busy += ((sequencing.runs - sequencing.first) * hours).sum(axis=1)

    @property
    def diagnosing(self) -> bool:
        return self.elastics is not None and not self.sequencing.is_fixed

    def waived(self, table: Records) -> Expression:
        """By row of a table about the runs, 1 if it need not hold. A plan to explain may be a diagnosis's."""
        explaining = self.elastics is not None and not self.diagnosing
        return Expression.of(1.0) if explaining else super().waived(table)

    def plan(self, values: Floats) -> LineSchedulingPlan:
        tables = timetable(self.sequencing.schedule(values), self.hours.at(values), self.setup_hours.at(values))
        return LineSchedulingPlan.model_validate(
            tables | {name: rows(values) for name, rows in self.plan_tables.items()}
        )

    def choices(self, plan: LineSchedulingPlan) -> Floats:
        values = self.model.blank()
        if not self.sequencing.is_fixed:
            self.sequencing.assign(values, Schedule.of(self.data, plan))
        return values

    def boxed(self) -> Problem:
        """With bounds on the stock, which a first-order method needs and which propagation is slow to find."""
        most = np.full(self.model.column_count, np.inf)
        self.stock.assign(most, big_m.most_stock(self.data))
        return self.model.build().bounded(self.stock.columns, upper=most[self.stock.columns])

    def formulation(self) -> Formulation[LineSchedulingPlan]:
        return Formulation(self.model, self.model.build(), self.plan, self.choices)


LineBuild = Build[Sequencing]
LineRule = Rule[LineData, LineBuild]


def build(
    data: LineData,
    sequencing: Callable[[Model, LineData], S],
    *,
    elastics: ElasticLimits | None = None,
    split: bool = False,
    without: Collection[LineRule] = (),
) -> Build[S]:
    """With `split`, the markets get their own copy of the shipments, which the caller must tie to the sites'."""
    model = elastics.model if elastics else Model()
    built = Build(data, model, sequencing(model, data), elastics, split)
    RULES.apply(data, built, without=without)
    built.sequencing.add_rows(built)
    return built
