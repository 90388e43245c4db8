"""Hours, stock, shipments and sales: what every model of this kind shares. Numbers are the paper's equations."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.schedule import Schedule
from chainwright.kinds.line_scheduling.writing import write_plan
from chainwright.milp.expression import Expression, Operand, Variables
from chainwright.milp.model import Model


@dataclass(frozen=True)
class Allowances:
    """The user's limits: plain numbers, or elastic limits in the model that explains."""

    length: Operand
    min_run: Operand
    initial_stock: Operand
    storage: Operand
    lanes: Operand
    minimum: Operand
    maximum: Operand

    @classmethod
    def of(cls, data: LineData) -> Self:
        return cls(
            length=data.length,
            min_run=data.rates["min_run"],
            initial_stock=data.initial_stock["quantity"],
            storage=data.storage["capacity"],
            lanes=data.lanes["capacity"],
            minimum=data.demand["minimum"],
            maximum=data.demand["maximum"],
        )


@dataclass(frozen=True, eq=False)
class Flows:
    data: LineData
    hours: Variables
    stock: Variables
    shipped: Variables
    owed: Variables

    @property
    def made(self) -> Expression:
        """made = rate × hours (7)."""
        return self.hours * self.data.rates["rate"][:, :, None]

    def opening_stock(self, initial: Operand) -> Expression:
        """The stock at the start of each period."""
        return self.stock.shift(2) + Expression.of(initial)[:, :, None] * self.data.opens

    def plan(self, schedule: Schedule, values: Floats) -> LineSchedulingPlan:
        return write_plan(schedule, self.hours.at(values), self.shipped.at(values), self.stock.at(values))


def add_flows(model: Model, data: LineData, can_run: Bools, limits: Allowances | None = None) -> Flows:
    """The sites' and the markets' sides together."""
    limits = limits or Allowances.of(data)
    flows = add_sites(model, data, can_run, limits)
    add_markets(model, flows, flows.shipped, limits)
    return flows


def add_sites(model: Model, data: LineData, can_run: Bools, limits: Allowances, lost: Operand = 0.0) -> Flows:
    """Production, stock and shipments, with the costs of making and holding (1). What is `lost` leaves the stock."""
    started = np.cumsum(data.by_site(can_run.astype(float)), axis=-1) > 0
    on_hand = started | (data.initial_stock["quantity"] > 0)[:, :, None]
    rate, unit = data.rates["rate"][:, :, None], data.quantity_unit
    hours_for_unit = np.minimum(unit / np.where(rate > 0, rate, np.inf), data.length)
    flows = Flows(
        data,
        hours=model.continuous("hours", can_run, unit=np.where(rate > 0, hours_for_unit, data.hour_unit)),
        stock=model.continuous("stock", data.storage.exists & on_hand, unit=unit),
        shipped=model.continuous("shipped", data.can_ship & on_hand[:, None], unit=unit),
        owed=model.continuous("owed", data.backlogged, unit=unit),
    )
    model.pay(flows.made * data.rates["unit_cost"][:, :, None])
    model.pay(flows.stock * data.storage["holding_cost"])
    balance_stock(model, flows, limits, lost)
    limit_storage_and_lanes(model, flows, limits)
    return flows


def add_markets(model: Model, flows: Flows, shipped: Variables, limits: Allowances) -> None:
    """Sales and backlog, with the revenue and the costs of shipping and owing (1)."""
    data, owed = flows.data, flows.owed
    model.earn(shipped * (data.demand["price"] - data.lanes["unit_cost"]))
    model.pay(owed * data.demand["backlog_cost"])
    serve_demand(model, data, shipped.sum(axis=0), owed, limits)


def balance_stock(model: Model, flows: Flows, limits: Allowances, lost: Operand) -> None:
    """stock[t − 1] + Σ made = Σ shipped + stock[t] (2, 3)."""
    data = flows.data
    on_hand = flows.opening_stock(limits.initial_stock) + flows.made.group(0, data.site_of, len(data.sites))
    model.require("balance_stock", on_hand.equals(flows.shipped.sum(axis=1) + flows.stock + lost))


def limit_storage_and_lanes(model: Model, flows: Flows, limits: Allowances) -> None:
    """stock ≤ capacity (23); shipped ≤ capacity (24)."""
    model.require("limit_storage", flows.stock <= limits.storage)
    model.require("limit_lanes", flows.shipped <= limits.lanes)


def serve_demand(model: Model, data: LineData, sold: Expression, owed: Variables, limits: Allowances) -> None:
    """minimum ≤ sold ≤ maximum + owed[t − 1] (4); with a backlog cost, owed[t] is the rest."""
    unserved = owed.shift(2) + limits.maximum - sold
    model.require("sell_minimum", sold >= limits.minimum, where=data.demand["minimum"] > 0)
    model.require("sell_at_most", unserved >= 0.0, where=~data.backlogged)
    model.require("carry_backlog", owed.equals(unserved), where=data.backlogged)


def hold_min_run(model: Model, flows: Flows, runs: Operand, limits: Allowances) -> None:
    """hours ≥ min_run × runs."""
    min_run = flows.data.rates["min_run"][:, :, None]
    least = Expression.of(limits.min_run)[:, :, None] - (1.0 - Expression.of(runs)) * min_run
    model.require("hold_min_run", flows.hours >= least, where=(min_run > 0) & (flows.hours.index >= 0))


def split_changeovers(model: Model, data: LineData, entering: Operand) -> Variables:
    """early ≤ the hours of the changeover into a period (17, 45): the part of it that falls in the period before."""
    can_split = data.working[:, None] & ~data.opens
    early = model.continuous("early", can_split, unit=data.hour_unit)
    model.require("split_changeovers", early <= entering, where=can_split)
    return early


def limit_line_hours(model: Model, flows: Flows, inside: Operand, entering: Operand, limits: Allowances) -> None:
    """Σ hours + changeovers inside + entering − early[t] + early[t + 1] ≤ length (46 to 48)."""
    early = split_changeovers(model, flows.data, entering)
    used = flows.hours.sum(axis=1) + inside + entering - early + early.shift(1, -1)
    model.require("limit_line_hours", used <= limits.length)
