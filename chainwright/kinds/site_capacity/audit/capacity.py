"""A train makes only the products of the family that it runs, and only so much of them."""

import numpy as np

from chainwright.kinds.site_capacity.audit._replay import Replay


def check(replay: Replay) -> None:
    makes = np.any(replay.states["running"], axis=1)[:, replay.data.member_family]
    replay.holds("product_of_running_family", (replay.made == 0) | makes)
    replay.at_most("capacity", replay.used, replay.capacity)
