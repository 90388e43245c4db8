"""A plan's tables as arrays, and the sums that several checks share."""

from functools import cached_property

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.line_scheduling.data import OPENING, LineData, period_before
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan


class Timeline:
    """The runs that the rates allow, sorted by line, period and position. Each array is by run."""

    def __init__(self, data: LineData, plan: LineSchedulingPlan) -> None:
        names = ([axis.index.get(getattr(run, key), -1) for run in plan.runs] for key, axis in data.runs.axes.items())
        cell = data.runs.locate([np.array(positions, dtype=np.int64) for positions in names])
        known = np.flatnonzero(cell >= 0)
        line, own, period = np.unravel_index(cell[known], np.maximum(data.shape, 1))
        position = np.array([run.position for run in plan.runs], dtype=float)[known]
        order = np.lexsort((position, period, line))
        self.rows = [plan.runs[row] for row in known[order].tolist()]
        self.line, self.own, self.period = line[order], own[order], period[order]
        figures = [(run.start, run.end, run.quantity) for run in self.rows]
        self.start, self.end, self.quantity = np.array(figures, dtype=float).reshape(-1, 3).T

        opens_line, product = np.diff(self.line, prepend=-1) != 0, data.product_of[self.line, self.own]
        self.previous = np.where(opens_line, OPENING, np.roll(self.own, 1))
        """The own product of the line's run before."""
        self.line_free = np.where(opens_line, 0.0, np.roll(self.end, 1))
        self.set_up_for = np.where(opens_line, data.initial_product[self.line], np.roll(product, 1))
        """The product before; -1 if there is none."""
        self.starts_campaign = self.set_up_for != product


class Changes:
    """The listed changeovers that lead to a run which needs them. Each array is by changeover."""

    def __init__(self, data: LineData, plan: LineSchedulingPlan, timeline: Timeline) -> None:
        listed = {
            (row.line, row.period, row.position, row.from_product, row.to_product): row for row in plan.changeovers
        }
        needed = np.flatnonzero(timeline.starts_campaign & (timeline.set_up_for >= 0)).tolist()
        found = {}
        for at in needed:
            run, old = timeline.rows[at], data.products.names[timeline.set_up_for[at]]
            if row := listed.get((run.line, run.period, run.position, old, run.product)):
                found[at] = row.start, row.end, row.cost
        self.complete = len(needed) == len(found) == len(plan.changeovers)
        self.run = np.array(list(found), dtype=np.int64)
        self.start, self.end, self.cost = np.array(list(found.values()), dtype=float).reshape(-1, 3).T


class Figures:
    def __init__(self, auditor: Auditor, data: LineData, plan: LineSchedulingPlan) -> None:
        self.data, self.plan = data, plan
        self.timeline = Timeline(data, plan)
        self.changes = Changes(data, plan, self.timeline)
        self.count = auditor.gather(plan.runs, data.runs)
        """[line, own, period], as is `made`: how often it runs."""
        self.made = auditor.gather(plan.runs, data.runs, "quantity")
        self.shipped = auditor.gather(plan.shipments, data.lanes.index, "quantity")
        """[route, period]"""
        self.stock = auditor.gather(plan.stock, data.storage.index, "quantity")
        """[store, period]"""

        # The sums that `terms` may add to.
        self.opening_stock = period_before(self.stock)
        """[store, period], as are the next two."""
        self.inflow = data.into_stores(self.made)
        self.outflow = data.out_of_stores(self.shipped)
        self.sold = data.to_buyers(self.shipped)
        """[buyer, period]"""
        self.setup_hours = np.zeros(len(self.timeline.rows))
        """By run of the timeline: what follows its changeover, or else the run before."""
        self.stopped = np.zeros(data.line_periods.shape, dtype=bool)
        """[line, period]: its runs have no least length."""

    @cached_property
    def setup_start(self) -> Floats:
        """By run of the timeline."""
        start = self.timeline.line_free.copy()
        start[self.changes.run] = self.changes.end
        return start

    @cached_property
    def run_hours(self) -> Floats:
        """[line, period]"""
        timeline, hours = self.timeline, np.zeros(self.data.line_periods.shape)
        np.add.at(hours, (timeline.line, timeline.period), timeline.end - timeline.start)
        return hours

    @cached_property
    def changeover_hours(self) -> Floats:
        """[line, period]: the hours of changeovers and setups that fall inside it."""
        timeline, changes, hours = self.timeline, self.changes, np.zeros(self.data.line_periods.shape)
        setups = (np.arange(len(timeline.rows)), self.setup_start, self.setup_start + self.setup_hours)
        for run, start, end in ((changes.run, changes.start, changes.end), setups):
            line, period = timeline.line[run], timeline.period[run]
            early = np.clip(self.data.period_start[period], start, end) - start
            np.add.at(hours, (line, period), end - start - early)
            np.add.at(hours, (line, np.maximum(period - 1, 0)), early)
        return hours
