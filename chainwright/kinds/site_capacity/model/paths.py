"""The tight formulation: each train is one unit of flow through the states (level, family, period)."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Bools
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.decisions import Decisions, Trains, possible
from chainwright.milp.expression import Expression, Variables
from chainwright.milp.model import Model


@dataclass(frozen=True, eq=False)
class Paths:
    """The states and the arcs between them. Whole runs leave one path, so the arcs need not be binary."""

    runs: Variables
    starts: Variables
    """[train, level, first family, period of the order]."""
    stays: Variables
    converts: Variables
    stops: Variables


def add_paths(model: Model, data: SiteData, allowed: Decisions[Bools] | None = None) -> Trains:
    """Every train's path, with every decision or with only the `allowed` ones."""
    allowed = allowed or possible(data)
    ran = np.concatenate([data.initial[..., None], allowed.runs[..., :-1]], axis=3)
    ready = np.minimum(data.ready, len(data.periods) - 1)[:, None, None]
    starts = allowed.installs[:, :, None] & np.take_along_axis(allowed.runs, ready, axis=3)
    ends = np.take_along_axis(allowed.runs[:, :, None], np.minimum(data.converted, len(data.periods) - 1), axis=4)
    paths = Paths(
        runs=model.binary("runs", allowed.runs),
        starts=model.continuous("starts", starts, upper=1.0),
        stays=model.continuous("stays", ran & allowed.runs, upper=1.0),
        converts=model.continuous("converts", allowed.conversions & ran[:, :, :, None] & ends, upper=1.0),
        stops=model.continuous("stops", ran & allowed.shutdowns[:, :, None], upper=1.0),
    )
    install_once(model, paths)
    leave_states(model, data, paths)
    enter_states(model, data, paths)
    return Trains(
        data=data,
        model=model,
        decisions=Decisions(paths.runs, paths.starts.sum(axis=2), paths.converts, paths.stops.sum(axis=2)),
        stands=_stands(data, paths),
        can_run=allowed.runs,
        runs=paths.runs,
        choose=paths.runs.assign,
    )


def _stands(data: SiteData, paths: Paths) -> Expression:
    """A train exists while it runs, and in the idle periods of a conversion."""
    stands, lead_times = paths.runs.sum(axis=2), data.converted - np.arange(len(data.periods))
    for delay in range(int(lead_times[paths.converts.index >= 0].max(initial=0))):
        stands += (paths.converts * (lead_times > delay)).sum(axis=(2, 3)).shift(2, delay)
    return stands


def install_once(model: Model, paths: Paths) -> None:
    """Σ starts ≤ 1 for each candidate. Stands for (1) to (5)."""
    model.require("install_once", paths.starts.sum(axis=(1, 2, 3)) <= 1)


def leave_states(model: Model, data: SiteData, paths: Paths) -> None:
    """runs(t − 1) = stays(t) + Σ converts(t) + stops(t); the initial state precedes the first period.

    Stands for (6) to (12), (16), (20) and (23).
    """
    ran = paths.runs.shift(3) + data.initial[..., None] * (np.arange(len(data.periods)) == 0)
    model.require("leave_states", ran.equals(paths.stays + paths.converts.sum(axis=3) + paths.stops))


def enter_states(model: Model, data: SiteData, paths: Paths) -> None:
    """runs(t) = stays(t) + Σ converts that end in t + starts that are ready in t.

    Stands for (13) to (15), (17) to (19), (21) and (25).
    """
    converted = paths.converts.group(4, data.converted, len(data.periods)).sum(axis=2)
    built = paths.starts.group(3, data.ready[:, None, None], len(data.periods))
    model.require("enter_states", paths.runs.equals(paths.stays + converted + built))
