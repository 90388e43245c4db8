"""Tightens the path model where demand can wait, by tracing each order to the period that makes it."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Floats, Ints
from chainwright.kinds.line_scheduling.tight import Paths
from chainwright.milp.expression import Variables

_REACH = 2
_VIOLATION = 0.01


@dataclass(frozen=True, eq=False)
class Backlog:
    """An order is one period's backlogged demand for a product, in all the markets that have the same terms."""

    product: Ints
    periods: Ints
    """[order, lag]: those around the order's own. They may lie outside the horizon."""
    share: Variables
    """[order, lag]: how much of it is made then."""


def trace_backlog(paths: Paths) -> Backlog:
    """An order's shares add up to at most 1. They need production, stock until it is due, and backlog from then on."""
    model, flows, data = paths.model, paths.flows, paths.data
    markets, products, periods = data.demand.shape
    terms = [np.indices((markets, products, 1))[1], data.demand["price"], data.demand["backlog_cost"], data.backlogged]
    alike = np.concatenate(terms, axis=-1).reshape(markets * products, 3 * periods + 1)
    _, example, group = np.unique(alike, axis=0, return_index=True, return_inverse=True)
    wanted = np.zeros((len(example), periods))
    np.add.at(wanted, group, (data.demand["maximum"] * data.backlogged).reshape(markets * products, periods))
    owner, due = np.nonzero(wanted)
    product, size, lags = example[owner] % products, wanted[owner, due][:, None], np.arange(-_REACH, _REACH + 1)
    when = due[:, None] + lags
    inside = (when >= 0) & (when < periods)

    share = model.continuous("share", inside)
    earlier = model.continuous("share_made_earlier", (len(due), 1))
    ready = earlier + share.cumsum(1)
    model.require("share_orders", ready[:, -1] <= 1.0)

    by_product = np.where(inside, product[:, None] * periods + when, -1)
    stocked = ((ready - share) * size * (lags <= 0)).collect(by_product, (products, periods))
    model.require("make_shares", (share * size).collect(by_product, (products, periods)) <= flows.made.sum(axis=0))
    model.require("stock_shares", stocked <= flows.opening_stock(data.initial_stock["quantity"]).sum(axis=0))
    backlogged = data.backlogged.reshape(markets * products, periods)[example[owner, None], when.clip(0, periods - 1)]
    waits = np.logical_and.accumulate(backlogged | (lags < 0), axis=1) & (lags >= 0) & inside
    late = ((1.0 - ready) * size).collect(np.where(waits, owner[:, None] * periods + when, -1), wanted.shape)
    owed = flows.owed.reshape(markets * products, periods).group(0, group, len(example))
    model.require("owe_shares", late <= owed, where=data.backlogged.reshape(markets * products, periods)[example])
    return Backlog(product, when, share)


def cut_backlog(paths: Paths, backlog: Backlog, values: Floats) -> None:
    """Σ share[a..b] ≤ runs[a] + starts[a + 1..b], over all lines; for each order and a, the b that breaks it most."""
    inside, lags = backlog.share.index >= 0, np.arange(2 * _REACH + 1)
    cell = (backlog.product[:, None], backlog.periods.clip(0, len(paths.data.periods) - 1))
    starts = paths.starts.sum(axis=0)[cell] * inside
    carried, unmatched = paths.runs.sum(axis=0)[cell] - starts, backlog.share - starts
    window = (lags[:, None, None] <= lags) & (lags <= lags[:, None])
    excess = np.einsum("abl,ol->oab", window, unmatched.at(values)) - carried.at(values)[..., None]
    order, first = np.nonzero(inside & (excess.max(axis=2) > _VIOLATION))
    if len(order):
        summed = (unmatched[order] * window[first, excess[order, first].argmax(axis=1)]).sum(axis=1)
        paths.model.require("cut_backlog", summed <= carried[order, first])
