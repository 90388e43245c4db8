"""A plan from the choices of one that breaks some rule: first with new flows, then by proximity search."""

import math

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.result import P


def repair(around: Formulation[P], broken: P, context: Context[P], source: str) -> float:
    """`around` holds plans with these choices, and others near them. Returns the profit of the one found."""
    problem, choices = around.problem, around.choices(broken)
    _, value = context.search(around.restricted(problem.with_choices(choices)), source)
    if value > -math.inf:
        return value
    # A column at one of its bounds is rewarded for staying there.
    pull = np.where(problem.choices, 1.0 * (choices >= problem.upper) - (choices <= problem.lower), 0.0)
    nearest = context.solve(problem.with_profit(pull, -float(pull @ np.nan_to_num(choices))), gap=0.5)
    if nearest.values is None:
        return -math.inf
    return context.search(around.restricted(problem.with_choices(nearest.values)), source)[1]
