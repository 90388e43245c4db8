"""Each unit made has a cost."""

from chainwright.kinds.site_capacity.audit._replay import Replay


def check(replay: Replay) -> None:
    replay.book("production", -replay.data.production_costs["unit_cost"] * replay.made)
