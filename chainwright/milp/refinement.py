"""Iterative refinement (Gleixner, Steffy and Wolter, 2016) and combinatorial Benders cuts (Codato and Fischetti, 2006).

A solver keeps rows to about 1e-7 of their unit, so it can overlook a small order beside large ones. What a solution
misses is magnified into an LP of its own. If that has no solution, its duals say which choices stand in the way.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from chainwright.arrays import Floats
from chainwright.faults import SolveError
from chainwright.milp.call import Caller
from chainwright.milp.expression import Constraint, Expression, Variables
from chainwright.milp.problem import Outcome, Problem
from chainwright.milp.scaling import Scaled
from chainwright.milp.sizes import DEAREST, row_sizes, usual_profit
from chainwright.milp.units import Sized

# As shares of a row's own terms: the breach that is let stand, and what rounding alone can cause.
_ACCURACY, _ROUNDING = 2e-11, 1e-13
# Of the terms of a difference: less is their rounding.
_CANCELLED = 1e-9
_MOST_ROUNDS = 6
# As a share of a breach: less that is left is a solver's rounding.
_LEAST_BREACH = 1e-6


class Refined(NamedTuple):
    """With neither field, nothing could be shown."""

    values: Floats | None = None
    cut: Constraint | None = None
    """The choices allow no solution, and every solution keeps this row on the binaries."""


def breaches(problem: Problem, values: Floats) -> Floats:
    """By row, what must be added to its sum for it to hold; 0 where it holds by its own terms."""
    sums, terms = problem.matrix @ values, abs(problem.matrix) @ np.abs(values)
    missing = np.clip(sums, problem.row_lower, problem.row_upper) - sums
    return np.where(np.abs(missing) > _ACCURACY * terms, missing, 0.0)


def refine(sized: Sized, values: Floats, caller: Caller) -> Refined:
    """Correct the continuous columns of a solution whose integer columns are whole."""
    problem = sized.problem
    for _ in range(_MOST_ROUNDS):
        missing = breaches(problem, values)
        if not missing.any():
            return Refined(values)
        correction = _correction(sized, values, missing)
        found, duals = _solve(correction, caller).values, None
        if found is None:
            left = _solve(_elastic(correction, missing), caller)
            if left.values is None or left.duals is None:
                return Refined()
            found, duals = left.values, left.duals
        step = found[: len(values)] - found[len(values) : 2 * len(values)]
        moved = np.clip(values + step, problem.lower, problem.upper)
        values = np.where(np.abs(moved) > _CANCELLED * np.abs(step), moved, 0.0)
        if duals is not None and (breach := float(found[2 * len(values) :].sum())) > _LEAST_BREACH:
            return Refined(cut=_feasibility_cut(problem, values, duals, breach))
    return Refined()


def _solve(lp: Problem, caller: Caller) -> Outcome:
    """On HiGHS, which is the surer with such small LPs. If it fails, the solution only stays as it was."""
    try:
        return replace(caller, solver="highs").call(Scaled(lp, widen=False), {})
    except SolveError:
        return Outcome()


def _correction(sized: Sized, values: Floats, missing: Floats) -> Problem:
    """The LP of the smallest and cheapest step, in units of the largest breach: rises first, and then falls."""
    problem, footing = sized.problem, sized.footing
    flows = ~problem.integer & (problem.lower < problem.upper)
    sizes = row_sizes(problem.matrix[:, flows], footing[flows], problem.integer[flows])
    unit = np.tile(footing * float((np.abs(missing) / sizes).max()), 2)
    room = np.where(np.tile(flows, 2), np.concatenate([problem.upper - values, values - problem.lower]), 0.0)
    losses = np.maximum(np.concatenate([-problem.profit, problem.profit]), 0.0) * unit
    sums, play = problem.matrix @ values, _ROUNDING * (abs(problem.matrix) @ np.abs(values))
    lower, upper, holds = problem.row_lower - sums, problem.row_upper - sums, missing == 0
    return Problem(
        matrix=csr_array(hstack([problem.matrix, -problem.matrix], format="csr")),
        row_lower=np.where(holds, np.minimum(lower, 0.0) - play, lower),
        row_upper=np.where(holds, np.maximum(upper, 0.0) + play, upper),
        lower=np.zeros(len(room)),
        upper=room,
        integer=np.zeros(len(room), dtype=bool),
        unit=np.where(room > 0, np.minimum(unit, room), unit),
        amount=np.ones(len(room), dtype=bool),
        profit=-(1 + np.minimum(losses / usual_profit(-losses), DEAREST)) / unit,
    )


def _elastic(correction: Problem, missing: Floats) -> Problem:
    """With one more column for each broken row, the share of its breach that is left. Their sum is minimised."""
    broken = np.flatnonzero(missing)
    count = len(broken)
    left = csr_array((missing[broken], (broken, np.arange(count))), shape=(correction.row_count, count))
    return replace(
        correction,
        matrix=csr_array(hstack([correction.matrix, left], format="csr")),
        lower=np.append(correction.lower, np.zeros(count)),
        upper=np.append(correction.upper, np.full(count, np.inf)),
        integer=np.append(correction.integer, np.zeros(count, dtype=bool)),
        unit=np.append(correction.unit, np.ones(count)),
        amount=np.append(correction.amount, np.zeros(count, dtype=bool)),
        profit=np.append(np.zeros(correction.column_count), -np.ones(count)),
    )


def _feasibility_cut(problem: Problem, values: Floats, duals: Floats, breach: float) -> Constraint | None:
    """At least one of the binaries that these duals call helpful must change. None if the duals prove no breach."""
    gain = -(duals @ problem.matrix)
    gain[np.abs(gain) <= _CANCELLED * (np.abs(duals) @ abs(problem.matrix))] = 0.0
    room = np.where(gain > 0, problem.upper - values, np.where(gain < 0, values - problem.lower, 0.0))
    help_given = np.abs(gain) * room
    if help_given[~problem.integer].sum() > breach / 4:
        return None
    help_given[~problem.integer] = 0.0
    order = np.argsort(help_given)
    # The choices that together could not remove half of the breach need not be counted.
    helpful = order[np.cumsum(help_given[order]) > breach / 2]
    if (problem.upper - problem.lower)[helpful].max(initial=0.0) > 1:
        return None
    flipped: Expression = (Variables(helpful) - values[helpful]) * np.sign(gain[helpful])
    return flipped.sum() >= 1.0
