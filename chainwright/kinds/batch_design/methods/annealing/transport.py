"""A quick estimate of what a set of designs costs to run, for compiled code.

Each plant serves each demand by its cheapest way, and only the plants' horizons limit that. The dual of this
transportation problem has one multiplier for each plant. Any multipliers give a lower bound on the cost, so most bad
sets of designs are known after one step. A demand that plants serve almost equally well is shared, which gives
Newton's method the curvature that it needs.
"""

import math
from typing import NamedTuple

from chainwright.arrays import Floats, Ints

# The kernel reads these. Newton's method ends after so many steps, or once no load is off by this share.
_MOST_STEPS, _SETTLED = 20, 0.005
# A plant that is dearer by this many blurs gets none of a demand.
_REACH = 12.0
# A step that overshoots is cut back to this share.
_BACKTRACK = 0.3


class Transport(NamedTuple):
    """Money is in units of the usual difference between two plants' ways to all of a plant's demand."""

    cost: Floats
    """By plant and demand, of serving all of it."""
    product: Ints
    quantity: Floats
    unserved: Floats
    """These three are by demand. `unserved` is the cost of not serving it."""
    blur: Floats
    owner: Ints
    fixed: Floats
    time: Floats
    """These three are by design. `time` is also by product: the share of the horizon that one unit takes."""


def running_cost(transport: Transport, designs: Ints, count: int, duals: Floats, most: float, room: Floats) -> float:
    """Of the first `count` designs, or infinity if it is above `most`. It moves `duals` to their best.

    `room` is a square with two more rows than there are designs.
    """
    best, reached, steps = -math.inf, -math.inf, room[count]
    for _ in range(_MOST_STEPS):
        value, blurred = _dual(transport, designs, count, duals, room)
        best = max(best, value)
        if best > most:
            break
        if blurred < reached:
            for plant in range(count):
                duals[plant] -= (1 - _BACKTRACK) * steps[plant]
                steps[plant] *= _BACKTRACK
            continue
        reached, worst = blurred, 0.0
        for plant in range(count):
            excess = room[plant, count] - 1
            idle = duals[plant] <= 0 and excess < 0
            worst = max(worst, 0.0 if idle else abs(excess))
            room[plant, plant] += 1e9 if idle else (abs(excess) + 1e-3) / (1 + duals[plant])
            room[plant, count] = excess
        if worst < _SETTLED:
            return best
        _eliminate(room, count)
        for plant in range(count):
            steps[plant] = max(room[plant, count] / room[plant, plant], -duals[plant])
            duals[plant] += steps[plant]
    return math.inf


def _dual(transport: Transport, designs: Ints, count: int, duals: Floats, room: Floats) -> tuple[float, float]:
    """Its value, and its blurred value. Leaves the curvature in `room`, and then a column of loads."""
    value, softening, odds = 0.0, 0.0, room[count + 1]
    for plant in range(count):
        value -= duals[plant]
        for other in range(count + 1):
            room[plant, other] = 0.0
    for demand in range(len(transport.product)):
        product, quantity, blur = transport.product[demand], transport.quantity[demand], transport.blur[demand]
        least = transport.unserved[demand]
        for plant in range(count):
            design = designs[plant]
            odds[plant] = (
                transport.cost[transport.owner[design], demand]
                + duals[plant] * transport.time[design, product] * quantity
            )
            least = min(least, odds[plant])
        total = _odds(transport.unserved[demand] - least, blur)
        for plant in range(count):
            odds[plant] = _odds(odds[plant] - least, blur)
            total += odds[plant]
        value, softening = value + least, softening + (blur * math.log(total) if total > 1 else 0.0)
        for plant in range(count):
            if odds[plant] > 0:
                time = transport.time[designs[plant], product] * quantity
                odds[plant] *= time / total
                room[plant, count] += odds[plant]
                room[plant, plant] += odds[plant] * (time - odds[plant]) / blur
                for other in range(plant):
                    room[plant, other] -= odds[plant] * odds[other] / blur
                    room[other, plant] = room[plant, other]
    return value, value - softening


def _odds(dearer: float, blur: float) -> float:
    return 1.0 if dearer <= 0 else math.exp(-dearer / blur) if dearer < _REACH * blur else 0.0


def _eliminate(room: Floats, count: int) -> None:
    """Gauss-Jordan. The curvature is positive definite, so it needs no pivoting."""
    for pivot in range(count):
        for row in range(count):
            factor = room[row, pivot] / room[pivot, pivot] if row != pivot else 0.0
            for column in range(pivot, count + 1):
                room[row, column] -= factor * room[pivot, column]


HELPERS = (running_cost, _dual, _odds, _eliminate)
