"""A candidate is ordered at most once, where it has an install cost. Every train has its salvage value."""

import numpy as np

from chainwright.kinds.site_capacity.audit._replay import Replay


def check(replay: Replay) -> None:
    data, ordered, costs = replay.data, replay.ordered, replay.data.train_costs
    allowed = costs.given("install_cost")[:, :, None] & data.capacities.exists.T[..., None]
    replay.holds("install_allowed", (ordered == 0) | allowed)
    replay.holds("install_once", replay.level.sum(axis=1) <= 1)
    replay.check_dates(replay.plan.installs, np.broadcast_to(data.trains["lead_time"][:, None], replay.used.shape))
    replay.book_events("installs", replay.plan.installs, costs["install_cost"][:, :, None] * ordered)
    salvage = (costs["salvage_value"][:, :, None] * ordered).sum() + data.trains["salvage_value"][data.existing].sum()
    replay.book("salvage", salvage * (np.arange(len(data.periods)) == len(data.periods) - 1))
