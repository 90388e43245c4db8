"""The cuts of the tight model that a solution breaks."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array, vstack

from chainwright.arrays import Floats
from chainwright.kinds.process_operations.claims import LEAST_VIOLATION, Claims, Reading, read_pool
from chainwright.kinds.process_operations.loads import load_claims
from chainwright.kinds.process_operations.pools import Pool, Pools
from chainwright.kinds.process_operations.spells import spell_claims
from chainwright.kinds.process_operations.whole_runs import rounding_claims
from chainwright.milp.expression import Constraint, Expression


def broken_cuts(pools: Pools, values: Floats, most: int, stop: Callable[[], bool], *, small: bool) -> list[Constraint]:
    """The `most` worst. On a `small` model, a solver's own rounding cuts do, and compiled code is not worth loading."""
    levels, found = (pools.series @ values).reshape(-1, pools.periods), []
    others = () if small else (load_claims, rounding_claims)
    for pool in pools.pools:
        if not stop() and (reading := read_pool(pool, levels)).undecided.any():
            families = [spell_claims(reading, compiled=not small)]
            families += [find(reading, surplus=side) for find in others for side in (True, False)]
            found += [cuts for claims in families if (cuts := _broken(pool, reading, claims, levels))]
    if not found:
        return []
    rows, sides, scores = zip(*found, strict=True)
    kept = np.argsort(-np.concatenate(scores), kind="stable")[:most]
    return [at_most(vstack(rows, format="csr")[kept] @ pools.series, np.concatenate(sides)[kept])]


def _broken(pool: Pool, reading: Reading, claims: Claims, levels: Floats) -> tuple[csr_array, Floats, Floats] | None:
    """Weights on the cells of the series, upper sides, and how much each cut is worth."""
    excess = (claims.values - reading.stock[claims.moments]) / pool.unit
    broken = np.flatnonzero(excess > LEAST_VIOLATION)
    if not broken.size:
        return None
    slopes, moments, periods = claims.slopes[broken], claims.moments[broken], levels.shape[1]
    cut, kind, stream, step = np.nonzero(slopes)
    series = np.stack([pool.streams, pool.opened, pool.opens])[kind, stream]
    cells, stocked = series * periods + claims.first_periods[broken][cut] + step, np.flatnonzero(moments)
    real = series >= 0
    weights = np.concatenate([slopes[cut, kind, stream, step][real], np.full(len(stocked), -1.0)])
    places = np.concatenate([cut[real], stocked]), np.concatenate([cells[real], pool.stock * periods + moments[stocked] - 1])
    rows = csr_array((weights, places), shape=(len(broken), levels.size))
    lengths = slopes.any(axis=(1, 2)).sum(axis=1)
    return rows, rows @ levels.ravel() - excess[broken] * pool.unit, excess[broken] / np.sqrt(1 + lengths)


def at_most(matrix: csr_array, sides: Floats) -> Constraint:
    terms = matrix.tocoo()
    return Expression(np.zeros(len(sides)), terms.row.astype(np.int64), terms.col.astype(np.int64), terms.data) <= sides
