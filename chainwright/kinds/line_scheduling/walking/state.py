"""What the compiled walk reads and writes."""

from typing import NamedTuple

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.schedule import Schedule
from chainwright.kinds.line_scheduling.walking.flows import ScheduleFlows

KEPT, TRIED, BEST = range(3)


class Plant(NamedTuple):
    allowed: Bools
    """[line, product, period], as are `hours` and `most_hours`."""
    hours: Ints
    """The column of a run's hours."""
    most_hours: Floats
    least_hours: Floats
    """[line, product]."""
    changing: Ints
    """[line, period]: a column of `ScheduleFlows`, as is `early`."""
    early: Ints
    change_time: Floats
    """[line, from, to], as is `change_cost`, with a penalty on those that do not exist. The last `from` opens."""
    change_cost: Floats
    pins: Ints
    """[pin, axis]: the line, product and period of a forced run, with -1 for any."""
    penalty: float
    working: Ints


class Walk(NamedTuple):
    """The first axis of each array but `windows` is `KEPT`, `TRIED` or `BEST`."""

    order: Ints
    """[state, line, period, position]: the products."""
    counts: Ints
    """[state, line, period]."""
    cost: Floats
    """[state]: of changeovers and unmet pins. For `BEST` it is the whole profit instead."""
    windows: Ints
    """Where the tried state may differ from the kept one: a line, its first period and its last; or a line of -1.

    A move uses the first two.
    """


def plant_of(data: LineData, flows: ScheduleFlows) -> Plant:
    time, cost, exists = (
        np.ascontiguousarray(np.concatenate([steps, opening[:, None]], axis=1), dtype=float)
        for steps, opening in (
            (data.change_time, data.opening_time),
            (data.change_cost, data.opening_cost),
            (data.can_follow, data.can_open),
        )
    )
    pins = np.column_stack([data.pins.refers(key) for key in data.run_axes])[data.forced].astype(np.int64)
    return Plant(
        data.allowed.copy(),
        flows.flows.hours.index,
        flows.most_hours.copy(),
        data.rates["min_run"].copy(),
        flows.changing.index,
        flows.early.index,
        time,
        np.where(exists, cost, flows.penalty),
        pins,
        flows.penalty,
        np.flatnonzero(data.working),
    )


def empty_walk(data: LineData) -> Walk:
    lines, products, periods = data.shape
    order, count = (np.zeros((3, lines, periods, *more), dtype=np.int64) for more in ([products], []))
    return Walk(order, count, np.zeros(3), np.full((max(lines, 2), 3), -1))


def jump_to(walk: Walk, schedule: Schedule) -> None:
    """The next steps will start from this schedule, and forget the best so far."""
    walk.order[TRIED, schedule.line, schedule.period, schedule.position] = schedule.product
    walk.counts[TRIED], walk.cost[BEST] = schedule.runs.sum(axis=1), -np.inf


def best_schedule(data: LineData, walk: Walk) -> Schedule:
    line, period, position = np.nonzero(np.arange(data.shape[1]) < walk.counts[BEST, ..., None])
    return Schedule(data, line, walk.order[BEST, line, period, position], period)


def previous_product(walk: Walk, state: int, line: int, period: int) -> int:
    """What the line is set up for as the period starts; -1 in the first."""
    return int(walk.order[state, line, period - 1, walk.counts[state, line, period - 1] - 1]) if period else -1


def runs_product(walk: Walk, state: int, line: int, product: int, period: int) -> bool:
    found = False
    for position in range(walk.counts[state, line, period]):
        found |= walk.order[state, line, period, position] == product
    return found


HELPERS = (previous_product, runs_product)
