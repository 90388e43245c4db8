"""The model of branch and cut: (P1) with production traced along routes, and decisions as running totals."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from chainwright.arrays import Floats
from chainwright.kinds.process_expansion.model.bounds import Bounds
from chainwright.kinds.process_expansion.model.build import build
from chainwright.kinds.process_expansion.model.layers import Fleets
from chainwright.kinds.process_expansion.model.parts import Build
from chainwright.kinds.process_expansion.model.routes import Routes
from chainwright.kinds.process_expansion.model.shares import share_expansions
from chainwright.kinds.process_expansion.model.streams import Dependence, trace_production
from chainwright.milp.expression import Expression, Variables


@dataclass(frozen=True, eq=False)
class Routed:
    """It has every rule, and what it adds needs `PHYSICAL`."""

    parts: Build
    new: Variables
    """A process with no initial capacity has been built by this period."""
    enlargements: Variables
    """How often a process that already stood has been enlarged by this period."""
    fleets: Fleets
    dependence: Dependence

    @classmethod
    def of(cls, bounds: Bounds, routes: Routes) -> Self:
        data, parts, initial = bounds.data, build(bounds), bounds.data.initial_capacity
        parts.bound("most_production", parts.production, upper=bounds.most)
        parts.bound("most_capacity", parts.capacity, lower=initial, upper=initial + bounds.most_added)
        if (needed := (bounds.least > initial * data.length).any(axis=1, keepdims=True)).any():
            share_expansions(parts, needed)
        new, enlargements = total_expansions(parts)
        built = new + (initial > 0)
        streams, dependence = trace_production(parts, routes, built)
        sums = (parts.expands, parts.capacity - initial, built, parts.production / data.length)
        expands, added, standing, production = (each.combine(0, routes.fleets) for each in sums)
        most: Floats = np.zeros(production.shape)
        np.add.at(most, streams.fleet, streams.limit)
        most = np.minimum(most, routes.fleets @ bounds.most / data.length)
        size = data.size[routes.fleets.indices[routes.fleets.indptr[:-1]]]
        fleets = Fleets(routes.fleets, expands, added, standing, production, most, size, streams)
        return cls(parts, new, enlargements, fleets, dependence)

    @property
    def built(self) -> Expression:
        return self.new + (self.parts.data.initial_capacity > 0)


def total_expansions(parts: Build) -> tuple[Variables, Variables]:
    """expands = the rise in `new` + the rise in `enlargements`; neither falls; only what stands is enlarged."""
    data, model = parts.data, parts.model
    shape, is_new = data.expansions.shape, data.initial_capacity == 0
    most = np.minimum(data.processes["max_expansions"][:, None], parts.allowed.cumsum(axis=1)) - is_new
    new = model.binary("new", np.broadcast_to(is_new, shape))
    enlargements = model.integer("enlargements", most > 0, upper=most)
    builds, enlarges = new - new.shift(1), enlargements - enlargements.shift(1)
    later = np.arange(shape[1]) > 0
    model.require("total_expansions", parts.expands.equals(builds + enlarges))
    model.require("total_expansions", builds >= 0, later)
    model.require("total_expansions", enlarges >= 0, later)
    model.require("total_expansions", enlargements <= new.shift(1) * most, is_new & (most > 0))
    return new, enlargements
