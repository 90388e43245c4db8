"""Fix-and-optimise on any formulation. It gives plans, never bounds."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.formulation import Formulation
from chainwright.arrays import Floats, Ints
from chainwright.milp.messages import Parameters
from chainwright.options import SolverName
from chainwright.result import P

Neighbourhood = Callable[[Floats, float, np.random.Generator], Ints]
"""From the best plan's choices and a size between 0 and 1, the integer columns to set free."""

_LEAST_SIZE = 0.005


@dataclass
class _Record:
    size: float
    gain: float = 0.0
    seconds: float = 0.0


def fix_and_optimise(
    formulation: Formulation[P],
    neighbourhoods: Mapping[str, Neighbourhood],
    context: Context[P],
    *,
    size: float = 0.1,
    seconds: float = 2.0,
    patience: float = math.inf,
    parameters: Mapping[SolverName, Parameters] | None = None,
) -> None:
    """Improve the ledger's plan by solving again a part of it at a time, until `patience` tries in a row fail.

    Each neighbourhood grows while it is solved within `seconds` for no gain, and shrinks when it is not. Those that
    have gained most per second are tried most.
    """
    records = {name: _Record(size) for name in neighbourhoods}
    failures = 0
    while not context.over and failures < patience and (start := context.start_for(formulation)) is not None:
        rates = np.array([record.gain / (record.seconds + 1e-9) for record in records.values()])
        weights = rates + (rates.mean() / 2 or 1.0)
        name = list(records)[context.random.choice(len(records), p=weights / weights.sum())]
        record, before, began = records[name], context.ledger.value, time.monotonic()
        part = formulation.problem.with_choices(start, free=neighbourhoods[name](start, record.size, context.random))
        outcome, value = context.within(seconds).search(
            formulation.restricted(part),
            name,
            start=start,
            parameters=parameters or {},
            gap=max(context.options.gap / 10, min(context.ledger.gap / 200, 1e-4)),
            seed=int(context.random.integers(2**30)),
        )
        gained = value > before + 1e-9 * abs(before)
        record.gain = 0.8 * record.gain + (value - before if gained else 0.0)
        record.seconds = 0.8 * record.seconds + time.monotonic() - began
        failures = 0 if gained else failures + 1
        if not outcome.finished:
            record.size = max(record.size * 0.75, _LEAST_SIZE)
        elif not gained:
            record.size = min(record.size * 1.15, 1.0)
