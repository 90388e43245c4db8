"""Separation: the cuts of the tight model that a solution breaks."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Floats, Ints
from chainwright.kinds.process_operations.model.cuts.claims import LEAST_VIOLATION, OPENED, Claims, Reading, read_pool
from chainwright.kinds.process_operations.model.cuts.l_s import load_claims
from chainwright.kinds.process_operations.model.cuts.mixed_integer_rounding import rounding_claims
from chainwright.kinds.process_operations.model.cuts.pools import Pool, Pools
from chainwright.kinds.process_operations.model.cuts.spells import spell_claims
from chainwright.milp.expression import Constraint, Expression

_ROUNDING = 1e-12


class _Broken(NamedTuple):
    cut: Ints
    """By term, as are its `cell` among the series and its `weight`."""
    cell: Ints
    weight: Floats
    excess: Floats
    """By cut: how far the solution is beyond its side."""
    worth: Floats


def broken_cuts(pools: Pools, values: Floats, most: int, stop: Callable[[], bool], *, small: bool) -> list[Constraint]:
    """The `most` worst. A `small` model may be done before compiled code would have loaded."""
    levels, found = (pools.series @ values).reshape(-1, pools.periods), []
    for pool in pools.pools:
        if not stop() and (reading := read_pool(pool, levels)).undecided.any() and reading.is_modest:
            families = [spell_claims(reading, small=small)]
            families += [
                find(reading, surplus=side) for find in (load_claims, rounding_claims) for side in (True, False)
            ]
            found += [cuts for claims in families if (cuts := _broken(pool, reading, claims))]
    if not found:
        return []
    counts = np.array([len(each.excess) for each in found])
    cut = np.concatenate([each.cut + first for each, first in zip(found, counts.cumsum() - counts, strict=True)])
    _, cell, weight, excess, worth = map(np.concatenate, zip(*found, strict=True))
    kept = np.argsort(-worth, kind="stable")[:most]
    rows = csr_array((weight, (cut, cell)), shape=(len(excess), levels.size))[kept]
    # A side is a difference, whose rounding must not leave it below zero: no plan might keep that exactly.
    sides, rounding = (
        rows @ levels.ravel() - excess[kept],
        _ROUNDING * (abs(rows) @ np.abs(levels.ravel()) + excess[kept]),
    )
    return [at_most(rows @ pools.series, np.where(sides < -rounding, sides, np.maximum(sides, 0.0)))]


def _broken(pool: Pool, reading: Reading, claims: Claims) -> _Broken | None:
    excess = claims.values - reading.stock[claims.moments]
    broken = np.flatnonzero(excess > LEAST_VIOLATION * pool.unit)
    if not broken.size:
        return None
    slopes, moments, periods = claims.slopes[broken], claims.moments[broken], reading.at.shape[2]
    # A stream with no gate is always open, which is a constant.
    slopes[:, OPENED:, ~reading.gated] = 0.0
    cut, kind, stream, step = np.unravel_index(terms := np.flatnonzero(slopes != 0), slopes.shape)
    series, stocked = np.array([pool.streams, pool.opened, pool.opens])[kind, stream], np.flatnonzero(moments)
    cell = series * periods + claims.first_periods[broken][cut] + step
    return _Broken(
        np.concatenate([cut, stocked]),
        np.concatenate([cell, pool.stock * periods + moments[stocked] - 1]),
        np.concatenate([slopes.ravel()[terms], np.full(len(stocked), -1.0)]),
        excess[broken],
        excess[broken] / pool.unit / np.sqrt(1 + slopes.any(axis=(1, 2)).sum(axis=1)),
    )


def at_most(matrix: csr_array, sides: Floats) -> Constraint:
    terms = matrix.tocoo()
    return Expression(np.zeros(len(sides)), terms.row.astype(np.int64), terms.col.astype(np.int64), terms.data) <= sides
