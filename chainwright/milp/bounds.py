"""Bound tightening by constraint propagation (Savelsbergh, 1994)."""

import numpy as np

from chainwright.arrays import Floats
from chainwright.milp.problem import Problem

_MOST_PASSES = 40
# Keeps a bound on the safe side of the rounding in its row's sum.
_MARGIN = 1e-9


def implied_upper(problem: Problem) -> Floats:
    """By column, an upper bound that the rows imply. None is looked for unless every lower bound is finite."""
    lower, upper = problem.lower, problem.upper.copy()
    if not np.isfinite(lower).all():
        return upper
    terms, sides = problem.matrix.tocoo(), np.concatenate([problem.row_upper, -problem.row_lower])
    row, column = np.concatenate([terms.row, terms.row + problem.row_count]), np.tile(terms.col, 2)
    weight = np.concatenate([terms.data, -terms.data])
    rising, falling = (np.isfinite(sides)[row] & side for side in (weight > 0, weight < 0))
    room = sides - np.bincount(row[rising], weight[rising] * lower[column[rising]], len(sides))
    up, down = ((row[side], column[side], np.abs(weight[side])) for side in (rising, falling))
    for _ in range(_MOST_PASSES):
        before, spare = upper.copy(), room + np.bincount(down[0], down[2] * upper[down[1]], len(sides))
        np.minimum.at(upper, up[1], lower[up[1]] + np.maximum(spare[up[0]] / up[2], 0.0) * (1 + _MARGIN))
        upper[problem.integer] = np.floor(upper[problem.integer] + 1e-6)
        if np.allclose(upper, before, rtol=0.01, atol=0.0):
            break
    return upper
