"""Model (P) of the paper, mended. Its products of binaries are linearised one by one, which makes it weak."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.decisions import Decisions, Trains, existence, implied_by
from chainwright.milp.expression import Expression, Variables
from chainwright.milp.model import Model


@dataclass(frozen=True, eq=False)
class Lives:
    """When each train exists, and at which level."""

    installs: Variables
    """C [train, level, period]."""
    exists: Variables
    """X [train, period]."""
    shuts: Variables
    """B [train, period]."""
    level: Expression
    """D [train, level], from (2)."""
    arrives: Expression
    """A [train, period], from (1), moved to the period in which the train is ready."""
    stands: Variables
    """DX [train, level, period]."""
    shutdowns: Variables
    """BD [train, level, period]."""

    def choose(self, data: SiteData, values: Floats, runs: Bools) -> None:
        """Write a schedule's installs and existence into a solution."""
        taken = implied_by(data, runs)
        self.installs.assign(values, taken.installs)
        self.exists.assign(values, existence(data, taken.installs, taken.shutdowns))


def add_lives(model: Model, data: SiteData) -> Lives:
    """(1) to (14), (35) and (36)."""
    when = (len(data.trains), len(data.periods))
    installs = model.binary("installs", data.can_install)
    exists, shuts = model.binary("exists", when), model.continuous("shuts", when, upper=1.0)
    level = installs.sum(axis=2) + data.initial.any(axis=2)
    sized = np.broadcast_to(data.can_have[..., None], data.can_install.shape)
    shutdowns = multiply(model, "shuts_at_level", sized, shuts[:, None], level[..., None])
    stands = multiply(model, "exists_at_level", sized, exists[:, None], level[..., None])
    lives = Lives(installs, exists, shuts, level, installs.sum(axis=1).group(1, data.ready, when[1]), stands, shutdowns)
    install_once(model, lives)
    time_installs(model, data, lives)
    time_shutdowns(model, data, lives)
    carry_existence(model, data, lives)
    return lives


def multiply(
    model: Model, name: str, where: Bools, left: Expression, right: Expression, *, gate: bool = False
) -> Variables:
    """(25), (34) to (36): product ≤ left, product ≤ right, product ≥ left + right − 1.

    A `gate` lets flows through, so it is declared whole: only then can a leak through it be seen and stopped.
    """
    product = model.binary(name, where) if gate else model.continuous(name, where, upper=1.0)
    for rule in (product <= left, product <= right, product >= left + right - 1):
        model.require(name, rule, where)
    return product


def install_once(model: Model, lives: Lives) -> None:
    """(3): Σ installs ≤ 1."""
    model.require("install_once", lives.installs.sum(axis=(1, 2)) <= 1)


def time_installs(model: Model, data: SiteData, lives: Lives) -> None:
    """(4), (5): a train exists when its order is ready, and in no period before."""
    ready, earlier = np.nonzero(np.tri(len(data.periods), k=-1))
    candidate = ~data.existing[:, None]
    model.require("time_installs", lives.arrives[:, ready] + lives.exists[:, earlier] <= 1, candidate)
    model.require("time_installs", lives.arrives <= lives.exists, candidate)


def time_shutdowns(model: Model, data: SiteData, lives: Lives) -> None:
    """(6), (7), (12): a train exists before its one shutdown, and never after."""
    later, shut = np.nonzero(np.tri(len(data.periods)))
    model.require("time_shutdowns", lives.shuts[:, shut] + lives.exists[:, later] <= 1)
    model.require("time_shutdowns", lives.shuts <= before(lives.exists, data.existing))
    model.require("time_shutdowns", lives.shuts.sum(axis=1) <= 1)


def carry_existence(model: Model, data: SiteData, lives: Lives) -> None:
    """(8) to (11), (13), (14): a train exists from its arrival, or from the start, until its shutdown."""
    existed = before(lives.exists, data.existing)
    model.require("carry_existence", lives.exists <= existed + lives.arrives)
    model.require("carry_existence", existed <= lives.shuts + lives.exists)
    changes = (lives.arrives - lives.shuts).cumsum(axis=1)
    model.require("carry_existence", lives.exists.equals(changes + data.existing[:, None]))


def before(state: Expression, at_start: Bools) -> Expression:
    """The state one period earlier."""
    return state.shift(-1) + np.where(np.arange(state.shape[-1]) == 0, at_start[..., None], False)


@dataclass(frozen=True, eq=False)
class _Families:
    on: Variables
    """Y [train, family, period]."""
    ran: Expression
    moves: Variables
    """Z [train, from, to, period]. From a family to itself, it is free and takes no time."""
    timed: Variables
    """ZD [train, level, from, to, period], but for the moves that change nothing. Lead times differ by level."""


def add_published(model: Model, data: SiteData) -> Trains:
    """(1) to (25) and (34) to (36): all that (P) says about trains."""
    lives, same = add_lives(model, data), np.eye(len(data.families), dtype=bool)[..., None]
    on = model.binary("on_family", data.can_run.any(axis=1))
    moves = model.continuous("moves", data.can_convert.any(axis=1) | (same & (on.index >= 0)[:, None]), upper=1.0)
    runs = multiply(model, "runs_at_level", data.can_run, on[:, None], lives.level[..., None, None], gate=True)
    timed = multiply(model, "moves_at_level", data.can_convert, moves[:, None], lives.level[..., None, None, None])
    families = _Families(on, before(on, np.any(data.initial, axis=1)), moves, timed)
    keep_to_level(model, families, runs, same)
    run_one_family(model, lives, families)
    leave_families(model, lives, families)
    idle_while_converting(model, data, families)
    enter_families(model, data, lives, families)

    def choose(values: Floats, schedule: Bools) -> None:
        runs.assign(values, schedule)
        on.assign(values, schedule.any(axis=1))
        lives.choose(data, values, schedule)

    return Trains(
        data=data,
        model=model,
        decisions=Decisions(runs, lives.installs, timed, lives.shutdowns),
        stands=lives.stands,
        can_run=data.can_run,
        runs=runs,
        choose=choose,
    )


def keep_to_level(model: Model, families: _Families, runs: Variables, same: Bools) -> None:
    """Not in the paper: Y = Σ V and Z = Σ ZD, so a train has only the families and conversions of its level."""
    model.require("keep_to_level", families.on.equals(runs.sum(axis=1)), ~(runs.index >= 0).all(axis=1))
    timed = families.timed
    model.require("keep_to_level", families.moves.equals(timed.sum(axis=1)), ~same & ~(timed.index >= 0).all(axis=1))


def run_one_family(model: Model, lives: Lives, families: _Families) -> None:
    """(15): Σ on_family ≤ exists. A train that has just arrived runs, and one that ran is the only one to shut."""
    model.require("run_one_family", families.on.sum(axis=1) <= lives.exists)
    model.require("run_one_family", lives.arrives <= families.on.sum(axis=1))
    model.require("run_one_family", lives.shuts <= families.ran.sum(axis=1))


def leave_families(model: Model, lives: Lives, families: _Families) -> None:
    """(16), (20), (23): a train that ran a family and still exists makes one move from it, and no other train does."""
    leaves = families.moves.sum(axis=2)
    model.require("leave_families", leaves <= families.ran)
    model.require("leave_families", leaves >= families.ran + lives.exists[:, None] - 1)


def idle_while_converting(model: Model, data: SiteData, families: _Families) -> None:
    """(18): a train runs nothing from the start of a conversion until its end."""
    periods = len(data.periods)
    lead_times = data.converted - np.arange(periods)
    for delay in range(int(lead_times[data.can_convert].max(initial=0))):
        under_way = (families.timed * (lead_times > delay)).sum(axis=(1, 2, 3)).shift(1, delay)
        model.require("idle_while_converting", under_way + families.on.sum(axis=1) <= 1)


def enter_families(model: Model, data: SiteData, lives: Lives, families: _Families) -> None:
    """(17), (21): a train runs a family when a move to it ends, and otherwise only when it has just arrived."""
    own = np.arange(len(data.families))
    ends = families.timed.group(4, data.converted, len(data.periods)).sum(axis=(1, 2)) + families.moves[:, own, own]
    model.require("enter_families", ends <= families.on)
    model.require("enter_families", families.on <= ends + lives.arrives[:, None])
