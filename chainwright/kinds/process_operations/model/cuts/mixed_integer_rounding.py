"""Mixed-integer rounding on a pool's balance over a few periods.

The LP runs 1.4 plants to match a demand, where a plan runs one and draws on stock, or two and adds to it. With each
stream written as its limit × its gate less a slack, or left as it is, whichever is nearer, the balance reads

    Σ size × gate ≤ room + loose

where `loose` sums one stock and the flows and slacks that have the same sign. For a divisor δ, with f the fractional
part of room / δ and g that of size / δ, the rounding of Marchand and Wolsey (2001) gives

    δ × (Σ ((1 − f) × ⌊size / δ⌋ + max(0, g − f)) × gate − (1 − f) × ⌊room / δ⌋) ≤ loose
"""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.process_operations.model.cuts.claims import FLOW, OPENED, Claims, Reading


@dataclass(frozen=True)
class RoundingParameters:
    longest: int = 4
    """Periods in a balance. The search grows with their square."""
    most_divisors: int = 4
    """Tried for each balance. More find deeper cuts, more slowly."""
    near_whole: float = 0.03
    """A room this near a multiple of the divisor gives a cut too shallow for its row."""
    least_divisor: float = 1e-3
    """In the pool's unit. A smaller one gives coefficients that solvers cannot trust."""


PARAMETERS = RoundingParameters()


def rounding_claims(pool: Reading, *, surplus: bool) -> Claims:
    """From each period, the best claim on the stock after a `surplus`, or else on the stock before a shortage."""
    flow, opened, longest = pool.at[FLOW], pool.at[OPENED], PARAMETERS.longest
    sign = np.where(pool.fills == surplus, 1.0, -1.0)[:, None]
    limit = np.where(np.isfinite(pool.most), pool.most, 0.0)
    slack = limit * opened - flow
    by_gate = np.isfinite(pool.most) & (slack <= flow - 1e-9 * pool.unit * sign)
    loose = by_gate == (sign > 0)
    # A gate that is mostly open is counted by its being shut.
    turned = ~pool.gated[:, None] | (pool.switched[:, None] & (opened > 0.5))
    size, gate = sign * limit * by_gate * np.where(turned, -1.0, 1.0), np.where(turned, 1 - opened, opened)
    gated = pool.gated & size.any(axis=1)

    first, step = np.arange(flow.shape[1]), np.arange(longest)
    period = np.minimum(first[:, None] + step, first[-1])
    opening = pool.stock[0] * (first[:, None] == 0)
    room = (size * turned).sum(axis=0)[period].cumsum(axis=1) + (-opening if surplus else opening)
    spare = (np.where(by_gate, slack, flow) * loose).sum(axis=0)[period].cumsum(axis=1) - opening * (not surplus)
    moment = period + 1 if surplus else np.broadcast_to(first[:, None], period.shape)

    # Axes: divisor, first period, length, and then gate and step.
    sizes = (np.abs(size) * pool.undecided)[:, period].max(axis=2)
    divisor = -np.sort(-sizes, axis=0)[
        : min(PARAMETERS.most_divisors, np.count_nonzero(sizes, axis=0).max() or 1), :, None
    ]
    divisor = np.where(divisor > PARAMETERS.least_divisor * pool.unit, divisor, pool.unit)
    whole, part = np.divmod(room / divisor, 1.0)
    terms = (size[gated][:, period].transpose(1, 0, 2) / divisor[..., None])[:, :, None]
    weights = _rounded(terms, part[..., None, None]) * (divisor[..., None, None] * np.tri(longest)[:, None])
    values = np.einsum("dflgs,gfs->dfl", weights, gate[gated][:, period]) - divisor * whole * (1 - part) - spare
    usable = (np.abs(part - 0.5) < 0.5 - PARAMETERS.near_whole) & (first[:, None] + step == period)
    excess = np.where(usable, (values - pool.stock[moment]) / np.sqrt(1 + step), -np.inf)
    chosen, length = np.divmod(excess.transpose(1, 0, 2).reshape(len(first), -1).argmax(axis=1), longest)

    slopes = np.zeros((len(first), 3, len(flow), longest))
    slopes[:, OPENED, gated] = weights[chosen, first, length]
    by_claim = (
        each[:, period].transpose(1, 0, 2)
        for each in (turned, loose * np.where(by_gate, 1.0, -1.0), limit * loose * by_gate)
    )
    was_turned, slopes[:, FLOW], in_slack = by_claim
    slopes[:, OPENED] = np.where(was_turned, -1.0, 1.0) * slopes[:, OPENED] - in_slack
    slopes *= (step <= length[:, None])[:, None, None]
    return Claims(moment[first, length], np.where(usable, values, -np.inf)[chosen, first, length], first, slopes)


def _rounded(terms: Floats, part: Floats) -> Floats:
    whole = np.floor(terms)
    return np.asarray((1 - part) * whole + np.maximum(terms - whole - part, 0.0))
