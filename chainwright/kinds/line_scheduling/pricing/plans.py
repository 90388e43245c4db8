"""From the prices to bounds and schedules."""

import copy
import math
from typing import Any

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.pricing.descent import Descent
from chainwright.kinds.line_scheduling.quantities import offer_schedule
from chainwright.kinds.line_scheduling.schedule import Schedule

_STEPS_BETWEEN_RENEWALS = 60
_MOST_RUNGS, _SHARPENING_STEPS = 64, 300


def quick_plan(
    data: LineData, allowed: Bools, context: Context[LineSchedulingPlan], source: str, *, proves: bool = False
) -> float:
    """A plan of the allowed runs from roughly settled prices. Set `proves` only if no pin-abiding run is left out."""
    descent = Descent(data, allowed)
    bound = min(settle(descent, context, range(1)), settle(descent, context.within(share=0.4), range(1, 5)))
    if proves:
        context.ledger.prove(bound, source)
    return offer_schedule(harden(descent, context.within(share=0.5), 100), context, source)


def settle(descent: Descent, context: Context[Any], rounds: range) -> float:
    """Later rounds take more and smaller steps at a lower temperature. Returns the least bound seen."""
    bound = math.inf
    for number in rounds:
        if context.over:
            break
        bound = min(bound, descent.renew(lambda: context.over, slack=0.5, width=200))
        for _ in range(10 + 3 * number):
            if context.over:
                return bound
            descent.step(max(0.06 * 0.8**number, 0.001), max(0.3 * 0.8**number, 0.02))
    return bound


def sharpen(descent: Descent, context: Context[Any]) -> float:
    """A further round of small steps on a finer ladder, from prices that have settled. Returns the bound after it."""
    descent.rungs = _MOST_RUNGS
    descent.quicken()
    for step, cooling in enumerate(np.geomspace(1.0, 0.15, _SHARPENING_STEPS).tolist()):
        if context.over:
            break
        if step % _STEPS_BETWEEN_RENEWALS == 0:
            descent.renew(lambda: context.over, slack=0.5, width=200)
        descent.step(0.05 * cooling**1.6, 0.06 * cooling)
    return close_bound(descent, context)


def close_bound(descent: Descent, context: Context[Any]) -> float:
    return math.inf if context.over else descent.renew(lambda: context.over, slack=0.7, width=2000, fine=True)


def harden(descent: Descent, context: Context[Any], steps: int) -> Schedule | None:
    """Pay each line more and more for the runs that it already leans to, until it mixes no longer.

    The prices follow meanwhile, so the other lines fill the gaps. If time is short, it hurries.
    """
    seconds, leaning, descent = context.remaining, descent.runs.copy(), copy.copy(descent)
    descent.quicken()
    jitter = 0.05 * context.random.standard_normal(leaning.shape)
    for step in range(2 * steps):
        if context.over or (step > steps / 2 and (np.abs(leaning - 0.5) > 0.3).all()):
            break
        progress = max(step / steps, 1.3 * (1 - context.remaining / seconds))
        push = 4**progress
        descent.bonus = descent.changeover * (push * (leaning - 0.5) + jitter)
        if step % _STEPS_BETWEEN_RENEWALS == 0:
            descent.renew(lambda: context.over, slack=0.5, width=200)
        descent.step(0.02, 0.5)
        leaning += 0.2 * (descent.runs - leaning)
    return descent.schedule()
