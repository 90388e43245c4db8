"""This kind's own errors, and what is legal but probably a mistake."""

from collections.abc import Iterator

import numpy as np

from chainwright.arrays import Bools
from chainwright.faults import Fault
from chainwright.kinds.line_scheduling.data import OPENING, LineData, period_before
from chainwright.kinds.line_scheduling.model.understood import core_fit
from chainwright.kinds.rulebook import Fit


def errors(data: LineData) -> Iterator[Fault]:
    followed = np.roll(data.demand.exists, -1, axis=1) | (np.arange(len(data.periods)) == len(data.periods) - 1)
    yield from data.demand.faults(
        data.backlogged & ~followed,
        "backlog_without_demand",
        "What is owed of {product} at {market} after {period} adds to the next period's demand, which does not "
        "exist. Give it a price and a maximum, which may be 0.",
        "backlog_cost",
    )
    opens_in_time = data.can_open & (data.change_time[:, OPENING] <= data.length[:1].sum())
    yield from data.lines.faults(
        data.working & ~opens_in_time.any(axis=1) & (len(data.periods) > 0),
        "line_cannot_start",
        "{name} has no rate for its initial product, and no changeover from it that fits the first period.",
        "initial_product",
    )
    names_run = np.array([data.can_run[data.pinned(pin)].any() for pin in range(len(data.pins))], dtype=bool)
    yield from data.pins.faults(~names_run, "pin_without_decision", "This pin names no run that the rates allow.")


def warnings(data: LineData) -> Iterator[Fault]:
    yield from data.lines.faults(~data.working, "idle_line", "{name} has no rate for any product, so it stands idle.")
    yield from data.demand.faults(
        (data.demand["maximum"] > 0) & ~reachable_demand(data, data.can_run),
        "unreachable_demand",
        "No site that can make or has {product} can ship it to {market} in {period}.",
    )
    yield from data.rates.faults(
        data.rates["min_run"] > data.length.max(initial=0.0),
        "min_run_too_long",
        "{line} can never run {product}: its min_run of {min_run} hours is longer than every period.",
        "min_run",
    )
    sellable = data.out_of_stores(np.minimum(data.lanes["capacity"], data.most_sold[data.route_buyer])).any(axis=1)
    yield from data.initial_stock.faults(
        (data.initial_stock["quantity"] > 0) & ~sellable & (core_fit(data) is not Fit.NONE),
        "stranded_stock",
        "The initial stock of {product} at {site} can reach no demand.",
    )
    yield from _missing_changeovers(data)


def reachable_demand(data: LineData, can_run: Bools) -> Bools:
    """[buyer, period]: whether some site can have the product then, and ship it there."""
    laned = data.lanes["capacity"] > 0
    if core_fit(data) is Fit.NONE:
        # Other rules may bring goods to any store, and at any time.
        return np.asarray(data.to_buyers(laned.astype(float)).cumsum(axis=1) > 0)
    on_hand = data.into_stores(can_run * data.rates["rate"][:, :, None]) > 0
    on_hand[:, :1] |= data.initial_stock["quantity"][:, None] > 0
    kept = period_before(data.storage["capacity"]) > 0
    for period in range(1, len(data.periods)):
        on_hand[:, period] |= on_hand[:, period - 1] & kept[:, period]
    return data.to_buyers((on_hand[data.route_store] & laned).astype(float)) > 0


def _missing_changeovers(data: LineData) -> Iterator[Fault]:
    missing = data.rates.exists[:, :, None] & data.rates.exists[:, None, :] & ~data.changeovers.exists[:, :OPENING]
    missing &= ~np.eye(data.shape[1], dtype=bool)
    for line in np.flatnonzero(missing.any(axis=(1, 2))):
        old, new = (data.products.names[data.product_of[line, own]] for own in np.argwhere(missing[line])[0])
        others = int(missing[line].sum()) - 1
        more = f" The same holds for {others} more of its pairs of products." if others else ""
        message = f"{data.lines.names[line]} has no changeover from {old} to {new}, so it cannot make that change."
        yield Fault(code="missing_changeover", message=message + more, table="changeovers")
