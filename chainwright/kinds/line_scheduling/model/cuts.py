"""Valid inequalities: rows that no plan breaks, added where a model's LP does."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats
from chainwright.kinds.line_scheduling.data import sum_onward
from chainwright.kinds.line_scheduling.indices import join
from chainwright.kinds.line_scheduling.model.backlog import cut_backlog, trace_backlog
from chainwright.kinds.line_scheduling.model.big_m import most_shipped
from chainwright.kinds.line_scheduling.model.build import Build, LineBuild
from chainwright.kinds.line_scheduling.model.paths import Paths
from chainwright.kinds.line_scheduling.model.subtours import VIOLATION, cut_subtours
from chainwright.kinds.line_scheduling.model.understood import core_fit
from chainwright.kinds.rulebook import Fit
from chainwright.milp.expression import Constraint
from chainwright.milp.problem import Outcome


@dataclass(frozen=True)
class CutParameters:
    most_rounds: int = 40
    longest_window: int = 6
    """The periods that a lot-sizing cut spans. Longer ones help where lots are rare, and make denser rows."""


PARAMETERS = CutParameters()
_DUST = 1e-6


def tighten(build: Build[Paths], context: Context[Any]) -> Outcome:
    """Solve the LP and add the rows that it breaks, until there are none or the time is up. Returns the last LP."""
    model, solved = build.model, Outcome()
    backlog = trace_backlog(build) if core_fit(build.data) is not Fit.NONE else None
    for _ in range(PARAMETERS.most_rounds):
        outcome = context.solve(model.build().relaxed(), basis=solved.basis)
        if not outcome.finished or outcome.values is None:
            return outcome if outcome.finished else solved
        solved, rows = outcome, model.row_count
        cut_subtours(build, outcome.values, context)
        for cuts in lot_size_cuts(build, outcome.values):
            model.require("cut_lot_sizes", cuts)
        if backlog:
            cut_backlog(build, backlog, outcome.values)
        if model.row_count == rows:
            break
    return solved


def lot_size_cuts(build: LineBuild, values: Floats) -> list[Constraint]:
    """Σ shipped ≤ stock[t − 1] + Σ most shipped × (runs[t] + starts[t + 1..τ]), over any markets and τ ≥ t.

    What a site ships was in stock before t, or else needs a run since: the (l, S) inequalities, with start-ups.
    """
    data, periods = build.data, len(build.data.periods)
    if core_fit(data) is Fit.NONE:
        return []
    carried, starts = build.into_stores(build.sequencing.carried), build.into_stores(build.sequencing.starts)
    opening, most = build.opening_stock, most_shipped(data)
    window = np.arange(periods)[:, None] + np.arange(min(periods, PARAMETERS.longest_window))
    inside, window = window < periods, np.minimum(window, periods - 1)
    set_up = carried.at(values)[..., None] + np.cumsum(starts.at(values)[:, window], axis=-1)
    excess = (build.shipped.at(values)[:, window] - most[:, window] * set_up[data.route_store]) * inside
    excess = np.where(excess > _DUST * data.unit(data.lanes)[..., None], excess, 0.0)
    broken = data.out_of_stores(excess.sum(axis=2)) - opening.at(values) > VIOLATION * data.unit(data.storage)
    if not broken.any():
        return []
    store, start = np.nonzero(broken)
    cut, route = join(store, data.route_store)
    chosen, lag = np.nonzero(excess[route, start[cut]])
    cut, route = cut[chosen], route[chosen]
    shipped = build.shipped[route, start[cut] + lag].group(0, cut, len(store))
    wanted = np.zeros((len(store), window.shape[1]))
    np.add.at(wanted, (cut, lag), most[route, start[cut] + lag])
    made = (starts[store[:, None], window[start]] * sum_onward(wanted)).sum(axis=1)
    return [shipped <= opening[store, start] + made + carried[store, start] * wanted.sum(axis=1)]
