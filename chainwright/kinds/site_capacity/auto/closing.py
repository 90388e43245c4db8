"""Branch and cut on a small core, which closes a gap sooner than a solver's own search or branching on prices."""

from itertools import islice
from typing import Any, Self

import numpy as np

from chainwright.algorithms.branch_and_cut import Tree
from chainwright.algorithms.goals import SOURCE
from chainwright.algorithms.relaxation import Relaxation
from chainwright.algorithms.run import Run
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
        run: Run[SiteCapacityPlan],
    ) -> None:
        self._cutoff = cutoff
        self._planner, self._core, self._ledger, self._random = planner, core, run.ledger, run.random
        for root in islice(relaxation.cut_rounds(self._broken_cuts, run), _ROUNDS):
            self.prove(root.bound)
        self._tree = Tree(relaxation, self, importance=lambda _: importance, separate=self._broken_cuts)

    @classmethod
    def of(cls, planner: Planner, run: Run[SiteCapacityPlan]) -> Self | None:
        model, root, cutoff = Model(), planner.root, run.ledger.value
        core = add_core(model, root, survivors(root, cutoff))
        importance = add_counts(model, core)
        relaxation = Relaxation.of(model.build())
        return cls(planner, core, cutoff, relaxation, importance, run) if relaxation else None

    def search(self, run: Run[SiteCapacityPlan]) -> None:
        run.together(self._dive_and_grow, *[self._tree.grow] * (run.threads - 1))

    def _dive_and_grow(self, run: Run[SiteCapacityPlan]) -> None:
        seconds, failures = _FIRST_TURN_SECONDS, len(run.failures)
        while not run.over and len(run.failures) == failures and not self._tree.exhausted:
            for values in self._tree.dive(run)[:_COMPLETED]:
                self.suggest(values, run)
            self._tree.grow(run, seconds)
            seconds *= 2

    def floor(self) -> float:
        return self._ledger.good_enough

    def prove(self, bound: float) -> None:
        self._ledger.prove(max(bound, self._cutoff), SOURCE)

    def suggest(self, values: Floats, run: Run[Any]) -> None:
        self._planner.offer(self._planner.nearest(self._core.runs.at(values)), run, SOURCE)

    def solve_exactly(self, problem: Problem, run: Run[Any]) -> tuple[float, bool]:
        outcome = run.solve(problem, cutoff=self.floor())
        if outcome.values is not None:
            self.suggest(outcome.values, run)
        return outcome.bound, outcome.finished

    def _broken_cuts(self, values: Floats) -> list[Constraint]:
        core, none = self._core, Cuts.none(offers := self._planner.root.offers)
        cuts = none.renewed(offers, core.spent.at(values), core.trains.at(values), none.limit, self._random)
        return [core.rounded(cuts, np.any(cuts.outlets, axis=3))]
