"""A plan from the tightened LP, by rounding a few choices at a time."""

import math

import numpy as np

from chainwright.algorithms.run import Run
from chainwright.arrays import Floats
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.tight import Relaxed, Tight, cut_once, relax

_FRACTIONAL = 1e-6
_STEPS_BETWEEN_CUTS = 3


def dive(tight: Tight, root: Relaxed, run: Run[ProcessOperationsPlan], *, share: float, recut: bool) -> Floats | None:
    """Round up a `share` of the fractional deliveries at a time, and then of the schemes, solving the LP in between.

    With `recut`, fresh spell inequalities keep the LP from dodging the old ones as its choices narrow.
    """
    network, steps = tight.network, 0
    relaxed: Relaxed | None = root
    while relaxed is not None:
        values = relaxed.values
        open_choices = tight.plain.integer & (np.abs(values - np.round(values)) > _FRACTIONAL)
        if not open_choices.any():
            return np.where(tight.plain.integer, np.round(values), values)
        deliveries = network.arrives.columns[open_choices[network.arrives.columns]]
        columns = deliveries if deliveries.size else np.flatnonzero(open_choices)
        columns = columns[np.argsort(-values[columns], kind="stable")]
        # Two choices that are both above a half cannot exclude each other.
        batch = columns[: max(1, min(math.ceil(share * len(columns)), np.count_nonzero(values[columns] > 0.501)))]
        problem, basis = relaxed.problem, relaxed.outcome.basis
        if not deliveries.size:
            problem = problem.fixed(network.arrives.columns, np.round(values[network.arrives.columns]))
        tries = ((batch, 1.0), (batch[:1], 1.0), (batch[:1], 0.0))
        relaxed = next(filter(None, (relax(problem.fixed(*each), run, basis)[1] for each in tries)), None)
        steps += 1
        if recut and relaxed is not None and steps % _STEPS_BETWEEN_CUTS == 0:
            relaxed = cut_once(tight, relaxed, run)[1] or relaxed
    return None
