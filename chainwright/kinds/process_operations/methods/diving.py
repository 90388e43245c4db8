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
    completed: int = 4
    """The most promising dives, whose flows are solved exactly. Each costs an LP."""
    share: float = 0.8
    """Of the time left, for the dives. The rest is for those LPs."""


PARAMETERS = DiveParameters()


def dive(tight: Tight, root: Root, start: Floats, free: Bools, context: Context[ProcessOperationsPlan]) -> list[Floats]:
    """A few new solutions, the best first, that differ from `start` only in the `free` columns."""
    if root.box is None or not (free & tight.plain.integer).any():
        return []
    rows, columns = np.flatnonzero(abs(root.problem.matrix) @ free), np.flatnonzero(free)
    part = replace(root.problem, upper=root.box).given(start, rows, columns)
    relaxation = Relaxation(part, CUTTING_PLANES.usual_range)
    relaxation.start_from(root.values[columns], root.duals[rows]).advance_root(PARAMETERS.root_steps, context)
    dives = dive_from_root(relaxation, tight.importance[columns], context.within(share=PARAMETERS.share))
    return complete(tight, dives, start, free, context)


def complete(
    tight: Tight, dives: list[Floats], start: Floats, free: Bools, context: Context[ProcessOperationsPlan]
) -> list[Floats]:
    """The first few dives, which are by free column, with whole choices and exact flows. The best comes first."""
    rows, columns, solutions = np.flatnonzero(abs(tight.plain.matrix) @ free), np.flatnonzero(free), []
    for found in dives[: PARAMETERS.completed]:
        values = start.copy()
        values[columns] = found
        rounded = with_rounded(tight.network, tight.plain, values)
        if (exact := context.solve(rounded.given(start, rows, columns)).values) is not None:
            values[columns] = exact
            solutions.append(values)
    return sorted(solutions, key=tight.plain.value, reverse=True)
