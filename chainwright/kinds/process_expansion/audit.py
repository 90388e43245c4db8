"""Checks a plan against its scenario by plain arithmetic."""

from collections.abc import Mapping, Sequence

import numpy as np

from chainwright.algorithms.ledger import Verdict
from chainwright.arrays import Floats
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.plan import ExpansionTrade, ProcessExpansionPlan
from chainwright.result import Record
from chainwright.tables import Entities, Grid


def audit(data: Data, plan: ProcessExpansionPlan) -> Verdict:
    auditor = Auditor()
    added, investment, outlay = _check_expansions(auditor, data, plan)
    production = _check_capacities(auditor, data, plan, added)
    bought = _check_trades(auditor, data, data.supply, plan.purchases)
    sold = _check_trades(auditor, data, data.demand, plan.sales)
    made, used = np.maximum(data.yields, 0.0).T @ production, np.maximum(-data.yields, 0.0).T @ production
    auditor.equal("balance", bought.sum(axis=0) + made, sold.sum(axis=0) + used)
    _check_budgets(auditor, data, plan, investment, outlay.sum(axis=0))

    sales = (sold * data.demand["price"]).sum(axis=(0, 1))
    purchases = (bought * data.supply["price"]).sum(axis=(0, 1))
    operating = (production * data.operating_costs["unit_cost"]).sum(axis=0)
    margin = sales - purchases - operating
    columns = {"sales": sales, "purchases": purchases, "operating": operating, "investment": investment}
    turnover = (sold * np.abs(data.demand["price"]) + bought * np.abs(data.supply["price"])).sum(axis=(0, 1))
    turnover += (production * np.abs(data.operating_costs["unit_cost"]) + outlay).sum(axis=0)
    columns["net"] = margin - investment
    columns["present_value"] = margin * data.end_discount - investment * data.start_discount
    by_period = {"period": data.periods}
    _listed(auditor, plan.cash_flows, by_period)
    for column, amounts in columns.items():
        auditor.equal("cash_flow", auditor.gather(plan.cash_flows, by_period, column), amounts, terms=turnover)

    auditor.earn("sales", sales * data.end_discount)
    auditor.pay("purchases", purchases * data.end_discount)
    auditor.pay("operating", operating * data.end_discount)
    auditor.pay("investment", investment * data.start_discount)
    return auditor.verdict()


def _listed(auditor: Auditor, rows: Sequence[Record], axes: Mapping[str, Entities]) -> Floats:
    """1 where a table has a row."""
    count = auditor.gather(rows, axes)
    auditor.holds("no_duplicates", count <= 1)
    return count


def _check_expansions(auditor: Auditor, data: Data, plan: ProcessExpansionPlan) -> tuple[Floats, Floats, Floats]:
    """Returns the capacity added, the investment by period, and the costs' terms added up without their signs."""
    options = data.expansions
    made = _listed(auditor, plan.expansions, options.axes)
    size = auditor.gather(plan.expansions, options.axes, "size")
    auditor.holds("expansion_offered", options.exists[made > 0])
    auditor.at_most("expansion_size", size, options["maximum"])
    auditor.at_most("expansion_size", options["minimum"] * made, size)
    auditor.at_most("expansion_count", made.sum(axis=1), data.processes["max_expansions"])
    cost = options["fixed_cost"] * made + options["unit_cost"] * size
    outlay = options["fixed_cost"] * made + np.abs(options["unit_cost"] * size)
    auditor.equal("expansion_cost", auditor.gather(plan.expansions, options.axes, "cost"), cost, terms=outlay)
    auditor.holds("pins", [made[data.pinned(pin)].any() == forces for pin, forces in enumerate(data.forcing)])
    return size, cost.sum(axis=0), outlay


def _check_capacities(auditor: Auditor, data: Data, plan: ProcessExpansionPlan, added: Floats) -> Floats:
    """Returns the production."""
    axes = data.expansions.axes
    _listed(auditor, plan.capacities, axes)
    stated, production, utilisation = (
        auditor.gather(plan.capacities, axes, column) for column in ("capacity", "production", "utilisation")
    )
    capacity = data.initial_capacity + added.cumsum(axis=1)
    auditor.equal("capacity", stated, capacity)
    auditor.at_most("production", 0.0, production)
    auditor.at_most("production", production, capacity * data.length)
    auditor.equal("utilisation", utilisation * capacity * data.length, production)
    return production


def _check_trades(auditor: Auditor, data: Data, terms: Grid, trades: Sequence[ExpansionTrade]) -> Floats:
    """Returns the quantities."""
    _listed(auditor, trades, terms.axes)
    quantity = auditor.gather(trades, terms.axes, "quantity")
    auditor.at_most(f"{terms.name}_limits", quantity, terms["maximum"])
    auditor.at_most(f"{terms.name}_limits", terms["minimum"], quantity)
    auditor.equal("trade_value", auditor.gather(trades, terms.axes, "value"), quantity * terms["price"])
    return quantity


def _check_budgets(
    auditor: Auditor, data: Data, plan: ProcessExpansionPlan, investment: Floats, outlay: Floats
) -> None:
    budget, axes = data.periods["budget"], {"period": data.periods}
    auditor.at_most("budget", investment, budget, terms=outlay)
    limited = np.isfinite(budget)
    auditor.holds("budget_use", _listed(auditor, plan.budgets, axes) == limited)
    for column, amounts in {"budget": budget, "invested": investment, "unspent": budget - investment}.items():
        stated = auditor.gather(plan.budgets, axes, column)[limited]
        auditor.equal("budget_use", stated, amounts[limited], terms=outlay[limited])
