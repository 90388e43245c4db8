"""What happens to the trains, in the terms that both models, the pins and the plan share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.site_capacity.data import SiteData, per_scenario
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.milp.expression import Expression, Variables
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


@dataclass(frozen=True, eq=False, kw_only=True)
class Trains:
    """The trains' side of a model, in one formulation or another. The rules see no more of it than this."""

    data: SiteData
    model: Model
    decisions: Decisions[Expression]
    stands: Expression
    """[train, level, period]: the train exists, during conversions too."""
    can_run: Bools
    """[train, level, family, period]."""
    runs: Variables
    """The columns behind `decisions.runs`."""
    choose: Callable[[Floats, Bools], None]
    """Writes a schedule's runs into the binaries of a solution."""
    fixed: bool = False
    """The decisions are constants, so the trains run wherever they can."""


def fixed_trains(model: Model, data: SiteData, runs: Bools) -> Trains:
    """A given schedule, which leaves only its flows to decide."""
    taken = implied_by(data, runs)
    level = np.any(taken.installs, axis=2) | np.any(data.initial, axis=2)
    return Trains(
        data=data,
        model=model,
        decisions=Decisions(*map(Expression.of, (runs, taken.installs, taken.conversions, taken.shutdowns))),
        stands=Expression.of(level[..., None] & existence(data, taken.installs, taken.shutdowns)[:, None]),
        can_run=runs,
        runs=Variables(np.full(runs.shape, -1)),
        choose=lambda values, schedule: None,
        fixed=True,
    )


@per_scenario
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
