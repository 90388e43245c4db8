"""The best quantities for a given schedule: a linear programme."""

from chainwright.algorithms.formulation import Formulation
from chainwright.kinds.line_scheduling.flows import Allowances, Flows, add_flows, hold_min_run, limit_line_hours
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.schedule import Schedule
from chainwright.milp.model import Model


def fixed_schedule(schedule: Schedule) -> Formulation[LineSchedulingPlan]:
    model, limits = Model(), Allowances.of(schedule.data)
    return follow_schedule(model, add_flows(model, schedule.data, schedule.runs), schedule, limits)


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
