"""Solves a problem again until its objective is scaled to the terms that its solution really has."""

import math
from dataclasses import replace
from typing import NamedTuple

from chainwright.milp.call import Caller, Settings
from chainwright.milp.problem import Outcome, Problem
from chainwright.milp.scaling import Scaled

_MOST_ROUNDS = 8
# Each round that pays a capped cost uncaps at least this much more. A larger step may pass the cheapest way out.
_STEP = 1e3


class Weighed(NamedTuple):
    outcome: Outcome
    """It holds only a solution that keeps the far limits. If `blurred`, its bound is only as fine as the scale."""
    overflowed: bool = False
    """The solution needed a far limit, so the units are too small."""
    blurred: bool = False
    """The solution is too small for the scale of the objective, so the units may be too large."""


def scale(problem: Problem, settings: Settings, usual: float | None = None) -> Scaled:
    return Scaled(problem, whole=settings.get("basis") is not None, keep=settings.get("probes"), usual=usual)


def weigh(scaled: Scaled, caller: Caller, settings: Settings) -> Weighed:
    problem, known, raised = scaled.problem, Outcome(), False
    if scaled.integer.any() and not scaled.income and scaled.least_capped < math.inf:
        # With no income to compare them with, the capped costs may be the real ones: an LP shows that sooner.
        relaxed = caller.call(Scaled(problem.relaxed()), {}).values
        if relaxed is not None and scaled.pays_capped_cost(relaxed):
            scaled = _uncapped(scaled, settings)
    for _ in range(_MOST_ROUNDS):
        outcome = caller.call(scaled, _guarded(scaled, settings))
        values = outcome.values
        if outcome.unbounded and scaled.has_far_limit:
            return Weighed(Outcome(), overflowed=True)
        if values is None:
            return Weighed(outcome if outcome.finished else replace(known, bound=min(known.bound, outcome.bound)))
        if scaled.passes_far_limit(values):
            return Weighed(Outcome(bound=outcome.bound), overflowed=True)
        turnover = problem.turnover(values)
        blurred = scaled.blurs(max(turnover, abs(outcome.bound)))
        best = outcome if outcome.value >= known.value else known
        known = Outcome(best.values, best.value, known.bound if blurred else min(known.bound, outcome.bound))
        if scaled.pays_capped_cost(values):
            rescaled, raised = _uncapped(scaled, settings), True
        elif not blurred:
            return Weighed(outcome)
        elif raised:
            # A dear column is needed in so small an amount that no scale shows both it and the rest.
            return Weighed(replace(known, finished=outcome.finished), blurred=True)
        elif not (rescaled := scale(problem, settings, max(turnover, scaled.usual / _STEP))).usual < scaled.usual:
            return Weighed(outcome, blurred=True)
        if caller.over or not outcome.finished:
            break
        scaled = rescaled
    return Weighed(known)


def _uncapped(scaled: Scaled, settings: Settings) -> Scaled:
    return scale(scaled.problem, settings, max(_STEP * scaled.usual, scaled.least_capped / _STEP))


def _guarded(scaled: Scaled, settings: Settings) -> Settings:
    """While the solver runs, it passes on only the bounds and solutions that would count at its end."""
    guarded = settings.copy()
    if tell_bound := settings.get("on_bound"):
        guarded["on_bound"] = lambda bound: None if scaled.blurs(bound) or bound == -math.inf else tell_bound(bound)
    if show := settings.get("on_solution"):
        guarded["on_solution"] = lambda values: None if scaled.passes_far_limit(values) else show(values)
    return guarded
