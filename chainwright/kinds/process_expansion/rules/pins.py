"""Expansions that must or must not happen."""

import numpy as np

from chainwright.kinds.process_expansion.model.parts import Build, ExpansionRule
from chainwright.kinds.rulebook import columns
from chainwright.milp.expression import Variables


def obey_pins(build: Build) -> None:
    """Σ of the expands that a pin names is ≥ 1 if it forces, and 0 if it forbids, unless a diagnosis waives it."""
    if build.decided:
        return
    data, model = build.data, build.model
    named = [build.expands.index[data.pinned(pin)].ravel() for pin in range(len(data.pins))]
    pins = np.repeat(np.arange(len(named)), [len(each) for each in named])
    made = Variables(np.concatenate(named)).collect(pins, data.pins.shape)
    waived = build.waived(data.pins)
    model.require("force_expansions", made + waived >= 1, data.forcing)
    model.require("forbid_expansions", made <= waived * made.at(np.ones(model.column_count)), ~data.forcing)


RULE = ExpansionRule(columns=columns(pins="pin process period"), effect="restricts", rows=[obey_pins])
