"""Runs an algorithm under the clock, and turns its ledger into a result."""

import time
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from pydantic import BaseModel, ValidationError

from chainwright.algorithms.context import Context
from chainwright.algorithms.ledger import Ledger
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
        on_plan=(lambda: on_plan(_result(checked, context, clock()))) if on_plan else None,
    )
    context = Context(chosen, ledger, deadline=began + chosen.time_limit, stop=stop or (lambda: False))
    warm_up(context.solver())
    if warm_start is not None:
        _start_from(warm_start, checked, context)
    _search(checked, context)
    _warn_if_unproved(checked, context)
    stopped_by = context.stopped_by
    ledger.finish()
    diagnosis, explanation = (
        explain(checked, context, seconds=_time_to_explain(context, clock())) if chosen.explain else ([], None)
    )
    ending = {"stopped_by": stopped_by, "diagnosis": diagnosis, "explanation": explanation}
    return _result(checked, context, clock()).model_copy(update=ending)


def _search(checked: Validated, context: Context[Any]) -> None:
    ledger = context.ledger
    try:
        checked.kind.solve(checked.data, context)
        if ledger.infeasible:
            confirm_infeasibility(checked, context)
        if (ledger.rejected or ledger.distrusted) and context.may_iterate:
            search_again(checked, context)
            if ledger.infeasible:
                confirm_infeasibility(checked, context)
    except NumericalError as failure:
        context.note_failure(failure)
        ledger.withdraw_infeasibility()


def _warn_if_unproved(checked: Validated, context: Context[Any]) -> None:
    """Name the numbers that may be to blame. A failure that they do not explain, and that left no plan, is raised."""
    ledger = context.ledger
    # A decomposition may stall, and a hard scenario may use up its time, with nothing wrong.
    stalled = context.stopped_by == "stall" and checked.options.algorithm in ("auto", "full_space")
    far_off = context.stopped_by in ("stall", "time_limit") and ledger.gap > _WIDE_GAP
    if ledger.closed or not (ledger.rejected or ledger.distrusted or context.failures or stalled or far_off):
        return
    suspects = outliers(checked)
    unexplained = [failure for failure in context.failures if not (suspects and isinstance(failure, NumericalError))]
    if unexplained and not ledger.best:
        raise unexplained[0]
    if ledger.rejected:
        ledger.warn("plans_rejected", f"Plans that failed their audit were left out: {ledger.rejected}.")
    ledger.warnings += suspects


def _time_to_explain(context: Context[Any], elapsed: float) -> float:
    """An explanation may run a little past the time limit, so that the search need not leave it room."""
    left = 1.03 * context.options.time_limit + 1.0 - elapsed
    return min(left, 1.0) if context.stop_requested() else left


def _start_from(earlier: Mapping[str, Any] | BaseModel, checked: Validated, context: Context[Any]) -> None:
    """Offer the plan as it is; if it does not fit, keep its discrete choices and solve the flows again."""
    kind = checked.kind
    try:
        plan = kind.plan_type.model_validate(earlier)
    except ValidationError:
        message = f"The warm start is not a plan of the kind {kind.name}."
        raise InvalidInputError([Fault(code="invalid_warm_start", message=message, column="warm_start")]) from None
    if context.ledger.offer(plan, "warm_start").passed:
        return
    part = context.within(share=0.25)
    if (outline := kind.outline(checked.data)).tight is None:
        formulation = outline.around(plan)
    else:
        # With the choices fixed, a tighter model is no quicker: it gets little time to tighten itself.
        formulation = kind.formulate(checked.data, checked.options.formulation, part.within(2.0, share=0.5))
    part.search(formulation.restricted(formulation.problem.with_choices(formulation.choices(plan))), "warm_start")
    if not context.ledger.best:
        context.ledger.warn("warm_start_unused", "The warm start's decisions gave no plan for this scenario.")


def _status(ledger: Ledger[Any]) -> Status:
    if ledger.unbounded:
        return "unbounded"
    if ledger.best:
        return "optimal" if ledger.closed else "feasible"
    return "infeasible" if ledger.infeasible else "no_solution"


def _result(checked: Validated, context: Context[Any], seconds: float) -> Result[Any]:
    ledger, best = context.ledger, context.ledger.best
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
        solver="+".join(sorted(context.solvers_used)) or context.solver(),
        formulation=checked.options.formulation,
        seconds=round(seconds, 4),
        warnings=[*checked.warnings, *ledger.warnings],
    )
