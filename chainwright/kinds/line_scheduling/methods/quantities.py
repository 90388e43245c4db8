"""The best quantities for a given schedule: a linear programme."""

import math

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.compiled import compiling_until
from chainwright.kinds.line_scheduling.methods.annealing.chain import Chain
from chainwright.kinds.line_scheduling.methods.annealing.network import ScheduleNetwork
from chainwright.kinds.line_scheduling.methods.sizes import has_many_flows
from chainwright.kinds.line_scheduling.model.build import LineBuild, build
from chainwright.kinds.line_scheduling.model.fixed import fixed_to
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from chainwright.kinds.line_scheduling.model.understood import CORE, core_fit
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.rules import RULES
from chainwright.kinds.rulebook import Fit
from chainwright.milp.problem import Outcome, Problem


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
    built = build(schedule.data, fixed_to(schedule), without=unknown)
    formulation, outcome = built.formulation(), Outcome()
    if has_many_flows(schedule.data) and core_fit(schedule.data) is not Fit.NONE:
        outcome = context.solve(_on_support(built, formulation.problem, schedule, context))
    if outcome.values is None:
        outcome = context.solve(formulation.problem)
    if outcome.values is not None and outcome.value > context.ledger.value:
        return context.offer_solution(formulation, outcome.values, source)
    return outcome.value


def _on_support(
    built: LineBuild, problem: Problem, schedule: Schedule, context: Context[LineSchedulingPlan]
) -> Problem:
    """With only the stock and shipments that the network simplex method uses. It is far quicker, but not exact."""
    network, unused = ScheduleNetwork(schedule.data), np.zeros(problem.column_count)
    chain = Chain(network, context.random)
    with compiling_until(lambda: context.over):
        if chain.jump(schedule) > -math.inf:
            for ours, theirs in ((built.stock, network.flows.stock), (built.shipped, network.flows.shipped)):
                ours.assign(unused, theirs.at(chain.flows) <= 0)
    return problem.bounded(np.flatnonzero(unused), upper=0.0)
