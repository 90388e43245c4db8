"""A forced decision is taken, and a forbidden one is not."""

from chainwright.kinds.site_capacity.audit._replay import Replay


def check(replay: Replay) -> None:
    taken = {"install": replay.ordered.sum(axis=2), "conversion": replay.converts, "shutdown": replay.shuts}
    replay.holds("pins", [taken[pin.decision][pin.cells].any() == pin.forced for pin in replay.data.pin_list])
