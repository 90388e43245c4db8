"""Lagrangean relaxation of "each lot is made once", by a shortest path and the subgradient method.

The path remembers only the campaign that it is in: its scheme, and the last lot made since the changeover. A campaign
makes consecutive lots, but another may make them again. Each lot's multiplier is paid for making it.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chainwright.arrays import Floats, Ints
from chainwright.compiled import Kernel
from chainwright.kinds.process_operations.methods.discrete_lot_sizing.orders import Lots


@dataclass(frozen=True)
class SubgradientParameters:
    deflection: float = 0.8
    """How much of the last direction is kept. More zigzags less, and turns more slowly."""
    round_steps: int = 100
    """The step halves after a round with no gain. Longer rounds give a closer bound, later."""
    least_gain: float = 1e-3
    """A round gains only if it closes this share of the distance to the target."""
    last_step: float = 1e-3
    """As a share of Polyak's step. A smaller one gives a closer bound, later."""


PARAMETERS = SubgradientParameters()


class Paths(NamedTuple):
    """The least cost, less multipliers, of the periods up to each, by the state that they end in.

    Scheme i has the states from `first[i] + i`: nothing made since the changeover, and then each of its lots made last.
    """

    multipliers: Floats
    cost: Floats
    """By period and state."""
    came_from: Ints
    bound: float = -math.inf
    """No schedule costs less."""


def shortest_paths(lots: Lots, multipliers: Floats) -> tuple[Paths, Floats]:
    """Also returns how often the shortest path makes each lot."""
    shape = (len(lots.cost), len(multipliers) + len(lots.start))
    paths, made = Paths(multipliers, np.empty(shape), np.empty(shape, dtype=np.int64)), np.zeros(len(multipliers))
    least = _find_paths.thrifty(lots, paths, np.empty(len(lots.start), dtype=np.int64), made)
    return paths._replace(bound=least + math.fsum(multipliers)), made


def ascend(lots: Lots, known_cost: Callable[[], float]) -> Iterator[Paths]:
    """Yields the paths with the best bound after each round. The steps aim at the cost of the best schedule known."""
    finite = [costs[np.isfinite(costs)].max(initial=0.0) for costs in (lots.cost, lots.change)]
    paths, made = shortest_paths(lots, np.zeros(lots.first[-1]))
    best, step, direction = paths, 1.0, np.zeros(len(made))
    yield best
    while step >= PARAMETERS.last_step and best.bound < (target := min(known_cost(), len(lots.cost) * sum(finite))):
        before = best.bound
        for _ in range(PARAMETERS.round_steps):
            direction = PARAMETERS.deflection * direction + 1 - made
            length = step * max(target - paths.bound, 0.0) / max(float(direction @ direction), 1.0)
            paths, made = shortest_paths(lots, paths.multipliers + length * direction)
            best = max(best, paths, key=lambda each: each.bound)
        if best.bound - before <= PARAMETERS.least_gain * (target - before):
            step, (paths, made) = step / 2, shortest_paths(lots, best.multipliers)
        yield best


def precompile() -> None:
    lots = Lots(np.array([0, 1]), np.ones((1, 1)), np.ones((1, 1), dtype=bool), np.ones(1), np.ones((1, 1)), 0.0)
    paths = Paths(np.ones(1), np.ones((1, 2)), np.ones((1, 2), dtype=np.int64))
    _find_paths.compiled(lots, paths, np.ones(1, dtype=np.int64), np.ones(1))


def _paths(lots: Lots, paths: Paths, cheapest: Ints, made: Floats) -> float:
    """Fills `paths` and `made`. `cheapest` is room for each scheme's best state."""
    first, cost, came_from, schemes = lots.first, paths.cost, paths.came_from, len(lots.start)
    for period in range(len(cost)):
        for scheme in range(schemes):
            fresh = first[scheme] + scheme
            entry, origin = (cost[period - 1, fresh], fresh) if period else (lots.start[scheme], -1)
            for other in range(schemes if period else 0):
                changed = cost[period - 1, cheapest[other]] + lots.change[other, scheme]
                if other != scheme and changed < entry:
                    entry, origin = changed, cheapest[other]
            barred = 0.0 if lots.allowed[period, scheme] else math.inf
            cost[period, fresh], came_from[period, fresh] = entry + barred, origin
            for lot in range(first[scheme], first[scheme + 1]):
                state, making = lot + scheme + 1, lots.cost[period, lot] - paths.multipliers[lot]
                least, source = entry + making, origin
                if period and cost[period - 1, state - 1] + making < least:
                    least, source = cost[period - 1, state - 1] + making, state - 1
                if period and cost[period - 1, state] <= least:
                    least, source = cost[period - 1, state], state
                cost[period, state], came_from[period, state] = least + barred, source
        for scheme in range(schemes):
            cheapest[scheme] = first[scheme] + scheme
            for state in range(first[scheme] + scheme + 1, first[scheme + 1] + scheme + 1):
                if cost[period, state] < cost[period, cheapest[scheme]]:
                    cheapest[scheme] = state
    end = cheapest[0]
    for state in cheapest:
        if cost[-1, state] < cost[-1, end]:
            end = state
    state = end
    for period in range(len(cost) - 1, -1, -1):
        scheme = 0
        while state > first[scheme + 1] + scheme:
            scheme += 1
        if state > first[scheme] + scheme and came_from[period, state] != state:
            made[state - scheme - 1] += 1
        state = came_from[period, state]
    return float(cost[-1, end])


_find_paths = Kernel(_paths)
