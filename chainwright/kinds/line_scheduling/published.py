"""The paper's slot model (PS). Numbers are its equations."""

from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Bools, Floats, Ints
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.flows import Allowances, Flows, add_flows, hold_min_run, split_changeovers
from chainwright.kinds.line_scheduling.pins import hold_pins
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.schedule import Schedule
from chainwright.kinds.line_scheduling.tight import Choices, link_periods, pay_for_entering
from chainwright.milp.expression import Expression, Variables
from chainwright.milp.model import Model


@dataclass(frozen=True, eq=False)
class Slots:
    """A line has as many slots in a period as it has products to choose from."""

    model: Model
    flows: Flows
    count: Ints
    """[line, period]"""
    exists: Bools
    """[line, slot, period]"""
    runs: Variables
    assigned: Variables
    """[line, product, slot, period]"""
    hours: Variables
    """[line, product, slot, period]"""
    steps: Variables
    """[line, from, to, slot, period]: the products of a slot and of the next."""

    @property
    def is_last(self) -> Bools:
        return np.asarray(np.arange(self.exists.shape[1])[:, None] == self.count[:, None] - 1)

    @property
    def first(self) -> Expression:
        return self.assigned[:, :, 0]

    @property
    def last(self) -> Expression:
        return (self.assigned * self.is_last[:, None]).sum(axis=2)

    def schedule(self, values: Floats) -> Schedule:
        assigned = self.assigned.chosen(values)
        return Schedule.ranked(self.flows.data, np.asarray(assigned.any(axis=2)), assigned.argmax(axis=2))

    def start(self, schedule: Schedule) -> Floats:
        values = self.model.blank()
        known = np.where(schedule.runs.any(axis=1, keepdims=True), 0.0, np.nan)
        spare = (self.count - schedule.runs.sum(axis=1))[:, None, None]
        slot = np.arange(self.exists.shape[1])[:, None]
        assigned = schedule.runs[:, :, None] & (
            schedule.spread(schedule.position)[:, :, None] == (slot - spare).clip(0)
        )
        self.runs.assign(values, schedule.runs + known)
        self.assigned.assign(values, assigned + known[:, None])
        return values


def slot_model(data: LineData, can_run: Bools) -> Formulation[LineSchedulingPlan]:
    model, choices = Model(), Choices.among(data, can_run)
    flows, count = add_flows(model, data, can_run), can_run.sum(axis=1)
    slot = np.arange(count.max(initial=1))[:, None]
    exists, has_next = slot < count[:, None], slot < count[:, None] - 1
    barred = ~data.can_open[:, :, None, None] & (slot == 0) & data.opens
    can_assign = can_run[:, :, None] & exists[:, None]
    can_step = data.can_follow[..., None] & can_run[:, :, None] & can_run[:, None]
    slots = Slots(
        model,
        flows,
        count,
        exists,
        runs=model.binary("runs", can_run),
        assigned=model.binary("assigned", can_assign & ~barred),
        hours=model.continuous("slot_hours", can_assign, unit=data.hour_unit),
        steps=model.continuous("steps", can_step[:, :, :, None] & has_next[:, None, None], upper=1.0),
    )
    enters = model.continuous("enters", choices.entering, upper=1.0)
    fill_slots(slots)
    link_slots(slots)
    link_periods(model, enters, slots.first, slots.last)
    time_slots(slots, pay_for_entering(model, data, enters, slots.first))
    count_slots(slots)
    hold_min_run(model, flows, slots.runs, Allowances.of(data))
    hold_pins(model, data, slots.runs)
    model.pay(slots.steps * data.change_cost[..., None, None])
    return Formulation(
        model,
        model.build(),
        read=lambda values: flows.plan(slots.schedule(values), values),
        choices=lambda plan: slots.start(Schedule.of(data, plan)),
    )


def fill_slots(slots: Slots) -> None:
    """Σ assigned = 1 (5); slot hours ≤ length × assigned (6); hours = Σ slot hours (2, 7)."""
    model, data = slots.model, slots.flows.data
    needed = slots.exists.copy()
    needed[:, 0] = data.working[:, None]
    model.require("fill_slots", slots.assigned.sum(axis=1).equals(1.0), where=needed)
    model.require("run_only_if_assigned", slots.hours <= slots.assigned * data.most_hours[:, :, None])
    model.require("add_slot_hours", slots.flows.hours.equals(slots.hours.sum(axis=2)))


def link_slots(slots: Slots) -> None:
    """Σ steps from a product = assigned[slot] (13); Σ steps to a product = assigned[slot + 1] (14)."""
    has_next = (slots.exists & ~slots.is_last)[:, None]
    slots.model.require("leave_slot", slots.steps.sum(axis=2).equals(slots.assigned), where=has_next)
    slots.model.require("enter_slot", slots.steps.sum(axis=1).equals(slots.assigned.shift(2, -1)), where=has_next)


def time_slots(slots: Slots, entering: Expression) -> None:
    """end = start + hours + changeover (8, 9); start[slot + 1] = end[slot] (11); all inside the period (10, 12).

    Times count from the period's start.
    """
    model, data = slots.model, slots.flows.data
    start, end = (model.continuous(name, slots.exists, unit=data.hour_unit) for name in ("start", "end"))
    early = split_changeovers(model, data, entering)
    changing = (slots.steps * data.change_time[..., None, None]).sum(axis=(1, 2))
    model.require("time_slots", end.equals(start + slots.hours.sum(axis=1) + changing))
    model.require("chain_slots", start.shift(1, -1).equals(end), where=slots.exists & ~slots.is_last)
    model.require("start_after_changeover", start[:, 0] >= entering - early)
    model.require("end_inside_period", (end * slots.is_last).sum(axis=1) + early.shift(1, -1) <= data.length)


def count_slots(slots: Slots) -> None:
    """A product runs if it has a slot (18 to 20), and the first product takes the spare slots (21, 22).

    The paper's rows let the first product return later in the period, so a row of ours has each one entered once.
    """
    model, runs, count = slots.model, slots.runs, slots.count[:, None]
    held, can_run = slots.assigned.sum(axis=2), runs.index >= 0
    model.require("mark_runs", runs[:, :, None] >= slots.assigned, where=slots.assigned.index >= 0)
    model.require("run_needs_slot", runs <= held)
    model.require("slots_need_run", held <= runs * count)
    surplus, slack = held - (count - runs.sum(axis=1, keepdims=True) + 1.0), (1.0 - slots.first) * count
    model.require("spare_slots_first", surplus + slack >= 0.0, where=can_run)
    model.require("spare_slots_first", surplus <= slack, where=can_run)
    changed_to = (slots.steps * slots.flows.data.can_change[..., None, None]).sum(axis=(1, 3))
    model.require("enter_once", (slots.first + changed_to).equals(runs))
