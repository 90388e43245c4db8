"""The paper's slot model (PS). Numbers are its equations."""

from typing import Any

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.line_scheduling.data import OPENING, LineData
from chainwright.kinds.line_scheduling.model.build import Build
from chainwright.kinds.line_scheduling.model.choices import Choices
from chainwright.kinds.line_scheduling.model.paths import Linked, link_periods, unknown
from chainwright.kinds.line_scheduling.model.schedule import Schedule
from chainwright.milp.expression import Expression
from chainwright.milp.model import Model


class Slots(Linked):
    """A line has as many slots in a period as it has products to choose from."""

    has_clock = True

    def __init__(self, model: Model, data: LineData, can_run: Bools | None = None) -> None:
        can_run = data.can_run if can_run is None else can_run
        super().__init__(model, data, Choices.among(data, can_run))
        self.count = can_run.sum(axis=1)
        """[line, period]"""
        slot = np.arange(self.count.max(initial=1))[:, None]
        self.exists, self.is_last = slot < self.count[:, None], slot == self.count[:, None] - 1
        """[line, slot, period], as is `has_next`."""
        self.has_next = self.exists & ~self.is_last
        barred = ~data.can_open[:, :, None, None] & (slot == 0) & data.opens
        can_assign = can_run[:, :, None] & self.exists[:, None]
        can_step = data.can_follow[:, :OPENING, :, None] & can_run[:, :, None] & can_run[:, None]
        self.assigned = model.binary("assigned", can_assign & ~barred)
        """[line, own, slot, period], as is `hours`."""
        self.hours = model.continuous("slot_hours", can_assign, unit=data.hour_unit)
        self.steps = model.continuous("steps", can_step[:, :, :, None] & self.has_next[:, None, None], upper=1.0)
        """[line, from, to, slot, period]: the products of a slot and of the next."""
        self.open_with(self.assigned[:, :, 0])
        self.last = (self.assigned * self.is_last[:, None]).sum(axis=2)

    def after_slots(self, by_changeover: Floats) -> Expression:
        """[line, slot, period]: of the changeover that follows the slot."""
        return (self.steps * by_changeover[:, :OPENING, :, None, None]).sum(axis=(1, 2))

    def inside(self, by_changeover: Floats) -> Expression:
        return self.after_slots(by_changeover).sum(axis=1)

    def add_rows(self, build: Build[Any]) -> None:
        fill_slots(build, self)
        link_slots(build.model, self)
        link_periods(build.model, self)
        time_slots(build, self)
        count_slots(build.model, self)

    def schedule(self, values: Floats) -> Schedule:
        assigned = self.assigned.chosen(values)
        return Schedule.ranked(self.data, np.asarray(assigned.any(axis=2)), assigned.argmax(axis=2))

    def assign(self, values: Floats, schedule: Schedule) -> None:
        super().assign(values, schedule)
        spare = (self.count - schedule.runs.sum(axis=1))[:, None, None]
        position = (np.arange(self.exists.shape[1])[:, None] - spare).clip(0)
        assigned = schedule.runs[:, :, None] & (schedule.spread(schedule.position)[:, :, None] == position)
        self.assigned.assign(values, assigned + unknown(schedule)[:, None])


def fill_slots(build: Build[Any], slots: Slots) -> None:
    """Σ assigned = 1 (5); slot hours ≤ most hours × assigned (6); hours = Σ slot hours (2, 7)."""
    model, needed = build.model, slots.exists.copy()
    needed[:, 0] = build.data.working[:, None]
    model.require("fill_slots", slots.assigned.sum(axis=1).equals(1.0), where=needed)
    model.require("run_only_if_assigned", slots.hours <= slots.assigned * build.most_hours[:, :, None])
    model.require("add_slot_hours", build.hours.equals(slots.hours.sum(axis=2)))


def link_slots(model: Model, slots: Slots) -> None:
    """Σ steps from a product = assigned[slot] (13); Σ steps to a product = assigned[slot + 1] (14)."""
    has_next = slots.has_next[:, None]
    model.require("leave_slot", slots.steps.sum(axis=2).equals(slots.assigned), where=has_next)
    model.require("enter_slot", slots.steps.sum(axis=1).equals(slots.assigned.shift(2, -1)), where=has_next)


def time_slots(build: Build[Any], slots: Slots) -> None:
    """end = start + hours + changeover (8, 9); start[slot + 1] = end[slot] (11); all inside the period (10, 12).

    Times count from the period's start. The hours that other rules take come after the last slot.
    """
    model, data, early = build.model, build.data, build.early
    start, end = (model.continuous(name, slots.exists, unit=data.hour_unit) for name in ("start", "end"))
    model.require("time_slots", end.equals(start + slots.hours.sum(axis=1) + slots.after_slots(data.change_time)))
    model.require("chain_slots", start.shift(1, -1).equals(end), where=slots.has_next)
    model.require("start_after_changeover", start[:, 0] >= build.entering - early)
    finish = (end * slots.is_last).sum(axis=1) + build.busy + early.shift(1, -1)
    model.require("end_inside_period", finish <= build.available)


def count_slots(model: Model, slots: Slots) -> None:
    """A product runs if it has a slot (18 to 20), and the first product takes the spare slots (21, 22).

    The paper's rows let the first product return later in the period, so a row of ours has each one entered once.
    """
    runs, count, held = slots.runs, slots.count[:, None], slots.assigned.sum(axis=2)
    model.require("mark_runs", runs[:, :, None] >= slots.assigned, where=slots.assigned.index >= 0)
    model.require("run_needs_slot", runs <= held)
    model.require("slots_need_run", held <= runs * count)
    surplus, slack = held - (count - runs.sum(axis=1, keepdims=True) + 1.0), (1.0 - slots.first) * count
    model.require("spare_slots_first", surplus + slack >= 0.0, where=slots.can_run)
    model.require("spare_slots_first", surplus <= slack, where=slots.can_run)
    changed_to = (slots.steps * slots.data.can_change[..., None, None]).sum(axis=(1, 3))
    model.require("enter_once", (slots.first + changed_to).equals(runs))
