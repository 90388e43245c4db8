"""Branch and bound in each window of periods, with gains that add up. One tree would multiply out their choices."""

import math
import threading
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.branching import FRACTIONAL
from chainwright.algorithms.context import Context
from chainwright.algorithms.parts import Parts
from chainwright.algorithms.relaxation import Relaxation
from chainwright.arrays import Floats
from chainwright.kinds.process_operations.model.tight import Tight
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan


@dataclass(frozen=True)
class WindowParameters:
    fractional_per_window: int = 160
    """Longer windows gain more in the end, since each starts from whatever state suits it, but are slower to."""
    least_periods: int = 4
    lengthening: float = 1.5
    least_gain: float = 0.002
    """Windows are given up for longer ones once a round adds less than this share of their gain ..."""
    least_closing: float = 0.02
    """... and closes less than this share of the gap."""
    dive_spacing: float = 2.5
    """A sole tree dives after ever more turns, by this factor. Less finds the best plan sooner, and the bound later."""


PARAMETERS = WindowParameters()


def count_windows(tight: Tight, values: Floats) -> int:
    """How many trees the choices that an LP's solution leaves open are work for."""
    fractional = np.count_nonzero(tight.plain.integer & (np.abs(values - np.round(values)) > FRACTIONAL))
    most = len(tight.data.periods) // PARAMETERS.least_periods
    return max(1, min(round(fractional / PARAMETERS.fractional_per_window), most))


class WindowTrees:
    """Several threads may `grow` them at once."""

    def __init__(self, tight: Tight, relaxation: Relaxation) -> None:
        self._tight, self._relaxation, self._lock = tight, relaxation, threading.Lock()
        self._parts: Parts | None = self._split(count_windows(tight, relaxation.root.values))
        self._turns, self._next_dive = 0, 0.0

    @property
    def spent(self) -> bool:
        return self._parts is None

    def grow(self, context: Context[ProcessOperationsPlan]) -> None:
        """Give each tree one turn."""
        if (parts := self._parts) is None:
            return
        before = parts.bound
        parts.explore(context, lambda bound: context.ledger.prove(bound, "windows"))
        with self._lock:
            gained, left = parts.first_bound - parts.bound, parts.bound - context.ledger.good_enough
            slow = before - parts.bound <= min(PARAMETERS.least_gain * gained, PARAMETERS.least_closing * left)
            if slow and parts is self._parts and not context.over:
                self._parts = self._split(math.floor(parts.count / PARAMETERS.lengthening)) if parts.count > 1 else None

    def dive(self, context: Context[ProcessOperationsPlan]) -> list[Floats]:
        """Nearly whole solutions from a sole tree's best nodes, if it is time for some. Asked after each turn."""
        with self._lock:
            if not (self._parts and self._parts.count == 1 and (tree := self._parts.tree(0))):
                return []
            self._turns += 1
            if self._turns < self._next_dive:
                return []
            self._next_dive = self._turns * PARAMETERS.dive_spacing
        return tree.dive(context)

    def dive_soon(self) -> None:
        """For when the last dives improved the plan."""
        self._next_dive = 0.0

    def _split(self, count: int) -> Parts:
        """A cut goes to the window of its middle."""
        tight, problem = self._tight, self._relaxation.problem
        terms = abs(problem.matrix[tight.plain.row_count :])
        middle = terms @ ((tight.period + 0.5) * problem.unit) / np.maximum(terms @ problem.unit, np.finfo(float).tiny)
        periods = (tight.period, np.concatenate([tight.row_period, middle.astype(np.int64)]))
        by_column, by_row = (period * count // len(tight.data.periods) for period in periods)
        return Parts(self._relaxation, by_column, by_row, tight.importance)
