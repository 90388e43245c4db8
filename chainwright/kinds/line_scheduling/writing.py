"""From a schedule and its quantities to the tables of a plan."""

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.auditing import arrears
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.plan import (
    LineChangeover,
    LineDemandMet,
    LineRun,
    LineSchedulingPlan,
    LineShipment,
    LineStock,
    LineUtilisation,
)
from chainwright.kinds.line_scheduling.schedule import Schedule
from chainwright.kinds.plan_rows import denoise, plan_rows, remainder


def write_plan(schedule: Schedule, hours: Floats, shipped: Floats, stock: Floats) -> LineSchedulingPlan:
    data = schedule.data
    shipped, stock = denoise(shipped), denoise(stock)
    run_hours = hours[schedule.cells]
    change_start, start = _earliest_times(schedule, run_hours)
    return LineSchedulingPlan(
        runs=_runs(schedule, start, run_hours),
        changeovers=_changeovers(schedule, change_start),
        shipments=plan_rows(LineShipment, data.lanes.axes, shipped > 0, quantity=shipped),
        stock=plan_rows(LineStock, data.storage.axes, stock > 0, quantity=stock),
        demand_met=_demand_met(data, shipped.sum(axis=0)),
        utilisation=_utilisation(schedule, change_start, run_hours),
    )


def _earliest_times(schedule: Schedule, hours: Floats) -> tuple[Floats, Floats]:
    """When each run's changeover starts, and the run itself. Idle hours come last, so changeovers use them first."""
    opens = schedule.data.period_start[schedule.period]
    change_start, start = np.zeros((2, len(hours)))
    clock, last_line = 0.0, -1
    for run, (line, change) in enumerate(zip(schedule.line.tolist(), schedule.change_time.tolist(), strict=True)):
        change_start[run] = clock if line == last_line else 0.0
        start[run] = max(opens[run], change_start[run] + change)
        clock, last_line = start[run] + hours[run], line
    return change_start, start


def _places(schedule: Schedule) -> list[dict[str, object]]:
    data = schedule.data
    return [
        {"line": data.lines.names[line], "period": data.periods.names[period], "position": int(position) + 1}
        for line, period, position in zip(schedule.line, schedule.period, schedule.position, strict=True)
    ]


def _runs(schedule: Schedule, start: Floats, hours: Floats) -> list[LineRun]:
    names = schedule.data.products.names
    quantity = denoise(hours * schedule.data.rates["rate"][schedule.line, schedule.product])
    columns = (schedule.product, denoise(start), denoise(start + hours), quantity)
    return [
        LineRun.model_validate({**place, "product": names[product], "start": begin, "end": end, "quantity": made})
        for place, product, begin, end, made in zip(_places(schedule), *columns, strict=True)
    ]


def _changeovers(schedule: Schedule, start: Floats) -> list[LineChangeover]:
    names = schedule.data.products.names
    times = (denoise(start), denoise(start + schedule.change_time))
    columns = (schedule.previous, schedule.product, *times, schedule.change_cost)
    return [
        LineChangeover.model_validate(
            {**place, "from_product": names[old], "to_product": names[new], "start": begin, "end": end, "cost": cost}
        )
        for place, old, new, begin, end, cost in zip(_places(schedule), *columns, strict=True)
        if old != new
    ]


def _demand_met(data: LineData, sold: Floats) -> list[LineDemandMet]:
    due, owed, terms = arrears(data.demand["maximum"], sold, data.backlogged)
    wanted, sold, owed = denoise(due, terms), denoise(sold), denoise(owed, terms)
    return plan_rows(LineDemandMet, data.demand.axes, wanted > 0, demand=wanted, quantity=sold, backlog=owed)


def _utilisation(schedule: Schedule, change_start: Floats, hours: Floats) -> list[LineUtilisation]:
    data = schedule.data
    early = np.clip(data.period_start[schedule.period] - change_start, 0.0, schedule.change_time)
    running, changing, early = (schedule.spread(part).sum(axis=1) for part in (hours, schedule.change_time, early))
    changing += np.roll(early, -1, axis=1) - early
    idle = remainder(data.length, running + changing)
    return plan_rows(
        LineUtilisation,
        {"line": data.lines, "period": data.periods},
        np.ones(idle.shape, dtype=bool),
        run_hours=denoise(running),
        changeover_hours=remainder(data.length + changing, data.length),
        idle_hours=idle,
        utilisation=np.where(idle > 0, denoise((running + changing) / data.length), 1.0),
    )
