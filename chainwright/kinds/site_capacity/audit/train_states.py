"""The plan's account of each train is what its events and its production imply."""

from typing import Any

import numpy as np

from chainwright.kinds.site_capacity.audit._replay import Replay


def check(replay: Replay) -> None:
    plan, trains, capacity = replay.plan, replay.data.trains, replay.capacity
    site_of = dict(zip(trains.names, trains.text("site"), strict=True))
    sited: list[Any] = [*plan.installs, *plan.conversions, *plan.shutdowns, *plan.train_states]
    replay.holds("sites", [site_of.get(row.train, row.site) == row.site for row in sited])
    for state, due in replay.states.items():
        rows = [row for row in plan.train_states if row.state == state]
        replay.holds("train_states", replay.gather(rows, replay.by_state) == due)
    share = np.divide(replay.used, capacity, out=np.zeros(capacity.shape), where=capacity > 0)
    for column, due in (("capacity", capacity), ("used", replay.used), ("utilisation", share)):
        replay.equal("train_use", replay.once(plan.train_states, replay.by_train | replay.by_period, column), due)
