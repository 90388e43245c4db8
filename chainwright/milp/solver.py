"""Solves a MIP or an LP on CBC or HiGHS, with safeguards where its numbers call for them."""

import time
from typing import Unpack

from chainwright.milp.call import Caller, Settings
from chainwright.milp.messages import Stopped
from chainwright.milp.problem import Outcome, Problem
from chainwright.milp.refinement import breaches
from chainwright.milp.safeguards import solve_safeguarded
from chainwright.milp.scaling import Scaled
from chainwright.milp.weighing import scale, weigh
from chainwright.options import SolverName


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
    gave_up = not outcome.finished and outcome.values is None and "nodes" not in settings and not caller.nearly_over
    doubted = gave_up or (outcome.infeasible and not scaled.infeasible and scaled.has_tiny_need)
    return solve_safeguarded(problem, caller, settings) if overflowed or blurred or inexact or doubted else outcome


def _is_risky(scaled: Scaled) -> bool:
    """Whether a solver could drop a good solution, which nothing would show afterwards."""
    return scaled.has_tiny_term or (bool(scaled.integer.any()) and (scaled.has_big_m or scaled.has_tiny_need))
