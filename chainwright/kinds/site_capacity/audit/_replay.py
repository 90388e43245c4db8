"""The figures that several checks need: a plan's tables as arrays, and the states to which its events lead."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.tables import Entities, Index


class Replay(Auditor):
    """Replays the installs, conversions and shutdowns, so that every other table can be held against the outcome."""

    def __init__(self, data: SiteData, plan: SiteCapacityPlan) -> None:
        super().__init__()
        self.data, self.plan = data, plan
        self.by_train, self.by_period = {"train": data.trains}, {"period": data.periods}
        self.by_state = {**self.by_train, "level": data.levels, "family": data.families, **self.by_period}
        by_pair = {**self.by_train, "from_family": data.families, "to_family": data.families, **self.by_period}

        self.ordered = self.once(plan.installs, self.by_state)
        """[train, level, first family, period of the order]."""
        self.level = self.ordered.sum(axis=(2, 3)) + data.initial.sum(axis=2)
        """[train, level]."""
        self.converts = self.once(plan.conversions, by_pair)[:, None] * self.level[..., None, None, None]
        """[train, level, from, to, period of the start]."""
        self.shuts = self.once(plan.shutdowns, self.by_train | self.by_period)[:, None] * self.level[..., None]
        """[train, level, period]."""
        self.states = {state: np.zeros(data.shape) for state in ("building", "running", "converting")}
        self.unconverted = np.zeros(data.shape)
        """What ran in the period before, less the conversions that start from it."""
        self._follow_events()

        self.made = self._quantities(plan.production, data.production_costs.index, "product_of_running_family")
        """[train, member, period]."""
        self.shipped = self._quantities(plan.shipments, data.lanes.index, "lanes")
        """[lane, period]."""
        self.sold = self._quantities(plan.sales, data.demand.index, "demand_maximum")
        """[outlet, period]."""
        self.used = (self.made / data.rate).sum(axis=1)
        """[train, period], as is `capacity`."""
        self.capacity = (self.states["running"] * data.capacity).sum(axis=(1, 2))

        self._cash: dict[str, Floats] = {}
        self._present, self._turnover = np.zeros(len(data.periods)), np.zeros(len(data.periods))

    def once(self, rows: Sequence[Any], axes: Mapping[str, Entities], column: str | None = None) -> Floats:
        """`gather`, for a table in which no two rows may have the same keys."""
        self.holds("no_duplicates", len({tuple(getattr(row, key) for key in axes) for row in rows}) == len(rows))
        return self.gather(rows, axes, column)

    def book(self, item: str, amounts: Floats, *, at_start: bool = False) -> None:
        """Money that comes in, with the period as its last axis. `item` is a column of the cash flows."""
        others = tuple(range(amounts.ndim - 1))
        self._cash[item] = amounts.sum(axis=others)
        present = self._cash[item] * (self.data.start_discount if at_start else self.data.end_discount)
        self._present += present
        self._turnover += np.abs(amounts).sum(axis=others)
        self.earn(item, present)

    def book_events(self, item: str, rows: Sequence[Any], costs: Floats) -> None:
        """What these installs, conversions or shutdowns cost, by train first and period last."""
        due = costs.sum(axis=tuple(range(1, costs.ndim - 1)))
        self.equal("event_costs", self.gather(rows, self.by_train | self.by_period, "cost"), due)
        self.book(item, -due, at_start=True)

    def check_dates(self, rows: Sequence[Any], lead_times: Floats) -> None:
        """Each of these events ends after its lead time [train, period], inside the horizon."""
        trains, periods = self.data.trains.index, self.data.periods.index
        dated = [row for row in rows if row.train in trains and row.period in periods]
        due = [periods[row.period] + lead_times[trains[row.train], periods[row.period]] for row in dated]
        self.holds("inside_horizon", np.less(due, len(periods)))
        self.holds("ready_periods", np.equal([periods.get(row.ready_period, -1) for row in dated], due))

    def check_built(self, rule: str, rows: Sequence[Any]) -> None:
        """No row is about a train that never exists."""
        self.holds(rule, self.gather(rows, self.by_train)[self.level.sum(axis=1) == 0] == 0)

    def close_books(self) -> None:
        """Hold the plan's cash flows against all that has been booked."""
        totals = {"net": sum(self._cash.values()), "present_value": self._present}
        for column, due in (self._cash | totals).items():
            self.equal("cash_flows", self.once(self.plan.cash_flows, self.by_period, column), due, terms=self._turnover)

    def _quantities(self, rows: Sequence[Any], index: Index, rule: str) -> Floats:
        """A table of flows. A quantity for a combination that the scenario lacks breaks `rule`."""
        names = [[axis.index.get(getattr(row, key), -1) for row in rows] for key, axis in index.axes.items()]
        positions, amounts = np.array(names, dtype=np.int64), np.array([row.quantity for row in rows], dtype=float)
        cells = index.locate(list(positions))
        self.holds("known_names", positions >= 0)
        self.holds("no_duplicates", len(set(zip(*names, strict=True))) == len(rows))
        self.holds("positive_quantities", amounts >= 0)
        self.holds(rule, (cells >= 0) | (amounts == 0))
        totals = np.bincount(cells[cells >= 0], amounts[cells >= 0], math.prod(index.shape))
        return np.asarray(totals, dtype=float).reshape(index.shape)

    def _follow_events(self) -> None:
        """Go through the periods, with what each train ran in the one before."""
        data, arrives = self.data, np.zeros(self.data.shape)

        def schedule(state: str, cell: tuple[int, int, int], start: int, lead_time: float) -> None:
            ready = start + int(lead_time)
            self.states[state][cell][start:ready] += 1
            arrives[cell][ready : ready + 1] += 1

        for train, level, family, period in np.argwhere(self.ordered).tolist():
            schedule("building", (train, level, family), period, data.trains["lead_time"][train])
        for train, level, old, new, period in np.argwhere(self.converts).tolist():
            lead_time = data.conversions["lead_time"][train, old, new, level, period]
            schedule("converting", (train, level, new), period, lead_time)
        ran = data.initial.astype(float)
        for period in range(len(data.periods)):
            self.unconverted[..., period] = ran = ran - self.converts[..., period].sum(axis=3)
            ran = np.maximum(ran, 0) * (self.shuts[..., period, None] == 0) + arrives[..., period]
            self.states["running"][..., period] = ran
