"""A train pays its fixed cost while it runs or converts."""

from chainwright.kinds.site_capacity.audit._replay import Replay


def check(replay: Replay) -> None:
    exists = (replay.states["running"] + replay.states["converting"]).sum(axis=2)
    replay.book("fixed_costs", -replay.data.train_costs["fixed_cost"] * exists)
