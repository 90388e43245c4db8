"""A move for large neighbourhood search: free a few neighbouring plants, at times closed ones too, and dive."""

import math

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.kinds.batch_design.methods.branch_and_price.column_generation import Relaxed
from chainwright.kinds.batch_design.methods.branch_and_price.diving import dive, relax_for_plans
from chainwright.kinds.batch_design.methods.branch_and_price.master import Master
from chainwright.kinds.batch_design.methods.branch_and_price.parameters import HEURISTICS
from chainwright.kinds.batch_design.methods.branch_and_price.rounding import cheapest_fitting
from chainwright.kinds.batch_design.methods.branch_and_price.working import Working
from chainwright.kinds.batch_design.methods.neighbourhoods import nearest_first
from chainwright.kinds.batch_design.plan import BatchDesignPlan
from chainwright.kinds.batch_design.writing import Decisions

_SOURCE = "polish"
_LEAST_FREED = 2


class Redesign:
    def __init__(self) -> None:
        self._around, self._failures = -math.inf, 0
        self._working: Working | None = None

    def may_gain(self, context: Context[BatchDesignPlan]) -> bool:
        """The plan is new, or not all of its plants have had their tries."""
        best = context.ledger.best
        failures = self._failures if context.ledger.value == self._around else 0
        return best is not None and failures < HEURISTICS.tries_per_plant * (len(best.plan.plants) - _LEAST_FREED)

    def move(self, master: Master, root: Relaxed, context: Context[BatchDesignPlan], size: float) -> bool:
        """Ever more plants may be freed while the plan stands."""
        assert context.ledger.best
        data, best, random = master.data, context.ledger.best, context.random
        failures = self._failures if best.verdict.value == self._around else 0
        self._around, self._failures = best.verdict.value, failures + 1
        decisions = Decisions.of(data, best.plan)
        order = nearest_first(data.plant_lanes["unit_cost"], random.choice(np.flatnonzero(decisions.plants)), random)
        opened, closed = order[decisions.plants[order]], order[~decisions.plants[order]]
        freed = opened[: _LEAST_FREED + int(size * len(opened)) + random.integers(1 + failures // 2)]
        kept = cheapest_fitting(master, root.region.closing(closed).closing(freed), decisions.made)
        region = root.bounds.above(master.to_beat(context)).region
        region = region.closing(closed[HEURISTICS.closed_neighbours * random.integers(2) :]).building(kept)
        if start := relax_for_plans(master, region, self._working or root.working, context):
            dive(master, start, context, _SOURCE, detours=0 if master.large else 1)
            # A large LP is solved sooner from a neighbouring plan than from the root.
            self._working = start.working if master.large else None
        return not context.over
