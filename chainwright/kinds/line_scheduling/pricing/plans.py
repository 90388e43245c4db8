"""From the prices to bounds and schedules."""

import copy
import math
from typing import Any

import numpy as np

from chainwright.algorithms.run import Run
from chainwright.arrays import Bools
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.pricing.descent import Descent
from chainwright.kinds.line_scheduling.quantities import offer_schedule
from chainwright.kinds.line_scheduling.schedule import Schedule

_STEPS_BETWEEN_RENEWALS = 60
_MOST_RUNGS, _SHARPENING_STEPS = 64, 300


def quick_plan(
    data: LineData, allowed: Bools, run: Run[LineSchedulingPlan], source: str, *, proves: bool = False
) -> float:
    """A plan of the allowed runs from roughly settled prices. Set `proves` only if no pin-abiding run is left out."""
    descent = Descent(data, allowed)
    bound = min(settle(descent, run, range(1)), settle(descent, run.within(share=0.4), range(1, 5)))
    if proves:
        run.ledger.prove(bound, source)
    return offer_schedule(harden(descent, run.within(share=0.5), 100), run, source)


def settle(descent: Descent, run: Run[Any], rounds: range) -> float:
    """Later rounds take more and smaller steps at a lower temperature. Returns the least bound seen."""
    bound = math.inf
    for number in rounds:
        if run.over:
            break
        bound = min(bound, descent.renew(lambda: run.over, slack=0.5, width=200))
        for _ in range(10 + 3 * number):
            if run.over:
                return bound
            descent.step(max(0.06 * 0.8**number, 0.001), max(0.3 * 0.8**number, 0.02))
    return bound


def sharpen(descent: Descent, run: Run[Any]) -> float:
    """A further round of small steps on a finer ladder, from prices that have settled. Returns the bound after it."""
    descent.rungs = _MOST_RUNGS
    descent.quicken()
    for step, cooling in enumerate(np.geomspace(1.0, 0.15, _SHARPENING_STEPS).tolist()):
        if run.over:
            break
        if step % _STEPS_BETWEEN_RENEWALS == 0:
            descent.renew(lambda: run.over, slack=0.5, width=200)
        descent.step(0.05 * cooling**1.6, 0.06 * cooling)
    return close_bound(descent, run)


def close_bound(descent: Descent, run: Run[Any]) -> float:
    return math.inf if run.over else descent.renew(lambda: run.over, slack=0.7, width=2000, fine=True)


def harden(descent: Descent, run: Run[Any], steps: int) -> Schedule | None:
    """Pay each line more and more for the runs that it already leans to, until it mixes no longer.

    The prices follow meanwhile, so the other lines fill the gaps. If time is short, it hurries.
    """
    seconds, leaning, descent = run.remaining, descent.runs.copy(), copy.copy(descent)
    descent.quicken()
    jitter = 0.05 * run.random.standard_normal(leaning.shape)
    for step in range(2 * steps):
        if run.over or (step > steps / 2 and (np.abs(leaning - 0.5) > 0.3).all()):
            break
        progress = max(step / steps, 1.3 * (1 - run.remaining / seconds))
        push = 4**progress
        descent.bonus = descent.changeover * (push * (leaning - 0.5) + jitter)
        if step % _STEPS_BETWEEN_RENEWALS == 0:
            descent.renew(lambda: run.over, slack=0.5, width=200)
        descent.step(0.02, 0.5)
        leaning += 0.2 * (descent.runs - leaning)
    return descent.schedule()
