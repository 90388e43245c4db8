"""This kind's own rules, and what is legal but probably a mistake."""

from collections.abc import Iterator

import numpy as np

from chainwright.arrays import Bools
from chainwright.faults import MOST_FAULTS, Fault, quote
from chainwright.kinds.process_operations.data import Data, entries, totals


def errors(data: Data) -> Iterator[Fault]:
    if not len(data.periods):
        yield Fault(code="missing_value", message="At least one period is required.", table="periods")
        return
    yield from _stranded_processes(data)
    demand = data.demand
    ends = demand.given("shortfall_penalty") & ~np.roll(demand.exists, -1, axis=1)
    ends[..., -1] = False
    message = (
        "A shortfall of {chemical} at {market} in {period} is owed in the next period, which has no demand for it. "
        "Add that demand (its maximum may be 0), or leave the penalty blank."
    )
    yield from demand.faults(ends, "missing_next_demand", message, "shortfall_penalty")
    yield from _bad_pins(data)


def _stranded_processes(data: Data) -> Iterator[Fault]:
    reached = data.choices > 0
    for process in np.flatnonzero(~reached.all(axis=1))[:MOST_FAULTS].tolist():
        period = int(np.argmin(reached[process]))
        name, when = quote(data.processes.names[process]), quote(data.periods.names[period])
        if data.process_schemes.exists[data.setups.process == process, period].any():
            code = "no_changeover_path"
            message = f"No changeovers lead {name} to any of the schemes that it can be set to in {when}."
        else:
            code = "no_scheme"
            message = f"{name} has no scheme in {when}. For an outage, give process_schemes a relative_rate of 0."
        yield Fault(code=code, message=message, table="processes", row=process + 1)


def _bad_pins(data: Data) -> Iterator[Fault]:
    on_runs, on_deliveries = data.pins_with("process", "scheme"), data.pins_with("mode", "market", "site")
    message = "A pin gives process or scheme, to name a run, or else mode, market or site, to name a delivery."
    yield from data.pins.faults(on_runs == on_deliveries, "invalid_pin", message)
    named = np.diff(data.pinned_runs.indptr) + np.diff(data.pinned_deliveries.indptr) > 0
    for only, table in ((on_runs & ~on_deliveries, "process_schemes"), (on_deliveries & ~on_runs, "deliveries")):
        yield from data.pins.faults(only & ~named, "invalid_pin", f"This pin names nothing that {table} allows.")


def warnings(data: Data) -> Iterator[Fault]:
    obtainable, sold = _obtainable(data), data.demand_offers.chemical
    wanted = data.demand["maximum"] > 0
    message = "{chemical} is in demand at {market}, but no site can buy it, make it or take it from stock."
    first = wanted & (np.cumsum(wanted, axis=1) == 1)
    yield from data.demand.faults(
        first & ~obtainable[:, sold].any(axis=0, keepdims=True).T, "unreachable_demand", message
    )

    process, scheme = data.setups
    user, used, _ = entries((-data.yields).maximum(0.0))
    lacking = ~obtainable[data.setup_site[user], used] & data.offered[user]
    cells = data.recipes.index.locate([scheme[user[lacking]], used[lacking]])
    message = "{scheme} consumes {chemical}, which cannot reach a site where the scheme is offered."
    starved = np.isin(np.arange(data.recipes.shape[0]), cells)
    yield from data.recipes.faults(starved, "unreachable_input", message, "consumed")

    maker, made = data.recipes.index.positions.values()
    has_outlet = np.isin(made, used) | np.isin(made, sold[wanted.any(axis=1)])
    message = "{scheme} gives off {chemical}, which nothing buys or consumes, so it can run only while storage lasts."
    by_product = (data.recipes["produced"] > 0) & np.isin(maker, scheme[data.offered])
    main = data.schemes.refers("main_product")[maker] == made
    yield from data.recipes.faults(by_product & ~main & ~has_outlet, "no_outlet", message, "produced")
    message = "{chemical} is the main product of {scheme}: the {produced} produced comes on top of the unit itself."
    yield from data.recipes.faults(by_product & main, "main_product_in_recipe", message, "produced")

    source, target, possible, _ = data.moves
    missing = np.flatnonzero(~possible & data.offered[target])
    for move in missing[np.unique(process[source[missing]], return_index=True)[1][:MOST_FAULTS]]:
        old, new = (quote(data.schemes.names[scheme[end[move]]]) for end in (source, target))
        name = quote(data.processes.names[process[source[move]]])
        message = f"{name} has no changeover from {old} to {new}, so it cannot make that change."
        yield Fault(code="missing_changeover", message=message, table="changeovers")


def _obtainable(data: Data) -> Bools:
    """By site and chemical: it could be had there at some time, going by routes and recipes alone."""
    purchases, (source, target, moved), site = data.purchases, data.lanes, data.setup_site
    buys = ((data.supply["maximum"] > 0)[purchases.offer] & data.can_buy).any(axis=1)
    have = data.initial_stock["quantity"] > 0
    have[purchases.site[buys], purchases.chemical[buys]] = True
    moves, (setup, chemical, net) = (data.transfers["capacity"] > 0).any(axis=1), entries(data.yields)
    while True:
        lacks = totals(setup, (net < 0) & ~have[site[setup], chemical], len(site)) > 0
        makes, sends = (net > 0) & (data.rate.any(axis=1) & ~lacks)[setup], moves & have[source, moved]
        more = have.copy()
        more[site[setup[makes]], chemical[makes]] = more[target[sends], moved[sends]] = True
        if (more == have).all():
            return np.asarray(have)
        have = more
