"""A site ships what its trains make."""

from chainwright.kinds.site_capacity.audit._replay import Replay


def check(replay: Replay) -> None:
    data = replay.data
    replay.equal("site_balance", data.made_at_sites(replay.made), data.shipped_from_sites(replay.shipped))
