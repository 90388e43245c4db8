"""A bound from a tree for each window of periods. One tree would have to multiply out what each window decides."""

import math
import threading

import numpy as np

from chainwright.algorithms.branching import FRACTIONAL
from chainwright.algorithms.context import Context
from chainwright.algorithms.parts import Parts
from chainwright.algorithms.relaxation import Relaxation
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.tight import Tight

# Longer windows gain more in the end, since each starts from whatever state suits it, but are slower to.
_UNDECIDED_PER_WINDOW, _LEAST_PERIODS = 160, 4
_LONGER = 1.5
# Windows are given up for longer ones when a round of turns adds less than these shares of their gain and of the gap.
_LEAST_GAIN, _LEAST_CLOSING = 0.002, 0.02


class Windows:
    """Several threads may `grow` them at once."""

    def __init__(self, tight: Tight, relaxation: Relaxation) -> None:
        self._tight, self._relaxation, self._lock = tight, relaxation, threading.Lock()
        values = relaxation.root.values[relaxation.integer]
        undecided = np.count_nonzero(np.abs(values - np.round(values)) > FRACTIONAL)
        most = len(tight.network.data.periods) // _LEAST_PERIODS
        self._parts: Parts | None = self._split(max(1, min(round(undecided / _UNDECIDED_PER_WINDOW), most)))

    @property
    def spent(self) -> bool:
        return self._parts is None

    def grow(self, context: Context[ProcessOperationsPlan]) -> None:
        while not context.over and (parts := self._parts):
            before = parts.bound
            parts.explore(context, lambda bound: context.ledger.prove(bound, "windows"))
            with self._lock:
                gained, left = parts.first_bound - parts.bound, parts.bound - context.ledger.good_enough
                slow = before - parts.bound <= min(_LEAST_GAIN * gained, _LEAST_CLOSING * left)
                if slow and parts is self._parts and not context.over:
                    self._parts = self._split(math.floor(parts.count / _LONGER)) if parts.count > 1 else None

    def _split(self, count: int) -> Parts:
        """A cut goes to the window of its middle."""
        tight, problem = self._tight, self._relaxation.problem
        terms = abs(problem.matrix[tight.plain.row_count :])
        middle = terms @ ((tight.period + 0.5) * problem.unit) / np.maximum(terms @ problem.unit, np.finfo(float).tiny)
        periods = (tight.period, np.concatenate([tight.row_period, middle.astype(np.int64)]))
        by_column, by_row = (period * count // len(tight.network.data.periods) for period in periods)
        return Parts(self._relaxation, by_column, by_row, tight.importance)
