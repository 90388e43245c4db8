"""From a schedule and its quantities to the tables of a plan."""

from collections.abc import Sequence

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.auditing import arrears
from chainwright.kinds.line_scheduling.data import OPENING, LineData
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from chainwright.kinds.line_scheduling.plan import LineChangeover, LineDemandMet, LineRun, LineUtilisation
from chainwright.kinds.plan_rows import R, denoise, plan_rows, remainder
from chainwright.result import Record
from chainwright.tables import Grid, Index


def timetable(schedule: Schedule, hours: Floats, setup_hours: Floats) -> dict[str, Sequence[Record]]:
    """The runs, changeovers and utilisation. Both arrays are [line, own, period]."""
    run_hours, preparing = hours[schedule.cells], schedule.change_time + setup_hours[schedule.cells]
    change_start, start = _earliest_times(schedule, preparing, run_hours)
    return {
        "runs": _runs(schedule, start, run_hours),
        "changeovers": _changeovers(schedule, change_start),
        "utilisation": _utilisation(schedule, change_start, preparing, run_hours),
    }


def quantity_rows(row_type: type[R], table: Grid, quantity: Floats) -> list[R]:
    """One row for each of the table's cells that has a quantity."""
    quantity = denoise(quantity)
    return plan_rows(row_type, table.index, quantity > 0, quantity=quantity)


def demand_met(data: LineData, sold: Floats) -> list[LineDemandMet]:
    due, owed, terms = arrears(data.demand["maximum"], sold, data.backlogged)
    wanted, sold, owed = denoise(due, terms), denoise(sold), denoise(owed, terms)
    return plan_rows(LineDemandMet, data.demand.index, wanted > 0, demand=wanted, quantity=sold, backlog=owed)


def _earliest_times(schedule: Schedule, preparing: Floats, hours: Floats) -> tuple[Floats, Floats]:
    """When each run's changeover starts, and the run itself. Idle hours come last, so changeovers use them first."""
    opens = schedule.data.period_start[schedule.period]
    change_start, start = np.zeros((2, len(hours)))
    clock, last_line = 0.0, -1
    for run, (line, change) in enumerate(zip(schedule.line.tolist(), preparing.tolist(), strict=True)):
        change_start[run] = clock if line == last_line else 0.0
        start[run] = max(opens[run], change_start[run] + change)
        clock, last_line = start[run] + hours[run], line
    return change_start, start


def _runs(schedule: Schedule, start: Floats, hours: Floats) -> list[LineRun]:
    data = schedule.data
    return plan_rows(
        LineRun,
        Index.of(
            line=(data.lines, schedule.line),
            period=(data.periods, schedule.period),
            product=(data.products, schedule.product),
        ),
        np.ones(len(hours), dtype=bool),
        position=schedule.position + 1,
        start=denoise(start),
        end=denoise(start + hours),
        quantity=denoise(hours * data.rates["rate"][schedule.line, schedule.own]),
    )


def _changeovers(schedule: Schedule, start: Floats) -> list[LineChangeover]:
    data, line, previous = schedule.data, schedule.line, schedule.previous
    old = np.where(previous == OPENING, data.initial_product[line], data.product_of[line, previous])
    return plan_rows(
        LineChangeover,
        Index.of(
            line=(data.lines, line),
            period=(data.periods, schedule.period),
            from_product=(data.products, old),
            to_product=(data.products, schedule.product),
        ),
        (old >= 0) & (old != schedule.product),
        position=schedule.position + 1,
        start=denoise(start),
        end=denoise(start + schedule.change_time),
        cost=data.change_cost[schedule.steps],
    )


def _utilisation(schedule: Schedule, change_start: Floats, preparing: Floats, hours: Floats) -> list[LineUtilisation]:
    data = schedule.data
    early = np.clip(data.period_start[schedule.period] - change_start, 0.0, preparing)
    running, changing, early = (schedule.spread(part).sum(axis=1) for part in (hours, preparing, early))
    changing += np.roll(early, -1, axis=1) - early
    idle = remainder(data.length, running + changing)
    return plan_rows(
        LineUtilisation,
        data.line_periods,
        np.ones(idle.shape, dtype=bool),
        run_hours=denoise(running),
        changeover_hours=remainder(data.length + changing, data.length),
        idle_hours=idle,
        utilisation=np.where(idle > 0, denoise((running + changing) / data.length), 1.0),
    )
