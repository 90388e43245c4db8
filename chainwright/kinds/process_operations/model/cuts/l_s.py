"""The (l, S) inequalities of lot sizing, for outlets that have only limits.

Half a delivery buys half of a cheap day's supply, which the site can use at once. A whole one would have to store
most of it. For any set S of gated inflows in the periods up to l:

    Σ over S of (flow − gate × the most that can leave from its period to l) ≤ stock after l

An outlet that is far from its limit counts with its flow instead, once. With time and flow reversed, the same holds
for gated outflows and the stock before them.
"""

from dataclasses import dataclass

import numpy as np

from chainwright.kinds.process_operations.model.cuts.claims import FLOW, OPENED, Claims, Reading


@dataclass(frozen=True)
class LoadParameters:
    longest: int = 10
    """Periods in a cut. More suit rarer deliveries, and give denser rows."""
    near_limit: float = 0.5
    """An outlet counts with its limit once its flow is this share of that, and otherwise with its flow."""


PARAMETERS = LoadParameters()


def load_claims(pool: Reading, *, surplus: bool) -> Claims:
    """For each period, the best claim on the stock after it if `surplus`, or else on the stock before it."""
    flow, anchor, step = pool.at[FLOW], np.arange(pool.at.shape[2]), np.arange(PARAMETERS.longest)
    reached = anchor[:, None] + (-step if surplus else step)
    period = np.clip(reached, 0, anchor[-1])
    loads, outlets = (pool.fills == surplus) & pool.gated, (pool.fills != surplus)[:, None]
    at_limit = outlets & (flow >= PARAMETERS.near_limit * pool.most)
    offset = outlets & ~at_limit
    room = np.where(at_limit, pool.most, 0.0).sum(axis=0)[period].cumsum(axis=1)
    beyond = flow[loads][:, period] - room * pool.at[OPENED, loads][:, period]
    totals = (np.maximum(beyond, 0.0).sum(axis=0) - (flow * offset).sum(axis=0)[period]).cumsum(axis=1)
    totals[reached != period] = -np.inf

    within = step <= totals.argmax(axis=1)[:, None]
    chosen = ((beyond > 0) & within).transpose(1, 0, 2)
    slopes = np.zeros((len(anchor), 3, len(flow), PARAMETERS.longest))
    slopes[:, FLOW] = -1.0 * (offset[:, period] & within).transpose(1, 0, 2)
    slopes[:, FLOW, loads], slopes[:, OPENED, loads] = chosen, chosen * -room[:, None]
    if surplus:
        return Claims(anchor + 1, totals.max(axis=1), anchor + 1 - PARAMETERS.longest, slopes[..., ::-1])
    return Claims(anchor, totals.max(axis=1), anchor, slopes)
