"""Only a train that has just run is shut down."""

import numpy as np

from chainwright.kinds.site_capacity.audit._replay import Replay


def check(replay: Replay) -> None:
    rows = replay.plan.shutdowns
    replay.holds("shutdown_follows_run", replay.shuts <= np.maximum(replay.unconverted, 0).sum(axis=2))
    replay.check_built("shutdown_follows_run", rows)
    replay.book_events("shutdowns", rows, replay.data.train_costs["shutdown_cost"] * replay.shuts)
