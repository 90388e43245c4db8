"""Relax-and-fix (Pochet and Wolsey, 2006): decide the integer columns stage by stage, with later ones relaxed."""

import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Ints
from chainwright.result import P

_SOURCE = "relax_and_fix"


@dataclass(frozen=True)
class RelaxAndFixParameters:
    share: float = 0.25
    """Of the time left, for all stages together."""
    most_stages: int = 8
    """Stages are joined down to this many. Each solves the LP of all that follows it."""
    first_stage: float = 2.0
    """How many times its even part of the time a stage may take: the early ones are the largest."""
    gap: float = 0.005
    """Of each stage. The relaxed stages make a finer one pointless."""


PARAMETERS = RelaxAndFixParameters()


def relax_and_fix(whole: Formulation[P], stage: Ints, context: Context[P]) -> Iterator[None]:
    """`stage` is by column. Yields after each stage. One with no solution is decided again with the one before."""
    problem, budget = whole.problem, PARAMETERS.share * context.remaining
    distinct, rank = np.unique(stage[problem.choices], return_inverse=True)
    count = min(len(distinct), PARAMETERS.most_stages)
    group = np.full(problem.column_count, -1)
    group[problem.choices] = rank * count // max(len(distinct), 1)
    values, first, last = np.zeros(problem.column_count), 0, 0
    while last < count and budget > 0 and not context.over:
        decided, began = np.flatnonzero((group >= 0) & (group < first)), time.monotonic()
        part = problem.fixed(decided, np.round(values[decided])).relaxed(np.flatnonzero(group > last))
        seconds = budget * min(1.0, PARAMETERS.first_stage / (count - last))
        outcome = context.within(seconds).solve(part, gap=max(PARAMETERS.gap, context.options.gap))
        budget -= time.monotonic() - began
        if not first:
            context.ledger.prove(outcome.bound, _SOURCE)
        if outcome.values is not None:
            values, first, last = outcome.values, last + 1, last + 1
        elif outcome.infeasible and first:
            first -= 1
        else:
            return
        yield
    if count and last == count:
        context.offer_solution(whole, values, _SOURCE)
