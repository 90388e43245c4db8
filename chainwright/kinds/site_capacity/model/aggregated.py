"""The bi-level master (AP): trains are built and shut down, but share their time freely among families."""

from functools import partial

import numpy as np

from chainwright.arrays import Bools
from chainwright.kinds.rulebook import Fit
from chainwright.kinds.site_capacity.data import SiteData
from chainwright.kinds.site_capacity.model.decisions import Decisions, Trains
from chainwright.kinds.site_capacity.model.published import Lives, add_lives, before
from chainwright.kinds.site_capacity.model.understood import fit
from chainwright.milp.model import Model
from chainwright.options import FormulationName


def add_shares(model: Model, data: SiteData, name: FormulationName) -> tuple[Trains, Lives]:
    """(37) to (40), in which a run is the share of a period that is spent on a family.

    Every plan is still a solution of the same worth, so any rule over these trains leaves a relaxation.
    """
    lives = add_lives(model, data)
    shares = model.continuous("shares", data.can_run, upper=1.0)
    model.require("share_periods", shares.sum(axis=2) <= lives.stands)
    may_matter = _conversions_that_may_matter(data)
    converts = model.continuous("converts", may_matter, upper=1.0)
    model.require("convert_standing", converts.sum(axis=(2, 3)) <= lives.stands, may_matter.any(axis=(2, 3)))
    if name == "tight":
        arrives = lives.installs.group(2, data.ready[:, None], len(data.periods))
        stood = before(lives.stands, np.any(data.initial, axis=2))
        model.require("carry_levels", lives.stands.equals(stood + arrives - lives.shutdowns))
    trains = Trains(
        data=data,
        model=model,
        decisions=Decisions(shares, lives.installs, converts, lives.shutdowns),
        stands=lives.stands,
        can_run=data.can_run,
        runs=shares,
        choose=partial(lives.choose, data),
    )
    return trains, lives


def _conversions_that_may_matter(data: SiteData) -> Bools:
    """Here a conversion only costs money, so none is made unless a pin, or some other rule, asks for it."""
    asked = np.full(data.can_convert.shape, fit(data) is not Fit.EXACT)
    for pin in data.pin_list:
        if pin.forced and pin.decision == "conversion":
            asked[pin.cells] = True
    return np.asarray(asked & data.can_convert)
