"""The best quantities for a given schedule: a linear programme."""

import math

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.kinds.line_scheduling.flows import Allowances, Flows, add_flows, hold_min_run, limit_line_hours
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.schedule import Schedule
from chainwright.milp.model import Model


def fixed_schedule(schedule: Schedule) -> tuple[Flows, Formulation[LineSchedulingPlan]]:
    model, limits = Model(), Allowances.of(schedule.data)
    flows = add_flows(model, schedule.data, schedule.runs)
    return flows, follow_schedule(model, flows, schedule, limits)


def offer_schedule(schedule: Schedule | None, context: Context[LineSchedulingPlan], source: str) -> float:
    """Returns the profit of the schedule's best plan, or minus infinity if it has none."""
    if schedule is None or not schedule.is_allowed or context.over:
        return -math.inf
    _, formulation = fixed_schedule(schedule)
    outcome = context.solve(formulation.problem)
    if outcome.values is not None and outcome.value > context.ledger.value:
        return context.offer_solution(formulation, outcome.values, source)
    return outcome.value


def follow_schedule(
    model: Model, flows: Flows, schedule: Schedule, limits: Allowances
) -> Formulation[LineSchedulingPlan]:
    """Finish a model of flows with the hours and costs that the schedule takes."""
    inside, entering = (
        schedule.spread(schedule.change_time * part).sum(axis=1) for part in (~schedule.is_first, schedule.is_first)
    )
    hold_min_run(model, flows, schedule.runs, limits)
    limit_line_hours(model, flows, inside, entering, limits)
    model.pay(schedule.change_cost)
    return Formulation(model, model.build(), lambda values: flows.plan(schedule, values), lambda _: model.blank())
