"""Quick plans, from production that a relaxation proposes."""

import math

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.lot_sizing import size_lots
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.kinds.process_expansion.writing import ExpansionModel

_NODES = 30
_GAP = 0.002


def choose_among(
    model: ExpansionModel, candidates: Bools, context: Context[ProcessExpansionPlan], source: str
) -> float:
    """Offer a good plan that makes only these expansions, or those that pins ask for. Returns its profit."""
    barred = model.investments.expands.index[model.data.allowed & ~candidates & ~model.data.forced]
    gap = min(_GAP, max(context.options.gap, context.ledger.gap / 10))
    return context.search(model.restricted(model.problem.fixed(barred, 0.0)), source, nodes=_NODES, gap=gap)[1]


def stand_still(model: ExpansionModel, context: Context[ProcessExpansionPlan]) -> None:
    """Offer the plan that expands nothing, if there is none yet and the minimums allow it."""
    if not context.ledger.best:
        choose_among(model, np.zeros_like(model.data.allowed), context, "no_expansion")


def repair(model: ExpansionModel, production: Floats, context: Context[ProcessExpansionPlan], source: str) -> float:
    """Start from the cheapest lots for this production, and let the solver bend them to the rules that they ignore."""
    value = choose_among(model, _candidates(model.data, production), context, source)
    if value == -math.inf and not context.ledger.best:
        value = context.within(until=lambda: context.ledger.best is not None).search(model, source, proves=True)[1]
    return value


def _candidates(data: Data, production: Floats) -> Bools:
    """The lots; any period for a process whose lots break its limits; the next period where a budget is passed."""
    lots, options = size_lots(data, production), data.expansions
    misfit = (lots.made & ((lots.size > options["maximum"]) | (lots.size < options["minimum"]))).any(axis=1)
    misfit |= lots.made.sum(axis=1) > data.processes["max_expansions"]
    backlog, candidates = 0.0, lots.made | misfit[:, None]
    for period, (spent, budget) in enumerate(zip(lots.cost.sum(axis=0)[:-1], data.periods["budget"], strict=False)):
        backlog = max(0.0, backlog + spent - budget)
        if backlog:
            candidates[:, period + 1] |= candidates[:, period]
    return np.asarray(candidates)
