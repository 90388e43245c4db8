"""Spell inequalities: lot-sizing cuts for a pool whose gates stay as they are for several periods.

While a gate stays shut, what drains the pool beyond its other sources must have been in stock before the spell. While
a gate stays open, what fills the pool beyond its outlets must be in stock after it, which is the same statement with
time and flow reversed. With H(u) = 1 as long as the spell has lasted to period u:

    stock before the spell ≥ Σ over u of H(u) × (out(u) − in(u))

Each product of H with a stream x ≤ most is replaced by one of its linear bounds: H·x ≥ 0 or x − most × (1 − H), and
H·x ≤ x or most × H. H itself is at least the gates' state in the first period less their changes since. The (l, S) and
start-up inequalities of single-item lot sizing are special cases.

A spell ahead of a stock and a spell behind it cannot both happen if they want one gate in opposite states in the same
period. Their claims on that stock then add up, which charges a campaign for its whole sawtooth of stock and not half.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import chain, combinations
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, vstack

from chainwright.arrays import Floats, Ints
from chainwright.kinds.process_operations.pools import Pool, Pools
from chainwright.milp.expression import Constraint, Expression

_LONGEST_SPELL = 30
_MOST_PAIRED = 5
_FRACTIONAL = 1e-4
# In units of the pool's usual flow. A stream with a larger limit would give a cut that solvers cannot trust.
_LEAST_VIOLATION, _LARGEST_LIMIT = 2e-3, 1e4


class _Spell(NamedTuple):
    gates: Ints
    """Positions among the pool's streams."""
    stays_open: bool
    forward: bool
    """It draws on the stock before it; otherwise it adds to the stock after it."""
    lasts_on: bool = False
    """It also lasts through the first period after that stock."""


def violated_spells(pools: Pools, values: Floats, most: int, stop: Callable[[], bool]) -> Constraint | None:
    """The `most` worst violated inequalities, with at most one for each pool's stock in each period."""
    levels = (pools.series @ values).reshape(-1, pools.periods)
    found: list[tuple[Sequence[_Trial], Floats]] = []
    for pool in pools.pools:
        if stop():
            break
        if claims := _claims(pool, levels):
            stock = np.append(pool.opening, levels[pool.stock])
            excess = np.array([sum(trial.total for trial in claim) - stock for claim in claims]) / pool.unit
            worst = (excess.argmax(axis=0) == np.arange(len(claims))[:, None]) & (excess > _LEAST_VIOLATION)
            found += [
                (claim, np.where(kept, by, 0.0) / np.sqrt(1 + sum(trial.steps for trial in claim)))
                for claim, by, kept in zip(claims, excess, worst, strict=True)
                if kept.any()
            ]
    if not found:
        return None
    scores = np.sort(np.concatenate([score[score > 0] for _, score in found]))
    least = scores[-min(most, len(scores))]
    cuts = [_cuts(claim, np.flatnonzero(score >= least)) for claim, score in found if score.max() >= least]
    matrix = vstack([weights for weights, _ in cuts], format="csr") @ pools.series
    return at_most(matrix, np.concatenate([sides for _, sides in cuts]))


def _claims(pool: Pool, levels: Floats) -> list[tuple["_Trial", ...]]:
    """Each spell alone, and each spell ahead with one behind that a shared gate keeps from happening with it."""
    spells = list(_spells(pool, levels))
    trials = [_Trial(pool, spell, levels) for spell in spells]
    claims: list[tuple[_Trial, ...]] = [(trial,) for trial in trials]
    for behind in spells:
        if not behind.forward:
            lasting = _Trial(pool, behind._replace(lasts_on=True), levels)
            claims += [
                (ahead, lasting)
                for ahead in trials
                if ahead.spell.forward
                and ahead.spell.stays_open != behind.stays_open
                and not set(ahead.spell.gates).isdisjoint(behind.gates)
            ]
    return claims


def _cuts(claim: Sequence["_Trial"], moments: Ints) -> tuple[csr_array, Floats]:
    """Σ of what the spells claim ≤ the stock at these moments, as weights on the series' cells and upper sides."""
    pool, (cells, periods) = claim[0].pool, claim[0].size
    parts = [trial.terms(moments) for trial in claim]
    stock = (pool.stock * periods + moments[:, None] - 1, -1.0 * (moments[:, None] > 0))
    cut = np.arange(len(moments))[:, None]
    triples = [np.broadcast_arrays(cut, *term) for term in chain([stock], *(terms for terms, _ in parts))]
    rows, columns, weights = (np.concatenate([each[k][each[2] != 0] for each in triples]) for k in range(3))
    sides = pool.opening * (moments == 0) + sum(side for _, side in parts)
    return csr_array((weights, (rows, columns)), shape=(len(moments), cells)), sides


def at_most(matrix: csr_array, sides: Floats) -> Constraint:
    terms = matrix.tocoo()
    return Expression(np.zeros(len(sides)), terms.row.astype(np.int64), terms.col.astype(np.int64), terms.data) <= sides


def _spells(pool: Pool, levels: Floats) -> Iterator[_Spell]:
    """Spells of the gates that the solution leaves half open: alone, in pairs and all together."""
    opened = levels[pool.opened]
    gated = pool.opened >= 0
    undecided = gated & ((opened > _FRACTIONAL) & (opened < 1 - _FRACTIONAL)).any(axis=1)
    for forward in (True, False):
        side = pool.fills == forward
        gates = np.flatnonzero(undecided & side).tolist()
        groups = {(gate,) for gate in gates} | {tuple(gates)}
        if len(gates) <= _MOST_PAIRED:
            groups |= set(combinations(gates, 2))
        for group in sorted(groups - {()}):
            yield _Spell(np.array(group), False, forward)
        for gate in np.flatnonzero(undecided & ~side & pool.switched):
            yield _Spell(np.array([gate]), True, forward)


class _Trial:
    """One spell tried from every period. Arrays run over the period of its stock, and the steps from there."""

    def __init__(self, pool: Pool, spell: _Spell, levels: Floats) -> None:
        periods = levels.shape[1]
        self.pool, self.spell, self.size = pool, spell, (levels.size, periods)
        anchor, step = np.arange(periods)[:, None], np.arange(min(periods, _LONGEST_SPELL))
        reached = anchor + step if spell.forward else anchor - step
        self._period = period = np.clip(reached, 0, periods - 1)
        self._first, self._last = (
            np.minimum(anchor, period),
            np.minimum(np.maximum(anchor, period) + spell.lasts_on, periods - 1),
        )

        opened = levels[pool.opened[spell.gates]]
        opens = np.cumsum(levels[pool.opens[spell.gates]].sum(axis=0))
        state = opened[0, self._last] if spell.stays_open else 1 - opened.sum(axis=0)[self._first]
        at_least = state - (opens[self._last] - opens[self._first])
        self._switched = bool(pool.switched[spell.gates[0]])
        at_most = opened[0, period] if spell.stays_open else 1 - opened[0, period] * self._switched

        flow, most = levels[pool.streams][:, period], pool.most[:, period]
        limited = most <= _LARGEST_LIMIT * pool.unit
        most = np.where(limited, most, 0.0)
        gate = np.isin(np.arange(len(flow)), spell.gates)[:, None, None]
        drains = (pool.fills != spell.forward)[:, None, None]
        drained = flow - most * np.where(gate, at_most, 1.0)
        self._counted = drains & limited & (drained + most * at_least > 0)
        capped = ~drains & ~gate & limited & (most * at_least < flow)
        self._offset = ~drains & ~gate & ~capped
        self._need = need = (most * self._counted - most * capped).sum(axis=0)
        terms = (drained * self._counted - flow * self._offset).sum(axis=0) + need * np.where(
            need > 0, at_least, at_most
        )

        totals = np.where((reached == period) & (anchor + spell.lasts_on < periods), np.cumsum(terms, axis=1), -np.inf)
        edge = (0, 1) if spell.forward else (1, 0)
        self.total: Floats = np.pad(totals.max(axis=1), edge, constant_values=-np.inf)
        """By moment, counted in periods from the start: the stock that the spell claims."""
        self.steps: Ints = np.pad(totals.argmax(axis=1), edge)

    def terms(self, moments: Ints) -> tuple[list[tuple[Ints, Floats]], Floats]:
        """The claim at each of these moments: weights on cells of the series, less a constant."""
        pool, spell, periods = self.pool, self.spell, len(self._period)
        anchors = moments - (not spell.forward)
        within = np.arange(self._period.shape[1]) <= self.steps[moments, None]
        period, need = self._period[anchors], self._need[anchors] * within
        counted, offset = self._counted[:, anchors] & within, self._offset[:, anchors] & within
        limits = np.where(counted, pool.most[:, period], 0.0)
        opened, opens = (series[spell.gates, None, None] * periods for series in (pool.opened, pool.opens))
        lacking, spare = np.maximum(need, 0.0), np.minimum(need, 0.0)

        # A gate that opens between two steps ends the spell for all the steps beyond.
        beyond = np.cumsum(lacking[:, ::-1], axis=1)[:, ::-1][:, 1:]
        terms = [
            (pool.streams[:, None, None] * periods + period, 1.0 * counted - offset),
            (opens + np.maximum(period[:, 1:], period[:, :-1]), -beyond),
            (opens + self._last[anchors], -lacking * spell.lasts_on),
        ]
        sides = limits.sum(axis=(0, 2))
        if spell.stays_open:
            own = limits[spell.gates[0]]
            terms += [(opened + self._last[anchors], lacking), (opened + period, spare - own)]
            sides -= own.sum(axis=1)
        else:
            terms += [(opened + self._first[anchors], -lacking), (opened[0] + period, -spare * self._switched)]
            sides -= need.sum(axis=1)
        return terms, sides
