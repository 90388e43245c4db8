"""The primal-dual hybrid gradient method, with the reflected Halpern steps of Lu and Yang (2024)."""

import numpy as np

from chainwright.compiled import Kernel
from chainwright.milp.first_order.layout import Iterate, Lines, Singles
from chainwright.milp.first_order.simd import clip, load, store


def _take_steps(columns: Lines, rows: Lines, profit: Singles, at: Iterate, first: int, end: int, length: int) -> None:
    """Steps `first` to `end` of a pass that is pulled ever less towards its anchor.

    The last step of a pass is a plain one, so that it ends within the bounds.
    """
    for step in range(first, end):
        last = step == length - 1
        ahead = np.float32(0.5 if last else (step + 1) / (step + 2))
        stay, back = np.float32(0.5 if last else 0.0), np.float32(0.0 if last else 1 / (step + 2))
        for column in range(len(profit)):
            value = load(at.values, column)
            moved = value + profit[column]
            for term in range(columns.starts[column], columns.starts[column + 1]):
                moved = moved - columns.weights[np.uint32(term)] * load(at.duals, columns.positions[np.uint32(term)])
            if column < len(at.lower):
                moved = clip(moved, load(at.lower, column), load(at.upper, column))
            else:
                moved = clip(moved, columns.lower[column], columns.upper[column])
            reflected = moved + moved - value
            store(at.reflected, column, reflected)
            store(at.values, column, ahead * reflected + stay * value + back * load(at.anchor_values, column))
        for row in range(len(rows.lower)):
            dual = moved = load(at.duals, row)
            for term in range(rows.starts[row], rows.starts[row + 1]):
                moved = moved + rows.weights[np.uint32(term)] * load(at.reflected, rows.positions[np.uint32(term)])
            moved = moved - clip(moved, rows.lower[row], rows.upper[row])
            store(at.duals, row, ahead * (moved + moved - dual) + stay * dual + back * load(at.anchor_duals, row))


take_steps = Kernel(_take_steps)
