"""How the bi-level and Benders methods split this problem."""

import numpy as np

from chainwright.algorithms.benders import Projection, Response, benders
from chainwright.algorithms.bilevel import bilevel
from chainwright.algorithms.context import Context
from chainwright.algorithms.two_levels import TwoLevels
from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.drafts import repair, stand_still
from chainwright.kinds.process_expansion.flows import add_flows
from chainwright.kinds.process_expansion.formulations import formulate
from chainwright.kinds.process_expansion.lot_sizing import size_lots
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.kinds.process_expansion.writing import ExpansionModel
from chainwright.milp.expression import Variables
from chainwright.milp.model import Model

_BOUND_SHARE = 0.3


def select_then_time(data: Data, context: Context[ProcessExpansionPlan]) -> None:
    """The master selects processes, with their timing relaxed; the subproblem times the selected ones."""
    detail = formulate(data, context.options.formulation, context)
    stand_still(detail, context)
    model, expands = detail.model, detail.investments.expands
    expandable = data.allowed.any(axis=1)
    selected = model.binary("selected", expandable)
    model.require("expand_if_selected", expands <= selected[:, None], data.allowed)
    model.require("expand_once_selected", expands.sum(1) >= selected)

    def subproblem(chosen: Bools) -> ExpansionModel:
        return detail.restricted(detail.problem.fixed(expands[np.flatnonzero(expandable)[~chosen]].columns, 0.0))

    levels = TwoLevels(
        master=model.build().relaxed(expands.columns),
        choices=selected.columns,
        subproblem=subproblem,
        may_drop=True,
        draft=lambda values, part: repair(detail, detail.flows.production.at(values), part, "bilevel"),
    )
    bilevel(levels, context)


def flows_then_lots(data: Data, context: Context[ProcessExpansionPlan]) -> None:
    """Benders on (R1): the master sets the flows, and each process's lot-sizing problem prices them."""
    detail = formulate(data, context.options.formulation, context)
    stand_still(detail, context)
    context.ledger.prove(context.within(share=_BOUND_SHARE).solve(detail.problem.relaxed()).bound, "relaxation")
    model = Model()
    most = np.where(data.allowed.cumsum(axis=1) > 0, np.inf, data.initial_capacity * data.length)
    production = add_flows(model, data, most=np.minimum(most, data.most_production)).production
    # Capacity that comes with a grant can make the cost negative.
    grants = np.minimum(data.expansions["unit_cost"] * data.start_discount, 0.0).min(axis=1)
    least = grants * (data.most_production / data.length).max(axis=1)
    estimates = model.continuous("investment", data.processes.shape, lower=least, unit=data.money)
    model.pay(estimates)
    projection = Projection[ProcessExpansionPlan](
        master=model.build(),
        estimates=estimates,
        respond=lambda values: _price_production(data, production, values),
        repair=lambda values, part: repair(detail, production.at(values), part, "benders"),
    )
    benders(projection, context)


def _price_production(data: Data, production: Variables, values: Floats) -> Response:
    """A unit of need (4.2) costs what a unit of its lot does on average, the fixed cost included.

    More production in a period that sets a peak raises that period's need, and lowers the next need by as much.
    """
    lots = size_lots(data, production.at(values))
    cost = lots.cost * data.start_discount
    average = np.divide(cost, lots.size, out=np.zeros(cost.shape), where=lots.made)
    serving = np.maximum.accumulate(np.where(lots.made, np.arange(len(data.periods)), 0), axis=1)
    price = np.take_along_axis(average, serving, axis=1)
    slope, next_price = np.zeros(cost.shape), np.zeros(len(cost))
    for period in reversed(range(len(data.periods))):
        peaks = lots.need[:, period] > 0
        slope[peaks, period] = (price[:, period] - next_price)[peaks]
        next_price[peaks] = price[peaks, period]
    return Response(cost.sum(axis=1), (production * (slope / data.length)).sum(1))
