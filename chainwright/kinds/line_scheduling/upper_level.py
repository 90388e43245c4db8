"""The sequencing of the paper's upper level (UP): a cycle with one link broken. It allows subtours."""

import numpy as np

from chainwright.kinds.line_scheduling.flows import Allowances, Flows, hold_min_run, limit_line_hours
from chainwright.kinds.line_scheduling.tight import Choices, link_periods, pay_for_entering, run_only_if_set_up
from chainwright.milp.expression import Variables
from chainwright.milp.model import Model


def add_cycles(model: Model, flows: Flows, limits: Allowances) -> Variables:
    """Returns the runs. The broken link leads from the last product to the first (38 to 41)."""
    data = flows.data
    pairs = data.can_run[:, :, None] & data.can_run[:, None]
    runs, links = model.binary("runs", data.can_run), model.binary("links", pairs)
    broken = model.binary("broken", pairs & (data.can_open[:, None, :, None] | ~data.opens))
    enters = model.continuous("enters", Choices.among(data, data.can_run).entering, upper=1.0)
    first, last, changes = broken.sum(axis=1), broken.sum(axis=2), links - broken
    close_cycles(model, runs, links)
    break_one_link(model, flows, links, broken)
    link_periods(model, enters, first, last)
    run_only_if_set_up(model, flows, runs)
    hold_min_run(model, flows, runs, limits)
    inside = (changes * data.change_time[..., None]).sum(axis=(1, 2))
    limit_line_hours(model, flows, inside, pay_for_entering(model, data, enters, first), limits)
    model.pay(changes * data.change_cost[..., None])
    return runs


def close_cycles(model: Model, runs: Variables, links: Variables) -> None:
    """Each run has one link out and one in (31, 32), and links to itself exactly when it runs alone (35 to 37)."""
    same = np.arange(runs.shape[1])
    alone, others = links[:, same, same], (links.index >= 0) & (same[:, None] != same)[..., None]
    model.require("link_out", links.sum(axis=2).equals(runs))
    model.require("link_in", links.sum(axis=1).equals(runs))
    model.require("run_alone", alone[:, :, None] + runs[:, None] <= 1.0, where=others)
    model.require("run_alone", alone >= 2 * runs - runs.sum(axis=1, keepdims=True), where=runs.index >= 0)


def break_one_link(model: Model, flows: Flows, links: Variables, broken: Variables) -> None:
    """Σ broken = 1 (33); broken ≤ links (34), with equality where there is no such changeover."""
    data = flows.data
    model.require("break_one_link", broken.sum(axis=(1, 2)).equals(1.0), where=data.working[:, None])
    model.require("break_a_used_link", broken <= links)
    model.require("break_missing_links", links <= broken, where=~data.can_change[..., None])
