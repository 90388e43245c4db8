"""What is done when an algorithm's own verdict is not enough."""

import threading
import time
from typing import Any

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.faults import SolveError
from chainwright.milp.problem import Outcome, Problem
from chainwright.milp.solver import solve
from chainwright.options import SolverName
from chainwright.solving.diagnosis import least_change
from chainwright.solving.elastic_model import ElasticModel
from chainwright.solving.validation import Validated

_SOURCE = "second_opinion"
# A proof that comes at the time limit may still be confirmed.
_LEAST_SECONDS = 1.0
# In usual sizes of the limits. A smaller change may be a solver's tolerance.
_LEAST_CHANGE = 1e-4


def confirm_infeasibility(checked: Validated, context: Context[Any]) -> None:
    """Look for a second witness in another model, the diagnosis's. Without one, the claim is withdrawn."""
    ledger, model, answered = context.ledger, ElasticModel(checked, None), threading.Event()
    deadline = time.monotonic() + max(context.remaining, _LEAST_SECONDS)

    def ask(problem: Problem, solver: SolverName, share: float, *, exact: bool) -> Outcome:
        if answered.is_set():
            return Outcome()
        seconds = share * (deadline - time.monotonic())
        try:
            return solve(
                problem,
                solver,
                seconds=seconds,
                stop=lambda: answered.is_set() or context.stop_requested(),
                exact=exact,
            )
        except SolveError as failure:
            context.note_failure(failure)
            return Outcome()

    def needs_a_change() -> bool:
        """The diagnosis has a size even with its choices relaxed."""
        if confirmed := ask(least_change(model).relaxed(), "highs", 0.5, exact=False).bound < -_LEAST_CHANGE:
            answered.set()
        return confirmed

    def other_solver_finds_none() -> bool:
        anything = model.problem.with_profit(np.zeros(model.problem.column_count))
        outcome = ask(anything, "cbc" if context.solver() == "highs" else "highs", 1.0, exact=True)
        if outcome.finished:
            answered.set()
        if outcome.values is not None:
            context.offer_solution(model.formulation, outcome.values, _SOURCE)
        return outcome.infeasible

    if not any(context.map(lambda witness: witness(), [needs_a_change, other_solver_finds_none])) and ledger.infeasible:
        ledger.withdraw_infeasibility()
        ledger.warn("bound_withdrawn", "A solver found that there is no plan, but no second witness confirmed it.")


def search_again(checked: Validated, context: Context[Any]) -> None:
    """The whole model, if it fits, under every safeguard: for a search that ended on a wrong plan or bound."""
    if checked.kind.outline(checked.data).tight is None:
        return
    formulation = checked.kind.formulate(checked.data, checked.options.formulation, context)
    context.search(formulation, _SOURCE, proves=True, start=context.start_for(formulation), exact=True)
