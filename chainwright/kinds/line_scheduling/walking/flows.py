"""The linear programme of any schedule, as one network with gains: a schedule only sets bounds in it."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from chainwright.arrays import Floats, typical
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.flows import Allowances, Flows, add_sites
from chainwright.milp.expression import Variables
from chainwright.milp.model import Model
from chainwright.milp.problem import Problem

# In usual margins for each unit short of a firm order, and in a usual period's margins for any other broken rule.
_PENALTY = 30.0


@dataclass(frozen=True, eq=False)
class ScheduleFlows:
    """Firm orders, storage and the length of a period can be broken at a penalty, so that a search can mend them."""

    problem: Problem
    """With no runs and no changeovers."""
    flows: Flows
    changing: Variables
    """[line, period]: the hours of all changeovers into its runs."""
    early: Variables
    """[line, period]: the part of those that falls in the period before."""
    spilled: Variables
    """[site, product, period]: what can be neither sold nor stored."""
    most_hours: Floats
    """By run. It is never reached, so that the price of an hour is the line's and not the run's."""
    shortage_cost: Floats
    """[market, product, period]: of each unit short of a firm order."""
    penalty: float

    @classmethod
    def of(cls, data: LineData) -> Self:
        model, rates, minimum = Model(), data.rates, data.demand["minimum"]
        least = rates["rate"] * rates["min_run"]
        forced = data.by_site(least)[..., None] + data.initial_stock["quantity"][..., None] * data.opens
        spilled = model.continuous("spilled", forced > 0, unit=data.quantity_unit)
        limits = replace(Allowances.of(data), storage=np.inf, lanes=np.inf)
        flows = add_sites(model, data, data.allowed, limits, spilled)
        net_price = np.where(data.can_ship, data.demand["price"] - data.lanes["unit_cost"], 0.0)
        model.earn(flows.shipped * net_price)
        model.pay(flows.owed * data.modest_backlog_cost)

        amounts = (net_price.swapaxes(0, 2), rates["unit_cost"].T, data.modest_backlog_cost.sum(axis=2).T)
        margin, change = np.array([*map(typical, *amounts)]), typical(data.change_cost)
        penalty = _PENALTY * max(typical(margin * rates["rate"]) * typical(data.length), change)
        shortage_cost = _PENALTY * (margin[:, None] + change / np.where(minimum > 0, minimum, np.inf))
        short, beyond = _serve_demand(model, flows)
        model.pay(short * shortage_cost)
        model.pay(spilled * _PENALTY * (margin[:, None] + change / data.quantity_unit))

        cells = np.broadcast_to(data.working[:, None], data.shape[::2])
        changing, early, overtime = (
            model.continuous(name, where, unit=data.hour_unit)
            for name, where in (("changing", cells), ("early", cells & ~data.opens), ("overtime", cells))
        )
        used = flows.hours.sum(axis=1) + changing - early + early.shift(1, -1) - overtime
        model.require("limit_line_hours", used <= data.length)
        model.pay(overtime * penalty / data.hour_unit)

        most_hours = 1.01 * np.maximum(data.most_hours, rates["min_run"][..., None])
        made = data.by_site(most_hours * rates["rate"][..., None]).cumsum(axis=2)
        on_hand, upper = made + 2 * data.initial_stock["quantity"][..., None], np.zeros(model.column_count)
        flows.stock.assign(upper, np.minimum(data.storage["capacity"], on_hand))
        flows.shipped.assign(upper, np.minimum(data.lanes["capacity"], 2 * data.most_sold))
        for family in (flows.owed, short, beyond):
            family.assign(upper, 2 * data.most_sold)
        spilled.assign(upper, 2 * forced)
        overtime.assign(upper, data.shape[1] * (data.change_time.max() + rates["min_run"].max()))
        problem = replace(model.build(), upper=upper)
        return cls(problem, flows, changing, early, spilled, most_hours, shortage_cost, penalty)


def _serve_demand(model: Model, flows: Flows) -> tuple[Variables, Variables]:
    """A firm order has a node of its own. Returns what it falls short by, and what it passes on to the open demand."""
    data, owed, sold = flows.data, flows.owed, flows.shipped.sum(axis=0)
    minimum, maximum = data.demand["minimum"], data.demand["maximum"]
    short, beyond = (model.continuous(name, minimum > 0, unit=data.quantity_unit) for name in ("short", "beyond"))
    model.require("sell_minimum", (sold + short - beyond).equals(minimum), minimum > 0)
    unserved = owed.shift(2) + maximum - minimum - sold * (minimum <= 0) - beyond
    model.require("sell_at_most", unserved >= 0.0, ~data.backlogged)
    model.require("carry_backlog", owed.equals(unserved), data.backlogged)
    return short, beyond
