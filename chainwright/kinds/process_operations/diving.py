"""Plans from the cut relaxation, by rounding a few choices at a time."""

from dataclasses import replace

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.diving import dive_from_root
from chainwright.algorithms.relaxation import Relaxation
from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.root import Root
from chainwright.kinds.process_operations.rounding import round_choices
from chainwright.kinds.process_operations.tight import Tight

_ROOT_STEPS = 500
_COMPLETED = 3


def dive(
    tight: Tight, root: Root, start: Floats, free: Bools, context: Context[ProcessOperationsPlan]
) -> Floats | None:
    """The best of several new solutions that differ from `start` only in the `free` columns."""
    if root.box is None or not (free & tight.plain.integer).any():
        return None
    rows, columns = np.flatnonzero(abs(root.problem.matrix) @ free), np.flatnonzero(free)
    relaxation = Relaxation(replace(root.problem, upper=root.box).given(start, rows, columns))
    relaxation.start_from(root.values[columns], root.duals[rows]).advance_root(_ROOT_STEPS, context)
    held, outcomes = tight.plain.fixed(np.flatnonzero(~free), start[~free]), []
    for found in dive_from_root(relaxation, tight.importance[columns], context.within(share=0.8))[:_COMPLETED]:
        values = start.copy()
        values[columns] = found
        outcomes.append(context.solve(held.with_choices(round_choices(tight.network, values)).relaxed()))
    return max(outcomes, key=lambda outcome: outcome.value).values if outcomes else None
