"""Pricing by a labelling algorithm: it finds new sequences, and proves what no schedule of a line can beat.

Sequences grow one product at a time, for all lines at once. One is dropped when even the best continuation would leave
it short of the best known, and what it might have been worth stays in the bound.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.line_scheduling.data import OPENING
from chainwright.kinds.line_scheduling.methods.lagrangean.sequences import Boundaries, Pool, Sequences, rank_within
from chainwright.kinds.line_scheduling.methods.lagrangean.worth import Worth

# Stands for minus infinity where that would be subtracted from itself.
_NEVER = -1e100
# The sequences of each length that a line may add to the pool.
_MOST_NEW = 100
# The share of a changeover's hours that the next period is hoped to spare.
_LENT = 0.5


@dataclass(frozen=True, eq=False)
class _Labels:
    """Sequences under construction."""

    line: Ints
    products: Ints
    visited: Bools
    time: Floats
    cost: Floats
    earned: Floats
    """[label, rung]: the worth of the runs and the free hours."""
    hope: Floats
    """[label, rung]: the best start, and the prizes of the products not yet visited."""

    def __getitem__(self, which: Ints | Bools) -> "_Labels":
        return _Labels(*(getattr(self, field.name)[which] for field in fields(self)))


def search(
    pool: Pool, worth: Worth, allowed: Bools, *, slack: float, width: int, over: Callable[[], bool]
) -> tuple[float, list[Sequences]]:
    """A bound on the sum of the lines' best schedules, and sequences that come within `slack` of the best.

    Each line keeps at most `width` sequences of each length. The pool only guides the search.
    """
    data, edges = pool.data, pool.boundaries
    values, steps = pool.values(worth)[0], edges.values(worth)
    onward = pool.sweep(values, steps).onward
    found: list[Sequences] = []
    state = edges.opening
    for period, here in enumerate(pool.periods):
        if period:
            state = edges.best(edges.enters, state[edges.leaves] + steps[period])
        sure, hoped = onward[period], onward[period]
        if period + 1 < len(data.periods):
            sure, hoped = _guess_onward(edges, onward[period], steps[period + 1])
        known = edges.best(pool.closes[here], state[pool.opens[here]] + values[here]) + sure
        step = _Period(pool, worth, allowed[..., period], period, state, sure, hoped, slack)
        state = step.search(known.reshape(len(data.lines), -1).max(axis=1), width, over)
        if over():
            return np.inf, found
        found += step.found
    bound = float(state.reshape(len(data.lines), -1).max(axis=1)[data.working].sum())
    return bound if bound > _NEVER / 4 else -np.inf, found


def _guess_onward(edges: Boundaries, onward: Floats, steps: Floats) -> tuple[Floats, Floats]:
    """By state, a low and a high guess of what the later periods add. Any guesses keep the bound true.

    The high one takes every product to be as good a start as the best that the pool knows, and a share of the
    changeover's hours to be ones that the next period would not have used.
    """
    best = onward.reshape(edges.shape)[:, :, 0].max(axis=1)
    hoped = edges.best(
        edges.leaves, (1 - _LENT) * steps - _LENT * edges.cost + np.where(np.isfinite(best), best, 0.0)[edges.line]
    )
    unknown = np.repeat(np.isinf(best), len(onward) // len(best))
    return np.where(unknown, hoped, onward), np.maximum(hoped, onward)


class _Period:
    """One period's search. Arrays by product are [line, own, rung]."""

    def __init__(
        self,
        pool: Pool,
        worth: Worth,
        allowed: Bools,
        period: int,
        before: Floats,
        sure: Floats,
        after: Floats,
        slack: float,
    ) -> None:
        data, edges = pool.data, pool.boundaries
        self.found: list[Sequences] = []
        self._data, self._edges, self._period, self._slack = data, edges, period, slack
        self._allowed = allowed & (data.rates["min_run"] <= data.length[period])
        self._hour, self._run = worth.hour[:, period], worth.run[:, :, period]
        self._after = after.reshape(edges.shape)
        self._doubt = np.where(
            np.isfinite(sure), self._after.ravel() - np.where(np.isfinite(sure), sure, 0.0), np.inf
        ).reshape(edges.shape)
        self._starts, self._ends = (
            state.reshape(edges.shape)[..., None] + edges.spans[:, None] * lent[:, None, None, period]
            for state, lent in ((before, worth.lent_before), (after, worth.lent_after))
        )
        self._start, self._end = self._starts.max(axis=2), self._ends.max(axis=2)
        self._can_step = data.can_change & self._allowed[:, :, None] & self._allowed[:, None]
        change = (
            data.change_cost[:, :OPENING, :, None] + data.change_time[:, :OPENING, :, None] * self._hour[:, None, None]
        )
        self._gain = np.where(self._can_step[..., None], self._run[:, None] - change, _NEVER)
        # A product's prize is the most that a visit can add, so every step less its prize is a loss.
        self._prize = self._gain.max(axis=1).clip(0.0)
        self._loss = self._gain - self._prize[:, None]
        self._tail = self._end
        while ((longer := (self._loss + self._tail[:, None]).max(axis=2)) > self._tail).any():
            self._tail = np.maximum(self._tail, longer)
        self._reached = np.full(edges.shape, -np.inf)
        self._best = np.full(len(data.lines), -np.inf)

    def search(self, known: Floats, width: int, over: Callable[[], bool]) -> Floats:
        """By state, a bound on the worth of the periods up to this one, unless the search is `over` first."""
        self._best = np.maximum(known, _NEVER / 2)
        dropped = np.full(len(known), -np.inf)
        labels = self._openings()
        while len(labels.line) and not over():
            self._close(labels)
            labels = self._extend(labels)
            promise = self._promise(labels).min(axis=1)
            crowded = rank_within(labels.line, promise) >= width
            np.maximum.at(dropped, labels.line[crowded], promise[crowded])
            labels = labels[~crowded]
        unexplored = np.maximum(self._floor, dropped)[:, None, None]
        bound = np.where(np.isfinite(self._after), np.maximum(self._reached, unexplored), -np.inf)
        return np.asarray(bound - np.where(np.isfinite(self._after), self._after, 0.0)).ravel()

    @property
    def _floor(self) -> Floats:
        return np.asarray(self._best - self._slack)

    def _promise(self, labels: _Labels) -> Floats:
        return np.asarray(labels.earned + labels.hope + self._tail[labels.line, labels.products[:, -1]])

    def _fits(self, line: Ints, visited: Bools, time: Floats) -> Bools:
        least = (self._data.rates["min_run"][line] * visited).sum(axis=1)
        return np.asarray(time + least <= self._data.length[self._period] * (1 + 1e-9))

    def _openings(self) -> _Labels:
        data = self._data
        line, first = np.nonzero(self._allowed & np.isfinite(self._start[..., 0]))
        time = data.change_time[line, OPENING, first] * (self._period == 0)
        earned = self._run[line, first] + (data.length[self._period] - time)[:, None] * self._hour[line]
        hope = self._start[line, first] + self._prize.sum(axis=1)[line] - self._prize[line, first]
        visited = first[:, None] == np.arange(data.shape[1])
        labels = _Labels(line, first[:, None], visited, time, np.zeros(len(line)), earned, hope)
        return labels[self._fits(line, visited, time)]

    def _extend(self, labels: _Labels) -> _Labels:
        data, last = self._data, labels.products[:, -1]
        # One rung rules out most steps at a fraction of the cost of all.
        rung = self._promise(labels).argmin(axis=1)
        own = (labels.earned + labels.hope)[np.arange(len(rung)), rung]
        promise = own[:, None] + self._loss[labels.line, last, :, rung] + self._tail[labels.line, :, rung]
        parent, new = np.nonzero((promise > self._floor[labels.line, None]) & ~labels.visited)
        line, old = labels.line[parent], last[parent]
        earned = labels.earned[parent] + self._gain[line, old, new]
        hope = labels.hope[parent] - self._prize[line, new]
        kept = (earned + hope + self._tail[line, new]).min(axis=1) > self._floor[line]
        parent, line, old, new = parent[kept], line[kept], old[kept], new[kept]
        longer = _Labels(
            line,
            np.column_stack([labels.products[parent], new]),
            labels.visited[parent] | (new[:, None] == np.arange(data.shape[1])),
            labels.time[parent] + data.change_time[line, old, new],
            labels.cost[parent] + data.change_cost[line, old, new],
            earned[kept],
            hope[kept],
        )
        return longer[self._fits(line, longer.visited, longer.time) & ~_dominated(longer)]

    def _close(self, labels: _Labels) -> None:
        """End the labels here, with each pair of spans that comes near the best."""
        line, first, last = labels.line, labels.products[:, 0], labels.products[:, -1]
        ended = labels.earned + self._end[line, last]
        near = np.flatnonzero((ended + self._start[line, first]).min(axis=1) > self._floor[line])
        started = (ended[near, None] + self._starts[line[near], first[near]]).min(axis=2)
        which, before = np.nonzero(started > self._floor[line[near], None])
        near = near[which]
        line, first, last = line[near], first[near], last[near]
        total = ((labels.earned[near] + self._starts[line, first, before])[:, None] + self._ends[line, last]).min(
            axis=2
        )
        np.maximum.at(self._reached, (line, last), total)
        np.maximum.at(self._best, line, (total - self._doubt[line, last]).max(axis=1))
        which, after = np.nonzero(total > self._floor[line, None])
        doubt = np.minimum(self._doubt[line[which], last[which], after], self._slack)
        kept = rank_within(line[which], total[which, after] - doubt) < _MOST_NEW
        which, after = which[kept], after[kept]
        near = near[which]
        hours = self._data.length[self._period] - labels.time[near]
        period = np.full(len(near), self._period)
        self.found.append(
            Sequences(line[which], period, labels.products[near], before[which], after, hours, labels.cost[near])
        )


def _dominated(labels: _Labels) -> Bools:
    """Labels with the same products, first and last as a cheapest one, and no less time."""
    ends = (labels.products[:, 0], labels.products[:, -1], labels.line)
    keys = np.vstack([np.packbits(labels.visited, axis=1).T, *ends])
    order = np.lexsort((labels.time, labels.cost, *keys))
    alike = ~np.diff(keys[:, order], prepend=-1).any(axis=0)
    head = np.maximum.accumulate(np.arange(len(order)) * ~alike)
    dominated = np.zeros(len(order), dtype=bool)
    dominated[order] = alike & (labels.time[order] >= labels.time[order][head])
    return dominated
