"""The tight model: each train is one unit of flow through the states (level, family, period)."""

from dataclasses import dataclass

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.decisions import (
    Decisions,
    existing_salvage,
    obey_pins,
    possible,
    runs_of,
    worth,
)
from chainwright.kinds.site_capacity.flows import (
    Flows,
    add_flows,
    limit_production,
    tie_shipments,
    usable_capacity,
)
from chainwright.kinds.site_capacity.plan import SiteCapacityPlan
from chainwright.kinds.site_capacity.train_model import TrainModel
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

    @property
    def decisions(self) -> Decisions[Expression]:
        return Decisions(self.runs, self.starts.sum(axis=2), self.converts, self.stops.sum(axis=2))


def tight(data: SiteData, allowed: Decisions[Bools] | None = None) -> TrainModel:
    """With every decision, or with only the `allowed` ones."""
    model, allowed = Model(), allowed or possible(data)
    paths = add_paths(model, data, allowed)
    flows = add_flows(model, data, allowed.runs, data.can_ship)
    limit_production(model, data, flows, (paths.runs * usable_capacity(data)).sum(axis=1))
    tie_shipments(model, data, flows, paths.runs.sum(axis=1))
    obey_pins(model, data, paths.decisions, data.pin_list)
    return path_model(model, data, paths, flows)


def path_model(model: Model, data: SiteData, paths: Paths, flows: Flows) -> TrainModel:
    def choices(plan: SiteCapacityPlan) -> Floats:
        values = model.blank()
        paths.runs.assign(values, runs_of(data, plan))
        return values

    return TrainModel(data, model, paths.decisions, flows, choices)


def add_paths(model: Model, data: SiteData, allowed: Decisions[Bools]) -> Paths:
    """Every train's path, with its install, fixed, conversion and shutdown costs and its salvage value."""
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
    taken, values = paths.decisions, worth(data)
    model.earn(taken.runs * values.runs)
    model.earn(taken.installs * values.installs)
    model.earn(taken.conversions * values.conversions)
    model.earn(taken.shutdowns * values.shutdowns)
    model.earn(existing_salvage(data))
    return paths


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
