"""Runs that the user has forced or forbidden."""

import numpy as np

from chainwright.kinds.line_scheduling.data import LineData
from chainwright.milp.expression import Expression, Operand
from chainwright.milp.model import Model


def hold_pins(model: Model, data: LineData, runs: Expression, waived: Operand = 0.0) -> None:
    """Σ runs ≥ 1 over those that a `force` names, and Σ runs ≤ 0 over those that a `forbid` names."""
    if not len(data.pins):
        return
    numbers = np.arange(data.can_run.size).reshape(data.shape)
    named = [numbers[data.pinned(pin)].ravel() for pin in range(len(data.pins))]
    sizes = np.array([len(cells) for cells in named])
    count = runs.reshape(-1)[np.concatenate(named)].group(0, np.repeat(np.arange(len(named)), sizes), len(named))
    model.require("force_runs", count + waived >= 1.0, where=data.forced)
    model.require("forbid_runs", count <= Expression.of(waived) * sizes, where=~data.forced)
