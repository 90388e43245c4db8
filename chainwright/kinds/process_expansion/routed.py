"""The model that `auto` works on: (P1) with production traced along routes, and decisions as running totals."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.flows import Flows, add_flows
from chainwright.kinds.process_expansion.investments import Investments, add_investments
from chainwright.kinds.process_expansion.layers import Fleets
from chainwright.kinds.process_expansion.published import limit_production
from chainwright.kinds.process_expansion.reach import Reach
from chainwright.kinds.process_expansion.routes import Routes
from chainwright.kinds.process_expansion.streams import Dependence, trace_production
from chainwright.kinds.process_expansion.tight import share_expansions
from chainwright.kinds.process_expansion.writing import ExpansionModel, as_formulation
from chainwright.milp.expression import Expression, Variables
from chainwright.milp.model import Model


@dataclass(frozen=True, eq=False)
class Routed:
    data: Data
    model: Model
    flows: Flows
    investments: Investments
    new: Variables
    """A process with no initial capacity has been built by this period."""
    enlargements: Variables
    """How often a process that already stood has been enlarged by this period."""
    fleets: Fleets
    dependence: Dependence

    @classmethod
    def build(cls, reach: Reach, routes: Routes) -> Self:
        model, data = Model(), reach.data
        flows = add_flows(model, data, most=reach.most)
        investments = add_investments(model, data, reach.largest_size)
        added = model.continuous("added", data.expansions.shape, upper=reach.most_added, unit=data.size)
        model.require("total_expansions", added.equals(added.shift(1) + investments.size))
        limit_production(model, data, flows, added + data.initial_capacity)
        needed = (reach.least > data.initial_capacity * data.length).any(axis=1, keepdims=True)
        if needed.any():
            share_expansions(model, reach, flows, investments, needed)
        new, enlargements = total_expansions(model, data, investments)
        built = new + (data.initial_capacity > 0)
        streams, dependence = trace_production(model, reach, routes, flows, built)
        parts = (investments.expands, added, built, flows.production / data.length)
        expands, capacity, standing, production = (part.combine(0, routes.fleets) for part in parts)
        most = np.zeros(production.shape)
        np.add.at(most, streams.fleet, streams.limit)
        most = np.minimum(most, routes.fleets @ reach.most / data.length)
        size = data.size[routes.fleets.argmax(axis=1)]
        fleets = Fleets(routes.fleets, expands, capacity, standing, production, most, size, streams)
        return cls(data, model, flows, investments, new, enlargements, fleets, dependence)

    @property
    def built(self) -> Expression:
        return self.new + (self.data.initial_capacity > 0)

    def formulation(self) -> ExpansionModel:
        """The model as it stands."""
        return as_formulation(self.model, self.data, self.flows, self.investments)

    def outgrown(self, values: Floats) -> Bools:
        """The processes to which a solution adds more capacity than any one expansion may."""
        return np.asarray(self.investments.size.at(values).sum(axis=1) > self.data.expansions["maximum"].max(axis=1))

    def _scarce(self, values: Floats) -> Bools:
        return np.asarray(self.investments.cost.at(values).sum(axis=0) >= 0.98 * self.data.periods["budget"])

    def importance(self, values: Floats) -> Floats:
        """Branching on a running total splits a process's timing in two; on one expansion it only shifts it a period.

        The money at stake is the whole plant's cost for a first build. For an enlargement it is the fixed cost, or all
        that it costs while money is scarce.
        """
        data, weights, scarce = self.data, np.zeros(len(values)), self._scarce(values)
        cost, built = np.abs(self.investments.cost.at(values)), self.built.at(values)
        plant = cost.cumsum(axis=1) / np.maximum(built, 0.05)
        self.new.assign(weights, plant * data.start_discount**3 * np.where(scarce, 1.0, 0.5))
        enlarges = np.diff(self.enlargements.at(values), axis=1, prepend=0.0)
        share = enlarges / np.maximum(self.investments.expands.at(values), 0.01)
        step = (cost * share).sum(axis=1, keepdims=True) / np.maximum(enlarges.sum(axis=1, keepdims=True), 0.05)
        fixed = data.expansions["fixed_cost"] * data.start_discount / 2
        self.enlargements.assign(weights, np.maximum(fixed, np.abs(step) * data.start_discount**3 * scarce))
        return weights


def total_expansions(model: Model, data: Data, investments: Investments) -> tuple[Variables, Variables]:
    """expands = the rise in `new` + the rise in `enlargements`; neither falls; only what stands is enlarged."""
    shape, is_new = data.expansions.shape, data.initial_capacity == 0
    most = np.minimum(data.processes["max_expansions"][:, None], data.allowed.cumsum(axis=1)) - is_new
    new = model.binary("new", np.broadcast_to(is_new, shape))
    enlargements = model.integer("enlargements", most > 0, upper=most)
    builds, enlarges = new - new.shift(1), enlargements - enlargements.shift(1)
    later = np.arange(shape[1]) > 0
    model.require("total_expansions", investments.expands.equals(builds + enlarges))
    model.require("total_expansions", builds >= 0, later)
    model.require("total_expansions", enlarges >= 0, later)
    model.require("total_expansions", enlargements <= new.shift(1) * most, is_new & (most > 0))
    return new, enlargements
