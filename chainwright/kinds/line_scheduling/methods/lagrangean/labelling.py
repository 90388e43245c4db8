"""Pricing by a labelling algorithm: it finds new sequences, and proves what no schedule of a line can beat."""

from collections.abc import Callable

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.line_scheduling.data import OPENING
from chainwright.kinds.line_scheduling.methods.lagrangean.kernels.labels import (
    NEVER,
    Block,
    Findings,
    empty_labels,
    empty_room,
    label_block,
)
from chainwright.kinds.line_scheduling.methods.lagrangean.sequences import Boundaries, Pool, Sequences
from chainwright.kinds.line_scheduling.methods.lagrangean.worth import Worth

# The sequences that a line and period may offer to the pool.
_MOST_NEW = 200
# The share of a changeover's hours that the next period is hoped to spare.
_LENT = 0.5


def search(
    pool: Pool, worth: Worth, allowed: Bools, *, slack: float, width: int, over: Callable[[], bool]
) -> tuple[float, list[Sequences]]:
    """A bound on the sum of the lines' best schedules, and sequences that come within `slack` of the best.

    Each line keeps at most `width` sequences of each length. The pool only guides the search.
    """
    data, edges = pool.data, pool.boundaries
    values, steps = pool.values(worth)[0], edges.values(worth)
    onward = pool.sweep(values, steps).onward
    pricer = _Pricer(pool, worth, allowed, slack, width)
    state = edges.opening
    for period, here in enumerate(pool.periods):
        if period:
            state = edges.best(edges.enters, state[edges.leaves] + steps[period])
        sure, hoped = onward[period], onward[period]
        if period + 1 < len(data.periods):
            sure, hoped = _guess_onward(edges, onward[period], steps[period + 1])
        known = edges.best(pool.closes[here], state[pool.opens[here]] + values[here]) + sure
        state = pricer.advance(period, state, known, sure, hoped, over)
        if over():
            return np.inf, pricer.found
    bound = float(state.reshape(len(data.lines), -1).max(axis=1)[data.working].sum())
    return bound if bound > NEVER / 4 else -np.inf, pricer.found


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


class _Pricer:
    def __init__(self, pool: Pool, worth: Worth, allowed: Bools, slack: float, width: int) -> None:
        self.found: list[Sequences] = []
        self._data, self._edges, self._worth, self._slack, self._width = pool.data, pool.boundaries, worth, slack, width
        self._allowed = allowed & (pool.data.rates["min_run"][:, :, None] <= pool.data.length)
        self._lent = worth.lent_before, worth.lent_after
        owns, rungs = pool.data.shape[1], worth.hour.shape[-1]
        self._room = empty_room(width, _MOST_NEW, owns, rungs)
        self._labels, self._longer = (empty_labels(max(width, owns), owns, rungs) for _ in range(2))

    def advance(
        self, period: int, before: Floats, known: Floats, sure: Floats, after: Floats, over: Callable[[], bool]
    ) -> Floats:
        """By state, a bound on the worth of the periods up to this one, unless the search is `over` first."""
        data, edges, worth = self._data, self._edges, self._worth
        doubt = np.where(np.isfinite(sure), after - np.where(np.isfinite(sure), sure, 0.0), np.inf).reshape(edges.shape)
        starts, ends = (
            state.reshape(edges.shape)[..., None] + edges.spans[:, None] * lent[:, None, None, period]
            for state, lent in zip((before, after), self._lent, strict=True)
        )
        bound, best = np.full(edges.shape, -np.inf), known.reshape(len(data.lines), -1).max(axis=1).clip(NEVER / 2)
        for line in np.flatnonzero(data.working).tolist():
            if over():
                break
            block = Block(
                allowed=self._allowed[line, :, period].copy(),
                min_run=data.rates["min_run"][line].copy(),
                opening_time=data.change_time[line, OPENING] * (period == 0),
                can_change=data.can_change[line].copy(),
                change_time=data.change_time[line, :OPENING].copy(),
                change_cost=data.change_cost[line, :OPENING].copy(),
                hour=worth.hour[line, period].copy(),
                run=worth.run[line, :, period].copy(),
                starts=starts[line].copy(),
                ends=ends[line].copy(),
                doubt=doubt[line],
                length=float(data.length[period]),
                slack=float(self._slack),
            )
            bound[line] = self._price(block, line, period, best[line])
        return np.where(np.isfinite(after), bound.ravel() - np.where(np.isfinite(after), after, 0.0), -np.inf)

    def _price(self, block: Block, line: int, period: int, known: float) -> Floats:
        """[last product, span]: a bound on the line's worth, by way of that end of the period."""
        products, spans = (np.empty((_MOST_NEW, size), dtype=np.int64) for size in (len(block.allowed), 2))
        reached, (time, cost) = np.full(block.doubt.shape, -np.inf), np.empty((2, _MOST_NEW))
        findings = Findings(np.array([known, -np.inf]), reached, products, spans, time, cost)
        if count := label_block.compiled(block, self._room, self._labels, self._longer, self._width, findings):
            longest = int((products[:count] >= 0).any(axis=0).sum())
            places, hours = (np.full(count, line), np.full(count, period)), block.length - time[:count]
            before, after = spans[:count].T
            self.found.append(Sequences(*places, products[:count, :longest].copy(), before, after, hours, cost[:count]))
        best, dropped = findings.figures
        return np.asarray(np.maximum(reached, max(best - block.slack, dropped)))
