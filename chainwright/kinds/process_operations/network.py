"""The variables of a plan, and the constraints that every model of this kind shares.

Equation numbers are those of Bok, Grossmann and Park (2000).
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Floats, Ints
from chainwright.kinds.process_operations.ceilings import Ceilings, ceilings, load_limits
from chainwright.kinds.process_operations.data import Data
from chainwright.milp.expression import Expression, Operand, Variables
from chainwright.milp.model import Model


@dataclass(frozen=True, eq=False)
class Terms:
    """The user's limits: numbers in a plain model, and elastic limits in the model that explains."""

    opening_stock: Operand
    least_supply: Operand
    most_supply: Operand
    least_demand: Operand
    most_demand: Operand
    waived: Operand = 0.0

    @classmethod
    def of(cls, data: Data) -> Self:
        supply, demand = data.supply, data.demand
        limits = (supply["minimum"], supply["maximum"], demand["minimum"], demand["maximum"])
        return cls(data.initial_stock["quantity"], *limits)


@dataclass(frozen=True, eq=False)
class Network:
    data: Data
    model: Model
    most: Ceilings
    runs: Variables
    """By setup and period: the process is set to the scheme."""
    arrives: Variables
    """By mode, market, site and period: a delivery comes."""
    output: Variables
    """By setup and period."""
    bought: Variables
    """By market, site, chemical and period, as is `sold`."""
    sold: Variables
    moved: Variables
    stock: Variables
    owed: Variables

    @property
    def flows(self) -> tuple[Variables, ...]:
        return self.output, self.bought, self.sold, self.moved, self.stock, self.owed


def add_network(model: Model, data: Data, terms: Terms, *, capped: bool = True) -> Network:
    """Everything but changeovers and the links from choices to flows.

    Without `capped`, the capacities of storage and transfers are left to the caller.
    """
    unit, process = data.unit, data.setups.process
    choices = np.zeros((len(data.processes), len(data.periods)))
    np.add.at(choices, process, data.reached)
    sells = np.broadcast_to(data.demand.exists[:, None], data.can_buy.shape)
    most_moved, most_kept = (table["capacity"] if capped else np.inf for table in (data.transfers, data.storage))
    network = Network(
        data,
        model,
        ceilings(data),
        runs=model.binary("runs", data.reached, lower=choices[process] == 1),
        arrives=model.binary("arrives", data.deliveries.exists),
        output=model.continuous("output", data.reached, unit=data.output_unit),
        bought=model.continuous("bought", data.can_buy, unit=unit),
        sold=model.continuous("sold", sells, unit=unit),
        moved=model.continuous("moved", data.transfers.exists, upper=most_moved, unit=unit),
        stock=model.continuous("stock", data.storage.exists, upper=most_kept, unit=unit),
        owed=model.continuous("owed", data.demand.given("shortfall_penalty"), unit=unit),
    )
    count_profit(network)
    choose_one_scheme(network)
    balance_stock(network, terms)
    space_deliveries(network)
    limit_supply(network, terms)
    limit_sales(network, terms)
    carry_shortfall(network, terms)
    hold_pins(network, terms)
    return network


def count_profit(network: Network) -> None:
    """Sales less purchase, operating, holding, shortfall, delivery and transfer costs (1)."""
    data, model = network.data, network.model
    model.earn(network.sold * data.demand["price"][:, None])
    model.pay(network.bought * data.supply["price"][:, None])
    model.pay(network.output * data.process_schemes["unit_cost"][data.setups])
    model.pay(network.stock * data.storage["holding_cost"])
    model.pay(network.owed * data.demand["shortfall_penalty"])
    model.pay(network.arrives * data.deliveries["cost"])
    model.pay(network.moved * data.transfers["unit_cost"])


def choose_one_scheme(network: Network) -> None:
    """Σ over schemes of runs = 1, for each process and period (8)."""
    data = network.data
    network.model.require("one_scheme", network.runs.group(0, data.setups.process, len(data.processes)).equals(1.0))


def balance_stock(network: Network, terms: Terms) -> None:
    """stock = earlier stock + made − consumed + bought − sold + moved in − moved out (2, 9)."""
    data = network.data
    sites, chemicals, periods = network.stock.shape
    net = data.yields[data.setups.scheme]
    setup, chemical = np.nonzero(net)
    flows = network.output[setup] * net[setup, chemical, None]
    made = flows.group(0, data.setup_site[setup] * chemicals + chemical, sites * chemicals)
    opening = Expression.of(terms.opening_stock).reshape(sites, chemicals, 1) * (np.arange(periods) == 0)
    traded = network.bought.sum(0) - network.sold.sum(0) + network.moved.sum(0) - network.moved.sum(1)
    arrived = opening + network.stock.shift(2) + made.reshape(sites, chemicals, periods) + traded
    network.model.require("stock_balance", arrived.equals(network.stock))


def space_deliveries(network: Network) -> None:
    """Σ of the deliveries whose min_interval covers a period ≤ 1, for each mode, market and site (11)."""
    arrives = network.arrives
    periods = arrives.shape[3]
    interval = network.data.deliveries["min_interval"].ravel()[arrives.cells].astype(np.int64)
    covers = np.minimum(interval, periods - arrives.cells % periods)
    delivery = np.repeat(np.arange(len(covers)), covers)
    covered = arrives.cells[delivery] + np.arange(len(delivery)) - (np.cumsum(covers) - covers)[delivery]
    recent = Expression(np.zeros(arrives.shape), covered, arrives.columns[delivery], np.ones(len(delivery)))
    shared = np.bincount(covered, minlength=arrives.index.size).reshape(arrives.shape) > 1
    network.model.require("delivery_interval", recent <= 1.0, shared & network.data.deliveries.exists)


def limit_supply(network: Network, terms: Terms) -> None:
    """minimum ≤ Σ over sites of bought ≤ maximum (12)."""
    bought = network.bought.sum(1)
    network.model.require("supply_maximum", bought <= terms.most_supply)
    network.model.require("supply_minimum", bought >= terms.least_supply, network.data.supply["minimum"] > 0)


def limit_sales(network: Network, terms: Terms) -> None:
    """Σ over sites of sold ≤ maximum (13)."""
    network.model.require("demand_maximum", network.sold.sum(1) <= terms.most_demand)


def carry_shortfall(network: Network, terms: Terms) -> None:
    """owed ≥ earlier owed + minimum − Σ over sites of sold (14). Where no penalty is given, owed is 0."""
    due = network.owed.shift(2) + terms.least_demand
    may_be_due = np.cumsum(network.data.demand["minimum"], axis=2) > 0
    network.model.require("shortfall", network.owed + network.sold.sum(1) >= due, may_be_due)


def hold_pins(network: Network, terms: Terms) -> None:
    """Σ of the decisions that a pin names is ≥ 1 for a force, and 0 for a forbid."""
    data = network.data
    named = _named(data.pinned_runs, network.runs) + _named(data.pinned_deliveries, network.arrives)
    count = np.bincount(named.cells, minlength=len(data.pins))
    network.model.require("pin_force", named + terms.waived >= 1.0, data.forced)
    network.model.require("pin_forbid", named <= Expression.of(terms.waived) * count, ~data.forced)


def _named(pinned: csr_array, decisions: Variables) -> Expression:
    pins: Ints = np.repeat(np.arange(pinned.shape[0]), np.diff(pinned.indptr))
    return decisions.reshape(decisions.index.size)[pinned.indices].group(0, pins, pinned.shape[0])


def limit_output(network: Network, most: Floats) -> None:
    """output ≤ capacity × relative_rate × runs (3)."""
    network.model.require("scheme_output", network.output <= network.runs * most)


def buy_on_delivery(network: Network) -> None:
    """bought ≤ Σ over modes of min(capacity, maximum) × arrives, where a market and site have deliveries (10)."""
    data = network.data
    carried = (network.arrives[:, :, :, None] * load_limits(data, network.most)).sum(0)
    network.model.require("delivery_load", network.bought <= carried, data.can_buy & data.delivered[:, :, None, None])
