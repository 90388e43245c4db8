"""A conversion is one of the scenario's, and starts from the family that the train has just run."""

from chainwright.kinds.site_capacity.audit._replay import Replay
from chainwright.kinds.site_capacity.data import by_level


def check(replay: Replay) -> None:
    data, rows, converts = replay.data, replay.plan.conversions, replay.converts
    allowed = by_level(data.conversions.exists) & data.capacities.exists.T[:, None, :, None]
    replay.holds("conversion_allowed", (converts == 0) | allowed)
    replay.holds("conversion_follows_run", replay.unconverted >= 0)
    replay.check_built("conversion_follows_run", rows)
    replay.check_dates(rows, (by_level(data.conversions["lead_time"]) * converts).sum(axis=(1, 2, 3)))
    replay.book_events("conversions", rows, by_level(data.conversions["cost"]) * converts)
