"""A demand's minimum is sold."""

from chainwright.kinds.site_capacity.audit._replay import Replay


def check(replay: Replay) -> None:
    replay.at_most("demand_minimum", replay.data.demand["minimum"], replay.sold)
