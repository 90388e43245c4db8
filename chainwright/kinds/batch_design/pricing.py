"""Finds a plant's most profitable designs at given prices without listing them all, and bounds those it leaves out."""

from collections.abc import Callable

import numpy as np

from chainwright.arrays import Floats, Ints
from chainwright.kinds.batch_design.data import BatchData
from chainwright.kinds.batch_design.designs import Designs
from chainwright.kinds.batch_design.dominance import undominated
from chainwright.kinds.batch_design.earnings import Earnings
from chainwright.kinds.batch_design.enumeration import MOST_CELLS, Beginnings, Step, finished, steps_of
from chainwright.kinds.batch_design.ranking import best_of_each

NARROW = 160
_COST_BANDS = 16


def promising_designs(
    data: BatchData, plant: int, earnings: Earnings, *, above: float = -np.inf, width: int = NARROW
) -> tuple[Designs, float]:
    """Designs whose profit is `above` a level, and a profit that no other design passes unless it is dominated.

    A beam search that keeps about `width` beginnings at each step. It drops none without noting its bound.
    """
    steps, made = steps_of(data, plant), data.makes[plant]

    def earned(hours: Floats) -> Floats:
        spread = np.zeros((len(hours), len(made)))
        spread[:, made] = hours
        return earnings.best(np.full(len(hours), plant), spread)

    busiest = max(len(step.option) for step in steps) * max(len(made), earnings.gain.shape[1])
    width = max(min(width, MOST_CELLS // busiest), 1)
    beginnings, ceiling = Beginnings.empty(int(made.sum())), -np.inf
    for position, step in enumerate(steps):
        later = steps[position + 1 :]
        beginnings = beginnings.extended(step)
        bounds = _best_completion(earned(beginnings.hours), later, earned) - beginnings.cost
        hopeful = np.flatnonzero(bounds > above)
        contenders = _spread(hopeful, beginnings.cost, bounds, 3 * width)
        unbeaten = contenders[undominated(beginnings.cost[contenders], beginnings[contenders].needs(later))]
        kept = _spread(unbeaten, beginnings.cost, bounds, width)
        dropped = np.ones(len(bounds), dtype=bool)
        dropped[contenders], dropped[unbeaten], dropped[kept] = False, True, False
        beginnings, ceiling = beginnings[kept], bounds[dropped].max(initial=ceiling)
    return finished(data, plant, steps, beginnings), float(ceiling)


def _best_completion(earning: Floats, later: list[Step], earned: Callable[[Floats], Floats]) -> Floats:
    """A bound on earnings less the cost of the later steps, for beginnings that earn at most `earning`.

    A design earns no more than any one of its stages would alone. So for a level of earnings, each later stage costs
    at least as much as its cheapest option that reaches that level.
    """
    stages = [(earned(step.batches * step.cycle), step.cost) for step in later if not step.is_tank]
    if not stages:
        return earning
    levels = np.unique(np.concatenate([alone for alone, _ in stages]))
    costs = np.sum([np.where(alone >= levels[:, None], cost, np.inf).min(axis=1) for alone, cost in stages], axis=0)
    next_level = np.searchsorted(levels, earning)
    below = np.append(-np.inf, np.maximum.accumulate(levels - costs))[next_level]
    return np.asarray(np.maximum(below, earning - np.append(costs, np.inf)[next_level]))


def _spread(among: Ints, cost: Floats, bounds: Floats, count: int) -> Ints:
    """At most about `count`: half by their bounds, and half from every band of cost, since bounds favour some sizes."""
    if len(among) <= count:
        return among
    edges = np.linspace(cost[among].min(), cost[among].max(), _COST_BANDS + 1)[1:-1]
    banded = best_of_each(np.searchsorted(edges, cost[among]), bounds[among], 1 + count // (2 * _COST_BANDS))
    return among[np.union1d(banded, np.argpartition(-bounds[among], count // 2)[: count // 2])]
