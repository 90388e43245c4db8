"""Finite bounds on every column, without which inexact duals prove nothing."""

from dataclasses import replace

import numpy as np

from chainwright.milp.bounds import implied_upper
from chainwright.milp.problem import Problem

# In a column's own unit. An error in its reduced profit costs the bound that much times as much.
_WIDEST = 1e4


def boxed(problem: Problem) -> Problem | None:
    """The same solutions, with the upper bounds that the rows imply. None if a column's range stays huge."""
    if not np.isfinite(problem.lower).all():
        return None
    upper = implied_upper(problem)
    return replace(problem, upper=upper) if (upper - problem.lower <= _WIDEST * problem.unit).all() else None
