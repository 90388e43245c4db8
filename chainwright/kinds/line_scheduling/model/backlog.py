"""The facility-location reformulation, where demand can wait: each order is traced to the period that makes it."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Floats, Ints
from chainwright.kinds.line_scheduling.data import sum_by
from chainwright.kinds.line_scheduling.model.build import LineBuild
from chainwright.kinds.line_scheduling.model.subtours import VIOLATION
from chainwright.milp.expression import Expression, Variables

# The periods either side of an order that get a share of their own. More make the LP tighter and larger.
_REACH = 2


@dataclass(frozen=True, eq=False)
class Backlog:
    """An order is one period's backlogged demand for a product, in all the markets that have the same terms."""

    share: Variables
    """[order, lag]: how much of it is made in each period around its own. They may lie outside the horizon."""
    starts: Expression
    """[order, lag], as is `carried`: of its product, on all lines."""
    carried: Expression


def trace_backlog(build: LineBuild) -> Backlog:
    """An order's shares add up to at most 1. They need production, stock until it is due, and backlog from then on."""
    model, data, periods = build.model, build.data, len(build.data.periods)
    terms = np.column_stack([data.buyer_product, data.demand["price"], data.demand["backlog_cost"], data.backlogged])
    _, example, group = np.unique(terms, axis=0, return_index=True, return_inverse=True)
    wanted = sum_by(group, data.demand["maximum"] * data.backlogged, len(example))
    owner, due = np.nonzero(wanted)
    traced, product = np.unique(data.buyer_product[example[owner]], return_inverse=True)
    size, lags = wanted[owner, due][:, None], np.arange(-_REACH, _REACH + 1)
    when = due[:, None] + lags
    inside = (when >= 0) & (when < periods)

    def by_product(by_store: Expression) -> Expression:
        rank: Ints = np.where(np.isin(data.store_product, traced), np.searchsorted(traced, data.store_product), -1)
        return by_store.group(0, rank, len(traced))

    share = model.continuous("share", inside)
    earlier = model.continuous("share_made_earlier", (len(due), 1))
    ready = earlier + share.cumsum(1)
    model.require("share_orders", ready[:, -1] <= 1.0)

    cell, shape = np.where(inside, product[:, None] * periods + when, -1), (len(traced), periods)
    model.require("make_shares", (share * size).collect(cell, shape) <= by_product(build.into_stores(build.made)))
    stocked = ((ready - share) * size * (lags <= 0)).collect(cell, shape)
    model.require("stock_shares", stocked <= by_product(build.opening_stock))
    near = when.clip(0, periods - 1)
    waits = np.logical_and.accumulate(data.backlogged[example[owner, None], near] | (lags < 0), axis=1)
    waiting = np.where(waits & (lags >= 0) & inside, owner[:, None] * periods + when, -1)
    late = ((1.0 - ready) * size).collect(waiting, wanted.shape)
    model.require("owe_shares", late <= build.owed.group(0, group, len(example)), where=data.backlogged[example])
    starts, carried = (
        by_product(build.into_stores(part))[product[:, None], near] * inside
        for part in (build.sequencing.starts, build.sequencing.carried)
    )
    return Backlog(share, starts, carried)


def cut_backlog(build: LineBuild, backlog: Backlog, values: Floats) -> None:
    """Σ share[a..b] ≤ runs[a] + starts[a + 1..b], over all lines; for each order and a, the b that breaks it most."""
    lags, unmatched = np.arange(2 * _REACH + 1), backlog.share - backlog.starts
    window = (lags[:, None, None] <= lags) & (lags <= lags[:, None])
    excess = np.einsum("abl,ol->oab", window, unmatched.at(values)) - backlog.carried.at(values)[..., None]
    order, first = np.nonzero((backlog.share.index >= 0) & (excess.max(axis=2) > VIOLATION))
    if len(order):
        summed = (unmatched[order] * window[first, excess[order, first].argmax(axis=1)]).sum(axis=1)
        build.model.require("cut_backlog", summed <= backlog.carried[order, first])
