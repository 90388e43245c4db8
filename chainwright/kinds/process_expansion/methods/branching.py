"""Where branch and cut should split first, before it has pseudocosts."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.process_expansion.model.routed import Routed


@dataclass(frozen=True)
class BranchingParameters:
    """These only order the search."""

    scarce: float = 0.98
    """Money is scarce in a period that spends this share of its budget."""
    ample_weight: float = 0.5
    """How much of a cost is at stake in any other."""
    haste: float = 3.0
    """The power of the discount. A higher one settles early periods first, on which the later ones hang."""
    least_built: float = 0.05
    """A plant's whole cost is guessed from the part that is built, taken as at least this."""
    least_expanded: float = 0.01


PARAMETERS = BranchingParameters()


def importance(routed: Routed, values: Floats) -> Floats:
    """Branching on a running total splits a process's timing in two; on one expansion it only shifts it a period.

    The money at stake is the whole plant's cost for a first build. For an enlargement it is the fixed cost, or all
    that it costs while money is scarce.
    """
    tuning, parts, weights = PARAMETERS, routed.parts, np.zeros(len(values))
    spending, urgency = parts.spending.at(values), parts.worth.investment_discount**tuning.haste
    scarce, cost = spending.sum(axis=0) >= tuning.scarce * parts.data.periods["budget"], np.abs(spending)
    plant = cost.cumsum(axis=1) / np.maximum(routed.built.at(values), tuning.least_built)
    routed.new.assign(weights, plant * urgency * np.where(scarce, 1.0, tuning.ample_weight))
    enlarges = np.diff(routed.enlargements.at(values), axis=1, prepend=0.0)
    spent = (cost * enlarges / np.maximum(parts.expands.at(values), tuning.least_expanded)).sum(axis=1, keepdims=True)
    step = np.abs(spent) / np.maximum(enlarges.sum(axis=1, keepdims=True), tuning.least_built)
    fixed = tuning.ample_weight * parts.worth.expansion
    routed.enlargements.assign(weights, np.maximum(fixed, step * urgency * scarce))
    return weights
