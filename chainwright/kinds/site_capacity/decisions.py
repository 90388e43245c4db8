"""What happens to the trains, in the terms that both models, the pins and the plan share."""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.site_capacity.data import Pin, SiteData, by_level
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.milp.expression import Expression, Operand
from chainwright.milp.model import Model

T = TypeVar("T")


@dataclass(frozen=True, eq=False)
class Decisions(Generic[T]):
    """One array for each sort of decision: of variables, of choices made or allowed, or of their worth."""

    runs: T
    """[train, level, family, period]. A schedule's runs imply all its other decisions."""
    installs: T
    """[train, level, period of the order]."""
    conversions: T
    """[train, level, from, to, period of the start]."""
    shutdowns: T
    """[train, level, period]."""

    def of(self, decision: str) -> T:
        """The array that a pin's `decision` names."""
        return {"install": self.installs, "conversion": self.conversions, "shutdown": self.shutdowns}[decision]


def possible(data: SiteData) -> Decisions[Bools]:
    """The decisions that lie on some path of their train, pins aside."""
    periods = len(data.periods)
    runs, conversions = np.zeros(data.shape, dtype=bool), data.can_convert.copy()
    train, level, ordered = np.nonzero(data.can_install)
    runs[train, level, :, data.ready[train, ordered]] = data.capacities.exists.T[level]
    shutdowns, before = np.zeros_like(data.can_install), data.initial
    for period in range(periods):
        shutdowns[..., period] = before.any(axis=2)
        conversions[..., period] &= before[..., None]
        train, level, old, new = np.nonzero(conversions[..., period])
        runs[train, level, new, data.converted[train, level, old, new, period]] = True
        runs[..., period] |= before
        before = runs[..., period]
    return Decisions(runs, data.can_install, conversions, shutdowns)


def worth(data: SiteData) -> Decisions[Floats]:
    """Each decision's present value before any sale. A conversion bears the fixed costs of its idle periods."""
    costs = data.train_costs
    upkeep = costs["fixed_cost"] * data.end_discount
    paid_before = np.pad(upkeep.cumsum(axis=2), ((0, 0), (0, 0), (1, 0)))[:, :, None, None]
    idle = np.take_along_axis(paid_before, np.minimum(data.converted, len(data.periods)), axis=4)
    return Decisions(
        runs=np.broadcast_to(-upkeep[:, :, None], data.shape),
        installs=costs["salvage_value"] * data.salvage_discount - costs["install_cost"] * data.start_discount,
        conversions=paid_before[..., :-1] - idle - by_level(data.conversions["cost"]) * data.start_discount,
        shutdowns=-costs["shutdown_cost"] * data.start_discount,
    )


def existing_salvage(data: SiteData) -> float:
    """The present value of the existing trains, which no decision changes."""
    return float(data.trains["salvage_value"][data.existing].sum()) * data.salvage_discount


def implied_by(data: SiteData, runs: Bools) -> Decisions[Bools]:
    """The installs, conversions and shutdowns that lead from each run to the next."""
    periods = len(data.periods)
    made = Decisions(runs, *(np.zeros_like(like) for like in (data.can_install, data.can_convert, data.can_install)))
    # Period 0 of `history` is the state before the horizon, so a position in it is also the period that follows.
    history = np.concatenate([data.initial[..., None], runs], axis=3)
    for train in range(len(data.trains)):
        after, level, family = np.nonzero(history[train].transpose(2, 0, 1))
        if not after.size:
            continue
        if after[0] > 0:
            made.installs[train, level[0]] = data.ready[train] == after[0] - 1
        steps = np.flatnonzero(family[:-1] != family[1:])
        made.conversions[train, level[0], family[steps], family[steps + 1], after[steps]] = True
        if after[-1] < periods:
            made.shutdowns[train, level[0], after[-1]] = True
    return made


def existence(data: SiteData, installs: Bools, shutdowns: Bools) -> Bools:
    """[train, period]: where a train exists."""
    ready = np.where(installs.any(axis=1), data.ready, len(data.periods)).min(axis=1)
    arrived = data.existing[:, None] | (ready[:, None] <= np.arange(len(data.periods)))
    return np.asarray(arrived & (shutdowns.any(axis=1).cumsum(axis=1) == 0))


def runs_of(data: SiteData, plan: SiteCapacityPlan) -> Bools:
    """A plan's runs, less those with a name that this scenario lacks."""
    runs = np.zeros(data.shape, dtype=bool)
    axes = (data.trains, data.levels, data.families, data.periods)
    for row in plan.train_states:
        names = (row.train, row.level, row.family, row.period)
        cell = tuple(axis.index.get(name, -1) for axis, name in zip(axes, names, strict=True))
        if row.state == "running" and min(cell) >= 0:
            runs[cell] = True
    return runs


def keeps_pins(data: SiteData, runs: Bools) -> bool:
    taken = implied_by(data, runs) if data.pin_list else None
    return not taken or all(taken.of(pin.decision)[pin.cells].any() == pin.forced for pin in data.pin_list)


def obey_pins(
    model: Model, data: SiteData, decisions: Decisions[Expression], pins: list[Pin], waived: Operand = 0.0
) -> None:
    """Σ matching decisions ≥ 1 for a `force`, and ≤ 0 for a `forbid`, unless the pin is waived."""
    waivers = Expression.of(waived).broadcast_to((len(data.pins),))
    for pin in pins:
        taken, waiver = decisions.of(pin.decision)[pin.cells].sum(), waivers[pin.row]
        most = len(data.trains) * len(data.periods)
        model.require("obey_pins", taken + waiver >= 1 if pin.forced else taken <= most * waiver)
