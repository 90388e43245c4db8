"""What the families of cuts on a pool share: each says that some linear claim ≤ the pool's stock at some moment."""

from typing import NamedTuple

import numpy as np

from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.process_operations.model.cuts.pools import Pool

FLOW, OPENED, OPENS = range(3)
# A gate nearer than this to a whole number is not worth a cut.
_FRACTIONAL = 0.01
# In the pool's unit. A cut that is broken by less costs a row and hardly moves the bound. The spells' kernel reads it.
LEAST_VIOLATION = 2e-3
# In the pool's unit. A stream with a larger limit would give a cut that solvers cannot trust.
_LARGEST_LIMIT = 1e4


class Reading(NamedTuple):
    """A pool at one solution."""

    at: Floats
    """By `FLOW`, `OPENED` or `OPENS`, stream and period. A stream with no gate is always open."""
    most: Floats
    """By stream and period; infinite if it is no use."""
    fills: Bools
    switched: Bools
    gated: Bools
    stock: Floats
    """By moment, counted in periods from the start."""
    unit: float
    undecided: Bools
    """By stream and period: its gate is half open."""

    @property
    def is_modest(self) -> bool:
        """Cuts are differences of these amounts, so huge ones would leave them wrong by a real amount."""
        return bool(max(self.at[FLOW].max(initial=0.0), self.stock.max()) <= _LARGEST_LIMIT * self.unit)


def read_pool(pool: Pool, levels: Floats) -> Reading:
    gated = pool.opened >= 0
    at = levels[np.stack([pool.streams, pool.opened, pool.opens])]
    at[OPENED, ~gated], at[OPENS, ~gated] = 1.0, 0.0
    most = np.where(pool.most <= _LARGEST_LIMIT * pool.unit, pool.most, np.inf)
    stock, undecided = (
        np.append(pool.opening, levels[pool.stock]),
        np.abs(at[OPENED] - at[OPENED].round()) > _FRACTIONAL,
    )
    return Reading(at, most, pool.fills, pool.switched, gated, stock, pool.unit, undecided)


class Claims(NamedTuple):
    """Linear claims, each given by its value at a reading and its slopes."""

    moments: Ints
    values: Floats
    first_periods: Ints
    slopes: Floats
    """By claim and then as `Reading.at`, but with periods counted from the claim's first."""
