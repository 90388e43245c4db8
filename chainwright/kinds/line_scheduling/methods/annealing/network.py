"""The linear programme of any schedule, as one generalised network: a schedule only sets bounds in it.

It restates the core rules, since no column may lie in more than two rows.
"""

from dataclasses import dataclass, replace

import numpy as np

from chainwright.arrays import typical
from chainwright.kinds.line_scheduling.data import LineData, typical_by
from chainwright.kinds.line_scheduling.methods.penalties import modest_backlog_cost
from chainwright.kinds.line_scheduling.model.big_m import most_hours
from chainwright.kinds.line_scheduling.model.build import Build, Sequencing
from chainwright.milp.expression import Expression, Variables
from chainwright.milp.model import Model


@dataclass(frozen=True)
class NetworkParameters:
    penalty: float = 30.0
    """In usual margins for each unit short of a firm order, and in a usual period's margins for any other breach.

    A higher one mends a schedule sooner, and walls in the search.
    """
    headroom: float = 1.01
    """No run reaches its upper bound, so that the dual of an hour is the line's and not the run's."""


PARAMETERS = NetworkParameters()


class _AnyRuns(Sequencing):
    def __init__(self, data: LineData) -> None:
        self.can_run, self.runs = data.allowed, Expression.of(data.allowed)


class ScheduleNetwork:
    """Firm orders, storage and the length of a period can be broken at a penalty, so that a search can mend them."""

    def __init__(self, data: LineData) -> None:
        self.data, model = data, Model()
        self.flows = flows = Build(data, model, _AnyRuns(data), None, split=False)
        self.backlog_cost, net_price = modest_backlog_cost(data), np.where(data.can_ship, data.net_price, 0.0)
        model.earn(flows.shipped * net_price)
        model.pay(flows.made * data.rates["unit_cost"][:, :, None])
        model.pay(flows.stock * data.storage["holding_cost"])
        model.pay(flows.owed * self.backlog_cost)

        sales = (data.buyer_product[data.route_buyer, None], net_price)
        costs = (data.product_of, data.rates["unit_cost"]), (data.buyer_product, self.backlog_cost.sum(axis=1))
        self._margin, self._change = typical_by(len(data.products), sales, *costs), typical(data.change_cost)
        by_hour = typical(self._margin[data.product_of] * data.rates["rate"])
        self.penalty = PARAMETERS.penalty * max(by_hour * typical(data.length), self._change)
        self.most_hours = PARAMETERS.headroom * np.maximum(most_hours(data), data.rates["min_run"][..., None])

        made = data.into_stores(self.most_hours * data.rates["rate"][..., None]).cumsum(axis=1)
        on_hand = made + 2 * data.initial_stock["quantity"][:, None]
        self._upper = [
            (flows.stock, np.minimum(data.storage["capacity"], on_hand)),
            (flows.shipped, np.minimum(data.lanes["capacity"], 2 * data.most_sold[data.route_buyer])),
        ]
        self.spilled = self._balance_stock()
        """[store, period]: what can be neither sold nor stored."""
        minimum = np.where(data.demand["minimum"] > 0, data.demand["minimum"], np.inf)
        self.shortage_cost = PARAMETERS.penalty * (self._margin[data.buyer_product, None] + self._change / minimum)
        """[buyer, period]: of each unit short of a firm order."""
        self._serve_demand()
        self.changing = self._limit_hours()
        """[line, period]: the hours of all changeovers into its runs."""
        upper = np.zeros(model.column_count)
        for family, most in self._upper:
            family.assign(upper, most)
        self.problem = replace(model.build(), upper=upper)
        """With no runs and no changeovers."""

    def _balance_stock(self) -> Variables:
        data, flows, model, unit = self.data, self.flows, self.flows.model, self.data.unit(self.data.storage)
        initial = data.initial_stock["quantity"][:, None] * data.opens
        forced = data.into_stores(data.rates["rate"] * data.rates["min_run"])[:, None] + initial
        spilled = model.continuous("spilled", forced > 0, unit=unit)
        had = flows.opening_stock + initial + flows.inflow
        model.require("balance_stock", had.equals(flows.outflow + flows.stock + spilled))
        model.pay(spilled * PARAMETERS.penalty * (self._margin[data.store_product, None] + self._change / unit))
        self._upper.append((spilled, 2 * forced))
        return spilled

    def _serve_demand(self) -> None:
        """A firm order has a node of its own, which falls short or passes the rest on to the open demand."""
        data, model, owed, sold = self.data, self.flows.model, self.flows.owed, self.flows.sold
        minimum, maximum, unit = data.demand["minimum"], data.demand["maximum"], data.unit(data.demand)
        short, beyond = (model.continuous(name, minimum > 0, unit=unit) for name in ("short", "beyond"))
        model.require("sell_minimum", (sold + short - beyond).equals(minimum), minimum > 0)
        unserved = owed.shift(1) + maximum - minimum - sold * (minimum <= 0) - beyond
        model.require("sell_at_most", unserved >= 0.0, ~data.backlogged)
        model.require("carry_backlog", owed.equals(unserved), data.backlogged)
        model.pay(short * self.shortage_cost)
        self._upper += [(family, 2 * data.most_sold) for family in (owed, short, beyond)]

    def _limit_hours(self) -> Variables:
        data, model, early = self.data, self.flows.model, self.flows.early
        cells = np.broadcast_to(data.working[:, None], early.shape)
        changing, overtime = (model.continuous(name, cells, unit=data.hour_unit) for name in ("changing", "overtime"))
        used = self.flows.hours.sum(axis=1) + changing - early + early.shift(1, -1) - overtime
        model.require("limit_line_hours", used <= data.length)
        model.pay(overtime * self.penalty / data.hour_unit)
        self._upper.append((overtime, data.shape[1] * (data.change_time.max() + data.rates["min_run"].max())))
        return changing
