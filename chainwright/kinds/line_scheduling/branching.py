"""Branch and bound on the path model, the runs first."""

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Floats
from chainwright.kinds.line_scheduling.cuts import tighten
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.subtours import Subtour, forbidding, likely_subtours, subtours_in
from chainwright.kinds.line_scheduling.tight import order_runs, path_model
from chainwright.milp.messages import NO_HEURISTICS, Parameters

# HiGHS's own heuristics cost far more on these models than they find.
_BRANCH_ONLY: Parameters = {
    **NO_HEURISTICS,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 2,
}
_SOURCE = "path_model"
_MOST_RELAXED_SEARCHES = 4


class Branching:
    """Once the runs are whole numbers, the cuts nearly always make their order so too.

    So the first searches leave the order fractional. That is a relaxation with a far smaller tree, and a proof unless
    a subtour slips through. The likely ones are cut off beforehand, and the others before the next search.
    """

    def __init__(self, data: LineData, context: Context[LineSchedulingPlan]) -> None:
        self._paths = paths = path_model(data, ordered=False)
        root = tighten(paths, context.within(share=0.4))
        context.ledger.prove(root.bound, _SOURCE)
        order = np.concatenate([paths.first.columns, paths.last.columns, paths.follows.columns])
        self._relaxation = paths.model.build().relaxed(order)
        if root.values is not None and root.reduced_profit is not None:
            self._forbid(likely_subtours(paths, root.values, root.reduced_profit, context.within(share=0.1)))
        order_runs(paths)
        self._whole = paths.formulation()
        self._searches_left = _MOST_RELAXED_SEARCHES

    def search(self, context: Context[LineSchedulingPlan]) -> None:
        while self._searches_left and not context.over and self._choose_runs(context):
            self._searches_left -= 1
        if not context.over:
            context.search(self._whole, _SOURCE, proves=True, start=context.start_for(self._whole))

    def _choose_runs(self, context: Context[LineSchedulingPlan]) -> bool:
        """Returns whether the search ended, and the relaxation has been tightened for another."""
        slipped: list[Subtour] = []

        def order(values: Floats) -> None:
            if self._relaxation.value(values) > context.ledger.value:
                slipped.extend(subtours_in(self._paths, values, context))
                self._order(values, context)

        def choices(plan: LineSchedulingPlan) -> Floats:
            return self._whole.choices(plan)[: self._relaxation.column_count]

        outcome = context.within(share=1.0 if context.ledger.best else 0.9).solve(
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
        context.within(share=0.3).search(fixed, _SOURCE, parameters={"highs": _BRANCH_ONLY})
