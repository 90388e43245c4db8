"""How the bi-level and Benders methods split this problem."""

from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.benders import Projection, Response, benders
from chainwright.algorithms.bilevel import bilevel
from chainwright.algorithms.context import Context
from chainwright.algorithms.two_levels import TwoLevels
from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.methods.construction import follow_production, stand_still
from chainwright.kinds.process_expansion.methods.lot_sizing import size_lots
from chainwright.kinds.process_expansion.model.bounds import Bounds
from chainwright.kinds.process_expansion.model.build import build
from chainwright.kinds.process_expansion.model.formulations import formulate
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.kinds.process_expansion.rules import (
    budget,
    capacity,
    expansion_count,
    investment_costs,
    largest_size,
    pins,
    smallest_size,
)
from chainwright.kinds.process_expansion.writing import ExpansionModel
from chainwright.milp.expression import Variables

# The rules that (R1) leaves to its lot-sizing problems, or ignores.
_INVESTING = [
    each.RULE for each in (budget, capacity, expansion_count, investment_costs, largest_size, pins, smallest_size)
]


@dataclass(frozen=True)
class BendersParameters:
    bound_share: float = 0.3
    """Of the time, at most, for the LP that gives the only bound. The iterations get the rest."""


PARAMETERS = BendersParameters()


def select_then_time(data: Data, context: Context[ProcessExpansionPlan]) -> None:
    """The master selects processes, with their timing relaxed; the subproblem times the selected ones."""
    detail = formulate(data, context.options.formulation, context)
    stand_still(detail, context)
    parts = detail.parts
    model, expands, expandable = parts.model, parts.expands, parts.allowed.any(axis=1)
    selected = model.binary("selected", expandable)
    model.require("expand_if_selected", expands <= selected[:, None], parts.allowed)
    model.require("expand_once_selected", expands.sum(1) >= selected)

    def subproblem(chosen: Bools) -> ExpansionModel:
        return detail.restricted(detail.problem.fixed(expands[np.flatnonzero(expandable)[~chosen]].columns, 0.0))

    levels = TwoLevels(
        master=parts.problem().relaxed(expands.columns),
        choices=selected.columns,
        subproblem=subproblem,
        may_drop=True,
        construct=lambda values, part: _plan(detail, parts.production.at(values), part, "bilevel"),
    )
    bilevel(levels, context)


def flows_then_lots(data: Data, context: Context[ProcessExpansionPlan]) -> None:
    """Benders on (R1): the master sets the flows, and each process's lot-sizing problem prices them."""
    detail = formulate(data, context.options.formulation, context)
    stand_still(detail, context)
    relaxed = context.within(share=PARAMETERS.bound_share).solve(detail.problem.relaxed())
    context.ledger.prove(relaxed.bound, "relaxation")
    bounds = Bounds.of(data)
    master = build(bounds, without=_INVESTING)
    production = master.production
    standing = np.where(bounds.allowed.cumsum(axis=1) > 0, np.inf, data.initial_capacity * data.length)
    master.bound("most_production", production, upper=np.minimum(standing, bounds.most))
    # Capacity that comes with a grant can make the cost negative.
    least = np.minimum(bounds.worth.size, 0.0).min(axis=1) * (bounds.most / data.length).max(axis=1)
    estimates = master.model.continuous("investment", data.processes.shape, lower=least, unit=data.money)
    master.model.pay(estimates)
    projection = Projection[ProcessExpansionPlan](
        master=master.problem().relaxed(),
        estimates=estimates,
        respond=lambda values: _price_production(bounds, production, values),
        repair=lambda values, part: _plan(detail, production.at(values), part, "benders"),
    )
    benders(projection, context)


def _plan(detail: ExpansionModel, production: Floats, context: Context[ProcessExpansionPlan], source: str) -> float:
    """A plan near this production or, while there is none at all, the first that the solver finds."""
    value = follow_production(detail, production, context, source)
    if not context.ledger.best:
        value = context.within(until=lambda: context.ledger.best is not None).search(detail, source, proves=True)[1]
    return value


def _price_production(bounds: Bounds, production: Variables, values: Floats) -> Response:
    """A unit of need (4.2) costs what a unit of its lot does on average, the fixed cost included.

    More production in a period that sets a peak raises that period's need, and lowers the next need by as much.
    """
    data, lots = bounds.data, size_lots(bounds, production.at(values))
    cost = lots.cost
    average = np.divide(cost, lots.size, out=np.zeros(cost.shape), where=lots.made)
    serving = np.maximum.accumulate(np.where(lots.made, np.arange(len(data.periods)), 0), axis=1)
    price = np.take_along_axis(average, serving, axis=1)
    slope, next_price = np.zeros(cost.shape), np.zeros(len(cost))
    for period in reversed(range(len(data.periods))):
        peaks = lots.need[:, period] > 0
        slope[peaks, period] = (price[:, period] - next_price)[peaks]
        next_price[peaks] = price[peaks, period]
    return Response(cost.sum(axis=1), (production * (slope / data.length)).sum(1))
