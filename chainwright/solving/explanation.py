"""Why a plan is as it is: its bottlenecks, the worth of each limit, and the demand it leaves."""

import math
import time
from typing import Any

from chainwright.algorithms.context import Context
from chainwright.faults import SolveError
from chainwright.result import Bottleneck, Explanation, Relaxation
from chainwright.solving.diagnosis import diagnose
from chainwright.solving.elastic_model import ElasticModel, all_settled, number, ranked
from chainwright.solving.validation import Validated

_MOST_SECONDS = 2.0
_BASIS = (
    "From the linear programme with the plan's discrete choices fixed. A marginal value is the gain per unit for a "
    "small easing of one limit alone; a large change, or one that alters the choices, can be worth more or less."
)


def explain(
    checked: Validated, context: Context[Any], *, seconds: float
) -> tuple[list[Relaxation], Explanation | None]:
    """The diagnosis and explanation of a finished search. Trouble here costs a warning, never the result."""
    ledger = context.ledger
    try:
        if ledger.infeasible:
            return diagnose(checked, context, time.monotonic() + seconds)
        if ledger.best and not ledger.unbounded:
            budget = min(seconds, max(_MOST_SECONDS, 0.02 * context.options.time_limit))
            return [], _explain_plan(checked, ledger.best.plan, time.monotonic() + budget)
    except SolveError as failure:
        ledger.warn("no_explanation", str(failure))
    return [], None


def _explain_plan(checked: Validated, plan: Any, deadline: float) -> Explanation:
    unmet = checked.kind.unmet_demand(checked.data, plan)
    worths = ElasticModel(checked, plan).worths(deadline) if time.monotonic() < deadline else None
    if worths is None:
        return Explanation(basis=_BASIS, bottlenecks=[], marginal_values=None, unmet_demand=unmet, complete=False)
    # A market that would take more is no bottleneck of the plant.
    binding = [
        worth
        for worth in worths
        if worth.slope > 0 and not (worth.elastic.table.name == "demand" and worth.elastic.direction > 0)
    ]
    bottlenecks = [
        Bottleneck(
            **worth.marginal_value().model_dump(),
            message=f"{worth.phrase} ({number(worth.limit)}): each unit "
            f"{'more' if worth.elastic.direction > 0 else 'less'} is worth {number(worth.slope)}.",
        )
        for worth in ranked(binding)
    ]
    values = [worth.marginal_value() for worth in worths if math.isnan(worth.slope) or worth.slope]
    return Explanation(
        basis=_BASIS, bottlenecks=bottlenecks, marginal_values=values, unmet_demand=unmet, complete=all_settled(worths)
    )
