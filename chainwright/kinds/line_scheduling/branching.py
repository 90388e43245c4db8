"""Branch and bound on the path model, the runs first."""

import numpy as np

from chainwright.algorithms.run import Run
from chainwright.arrays import Floats
from chainwright.kinds.line_scheduling.cuts import tighten
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.tight import order_runs, path_model
from chainwright.milp.messages import NO_HEURISTICS, Parameters

BRANCH_ONLY: Parameters = {
    **NO_HEURISTICS,
    "mip_allow_restart": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_pscost_minreliable": 2,
}
"""For HiGHS, whose own heuristics cost far more on these models than they find."""
_SOURCE = "path_model"


class Branching:
    """Once the runs are whole numbers, the cuts nearly always make their order so too.

    So the first search leaves the order fractional. That is a relaxation with a far smaller tree, and often a proof.
    """

    def __init__(self, data: LineData, run: Run[LineSchedulingPlan]) -> None:
        self._paths = paths = path_model(data, ordered=False)
        run.ledger.prove(tighten(paths, run.within(share=0.4)).bound, _SOURCE)
        order = np.concatenate([paths.first.columns, paths.last.columns, paths.follows.columns])
        self._relaxation = paths.model.build().relaxed(order)
        order_runs(paths)
        self._whole = paths.formulation()
        self._relaxation_solved = False

    def search(self, run: Run[LineSchedulingPlan]) -> None:
        if not self._relaxation_solved:
            self._choose_runs(run)
        if not run.over:
            run.search(self._whole, _SOURCE, proves=True, start=run.start_for(self._whole))

    def _choose_runs(self, run: Run[LineSchedulingPlan]) -> None:
        def order(values: Floats) -> None:
            if self._relaxation.value(values) > run.ledger.value:
                self._order(values, run)

        def choices(plan: LineSchedulingPlan) -> Floats:
            return self._whole.choices(plan)[: self._relaxation.column_count]

        outcome = run.within(share=1.0 if run.ledger.best else 0.9).solve(
            self._relaxation,
            start=choices(run.ledger.best.plan) if run.ledger.best else None,
            hint=run.hints(self._relaxation, choices),
            on_solution=order,
            on_bound=lambda bound: run.ledger.prove(bound, _SOURCE),
            parameters={"highs": BRANCH_ONLY},
        )
        run.ledger.prove(outcome.bound, _SOURCE)
        self._relaxation_solved = outcome.finished
        if outcome.values is not None:
            order(outcome.values)

    def _order(self, values: Floats, run: Run[LineSchedulingPlan]) -> None:
        runs, whole = self._paths.runs.columns, self._whole
        fixed = whole.restricted(whole.problem.fixed(runs, np.round(values[runs])))
        run.within(share=0.3).search(fixed, _SOURCE, parameters={"highs": BRANCH_ONLY})
