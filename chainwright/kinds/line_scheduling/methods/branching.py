"""Branch and cut on the path model, the runs first."""

from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.model.build import build
from chainwright.kinds.line_scheduling.model.cuts import tighten
from chainwright.kinds.line_scheduling.model.paths import Paths, order_runs
from chainwright.kinds.line_scheduling.model.subtours import Subtour, forbidding, likely_subtours, subtours_in
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.milp.messages import NO_HEURISTICS, Parameters

# HiGHS's own heuristics cost far more on these models than they find.
_BRANCH_ONLY: Parameters = {
    **NO_HEURISTICS,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 2,
}
_SOURCE = "path_model"


@dataclass(frozen=True)
class BranchingParameters:
    """The shares are of the time left."""

    relaxed_searches: int = 4
    """After so many that let a subtour through, the whole model is searched."""
    cut_share: float = 0.4
    subtour_share: float = 0.1
    """For finding the likely subtours."""
    first_plan_share: float = 0.9
    """For a search with no plan yet, whose last solution must still be put in order."""
    order_share: float = 0.3
    """For putting one solution's runs in order."""


PARAMETERS = BranchingParameters()


class Branching:
    """Once the runs are whole numbers, the cuts nearly always make their order so too.

    So the first searches leave the order fractional. That is a relaxation with a far smaller tree, and a proof unless
    a subtour slips through. The likely ones are cut off beforehand, and the others before the next search.
    """

    def __init__(self, data: LineData, context: Context[LineSchedulingPlan]) -> None:
        built = build(data, Paths)
        self._paths = paths = built.sequencing
        root = tighten(built, context.within(share=PARAMETERS.cut_share))
        context.ledger.prove(root.bound, _SOURCE)
        order = np.concatenate([paths.first.columns, paths.last.columns, paths.follows.columns])
        self._relaxation = built.model.build().relaxed(order)
        if root.values is not None and root.reduced_profit is not None:
            part = context.within(share=PARAMETERS.subtour_share)
            self._forbid(likely_subtours(paths, root.values, root.reduced_profit, part))
        self._whole = order_runs(built).formulation()
        self._searches_left = PARAMETERS.relaxed_searches

    def search(self, context: Context[LineSchedulingPlan]) -> bool:
        """Returns whether the search has ended."""
        while self._searches_left and not context.over and self._choose_runs(context):
            self._searches_left -= 1
        if context.over:
            return False
        return context.search(self._whole, _SOURCE, proves=True, start=context.start_for(self._whole))[0].finished

    def _choose_runs(self, context: Context[LineSchedulingPlan]) -> bool:
        """Returns whether the search ended, and the relaxation has been tightened for another."""
        slipped: list[Subtour] = []

        def order(values: Floats) -> None:
            if self._relaxation.value(values) > context.ledger.value:
                slipped.extend(subtours_in(self._paths, values, context))
                self._order(values, context)

        def choices(plan: LineSchedulingPlan) -> Floats:
            return self._whole.choices(plan)[: self._relaxation.column_count]

        outcome = context.within(share=1.0 if context.ledger.best else PARAMETERS.first_plan_share).solve(
            self._relaxation,
            start=choices(context.ledger.best.plan) if context.ledger.best else None,
            hint=context.hints(self._relaxation, choices),
            on_solution=order,
            on_bound=lambda bound: context.ledger.prove(bound, _SOURCE),
            parameters={"highs": _BRANCH_ONLY},
        )
        context.ledger.prove(outcome.bound, _SOURCE)
        if outcome.values is not None:
            order(outcome.values)
        # What pays in one period is likely to pay in the others.
        sets = {(each.line, each.inside.tobytes()): each for each in slipped}.values()
        self._forbid([each._replace(period=period) for each in sets for period in range(len(self._paths.data.periods))])
        if outcome.finished and not slipped:
            self._searches_left = 0
        return outcome.finished and bool(slipped)

    def _forbid(self, subtours: list[Subtour]) -> None:
        if subtours:
            self._relaxation = self._relaxation.with_rows(forbidding(self._paths, subtours))

    def _order(self, values: Floats, context: Context[LineSchedulingPlan]) -> None:
        runs, whole = self._paths.runs.columns, self._whole
        fixed = whole.restricted(whole.problem.fixed(runs, np.round(values[runs])))
        context.within(share=PARAMETERS.order_share).search(fixed, _SOURCE, parameters={"highs": _BRANCH_ONLY})
