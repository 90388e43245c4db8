"""The best quantities for a given schedule: a linear programme."""

import math

from chainwright.algorithms.context import Context
from chainwright.kinds.line_scheduling.model.build import build
from chainwright.kinds.line_scheduling.model.fixed import fixed_to
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from chainwright.kinds.line_scheduling.model.understood import CORE
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.rules import RULES


def offer_schedule(
    schedule: Schedule | None, context: Context[LineSchedulingPlan], source: str, *, all_rules: bool = False
) -> float:
    """Returns the profit of the schedule's best plan, or minus infinity if it has none.

    Without `all_rules` it keeps those that the fast paths know. A schedule that cannot keep the others then still gives
    a plan, for a repairing context to start from.
    """
    if schedule is None or not schedule.data.can_follow[schedule.steps].all() or context.over:
        return -math.inf
    unknown = [] if all_rules else [rule for rule in RULES.rules if rule.columns.isdisjoint(CORE)]
    formulation = build(schedule.data, fixed_to(schedule), without=unknown).formulation()
    outcome = context.solve(formulation.problem)
    if outcome.values is not None and outcome.value > context.ledger.value:
        return context.offer_solution(formulation, outcome.values, source)
    return outcome.value
