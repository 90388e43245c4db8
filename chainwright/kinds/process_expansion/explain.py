"""The model with the user's limits as elastic limits, and why demand goes unserved."""

import numpy as np
from scipy.sparse import csr_array

from chainwright.arrays import Bools, Floats
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.elastic import ElasticLimits
from chainwright.kinds.plan_rows import unmet_rows
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.flows import Flows, add_flows
from chainwright.kinds.process_expansion.investments import (
    Investments,
    bound_sizes,
    count_pinned,
    force_expansions,
    limit_expansion_count,
    limit_investment,
    price_investments,
)
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.kinds.process_expansion.published import accumulate_capacity, limit_production
from chainwright.kinds.process_expansion.reach import Reach
from chainwright.kinds.process_expansion.writing import ExpansionModel, as_formulation, expansions_of
from chainwright.result import UnmetDemand

# Of a price: a smaller margin is none.
_BREAK_EVEN = 1e-6


def elastic_model(data: Data, elastics: ElasticLimits, plan: ProcessExpansionPlan | None) -> ExpansionModel:
    """With every minimum lowered and every pin waived, doing nothing is a plan: so those are what a diagnosis moves."""
    model = elastics.model
    flows = add_flows(model, data, limited=False)
    _limit_trades(data, elastics, flows)
    investments = _choose(data, elastics) if plan is None else _keep(data, elastics, expansions_of(data, plan))
    limit_investment(model, investments, elastics.maximum(data.periods, "budget", "budget of {name}", unit=data.money))
    initial = elastics.maximum(data.processes, "initial_capacity", "initial capacity of {name}", unit=data.size[:, 0])
    limit_production(model, data, flows, accumulate_capacity(model, data, investments, initial))
    return as_formulation(model, data, flows, investments)


def _limit_trades(data: Data, elastics: ElasticLimits, flows: Flows) -> None:
    for terms, trades, words in ((data.supply, flows.purchases, "supply of"), (data.demand, flows.sales, "demand for")):
        phrase = words + " {chemical} at {market} in {period}"
        maximum = elastics.maximum(terms, "maximum", f"maximum {phrase}", unit=data.quantity)
        minimum = elastics.minimum(terms, "minimum", f"minimum {phrase}", unit=data.quantity)
        elastics.model.require("limit_trades", trades <= maximum, terms.exists)
        elastics.model.require("limit_trades", trades >= minimum, terms["minimum"] > 0)


def _choose(data: Data, elastics: ElasticLimits) -> Investments:
    model, options = elastics.model, data.expansions
    investments = price_investments(model, data, options.exists)
    expands, waived = investments.expands, elastics.waived(data.pins)
    bound_sizes(model, investments, expands * options["minimum"], expands * Reach.of(data).largest_size)
    limit_expansion_count(model, data, investments)
    force_expansions(model, data, investments, waived)
    pinned = count_pinned(data, expands)
    model.require("forbid_expansions", pinned <= waived * pinned.at(np.ones(model.column_count)), ~data.forcing)
    return investments


def _keep(data: Data, elastics: ElasticLimits, made: Bools) -> Investments:
    model, options, phrase = elastics.model, data.expansions, "expansion of {process} in {period}"
    investments = price_investments(model, data, made, fixed=True)
    largest = elastics.maximum(options, "maximum", f"largest {phrase}", unit=data.size, where=made)
    smallest = elastics.minimum(options, "minimum", f"smallest {phrase}", unit=data.size, where=made, relaxable=False)
    bound_sizes(model, investments, smallest * made, largest * made)
    return investments


def unmet_demand(data: Data, plan: ProcessExpansionPlan) -> list[UnmetDemand]:
    """A demand is short of capacity if it would pay at the cost of buying, or of running plants that the plan has.

    So it is if a budget left no room for the plants that it needs. If it is only not worth them, it is unprofitable.
    """
    tables, options = Auditor(), data.expansions
    sold = tables.gather(plan.sales, data.demand.axes, "quantity")
    standing = tables.gather(plan.capacities, options.axes) > 0
    unspent = data.periods["budget"] - tables.gather(plan.cash_flows, {"period": data.periods}, "investment")
    offered = data.allowed & (options["maximum"] > 0)
    crowded_out = offered & (options["fixed_cost"] + options["unit_cost"] * options["minimum"] >= unspent)
    cost = _cheapest_cost(data, standing | (crowded_out.cumsum(axis=1) > 0))
    pays = data.demand["price"] > cost + _BREAK_EVEN * np.abs(data.demand["price"])
    reachable = np.isfinite(_cheapest_cost(data, standing | (offered.cumsum(axis=1) > 0)))
    return unmet_rows(data.demand, data.demand["maximum"] - sold, reachable=reachable, short=pays)


def _cheapest_cost(data: Data, usable: Bools) -> Floats:
    """By chemical and period, the least that one more unit costs to buy or make; infinite if there is no way.

    A process's other outputs are credited at their best price.
    """
    bought = np.where(data.supply["maximum"] > 0, data.supply["price"], np.inf).min(axis=0, initial=np.inf)
    best_price = np.where(data.demand["maximum"] > 0, data.demand["price"], -np.inf).max(axis=0, initial=-np.inf)
    credit = np.where(np.isfinite(best_price), best_price, 0.0)
    uses, makes = csr_array(np.maximum(-data.yields, 0.0)), csr_array(np.maximum(data.yields, 0.0))
    running = np.where(usable & (data.most_production > 0), data.operating_costs["unit_cost"], np.inf)
    outputs, cost = makes.tocoo(), bought
    for _ in range(len(data.chemicals)):
        loss = running + uses @ cost - makes @ credit
        before, cost = cost, cost.copy()
        np.minimum.at(cost, outputs.col, loss[outputs.row] / outputs.data[:, None] + credit[outputs.col])
        if np.array_equal(cost, before):
            break
    return np.asarray(cost)
