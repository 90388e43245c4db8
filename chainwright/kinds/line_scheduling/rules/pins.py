"""Runs that the user has forced or forbidden."""

import numpy as np

from chainwright.kinds.line_scheduling.model.build import LineBuild, LineRule
from chainwright.kinds.rulebook import columns
from chainwright.milp.expression import Expression


def hold_pins(build: LineBuild) -> None:
    """Σ runs ≥ 1 over those that a `force` names, and Σ runs ≤ 0 over those that a `forbid` names."""
    data, waived = build.data, Expression.of(build.waived(build.data.pins))
    numbers = np.arange(data.can_run.size).reshape(data.shape)
    named = [numbers[data.pinned(pin)].ravel() for pin in range(len(data.pins))]
    sizes = np.array([len(cells) for cells in named])
    pin = np.repeat(np.arange(len(named)), sizes)
    count = build.runs.reshape(-1)[np.concatenate(named)].group(0, pin, len(named))
    build.model.require("force_runs", count + waived >= 1.0, where=data.forced)
    build.model.require("forbid_runs", count <= waived * sizes, where=~data.forced)


RULE = LineRule(columns=columns(pins="pin line product period"), effect="restricts", rows=[hold_pins])
