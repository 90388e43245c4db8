"""Checks a plan against its scenario by plain arithmetic."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from chainwright.algorithms.ledger import Verdict
from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.auditing import Auditor, arrears
from chainwright.kinds.process_operations.data import Data
from chainwright.kinds.process_operations.plan import OperationsTrade, ProcessOperationsPlan
from chainwright.tables import Entities, Grid


def audit(data: Data, plan: ProcessOperationsPlan) -> Verdict:
    auditor = Auditor()
    sold = _check_trades(auditor, data, plan.sales, data.demand, "sales", 1.0)
    bought = _check_trades(auditor, data, plan.purchases, data.supply, "purchases", -1.0)
    auditor.at_most("supply_maximum", bought.sum(axis=1), data.supply["maximum"])
    auditor.at_most("supply_minimum", data.supply["minimum"], bought.sum(axis=1))
    auditor.at_most("demand_maximum", sold.sum(axis=1), data.demand["maximum"])
    scheme, made, used = _check_runs(auditor, data, plan)
    _check_changeovers(auditor, data, plan, scheme)
    arrives = _check_deliveries(auditor, data, plan, bought)
    _check_stock(auditor, data, plan, made + bought.sum(axis=0), used + sold.sum(axis=0))
    _check_shortfalls(auditor, data, plan, sold.sum(axis=1))
    _check_pins(auditor, data, scheme, arrives)
    return auditor.verdict()


def _quantities(auditor: Auditor, rows: Sequence[Any], axes: Mapping[str, Entities]) -> Floats:
    auditor.holds("no_duplicates", auditor.gather(rows, axes) <= 1)
    auditor.holds("no_negatives", [row.quantity >= 0 for row in rows])
    return auditor.gather(rows, axes, "quantity")


def _check_trades(
    auditor: Auditor, data: Data, rows: Sequence[OperationsTrade], offers: Grid, item: str, sign: float
) -> Floats:
    axes = {"market": data.markets, "site": data.sites, "chemical": data.chemicals, "period": data.periods}
    quantity, price = _quantities(auditor, rows, axes), offers["price"][:, None]
    stated = auditor.gather(rows, axes, "price")
    auditor.equal("stated_prices", stated * (quantity != 0), price * (quantity != 0))
    auditor.earn(item, sign * quantity * price)
    return quantity


def _check_runs(auditor: Auditor, data: Data, plan: ProcessOperationsPlan) -> tuple[Ints, Floats, Floats]:
    """Returns each process's scheme by period (-1 if it has none), and what each site makes and what it consumes."""
    axes = {"process": data.processes, "period": data.periods}
    auditor.holds("one_scheme", auditor.gather(plan.runs, axes) == 1)
    quantity = _quantities(auditor, plan.runs, axes)
    scheme = np.full(quantity.shape, -1)
    site, main = data.processes.refers("site"), data.schemes.refers("main_product")
    labelled = True
    for run in plan.runs:
        cell = data.processes.index.get(run.process, -1), data.periods.index.get(run.period, -1)
        if min(cell) >= 0 and (chosen := data.schemes.index.get(run.scheme, -1)) >= 0:
            scheme[cell] = chosen
            labelled &= run.site == data.sites.names[site[cell[0]]]
            labelled &= run.main_product == data.chemicals.names[main[chosen]]
    auditor.holds("run_labels", labelled)

    process, period = np.nonzero(scheme >= 0)
    cells, output = (process, scheme[process, period], period), quantity[process, period]
    table = data.process_schemes
    capacity = data.processes["capacity"][process] * table["relative_rate"][cells]
    auditor.holds("known_names", [run.scheme in data.schemes.index for run in plan.runs])
    auditor.holds("scheme_available", table.exists[cells])
    auditor.at_most("process_capacity", output, capacity)
    auditor.equal("stated_capacity", auditor.gather(plan.runs, axes, "capacity")[process, period], capacity)
    auditor.pay("operating", output * table["unit_cost"][cells])

    made, used = np.zeros((2, *data.storage.shape))
    for total, column in ((made, "produced"), (used, "consumed")):
        np.add.at(total.transpose(0, 2, 1), (site[process], period), data.recipes[column][cells[1]] * output[:, None])
    np.add.at(made, (site[process], main[cells[1]], period), output)
    return scheme, made, used


def _check_changeovers(auditor: Auditor, data: Data, plan: ProcessOperationsPlan, scheme: Ints) -> None:
    before = np.column_stack([data.processes.refers("initial_scheme"), scheme])[:, :-1]
    process, period = np.nonzero((before >= 0) & (scheme >= 0) & (before != scheme))
    cells = (process, before[process, period], scheme[process, period])
    auditor.holds("changeover_possible", data.changeovers.exists[cells])
    cost = data.changeovers["cost"][cells]
    auditor.pay("changeovers", cost)
    names = data.schemes.names
    expected = [
        (data.processes.names[where], data.periods.names[when], names[old], names[new], paid)
        for when, where, old, new, paid in zip(period, *cells, cost, strict=True)
    ]
    stated = [(row.process, row.period, row.from_scheme, row.to_scheme, row.cost) for row in plan.changeovers]
    auditor.holds("changeovers_listed", sorted(stated) == sorted(expected))


def _check_deliveries(auditor: Auditor, data: Data, plan: ProcessOperationsPlan, bought: Floats) -> Bools:
    table = data.deliveries
    count = auditor.gather(plan.deliveries, table.axes)
    arrives, cost = count > 0, table["cost"]
    auditor.holds("no_duplicates", count <= 1)
    auditor.holds("delivery_available", table.exists[arrives])
    stated = auditor.gather(plan.deliveries, table.axes, "cost")
    auditor.equal("stated_delivery_cost", stated, cost * count)
    auditor.pay("deliveries", cost * count)

    periods = np.arange(len(data.periods))
    next_from = np.maximum.accumulate(np.where(arrives, periods + table["min_interval"], 0), axis=3)
    auditor.holds("delivery_interval", ~arrives[..., 1:] | (next_from[..., :-1] <= periods[1:]))
    carried = np.where(data.delivered[..., None], np.where(arrives, table["capacity"], 0).sum(0), np.inf)
    auditor.at_most("delivery_load", bought, carried[:, :, None])
    return arrives


def _check_stock(auditor: Auditor, data: Data, plan: ProcessOperationsPlan, gained: Floats, spent: Floats) -> None:
    stock = _quantities(auditor, plan.stock, data.storage.axes)
    moved = _quantities(auditor, plan.transfers, data.transfers.axes)
    auditor.at_most("storage_capacity", stock, data.storage["capacity"])
    auditor.at_most("transfer_capacity", moved, data.transfers["capacity"])
    before = np.concatenate([data.initial_stock["quantity"][..., None], stock], axis=2)[..., :-1]
    auditor.equal("stock_balance", before + gained + moved.sum(axis=0), stock + spent + moved.sum(axis=1))
    auditor.pay("holding", stock * data.storage["holding_cost"])
    auditor.pay("transfers", moved * data.transfers["unit_cost"])


def _check_shortfalls(auditor: Auditor, data: Data, plan: ProcessOperationsPlan, sold: Floats) -> None:
    demand = data.demand
    allowed = demand.given("shortfall_penalty")
    due, owed, terms = arrears(demand["minimum"], sold, allowed)
    auditor.at_most("demand_minimum", np.where(allowed, 0.0, due), sold, terms=terms)
    auditor.equal("shortfall", _quantities(auditor, plan.shortfalls, demand.axes), owed, terms=terms)
    auditor.pay("shortfalls", owed * demand["shortfall_penalty"])


def _check_pins(auditor: Auditor, data: Data, scheme: Ints, arrives: Bools) -> None:
    runs = scheme[data.setups.process] == data.setups.scheme[:, None]
    held = data.pinned_runs @ runs.ravel() + data.pinned_deliveries @ arrives.ravel()
    auditor.holds("pins", (held > 0) == data.forced)
