"""Construction heuristics. Each only narrows the whole model's choices, so its plans keep every rule."""

from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_expansion.methods.lot_sizing import size_lots
from chainwright.kinds.process_expansion.model.bounds import Bounds
from chainwright.kinds.process_expansion.plan import ProcessExpansionPlan
from chainwright.kinds.process_expansion.writing import ExpansionModel


@dataclass(frozen=True)
class ConstructionParameters:
    """How far the solver goes among the candidates. Further gives a better plan, later."""

    nodes: int = 30
    gap: float = 0.002
    share_of_gap: float = 0.1
    """Of the solve's own gap, once that is narrow."""


PARAMETERS = ConstructionParameters()


def choose_among(
    model: ExpansionModel, candidates: Bools, context: Context[ProcessExpansionPlan], source: str
) -> float:
    """Offer a good plan that makes only these expansions, or those that pins ask for. Returns its profit."""
    parts = model.parts
    narrowed = model.problem.fixed(parts.expands.index[parts.allowed & ~candidates & ~parts.data.forced], 0.0)
    gap = min(PARAMETERS.gap, max(context.options.gap, PARAMETERS.share_of_gap * context.ledger.gap))
    return context.search(model.restricted(narrowed), source, nodes=PARAMETERS.nodes, gap=gap)[1]


def stand_still(model: ExpansionModel, context: Context[ProcessExpansionPlan]) -> None:
    """Offer the plan that expands nothing, if there is none yet and the rules allow it."""
    if not context.ledger.best:
        choose_among(model, np.zeros_like(model.parts.allowed), context, "no_expansion")


def follow_production(
    model: ExpansionModel, production: Floats, context: Context[ProcessExpansionPlan], source: str
) -> float:
    """Start from the cheapest lots for this production, and let the solver bend them to the rules that they ignore."""
    return choose_among(model, _candidates(model.parts.bounds, production), context, source)


def _candidates(bounds: Bounds, production: Floats) -> Bools:
    """The lots; any period for a process whose lots break its limits; the next period where a budget is passed."""
    data, options, lots = bounds.data, bounds.data.expansions, size_lots(bounds, production)
    misfit = (lots.made & ((lots.size > options["maximum"]) | (lots.size < options["minimum"]))).any(axis=1)
    misfit |= lots.made.sum(axis=1) > data.processes["max_expansions"]
    backlog, candidates = 0.0, lots.made | misfit[:, None]
    spending = (options["fixed_cost"] * lots.made + options["unit_cost"] * lots.size).sum(axis=0)
    for period, (spent, budget) in enumerate(zip(spending[:-1], data.periods["budget"], strict=False)):
        backlog = max(0.0, backlog + spent - budget)
        if backlog:
            candidates[:, period + 1] |= candidates[:, period]
    return np.asarray(candidates)
