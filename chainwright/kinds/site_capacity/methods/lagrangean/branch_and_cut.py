"""Branch and cut on a small core, which closes a gap sooner than a solver's own search or branching on multipliers."""

from dataclasses import dataclass
from itertools import islice
from typing import Any, Self

import numpy as np

from chainwright.algorithms.branch_and_cut import Tree
from chainwright.algorithms.context import Context
from chainwright.algorithms.relaxation import Relaxation
from chainwright.algorithms.tree_callbacks import SOURCE
from chainwright.arrays import Floats
from chainwright.kinds.site_capacity.methods.lagrangean.core import Core, build_core, unfixed
from chainwright.kinds.site_capacity.methods.lagrangean.counts import add_counts
from chainwright.kinds.site_capacity.methods.lagrangean.cuts import Cuts
from chainwright.kinds.site_capacity.methods.lagrangean.scheduler import Scheduler
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.milp.expression import Constraint
from chainwright.milp.problem import Problem


@dataclass(frozen=True)
class CoreTreeParameters:
    cut_rounds: int = 3
    """At the root. More give a smaller tree, which starts later."""
    completed: int = 3
    """So many of a dive's ends become plans, at one LP each."""


PARAMETERS = CoreTreeParameters()


class CoreTree:
    """The core holds every plan that beats `cutoff`, so its tree proves the whole scenario."""

    def __init__(
        self,
        scheduler: Scheduler,
        core: Core,
        cutoff: float,
        relaxation: Relaxation,
        importance: Floats,
        context: Context[SiteCapacityPlan],
    ) -> None:
        self._cutoff = cutoff
        self._scheduler, self._core, self._ledger, self._random = scheduler, core, context.ledger, context.random
        for root in islice(relaxation.cut_rounds(self._broken_cuts, context), PARAMETERS.cut_rounds):
            self.prove(root.bound)
        self._tree = Tree(relaxation, self, importance=lambda _: importance, separate=self._broken_cuts)

    @classmethod
    def of(cls, scheduler: Scheduler, context: Context[SiteCapacityPlan]) -> Self | None:
        root, cutoff = scheduler.root, context.ledger.value
        core = build_core(root, unfixed(root, cutoff))
        importance = add_counts(core)
        relaxation = Relaxation.of(core.model.build())
        return cls(scheduler, core, cutoff, relaxation, importance, context) if relaxation else None

    @property
    def exhausted(self) -> bool:
        return self._tree.exhausted

    def explore(self, context: Context[SiteCapacityPlan], seconds: float) -> None:
        self._tree.explore(context, seconds)

    def dive(self, context: Context[SiteCapacityPlan]) -> None:
        for values in self._tree.dive(context)[: PARAMETERS.completed]:
            self.suggest(values, context)

    def floor(self) -> float:
        return self._ledger.good_enough

    def prove(self, bound: float) -> None:
        self._ledger.prove(max(bound, self._cutoff), SOURCE)

    def suggest(self, values: Floats, context: Context[Any]) -> None:
        self._scheduler.offer(self._scheduler.root.network.nearest(self._core.runs.at(values)), context, SOURCE)

    def solve_exactly(self, problem: Problem, context: Context[Any]) -> tuple[float, bool]:
        outcome = context.solve(problem, cutoff=self.floor())
        if outcome.values is not None:
            self.suggest(outcome.values, context)
        return outcome.bound, outcome.finished

    def _broken_cuts(self, values: Floats) -> list[Constraint]:
        core, none = self._core, Cuts.none(offers := self._scheduler.root.offers)
        cuts = none.renewed(offers, core.spent.at(values), core.trains.at(values), none.limit, self._random)
        return [core.rounded(cuts, np.any(cuts.outlets, axis=3))]
