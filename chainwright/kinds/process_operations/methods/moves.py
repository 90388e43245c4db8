"""The moves of large neighbourhood search: fix-and-optimise, and diving with crossover, over a window of periods."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from chainwright.algorithms.context import Context
from chainwright.algorithms.lns import SMALL_MIP
from chainwright.arrays import Bools, Floats
from chainwright.kinds.process_operations.methods.diving import complete, dive
from chainwright.kinds.process_operations.methods.neighbourhoods import PARAMETERS as NEIGHBOURHOODS
from chainwright.kinds.process_operations.methods.neighbourhoods import SHAPES, Neighbourhoods, extent, first_size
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
        self._known: tuple[ProcessOperationsPlan, Floats] | None = None
        self._lock = threading.Lock()

    def follow(self, root: Root) -> None:
        self._neighbourhoods.guide = root.values
        terms = np.diff(root.problem.matrix.indptr)
        light = (terms <= PARAMETERS.most_cut_terms) | (np.arange(len(terms)) < self._tight.plain.row_count)
        self.formulation = self.formulation.restricted(
            root.problem.with_only(np.flatnonzero(light | self._tight.small))
        )

    def optimise(self, name: str, context: Context[ProcessOperationsPlan], size: float) -> bool:
        """Fix-and-optimise, by the name of a shape."""
        if (start := self._incumbent(context)) is None:
            return False
        units, periods = extent(self._tight.data, SHAPES[name], size)
        with self._window(periods, context.random) as window:
            free = self._neighbourhoods.draw(SHAPES[name], units, window, start, context.random)
            return self._solve(start, free, name, context)

    def dive(self, root: Root, context: Context[ProcessOperationsPlan], size: float) -> bool:
        """All the choices of a window are too many for a solver, but not those on which a few dives differ.

        At the first size, the window is as long as a tree's.
        """
        if (start := self._incumbent(context)) is None:
            return False
        data = self._tight.data
        periods = len(data.periods) / count_windows(self._tight, root.values) * size / first_size(data)
        with self._window(max(round(periods), NEIGHBOURHOODS.least_periods), context.random) as window:
            free = self._neighbourhoods.whole(window)
            if free.sum() > PARAMETERS.most_dive_columns:
                return False
            return self._cross(start, dive(self._tight, root, start, free, context), free, WINDOW_DIVE, context)

    def recombine(self, dives: list[Floats], source: str, context: Context[ProcessOperationsPlan]) -> None:
        """Cross the best plan with dives over the whole model."""
        free = np.ones(self._tight.plain.column_count, dtype=bool)
        if others := complete(self._tight, dives, self._tight.plain.lower, free, context):
            start = self._incumbent(context) if context.ledger.best else None
            if start is None:
                context.offer_solution(self._tight.formulation, others[0], source)
            else:
                self._cross(start, others, free, source, context)

    def _cross(
        self, start: Floats, others: list[Floats], free: Bools, source: str, context: Context[ProcessOperationsPlan]
    ) -> bool:
        """Crossover (Rothberg, 2007): of the `free` choices, those on which all these solutions agree are fixed."""
        if not others:
            return False
        problem, network = self._tight.plain, self._tight.network
        self._splice(start, others[0], free, source, context)
        agreed = problem.integer & (np.round(others) == np.round(start)).all(axis=0)
        agreed[network.own_columns :] = False
        return self._solve(max(start, others[0], key=problem.value), free & ~agreed, source, context)

    def _solve(self, start: Floats, free: Bools, source: str, context: Context[ProcessOperationsPlan]) -> bool:
        problem = self.formulation.problem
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
            self._splice(start, found, free, source, context)
        return outcome.finished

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
