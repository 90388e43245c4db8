"""The model that `auto` works on: (P1) with production traced along routes, and decisions as running totals."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_expansion.data import Data
from chainwright.kinds.process_expansion.flows import Flows, add_flows
from chainwright.kinds.process_expansion.investments import Investments, add_investments
from chainwright.kinds.process_expansion.published import limit_production
from chainwright.kinds.process_expansion.reach import Reach
from chainwright.kinds.process_expansion.routes import Routes, Streams, trace_production
from chainwright.kinds.process_expansion.tight import share_expansions
from chainwright.kinds.process_expansion.writing import ExpansionModel, as_formulation
from chainwright.milp.expression import Expression, Variables
from chainwright.milp.model import Model

_CORE_SHARE = 0.4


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
    streams: Streams

    @classmethod
    def build(cls, reach: Reach, routes: Routes) -> Self:
        model, data = Model(), reach.data
        flows = add_flows(model, data)
        investments = add_investments(model, data, reach.largest_size)
        limit_production(model, data, flows, investments.size.cumsum(1) + data.initial_capacity)
        needed = (reach.least > data.initial_capacity * data.length).any(axis=1, keepdims=True)
        if needed.any():
            share_expansions(model, reach, flows, investments, needed)
        new, enlargements = total_expansions(model, data, investments)
        streams = trace_production(model, reach, routes, flows, new + (data.initial_capacity > 0))
        return cls(data, model, flows, investments, new, enlargements, streams)

    @property
    def built(self) -> Expression:
        return self.new + (self.data.initial_capacity > 0)

    def formulation(self) -> ExpansionModel:
        """The model as it stands."""
        return as_formulation(self.model, self.data, self.flows, self.investments)

    def early_columns(self, layers: Expression, values: Floats) -> Bools | None:
        """The columns of the first few periods, if budgets bind there: that is where most of the branching lies."""
        periods = int(np.cumprod(self._scarce(values)).sum())
        periods = min(periods, int(len(self.data.periods) * _CORE_SHARE))
        if periods < 2:
            return None
        flows, investments = self.flows, self.investments
        parts = (flows.production, flows.purchases, flows.sales, investments.expands, investments.size)
        early = np.zeros(self.model.column_count, dtype=bool)
        for part in (*parts, self.new, self.enlargements, self.streams.routed, layers.transpose(0, 2, 1)):
            early[part[..., :periods].columns] = True
        return early

    def outgrown(self, values: Floats) -> Bools:
        """The processes to which a solution adds more capacity than any one expansion may."""
        return np.asarray(self.investments.size.at(values).sum(axis=1) > self.data.expansions["maximum"].max(axis=1))

    def _scarce(self, values: Floats) -> Bools:
        return np.asarray(self.investments.cost.at(values).sum(axis=0) >= 0.999 * self.data.periods["budget"])

    def importance(self, values: Floats) -> Floats:
        """Branching on a running total splits a process's timing in two; on one expansion it only shifts it a period.

        The money at stake is the whole plant's cost for a first build, and the fixed cost for an enlargement.
        """
        data, weights = self.data, np.zeros(len(values))
        plant = self.investments.cost.at(values).cumsum(axis=1) / np.maximum(self.built.at(values), 0.01)
        self.new.assign(weights, np.abs(plant) * data.start_discount**3 * np.where(self._scarce(values), 1.0, 0.5))
        self.enlargements.assign(weights, data.expansions["fixed_cost"] * data.start_discount / 2)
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
