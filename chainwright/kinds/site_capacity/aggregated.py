"""The bi-level master (AP): trains are built and shut down, but share their time freely among families."""

from dataclasses import dataclass

import numpy as np

from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.decisions import Decisions, obey_pins
from chainwright.kinds.site_capacity.flows import (
    Flows,
    add_flows,
    limit_production,
    serve_demand,
    tie_shipments,
    usable_capacity,
)
from chainwright.kinds.site_capacity.published import Lives, add_lives, before
from chainwright.milp.expression import Variables
from chainwright.milp.model import Model
from chainwright.options import FormulationName

# With more, the rows slow the master by more than they tighten it.
_MOST_TIES = 2000


@dataclass(frozen=True, eq=False)
class Aggregated:
    model: Model
    lives: Lives
    shares: Variables
    """[train, level, family, period]: the part of the period that is spent on the family."""
    flows: Flows


def aggregated(data: SiteData, name: FormulationName) -> Aggregated:
    """(37) to (40), with capacities written as shares of a period."""
    model = Model()
    lives = add_lives(model, data)
    shares = model.continuous("shares", data.can_run, upper=1.0)
    model.require("share_periods", shares.sum(axis=2) <= lives.stands)
    flows = add_flows(model, data, data.can_run, data.can_ship)
    limit_production(model, data, flows, (shares * usable_capacity(data)).sum(axis=1))
    serve_demand(model, data, flows)
    if name == "tight":
        arrives = lives.installs.group(2, data.ready[:, None], len(data.periods))
        stood = before(lives.stands, np.any(data.initial, axis=2))
        model.require("carry_levels", lives.stands.equals(stood + arrives - lives.shutdowns))
        if flows.shipped.columns.size <= _MOST_TIES:
            tie_shipments(model, data, flows, shares.sum(axis=1))
    # All that is left of a forced conversion is that its train exists then, and nothing is left of a forbidden one.
    could_convert = lives.stands[:, :, None, None] * data.can_convert
    kept = [pin for pin in data.pin_list if pin.forced or pin.decision != "conversion"]
    obey_pins(model, data, Decisions(shares, lives.installs, could_convert, lives.shutdowns), kept)
    return Aggregated(model, lives, shares, flows)
