"""Solves a MIP or an LP on CBC or HiGHS, with safeguards where its numbers call for them."""

import math
import time
from dataclasses import replace
from typing import Unpack

from chainwright.milp.call import Caller, Settings
from chainwright.milp.messages import Stopped
from chainwright.milp.problem import Outcome, Problem
from chainwright.milp.refinement import breaches
from chainwright.milp.safeguards import solve_safeguarded
from chainwright.milp.scaling import Scaled
from chainwright.milp.weighing import scale, weigh
from chainwright.options import SolverName

_ACCURACY = 1e-6


def solve(
    problem: Problem,
    solver: SolverName,
    *,
    seconds: float,
    stop: Stopped = lambda: False,
    discard: Stopped = lambda: False,
    **settings: Unpack[Settings],
) -> Outcome:
    """Solve until the proof, `seconds` or `stop`. Once `discard` holds too, a solution is not worth waiting for.

    Raises `SolveError` if the solver crashes or fails.
    """
    caller, scaled = Caller(solver, time.monotonic() + seconds, stop, discard), scale(problem, settings)
    exact = settings.get("exact", False)
    if not scaled.infeasible and (_is_risky(scaled) or (exact and scaled.integer.any())):
        return solve_safeguarded(problem, caller, settings)
    outcome, overflowed, blurred = weigh(scaled, caller, settings)
    inexact = exact and outcome.values is not None and breaches(problem, outcome.values).any()
    if not (overflowed or blurred or inexact or _is_doubtful(outcome, scaled, caller, settings)):
        return outcome
    safe = solve_safeguarded(problem, caller, settings)
    out_of_time = safe.values is None and not safe.finished
    return replace(safe, values=outcome.values, value=outcome.value) if out_of_time else safe


def _is_risky(scaled: Scaled) -> bool:
    """Whether a solver could drop a good solution, which nothing would show afterwards."""
    if scaled.has_tiny_term or scaled.has_hidden_income:
        return True
    return bool(scaled.integer.any()) and (scaled.has_big_m or scaled.has_tiny_need or scaled.has_small_term)


def _is_doubtful(outcome: Outcome, scaled: Scaled, caller: Caller, settings: Settings) -> bool:
    """The solver gave up with time left, stopped short of its gap, or may have tripped over a tiny need."""
    if outcome.infeasible:
        return not scaled.infeasible and scaled.has_tiny_need
    if outcome.values is None:
        return not outcome.finished and "nodes" not in settings and not caller.nearly_over
    allowed = (2 * settings.get("gap", 0.0) + _ACCURACY) * max(
        scaled.problem.turnover(outcome.values), abs(outcome.value)
    )
    return outcome.finished and outcome.bound > max(outcome.value + allowed, settings.get("cutoff", -math.inf))
