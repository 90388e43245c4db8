"""Fix-and-optimise: solve again a few connected processes and delivery routes over a window of periods."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_operations.diving import dive
from chainwright.kinds.process_operations.neighbourhoods import MARGIN, Neighbourhoods, Shape, starting_shapes
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.root import Root
from chainwright.kinds.process_operations.tight import Tight
from chainwright.kinds.process_operations.writing import as_formulation
from chainwright.milp.messages import NO_HEURISTICS, Parameters

_QUICK_SEARCH: Parameters = {
    **NO_HEURISTICS,
    "mip_allow_restart": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_detect_symmetry": False,
}
_QUICK_SECONDS, _MOST_SECONDS = 1.2, 3.0
_MOST_DIVE_COLUMNS = 20_000
# A longer cut slows a solver more than it helps.
_MOST_CUT_TERMS = 40


class Improver:
    """Holds the best solution. Several threads may improve it at once, each in a window of its own."""

    def __init__(self, tight: Tight) -> None:
        self.formulation = as_formulation(tight.network)
        """With the cuts found so far."""
        self.value = -math.inf
        self._values: Floats | None = None
        self._tight, self._neighbourhoods, self._shapes = (
            tight,
            Neighbourhoods(tight),
            starting_shapes(dives=tight.large),
        )
        self._busy, self._visits = np.zeros((2, len(tight.network.data.periods)))
        self._root: Root | None = None
        self._lock = threading.Lock()

    def follow(self, root: Root) -> None:
        self._root = root
        terms = np.diff(root.problem.matrix.indptr)
        light = (terms <= _MOST_CUT_TERMS) | (np.arange(len(terms)) < self._tight.plain.row_count) | self._tight.small
        self.formulation = self.formulation.restricted(root.problem.with_only(np.flatnonzero(light)))
        self._neighbourhoods.guide = root.values

    def offer(self, values: Floats | None, source: str, context: Context[ProcessOperationsPlan]) -> None:
        if values is not None and context.offer_solution(self.formulation, values, source) > -math.inf:
            self._adopt(values)

    def best(self, context: Context[ProcessOperationsPlan]) -> Floats | None:
        """The best solution, once it has caught up with a plan that came from elsewhere."""
        with self._lock:
            behind = self._values is None or context.ledger.value > self.value + 1e-7 * abs(context.ledger.value)
        if behind and (choices := context.start_for(self.formulation)) is not None:
            self._adopt(context.solve(self._tight.plain.with_choices(choices)).values)
        return self._values

    def improve(self, context: Context[ProcessOperationsPlan], enough: Callable[[], bool] = lambda: False) -> None:
        """Try most the shapes that have gained most per second. Returns at once while there is no plan."""
        while not context.over and not enough() and (start := self.best(context)) is not None:
            rates = np.array([shape.gain / (shape.seconds + 1e-9) for shape in self._shapes])
            weights = rates + (rates.mean() or 1.0)
            shape = self._shapes[context.random.choice(len(weights), p=weights / weights.sum())]
            with self._window(round(shape.periods), context.random) as window:
                (self._dive if shape.dives else self._try)(shape, window, start, context)

    def _adopt(self, values: Floats | None) -> None:
        with self._lock:
            if values is not None and (value := self._tight.plain.value(values)) > self.value:
                self._values, self.value = values, value
                # What paid on the old plan says little about this one.
                for shape in self._shapes:
                    shape.gain = 0.0

    @contextmanager
    def _window(self, length: int, random: np.random.Generator) -> Iterator[range]:
        """A window that has had few visits, and that no other thread is near."""
        length = min(length, len(self._busy))
        with self._lock:
            load = np.convolve(self._visits + 1e6 * self._busy, np.ones(length) / length, "valid")
            first = int(np.argmin(load + 2 * random.random(len(load))))
            reach = slice(max(0, first - 2 * MARGIN - 1), first + length + 2 * MARGIN + 1)
            self._busy[reach] += 1
            self._visits[first : first + length] += 1
        yield range(first, first + length)
        with self._lock:
            self._busy[reach] -= 1

    def _try(self, shape: Shape, window: range, start: Floats, context: Context[ProcessOperationsPlan]) -> None:
        began, part = time.monotonic(), self._neighbourhoods.draw(shape, window, start, context.random)
        held = np.flatnonzero(~part.free)
        outcome = context.within(_MOST_SECONDS).solve(
            self.formulation.problem.fixed(held, start[held]),
            start=start,
            gap=min(context.ledger.gap, 0.01) / 200,
            seed=int(context.random.integers(2**30)),
            parameters={"highs": _QUICK_SEARCH},
        )
        gain = 0.0 if outcome.values is None else self._splice(start, outcome.values, part.free, shape.name, context)
        seconds = time.monotonic() - began
        shape.learn(part, gain, seconds, finished=outcome.finished, quick=seconds < _QUICK_SECONDS)

    def _dive(self, shape: Shape, window: range, start: Floats, context: Context[ProcessOperationsPlan]) -> None:
        """All the choices of a window are too many for a solver, but not for a dive."""
        began, free = time.monotonic(), self._neighbourhoods.whole(window)
        if self._root and free.sum() <= _MOST_DIVE_COLUMNS:
            found = dive(self._tight, self._root, start, free, context)
            gain = 0.0 if found is None else self._splice(start, found, free, shape.name, context)
            shape.record(gain, time.monotonic() - began)

    def _splice(
        self, start: Floats, found: Floats, free: Bools, source: str, context: Context[ProcessOperationsPlan]
    ) -> float:
        """Put a window into the best solution, which another thread may have changed elsewhere. Returns the gain."""
        problem, period = self._tight.plain, self._tight.period
        found = np.where(problem.integer, np.round(found), found)
        gain = problem.value(found) - problem.value(start)
        if gain <= 1e-9 * abs(self.value) or not free.any():
            return 0.0
        with self._lock:
            current = start if self._values is None else self._values
            changed = period[current != start]
            apart = not ((changed >= period[free].min() - 1) & (changed <= period[free].max() + 1)).any()
            values = np.where(free, found, current) if apart else found
            value = problem.value(values)
            if value <= self.value or context.offer(self.formulation.read(values), source) == -math.inf:
                return 0.0
            self._values, self.value = values, value
        return gain
