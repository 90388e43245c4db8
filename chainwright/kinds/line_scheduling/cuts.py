"""Rows that no plan breaks, added where the path model's LP does."""

from typing import Any

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats
from chainwright.kinds.line_scheduling.backlog import cut_backlog, trace_backlog
from chainwright.kinds.line_scheduling.data import sum_onward
from chainwright.kinds.line_scheduling.subtours import VIOLATION, cut_subtours
from chainwright.kinds.line_scheduling.tight import Paths
from chainwright.milp.problem import Outcome

_MOST_ROUNDS = 40
_LONGEST_WINDOW = 6


def tighten(paths: Paths, context: Context[Any]) -> Outcome:
    """Solve the LP and add the rows that it breaks, until there are none or the time is up. Returns the last LP."""
    solved, backlog = Outcome(), trace_backlog(paths)
    for _ in range(_MOST_ROUNDS):
        outcome = context.solve(paths.model.build().relaxed(), basis=solved.basis)
        if not outcome.finished or outcome.values is None:
            return outcome if outcome.finished else solved
        solved, rows = outcome, paths.model.row_count
        cut_subtours(paths, outcome.values, context)
        cut_lot_sizes(paths, outcome.values)
        cut_backlog(paths, backlog, outcome.values)
        if paths.model.row_count == rows:
            break
    return solved


def cut_lot_sizes(paths: Paths, values: Floats) -> None:
    """Σ shipped ≤ stock[t − 1] + Σ most shipped × (runs[t] + starts[t + 1..τ]), over any markets and τ ≥ t.

    What a site ships was in stock before t, or else needs a run since.
    """
    flows, data = paths.flows, paths.data
    periods, unit = len(data.periods), data.quantity_unit
    runs, starts = (part.group(0, data.site_of, len(data.sites)) for part in (paths.runs, paths.starts))
    opening, most = flows.opening_stock(data.initial_stock["quantity"]), data.most_shipped
    window = np.arange(periods)[:, None] + np.arange(min(periods, _LONGEST_WINDOW))
    inside, window = window < periods, np.minimum(window, periods - 1)
    set_up = (runs - starts).at(values)[..., None] + np.cumsum(starts.at(values)[..., window], axis=-1)
    excess = (flows.shipped.at(values)[..., window] - most[..., window] * set_up[:, None]) * inside
    excess = np.where(excess > 1e-6 * unit[..., None], excess, 0.0)
    broken = excess.sum(axis=(1, 4)) - opening.at(values) > VIOLATION * unit
    if not broken.any():
        return
    site, product, start = np.nonzero(broken)
    chosen = excess[site, :, product, start] > 0
    cut, market, lag = np.nonzero(chosen)
    cell = (market, product[cut], start[cut] + lag)
    shipped = flows.shipped[site[cut], *cell].group(0, cut, len(site))
    wanted = np.zeros((len(site), window.shape[1]))
    np.add.at(wanted, (cut, lag), most[site[cut], *cell])
    made = (starts[site[:, None], product[:, None], window[start]] * sum_onward(wanted)).sum(axis=1)
    made += (runs - starts)[site, product, start] * wanted.sum(axis=1)
    paths.model.require("cut_lot_sizes", shipped <= opening[site, product, start] + made)
