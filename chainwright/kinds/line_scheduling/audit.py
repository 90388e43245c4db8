"""A plan checked against its scenario by plain arithmetic."""

from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.ledger import Verdict
from chainwright.arrays import Floats, Ints
from chainwright.kinds.auditing import Auditor, arrears
from chainwright.kinds.line_scheduling.data import LineData, period_before
from chainwright.kinds.line_scheduling.plan import LineChangeover, LineRun, LineSchedulingPlan


@dataclass(frozen=True)
class _Timeline:
    """The runs with known names, sorted by line, period and position."""

    rows: list[LineRun]
    line: Ints
    period: Ints
    product: Ints
    start: Floats
    end: Floats

    @staticmethod
    def of(data: LineData, runs: list[LineRun]) -> "_Timeline":
        lines, periods, products = data.lines.index, data.periods.index, data.products.index
        rows = [run for run in runs if run.line in lines and run.period in periods and run.product in products]
        rows.sort(key=lambda run: (lines[run.line], periods[run.period], run.position))
        cells = [(lines[run.line], periods[run.period], products[run.product]) for run in rows]
        line, period, product = np.array(cells, dtype=np.int64).reshape(-1, 3).T
        start, end = np.array([(run.start, run.end) for run in rows], dtype=float).reshape(-1, 2).T
        return _Timeline(rows, line, period, product, start, end)


def audit(data: LineData, plan: LineSchedulingPlan) -> Verdict:
    auditor = Auditor()
    timeline = _Timeline.of(data, plan.runs)
    made = auditor.gather(plan.runs, data.run_axes, "quantity")
    shipped = auditor.gather(plan.shipments, data.lanes.axes, "quantity")
    auditor.earn("sales", shipped * data.demand["price"])
    auditor.pay("production", made * data.rates["unit_cost"][:, :, None])
    _check_sequences(auditor, data, plan, timeline)
    _check_run_times(auditor, data, timeline)
    changing = _check_changeovers(auditor, data, plan, timeline)
    _check_stock(auditor, data, plan, made, shipped)
    _check_shipments(auditor, data, plan, shipped)
    _check_demand(auditor, data, plan, shipped.sum(axis=0))
    _check_utilisation(auditor, data, plan, changing)
    return auditor.verdict()


def _check_sequences(auditor: Auditor, data: LineData, plan: LineSchedulingPlan, timeline: _Timeline) -> None:
    count = auditor.gather(plan.runs, data.run_axes)
    auditor.holds("product_on_line", count[~data.rates.exists] == 0)
    auditor.holds("distinct_products", count <= 1)
    auditor.holds("run_in_every_period", count.sum(axis=1)[data.rates.exists.any(axis=1)] >= 1)
    block = timeline.line * len(data.periods) + timeline.period
    expected = np.arange(len(block)) - np.searchsorted(block, block) + 1
    auditor.holds("positions", [run.position for run in timeline.rows] == expected.tolist())
    auditor.holds("pins", [count[data.pinned(pin)].any() == forced for pin, forced in enumerate(data.forced)])


def _check_run_times(auditor: Auditor, data: LineData, timeline: _Timeline) -> None:
    opens, start, end = data.period_start[timeline.period], timeline.start, timeline.end
    auditor.at_most("run_inside_period", opens, start)
    auditor.at_most("run_inside_period", end, opens + data.length[timeline.period])
    auditor.at_most("min_run", start + data.rates["min_run"][timeline.line, timeline.product], end)
    rate = data.rates["rate"][timeline.line, timeline.product]
    quantity = np.array([run.quantity for run in timeline.rows], dtype=float)
    auditor.at_most("not_negative", 0.0, quantity)
    auditor.equal("run_quantity", rate * start + quantity, rate * end)


def _check_changeovers(auditor: Auditor, data: LineData, plan: LineSchedulingPlan, timeline: _Timeline) -> Floats:
    """Each change of product has its row, between its two runs. Returns the hours by line and period."""
    listed = {(row.line, row.period, row.position): row for row in plan.changeovers}
    found: list[tuple[LineChangeover, int, int, float]] = []
    needed = 0
    for at, run in enumerate(timeline.rows):
        line = timeline.line[at]
        continues = at > 0 and timeline.line[at - 1] == line
        old = int(timeline.product[at - 1] if continues else data.initial_product[line])
        if old < 0 or old == timeline.product[at]:
            continue
        needed += 1
        row = listed.get((run.line, run.period, run.position))
        if row and (row.from_product, row.to_product) == (data.products.names[old], run.product):
            found.append((row, at, old, timeline.end[at - 1] if continues else 0.0))
    auditor.holds("changeovers_listed", needed == len(found) == len(plan.changeovers))

    after, before = np.array([entry[1:3] for entry in found], dtype=np.int64).reshape(-1, 2).T
    figures = [(row.start, row.end, row.cost, free) for row, _, _, free in found]
    start, end, cost, line_free = np.array(figures, dtype=float).reshape(-1, 4).T
    pair = timeline.line[after], before, timeline.product[after]
    auditor.holds("changeover_exists", data.changeovers.exists[pair])
    auditor.equal("changeover_time", end, start + data.changeovers["time"][pair])
    auditor.equal("changeover_cost", cost, data.changeovers["cost"][pair])
    auditor.at_most("one_thing_at_a_time", line_free, start)
    auditor.at_most("one_thing_at_a_time", end, timeline.start[after])
    auditor.pay("changeovers", data.changeovers["cost"][pair])

    hours = np.zeros((len(data.lines), len(data.periods)))
    period = timeline.period[after]
    early = np.clip(data.period_start[period], start, end) - start
    np.add.at(hours, (pair[0], period), end - start - early)
    np.add.at(hours, (pair[0], np.maximum(period - 1, 0)), early)
    return hours


def _check_stock(auditor: Auditor, data: LineData, plan: LineSchedulingPlan, made: Floats, shipped: Floats) -> None:
    stock = auditor.gather(plan.stock, data.storage.axes, "quantity")
    auditor.holds("no_duplicates", auditor.gather(plan.stock, data.storage.axes) <= 1)
    auditor.at_most("not_negative", 0.0, stock)
    auditor.at_most("storage_capacity", stock, data.storage["capacity"])
    opening = period_before(stock)
    opening[..., :1] += data.initial_stock["quantity"][:, :, None]
    auditor.equal("stock_balance", opening + data.by_site(made), shipped.sum(axis=1) + stock)
    auditor.pay("holding", stock * data.storage["holding_cost"])


def _check_shipments(auditor: Auditor, data: LineData, plan: LineSchedulingPlan, shipped: Floats) -> None:
    auditor.holds("no_duplicates", auditor.gather(plan.shipments, data.lanes.axes) <= 1)
    auditor.at_most("not_negative", 0.0, shipped)
    auditor.at_most("lane_capacity", shipped, data.lanes["capacity"])
    auditor.pay("shipping", shipped * data.lanes["unit_cost"])


def _check_demand(auditor: Auditor, data: LineData, plan: LineSchedulingPlan, sold: Floats) -> None:
    demand = data.demand
    wanted, owed, terms = arrears(demand["maximum"], sold, data.backlogged)
    auditor.at_most("demand_minimum", demand["minimum"], sold)
    auditor.at_most("demand_maximum", sold, wanted, terms=terms)
    auditor.holds("no_duplicates", auditor.gather(plan.demand_met, demand.axes) <= 1)
    for column, amounts, sizes in (("demand", wanted, terms), ("quantity", sold, 0.0), ("backlog", owed, terms)):
        auditor.equal("demand_met", auditor.gather(plan.demand_met, demand.axes, column), amounts, terms=sizes)
    auditor.pay("backlog", owed * demand["backlog_cost"])


def _check_utilisation(auditor: Auditor, data: LineData, plan: LineSchedulingPlan, changing: Floats) -> None:
    axes = {"line": data.lines, "period": data.periods}
    running = auditor.gather(plan.runs, axes, "end") - auditor.gather(plan.runs, axes, "start")
    auditor.holds("utilisation", auditor.gather(plan.utilisation, axes) == 1)
    # Hours are differences of clock times, and only as exact as those.
    busy, clock = running + changing, (data.period_start + data.length) * (1 + auditor.gather(plan.runs, axes))
    for column, hours in (("run_hours", running), ("changeover_hours", changing), ("idle_hours", data.length - busy)):
        auditor.equal("utilisation", auditor.gather(plan.utilisation, axes, column), hours, terms=clock)
    auditor.equal("utilisation", auditor.gather(plan.utilisation, axes, "utilisation") * data.length, busy, terms=clock)
