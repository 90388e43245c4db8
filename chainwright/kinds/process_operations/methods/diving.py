"""Diving on the cut relaxation, over the whole horizon or a part of it."""

from dataclasses import dataclass, replace

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.diving import dive_from_root
from chainwright.algorithms.relaxation import Relaxation
from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_operations.methods.rounding import with_rounded
from chainwright.kinds.process_operations.model.cutting_planes import PARAMETERS as CUTTING_PLANES
from chainwright.kinds.process_operations.model.cutting_planes import Root
from chainwright.kinds.process_operations.model.tight import Tight
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan


@dataclass(frozen=True)
class DiveParameters:
    root_steps: int = 500
    """To settle the part's LP first. More make the first choices surer."""
    completed: int = 3
    """The most promising dives, whose flows are solved exactly. Each costs an LP."""
    share: float = 0.8
    """Of the time left, for the dives. The rest is for those LPs."""


PARAMETERS = DiveParameters()


def dive(
    tight: Tight, root: Root, start: Floats, free: Bools, context: Context[ProcessOperationsPlan]
) -> Floats | None:
    """The best of several new solutions that differ from `start` only in the `free` columns."""
    if root.box is None or not (free & tight.plain.integer).any():
        return None
    rows, columns = np.flatnonzero(abs(root.problem.matrix) @ free), np.flatnonzero(free)
    part = replace(root.problem, upper=root.box).given(start, rows, columns)
    relaxation = Relaxation(part, CUTTING_PLANES.usual_range)
    relaxation.start_from(root.values[columns], root.duals[rows]).advance_root(PARAMETERS.root_steps, context)
    dives = dive_from_root(relaxation, tight.importance[columns], context.within(share=PARAMETERS.share))
    plain_rows, values, outcomes = rows[rows < tight.plain.row_count], start.copy(), []
    for found in dives[: PARAMETERS.completed]:
        values[columns] = found
        rounded = with_rounded(tight.network, tight.plain, values)
        outcomes.append(context.solve(rounded.given(start, plain_rows, columns)))
    best = max(outcomes, key=lambda outcome: outcome.value).values if outcomes else None
    if best is None:
        return None
    values[columns] = best
    return values
