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
    """It holds only a solution that keeps the far limits, and only a bound that the scale can vouch for."""
    overflowed: bool = False
    """The solution needed a far limit, so the units are too small."""
    blurred: bool = False
    """The solution is too small for the scale of the objective, so the units may be too large."""


def scale(problem: Problem, settings: Settings, usual: float | None = None) -> Scaled:
    return Scaled(problem, whole=settings.get("basis") is not None, keep=settings.get("probes"), usual=usual)


def weigh(scaled: Scaled, caller: Caller, settings: Settings) -> Weighed:
    problem, known, raised = scaled.problem, Outcome(), False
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
        if scaled.pays_capped_cost(values):
            known = Outcome(
                values,
                outcome.value,
                min(known.bound, math.inf if scaled.blurs(outcome.bound) and raised else outcome.bound),
            )
            raised = True
            rescaled = scale(problem, settings, max(_STEP * scaled.usual, scaled.least_capped / _STEP))
        elif raised and scaled.blurs(turnover):
            # A dear column is needed in so small an amount that no scale shows both it and the rest.
            return Weighed(
                replace(max(known, outcome, key=lambda each: each.value), bound=known.bound, finished=True),
                blurred=True,
            )
        elif scaled.blurs(max(turnover, abs(outcome.bound))):
            known = replace(outcome, bound=max(outcome.bound, outcome.value + scaled.money))
            rescaled = scale(problem, settings, max(turnover, scaled.usual / _STEP))
            if not rescaled.usual < scaled.usual:
                return Weighed(outcome, blurred=True)
        else:
            return Weighed(outcome)
        if caller.over or not outcome.finished:
            break
        scaled = rescaled
    return Weighed(replace(known, finished=False))


def _guarded(scaled: Scaled, settings: Settings) -> Settings:
    """While the solver runs, it passes on only the bounds and solutions that would count at its end."""
    guarded = settings.copy()
    if tell_bound := settings.get("on_bound"):
        guarded["on_bound"] = lambda bound: None if scaled.blurs(bound) or bound == -math.inf else tell_bound(bound)
    if show := settings.get("on_solution"):
        guarded["on_solution"] = lambda values: None if scaled.passes_far_limit(values) else show(values)
    return guarded
