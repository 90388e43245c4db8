"""What is done when an algorithm's own verdict is not enough."""

from typing import Any

import numpy as np

from chainwright.algorithms.run import Run
from chainwright.faults import SolveError
from chainwright.milp.solver import solve
from chainwright.options import SolverName
from chainwright.solving.levered import Levered
from chainwright.solving.validation import Validated

_SOURCE = "second_opinion"
# A proof that comes at the time limit may still be confirmed.
_LEAST_SECONDS = 1.0


def confirm_infeasibility(checked: Validated, run: Run[Any]) -> None:
    """Ask the other solver for any plan of another model, the diagnosis's. Unless it agrees, the claim is withdrawn."""
    ledger, formulation = run.ledger, Levered(checked, None).formulation
    problem = formulation.problem.with_profit(np.zeros(formulation.problem.column_count))
    other: SolverName = "cbc" if run.solver() == "highs" else "highs"
    try:
        outcome = solve(problem, other, seconds=max(run.remaining, _LEAST_SECONDS), stop=run.stop_requested, exact=True)
    except SolveError as failure:
        run.failures.append(failure)
        ledger.warn("solver_failed", str(failure))
    else:
        if outcome.infeasible:
            return
        if outcome.values is not None:
            run.offer_solution(formulation, outcome.values, _SOURCE)
    if ledger.infeasible:
        ledger.withdraw_infeasibility()
        ledger.warn("bound_withdrawn", "One solver found that there is no plan, but the other did not confirm it.")


def search_again(checked: Validated, run: Run[Any]) -> None:
    """The whole model under every safeguard, for a search that ended early on a wrong plan or bound."""
    formulation = checked.kind.formulate(checked.data, checked.options.formulation, run)
    run.search(formulation, _SOURCE, proves=True, start=run.start_for(formulation), exact=True)
