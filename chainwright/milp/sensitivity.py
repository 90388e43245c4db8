"""Exact one-sided slopes of a solved LP. Runs in a HiGHS solver process."""

import time
from typing import Any

import highspy
import numpy as np

from chainwright.arrays import Floats, Ints
from chainwright.milp.messages import Task

# In scaled units: well above the solver's tolerance, and far below any real quantity.
_STEP = 1e-4
_TOLERANCE = 1e-8


def slopes(highs: Any, task: Task, columns: Ints, deadline: float) -> Floats:
    """The cost per unit as each fixed column starts to rise, or NaN.

    A reduced cost is that slope if the basis survives a small step. If it does not, the LP is solved again after it.
    Raising a column only relaxes its rows, so a reduced cost of zero needs no test.
    """
    solution = highs.getSolution()
    reduced = np.array(solution.col_dual)[columns]
    found = np.where(np.abs(reduced) <= _TOLERANCE, 0.0, np.nan)
    doubtful = [position for position in np.argsort(reduced).tolist() if np.isnan(found[position])]
    if not doubtful:
        return found
    if len(task.weights):
        basic = np.array(highs.getBasicVariables()[1])
        # HiGHS numbers a row's slack -1 - row, and it moves against the row's sum.
        place = np.where(basic >= 0, basic, len(task.cost) - 1 - basic)
        values = np.concatenate([solution.col_value, solution.row_value])[place]
        room_up = np.concatenate([task.upper, task.row_upper])[place] - values
        room_down = values - np.concatenate([task.lower, task.row_lower])[place]
        for position in doubtful:
            if time.monotonic() > deadline:
                return found
            move = np.where(basic >= 0, -_STEP, _STEP) * highs.getReducedColumn(int(columns[position]))[1]
            if np.all((move <= room_up + _TOLERANCE) & (-move <= room_down + _TOLERANCE)):
                found[position] = reduced[position]
    for position in doubtful:
        if np.isnan(found[position]) and time.monotonic() < deadline:
            found[position] = _slope_after_step(highs, int(columns[position]), task.lower[columns[position]])
    return found


def _slope_after_step(highs: Any, column: int, value: float) -> float:
    highs.changeColBounds(column, value + _STEP, value + _STEP)
    highs.run()
    solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    slope = float(highs.getSolution().col_dual[column]) if solved else np.nan
    highs.changeColBounds(column, value, value)
    return 0.0 if abs(slope) <= _TOLERANCE else slope
