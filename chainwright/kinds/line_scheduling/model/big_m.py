"""Bound tightening: which flows can exist at all, and how large they can be."""

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.line_scheduling.data import LineData, sum_onward
from chainwright.kinds.line_scheduling.model.understood import core_fit
from chainwright.kinds.rulebook import Fit


def possible_flows(data: LineData, can_run: Bools) -> tuple[Bools, Bools]:
    """Where stock and shipments can be above zero: only after the store has had something, and only to a demand."""
    if core_fit(data) is Fit.NONE:
        return data.storage.exists, data.lanes.exists
    started = np.cumsum(data.into_stores(can_run.astype(float)), axis=1) > 0
    on_hand = started | (data.initial_stock["quantity"] > 0)[:, None]
    return data.storage.exists & on_hand, data.can_ship & on_hand[data.route_store]


def most_shipped(data: LineData) -> Floats:
    """[route, period]: no more than the lane, the market and all that the store has had allow."""
    assert core_fit(data) is not Fit.NONE
    had = (
        data.into_stores(data.rates["rate"])[:, None] * np.cumsum(data.length) + data.initial_stock["quantity"][:, None]
    )
    return np.minimum(np.minimum(data.lanes["capacity"], data.most_sold[data.route_buyer]), had[data.route_store])


def most_hours(data: LineData) -> Floats:
    """By run, a length that some best plan does not pass.

    A run cannot make more than fits its period, or than its site can ship and store. Beyond its least length, it need
    not make what can never be sold, unless making it earns money or a rule that is not understood here asks for it.
    """
    fit, whole = core_fit(data), np.broadcast_to(data.length, data.shape)
    if fit is Fit.NONE:
        return whole
    rate, min_run = (data.rates[column][:, :, None] for column in ("rate", "min_run"))
    shipped, maximum = most_shipped(data), data.demand["maximum"]
    quantity = data.at_runs(data.out_of_stores(shipped) + data.storage["capacity"])
    if fit is Fit.EXACT:
        wanted = (data.most_sold + sum_onward(maximum) - maximum)[data.route_buyer]
        useful = np.maximum(data.at_runs(data.out_of_stores(np.minimum(sum_onward(shipped), wanted))), rate * min_run)
        quantity = np.where(data.rates["unit_cost"][:, :, None] < 0, quantity, np.minimum(useful, quantity))
    making_nothing = min_run if fit is Fit.EXACT else whole
    return np.minimum(np.where(rate > 0, quantity / np.where(rate > 0, rate, 1.0), making_nothing), whole)


def most_stock(data: LineData) -> Floats:
    """[store, period]: what some best plan does not pass, within `most_hours`.

    It holds no more than it has had, and need hold no more than it was forced to have and can still sell.
    """
    fit, rate, initial = core_fit(data), data.rates["rate"], data.initial_stock["quantity"][:, None]
    if fit is Fit.NONE:
        return np.full(data.storage.shape, np.inf)
    had = initial + data.into_stores(most_hours(data) * rate[:, :, None]).cumsum(axis=1)
    if fit is Fit.RELAXATION:
        return np.asarray(had)
    forced = initial + data.into_stores(rate * data.rates["min_run"])[:, None] * np.arange(1, len(data.periods) + 1)
    pays = data.into_stores((data.rates["unit_cost"] < 0).astype(float))[:, None] > 0
    useful = forced + data.out_of_stores(sum_onward(most_shipped(data)))
    return np.asarray(np.minimum(had, np.where(pays, np.inf, useful)))
