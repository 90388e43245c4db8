"""Runs an algorithm under the clock, and turns its ledger into a result."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from pydantic import BaseModel, ValidationError

from chainwright.algorithms.ledger import Ledger
from chainwright.algorithms.run import Run
from chainwright.faults import Fault, InvalidInputError
from chainwright.milp.pool import warm_up
from chainwright.milp.problem import NumericalError
from chainwright.options import Options
from chainwright.result import Audit, BreakdownItem, Result, Status, TracePoint, relative_gap
from chainwright.solving.explanation import explain
from chainwright.solving.outliers import outliers
from chainwright.solving.second_opinion import confirm_infeasibility, search_again
from chainwright.solving.validation import Validated, validate

# A solve that ends further than this from a proof has the odd numbers of its scenario named.
_WIDE_GAP = 0.25


def solve(
    scenario: Mapping[str, Any] | BaseModel,
    options: Options | Mapping[str, Any] | None = None,
    *,
    on_progress: Callable[[TracePoint], None] | None = None,
    on_plan: Callable[[Result[Any]], None] | None = None,
    stop: Callable[[], bool] | None = None,
    warm_start: Mapping[str, Any] | BaseModel | None = None,
) -> Result[Any]:
    """Solve a scenario, given as its JSON object.

    `on_progress` gets each trace point, and `on_plan` the result so far whenever the plan improves. They are called
    one at a time, from any thread, and the search waits for them. Once `stop` returns true, the solve ends within
    seconds with the best plan. `warm_start` is the `plan` of an earlier result, for this scenario or one like it.

    Raises `InvalidInputError` for a bad scenario or option, and `SolveError` if a solver fails and leaves no plan.
    """
    began = time.monotonic()
    checked = validate(scenario, options)
    kind, chosen = checked.kind, checked.options

    def clock() -> float:
        return time.monotonic() - began

    ledger: Ledger[Any] = Ledger(
        partial(kind.audit, checked.data),
        sense=kind.sense,
        target_gap=chosen.gap,
        clock=clock,
        on_point=on_progress,
        on_plan=(lambda: on_plan(_result(checked, run, clock()))) if on_plan else None,
    )
    run = Run(chosen, ledger, deadline=began + chosen.time_limit, stop=stop or (lambda: False))
    warm_up(run.solver())
    if warm_start is not None:
        _start_from(warm_start, checked, run)
    _search(checked, run)
    _warn_if_unproved(checked, run)
    stopped_by = run.stopped_by
    ledger.finish()
    diagnosis, explanation = (
        explain(checked, run, seconds=_time_to_explain(run, clock())) if chosen.explain else ([], None)
    )
    ending = {"stopped_by": stopped_by, "diagnosis": diagnosis, "explanation": explanation}
    return _result(checked, run, clock()).model_copy(update=ending)


def _search(checked: Validated, run: Run[Any]) -> None:
    ledger = run.ledger
    try:
        checked.kind.algorithms[checked.options.algorithm](checked.data, run)
        if ledger.infeasible:
            confirm_infeasibility(checked, run)
        if (ledger.rejected or ledger.distrusted) and run.may_iterate:
            search_again(checked, run)
            if ledger.infeasible:
                confirm_infeasibility(checked, run)
    except NumericalError as failure:
        run.note_failure(failure)
        ledger.withdraw_infeasibility()


def _warn_if_unproved(checked: Validated, run: Run[Any]) -> None:
    """Name the numbers that may be to blame. A failure that they do not explain, and that left no plan, is raised."""
    ledger = run.ledger
    # A decomposition may stall, and a hard scenario may use up its time, with nothing wrong.
    stalled = run.stopped_by == "stall" and checked.options.algorithm in ("auto", "full_space")
    far_off = run.stopped_by in ("stall", "time_limit") and ledger.gap > _WIDE_GAP
    if ledger.closed or not (ledger.rejected or ledger.distrusted or run.failures or stalled or far_off):
        return
    suspects = outliers(checked)
    unexplained = [failure for failure in run.failures if not (suspects and isinstance(failure, NumericalError))]
    if unexplained and not ledger.best:
        raise unexplained[0]
    if ledger.rejected:
        ledger.warn("plans_rejected", f"Plans that failed their audit were left out: {ledger.rejected}.")
    ledger.warnings += suspects


def _time_to_explain(run: Run[Any], elapsed: float) -> float:
    """An explanation may run a little past the time limit, so that the search need not leave it room."""
    left = 1.03 * run.options.time_limit + 1.0 - elapsed
    return min(left, 1.0) if run.stop_requested() else left


def _start_from(earlier: Mapping[str, Any] | BaseModel, checked: Validated, run: Run[Any]) -> None:
    """Offer the plan as it is; if it does not fit, keep its discrete choices and solve the flows again."""
    kind = checked.kind
    try:
        plan = kind.plan_type.model_validate(earlier)
    except ValidationError:
        message = f"The warm start is not a plan of the kind {kind.name}."
        raise InvalidInputError([Fault(code="invalid_warm_start", message=message, column="warm_start")]) from None
    if run.ledger.offer(plan, "warm_start").passed:
        return
    part = run.within(share=0.25)
    # With the choices fixed, a tighter model is no quicker: it gets little time to tighten itself.
    formulation = kind.formulate(checked.data, checked.options.formulation, part.within(2.0, share=0.5))
    part.search(formulation.restricted(formulation.problem.with_choices(formulation.choices(plan))), "warm_start")
    if not run.ledger.best:
        run.ledger.warn("warm_start_unused", "The warm start's decisions gave no plan for this scenario.")


def _status(ledger: Ledger[Any]) -> Status:
    if ledger.unbounded:
        return "unbounded"
    if ledger.best:
        return "optimal" if ledger.closed else "feasible"
    return "infeasible" if ledger.infeasible else "no_solution"


def _result(checked: Validated, run: Run[Any], seconds: float) -> Result[Any]:
    ledger, best = run.ledger, run.ledger.best
    objective, bound = ledger.shown(ledger.value), ledger.shown(ledger.bound)
    items = best.verdict.items if best else {}
    audit = None
    if best and objective is not None:
        audit = Audit(passed=best.verdict.passed, objective=objective, max_violation=best.verdict.max_violation)
    return checked.kind.result_type(
        kind=checked.kind.name,
        status=_status(ledger),
        stopped_by=None,
        sense=checked.kind.sense,
        objective=objective,
        bound=bound,
        gap=relative_gap(objective, bound),
        breakdown=[BreakdownItem(item=item, value=ledger.sign * value + 0.0) for item, value in items.items()],
        plan=best.plan if best else None,
        audit=audit,
        trace=list(ledger.trace),
        diagnosis=[],
        explanation=None,
        transfer_prices=ledger.transfer_prices,
        algorithm=checked.options.algorithm,
        solver="+".join(sorted(run.solvers_used)) or run.solver(),
        formulation=checked.options.formulation,
        seconds=round(seconds, 4),
        warnings=[*checked.warnings, *ledger.warnings],
    )
