"""Beam search on the exact dynamic programme, from the last period to the first, guided by the Lagrangean paths.

A state is the scheme of a period and how many lots of each product are still to be made by then. Going backwards, no
due period can be missed. A path that ends on the state's last lot, plus the multipliers of all its lots, bounds what
the earlier periods cost. So the least such estimate among the states that are dropped bounds every schedule missed.
"""

import math
from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.process_operations.methods.discrete_lot_sizing.orders import Lots, Schedule
from chainwright.kinds.process_operations.methods.discrete_lot_sizing.relaxation import Paths


class Beam(NamedTuple):
    schedule: Schedule | None
    bound: float
    """No schedule costs less."""
    complete: bool
    """It was wide enough for every state under the cutoff."""


class _States(NamedTuple):
    scheme: Ints
    left: Ints
    """By state and scheme."""
    cost: Floats
    """Of the later periods."""
    multipliers: Floats
    """The sum over the lots that are left."""

    def at(self, kept: Ints) -> "_States":
        return _States(self.scheme[kept], self.left[kept], self.cost[kept], self.multipliers[kept])


def search(lots: Lots, paths: Paths, width: int, cutoff: float) -> Generator[None, None, Beam]:
    """Keeps up to `width` states a period, of those that may cost less than `cutoff`. Yields after each period."""
    schemes = np.arange(len(lots.start))
    counts, total = np.tile(np.diff(lots.first), (len(schemes), 1)), np.full(len(schemes), paths.multipliers.sum())
    states = _States(schemes, counts, np.where(lots.allowed[-1], 0.0, np.inf), total)
    origin, history, dropped = schemes, [], math.inf
    for period in reversed(range(len(lots.cost))):
        states, parent, makes = _make_or_idle(lots, paths, states, period)
        history.append((states.scheme.astype(np.int32), makes, origin[parent].astype(np.int32)))
        if period:
            so_far = states.cost[:, None] + lots.change.T[states.scheme]
            last = lots.first[:-1] + schemes
            earlier = np.minimum(paths.cost[period - 1, last], paths.cost[period - 1][last + states.left])
            estimate = (so_far + earlier + states.multipliers[:, None]).ravel()
            kept, least_dropped = _least(estimate, width, cutoff)
            origin, scheme = np.divmod(kept, len(schemes))
            states = states.at(origin)._replace(scheme=scheme, cost=so_far.ravel()[kept])
            distinct = _distinct(states)
            states, origin, dropped = states.at(distinct), origin[distinct], min(dropped, least_dropped)
        yield
    costs = states.cost + lots.start[states.scheme]
    best = float(costs.min(initial=math.inf))
    if best == math.inf:
        return Beam(None, dropped, dropped >= cutoff)
    steps, state = [], costs.argmin()
    for chosen, made, before in reversed(history):
        steps.append((chosen[state], made[state]))
        state = before[state]
    return Beam(Schedule(*map(np.array, zip(*steps, strict=True))), min(best, dropped), dropped >= min(best, cutoff))


def _make_or_idle(lots: Lots, paths: Paths, states: _States, period: int) -> tuple[_States, Ints, Bools]:
    """The states once this period's output is decided, each with its parent and whether it makes a lot."""
    own = states.left[np.arange(len(states.scheme)), states.scheme]
    lot, left = lots.first[states.scheme] + own - 1, states.left.sum(axis=1)
    idle = np.flatnonzero(left <= period)
    busy = np.flatnonzero((own > 0) & (left <= period + 1) & np.isfinite(lots.cost[period, lot]))
    parent = np.concatenate([idle, busy])
    after, makes = states.at(parent), np.arange(len(parent)) >= len(idle)
    after.left[makes, after.scheme[makes]] -= 1
    after.cost[makes] += lots.cost[period, lot[busy]]
    after.multipliers[makes] -= paths.multipliers[lot[busy]]
    return after, parent, makes


def _least(estimate: Floats, count: int, cutoff: float) -> tuple[Ints, float]:
    """The positions of up to so many least estimates under the cutoff, and the least of the others."""
    under = estimate < cutoff
    kept = np.flatnonzero(under)
    if len(kept) <= count:
        return kept, float(estimate[~under].min(initial=math.inf))
    order = kept[np.argpartition(estimate[kept], count)]
    return order[:count], float(estimate[order[count]])


def _distinct(states: _States) -> Ints:
    """The cheapest of each set of equal states. The hash only brings them together, so a clash loses nothing."""
    keys = np.column_stack([states.scheme, states.left])
    order = np.lexsort((states.cost, keys @ np.random.default_rng(0).integers(2**62, size=keys.shape[1])))
    repeated = np.zeros(len(order), dtype=bool)
    repeated[1:] = (keys[order[1:]] == keys[order[:-1]]).all(axis=1)
    return order[~repeated]
