"""The moves of large neighbourhood search: fix-and-optimise, and diving, over a window of periods."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.lns import SMALL_MIP
from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_operations.methods.diving import dive
from chainwright.kinds.process_operations.methods.neighbourhoods import PARAMETERS as NEIGHBOURHOODS
from chainwright.kinds.process_operations.methods.neighbourhoods import SHAPES, Neighbourhoods, extent
from chainwright.kinds.process_operations.methods.window_trees import count_windows
from chainwright.kinds.process_operations.model.cutting_planes import Root
from chainwright.kinds.process_operations.model.tight import Tight
from chainwright.kinds.process_operations.plan import ProcessOperationsPlan
from chainwright.kinds.process_operations.writing import solution_of
from chainwright.milp.messages import Parameters
from chainwright.options import SolverName

WINDOW_DIVE = "window_dive"
# On so few binaries even one round of strong branching costs more than it saves.
_QUICK: dict[SolverName, Parameters] = {"highs": SMALL_MIP["highs"] | {"mip_pscost_minreliable": 0}}
# A period in another thread's window counts as this many visits.
_BUSY = 1e6
# Of the turnover, or of a column's unit: a difference that is only rounding.
_SAME = 1e-9


@dataclass(frozen=True)
class MoveParameters:
    most_cut_terms: int = 40
    """A longer cut slows a solver more than it helps."""
    gap_share: float = 0.005
    """A part is solved to this share of the whole gap, or of `widest_gap`. Less finds smaller gains, more slowly."""
    widest_gap: float = 0.01
    dive_periods: int = 8
    """Longer windows change more of the plan at once, and their dives are less exact."""
    most_dive_columns: int = 20_000
    """A dive on more would not end within a move."""
    jitter: float = 2.0
    """In visits. With more, windows are drawn at random; with less, in turn."""


PARAMETERS = MoveParameters()


class Moves:
    """Several threads may move at once, each in a window of its own. Only the free columns go to the solver."""

    def __init__(self, tight: Tight) -> None:
        self.formulation = tight.formulation
        """With the light cuts found so far."""
        self._tight, self._neighbourhoods, self._terms = tight, Neighbourhoods(tight), abs(tight.plain.matrix)
        self._busy, self._visits = np.zeros((2, len(tight.data.periods)))
        self._root: Root | None = None
        self._known: tuple[ProcessOperationsPlan, Floats] | None = None
        self._lock = threading.Lock()

    def follow(self, root: Root) -> None:
        self._root, self._neighbourhoods.guide = root, root.values
        terms = np.diff(root.problem.matrix.indptr)
        light = (terms <= PARAMETERS.most_cut_terms) | (np.arange(len(terms)) < self._tight.plain.row_count)
        self.formulation = self.formulation.restricted(
            root.problem.with_only(np.flatnonzero(light | self._tight.small))
        )

    def move(self, name: str, context: Context[ProcessOperationsPlan], size: float) -> bool:
        """A `Move`, by the name of its shape."""
        if (start := self._incumbent(context)) is None:
            return False
        return self._dive(start, context) if name == WINDOW_DIVE else self._optimise(name, size, start, context)

    def _optimise(self, name: str, size: float, start: Floats, context: Context[ProcessOperationsPlan]) -> bool:
        (units, periods), problem = extent(self._tight.data, SHAPES[name], size), self.formulation.problem
        with self._window(periods, context.random) as window:
            free = self._neighbourhoods.draw(SHAPES[name], units, window, start, context.random)
            outcome = context.solve(
                problem.given(start, np.flatnonzero(abs(problem.matrix) @ free), np.flatnonzero(free)),
                start=start[free],
                gap=PARAMETERS.gap_share * min(context.ledger.gap, PARAMETERS.widest_gap),
                seed=int(context.random.integers(2**30)),
                parameters=_QUICK,
            )
            if outcome.values is not None:
                found = start.copy()
                found[free] = outcome.values
                self._splice(start, found, free, name, context)
        return outcome.finished

    def _dive(self, start: Floats, context: Context[ProcessOperationsPlan]) -> bool:
        """For where the choices of a window are too many for a solver, which is where they are for one tree."""
        if (root := self._root) and count_windows(self._tight, root.values) > 1:
            with self._window(PARAMETERS.dive_periods, context.random) as window:
                free = self._neighbourhoods.whole(window)
                fits = free.sum() <= PARAMETERS.most_dive_columns
                if fits and (found := dive(self._tight, root, start, free, context)) is not None:
                    self._splice(start, found, free, WINDOW_DIVE, context)
        return not context.over

    def _incumbent(self, context: Context[ProcessOperationsPlan]) -> Floats | None:
        """The ledger's plan as a solution."""
        assert context.ledger.best
        plan, known = context.ledger.best.plan, self._known
        if known and known[0] is plan:
            return known[1]
        values: Floats | None = solution_of(self._tight.network, plan)
        if values is not None and np.isnan(values).any():
            values = context.solve(self._tight.plain.with_choices(values)).values
        if values is not None:
            self._known = plan, values
        return values

    @contextmanager
    def _window(self, length: int, random: np.random.Generator) -> Iterator[range]:
        """A window that has had few visits, and that no other thread is near."""
        length, apart = min(length, len(self._busy)), 2 * NEIGHBOURHOODS.margin + 1
        with self._lock:
            load = np.convolve(self._visits + _BUSY * self._busy, np.ones(length) / length, "valid")
            first = int(np.argmin(load + PARAMETERS.jitter * random.random(len(load))))
            reach = slice(max(0, first - apart), first + length + apart)
            self._busy[reach] += 1
            self._visits[first : first + length] += 1
        try:
            yield range(first, first + length)
        finally:
            with self._lock:
                self._busy[reach] -= 1

    def _splice(
        self, start: Floats, found: Floats, free: Bools, source: str, context: Context[ProcessOperationsPlan]
    ) -> None:
        """Put a better window into the best plan, which another thread may have changed in other rows."""
        problem = self._tight.plain
        noise = _SAME * problem.turnover(start)
        if problem.value(found) <= problem.value(start) + noise:
            return
        if (current := self._incumbent(context)) is not None:
            changed = np.abs(current - start) > _SAME * problem.unit
            if not (self._terms @ changed)[self._terms @ free > 0].any():
                found = np.where(free, found, current)
        if problem.value(found) > context.ledger.value + noise:
            context.offer_solution(self._tight.formulation, found, source)
