"""Generalised Benders decomposition: a master sets the complicating variables, and subproblems say what they cost.

The subproblems' costs need not be convex, so a cut may overstate them. The master's value is then an estimate and
never a bound: the caller proves one by other means.
"""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, NamedTuple

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.ledger import Iteration
from chainwright.arrays import Floats
from chainwright.milp.expression import Expression, Variables
from chainwright.milp.problem import Problem
from chainwright.result import P

_SOURCE = "benders"


@dataclass(frozen=True)
class BendersParameters:
    repair_share: float = 0.25
    """Of the time left, for each repair. More gives better plans, and fewer iterations."""
    agreement: float = 1e-07
    """An estimate this near its subproblem's cost needs no cut."""


PARAMETERS = BendersParameters()


class Response(NamedTuple):
    """By subproblem, for one master solution."""

    cost: Floats
    rise: Expression
    """A linear function of the master's columns that changes as the cost does near that solution."""


@dataclass(frozen=True, eq=False, kw_only=True)
class Projection(Generic[P]):
    """What a kind provides to the Benders method."""

    master: Problem
    """The complicating variables with their own profit, less `estimates`. Every subproblem is feasible within it."""
    estimates: Variables
    """For each subproblem, the master's column for its cost, bounded below."""
    respond: Callable[[Floats], Response]
    repair: Callable[[Floats, Context[P]], float]
    """Offers plans that follow a master solution and keep every rule, and returns the best one's profit."""


def benders(projection: Projection[P], context: Context[P]) -> None:
    """Iterate until the master promises no more than a point that has already been priced is worth."""
    master, estimates, best, cuts = projection.master, projection.estimates, -math.inf, 0
    while context.may_iterate:
        began = time.monotonic()
        outcome = context.solve(master)
        if outcome.values is None:
            return
        mastered, values = time.monotonic(), outcome.values
        cost, rise = projection.respond(values)
        shortfall, noise = cost - estimates.at(values), PARAMETERS.agreement * (abs(outcome.value) + np.abs(cost).sum())
        best = max(best, outcome.value - shortfall.sum())
        missed = shortfall > noise / max(1, len(cost))
        master = master.with_rows(estimates[missed] >= (rise + (cost - rise.at(values)))[missed])
        cuts += int(missed.sum())
        iteration = Iteration(
            value=projection.repair(values, context.within(share=PARAMETERS.repair_share)),
            bound=outcome.value,
            cuts=cuts,
            master_seconds=mastered - began,
            subproblem_seconds=time.monotonic() - mastered,
        )
        context.ledger.count_iteration(_SOURCE, iteration)
        if outcome.value <= best + noise:
            return
