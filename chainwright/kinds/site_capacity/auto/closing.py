"""Branch and cut on a small core, which closes a gap sooner than a solver's own search or branching on prices."""

from itertools import islice
from typing import Any, Self

import numpy as np

from chainwright.algorithms.branch_and_cut import Tree
from chainwright.algorithms.context import Context
from chainwright.algorithms.relaxation import Relaxation
from chainwright.algorithms.tree_callbacks import SOURCE
from chainwright.arrays import Floats
from chainwright.kinds.site_capacity.auto.core import Core, add_core, survivors
from chainwright.kinds.site_capacity.auto.counts import add_counts
from chainwright.kinds.site_capacity.auto.cuts import Cuts
from chainwright.kinds.site_capacity.auto.planner import Planner
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.milp.expression import Constraint
from chainwright.milp.model import Model
from chainwright.milp.problem import Problem

_ROUNDS = 3
_COMPLETED = 3
_FIRST_TURN_SECONDS = 1.5


class Closing:
    """The core holds every plan that beats `cutoff`, so the goal of its tree is the whole scenario's proof."""

    def __init__(
        self,
        planner: Planner,
        core: Core,
        cutoff: float,
        relaxation: Relaxation,
        importance: Floats,
        context: Context[SiteCapacityPlan],
    ) -> None:
        self._cutoff = cutoff
        self._planner, self._core, self._ledger, self._random = planner, core, context.ledger, context.random
        for root in islice(relaxation.cut_rounds(self._broken_cuts, context), _ROUNDS):
            self.prove(root.bound)
        self._tree = Tree(relaxation, self, importance=lambda _: importance, separate=self._broken_cuts)

    @classmethod
    def of(cls, planner: Planner, context: Context[SiteCapacityPlan]) -> Self | None:
        model, root, cutoff = Model(), planner.root, context.ledger.value
        core = add_core(model, root, survivors(root, cutoff))
        importance = add_counts(model, core)
        relaxation = Relaxation.of(model.build())
        return cls(planner, core, cutoff, relaxation, importance, context) if relaxation else None

    def search(self, context: Context[SiteCapacityPlan]) -> None:
        context.together(self._dive_and_grow, *[self._tree.explore] * (context.threads - 1))

    def _dive_and_grow(self, context: Context[SiteCapacityPlan]) -> None:
        seconds, failures = _FIRST_TURN_SECONDS, len(context.failures)
        while not context.over and len(context.failures) == failures and not self._tree.exhausted:
            for values in self._tree.dive(context)[:_COMPLETED]:
                self.suggest(values, context)
            self._tree.explore(context, seconds)
            seconds *= 2

    def floor(self) -> float:
        return self._ledger.good_enough

    def prove(self, bound: float) -> None:
        self._ledger.prove(max(bound, self._cutoff), SOURCE)

    def suggest(self, values: Floats, context: Context[Any]) -> None:
        self._planner.offer(self._planner.nearest(self._core.runs.at(values)), context, SOURCE)

    def solve_exactly(self, problem: Problem, context: Context[Any]) -> tuple[float, bool]:
        outcome = context.solve(problem, cutoff=self.floor())
        if outcome.values is not None:
            self.suggest(outcome.values, context)
        return outcome.bound, outcome.finished

    def _broken_cuts(self, values: Floats) -> list[Constraint]:
        core, none = self._core, Cuts.none(offers := self._planner.root.offers)
        cuts = none.renewed(offers, core.spent.at(values), core.trains.at(values), none.limit, self._random)
        return [core.rounded(cuts, np.any(cuts.outlets, axis=3))]
