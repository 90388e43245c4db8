"""Improves the best plan a few lines and periods at a time. Nothing here gives a bound."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import label

from chainwright.algorithms.run import Run
from chainwright.arrays import Bools, Floats
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.line_scheduling.branching import BRANCH_ONLY
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.flows import Flows
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.pricing.descent import Descent
from chainwright.kinds.line_scheduling.pricing.plans import anneal
from chainwright.kinds.line_scheduling.quantities import fixed_schedule, offer_schedule
from chainwright.kinds.line_scheduling.schedule import Schedule
from chainwright.kinds.line_scheduling.tight import Choices, path_model
from chainwright.milp.problem import Problem

_MARGIN = 2
_PROMISING = 0.03
_WINDOW_SECONDS = 1.5


@dataclass(frozen=True, eq=False)
class _Incumbent:
    data: LineData
    plan: LineSchedulingPlan
    value: float

    @staticmethod
    def of(data: LineData, run: Run[LineSchedulingPlan]) -> "_Incumbent | None":
        best = run.ledger.best
        return _Incumbent(data, best.plan, best.verdict.value) if best else None

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule.of(self.data, self.plan)

    def keep_shipments(self, problem: Problem, flows: Flows, free: Bools) -> Problem:
        """Fix the shipments of periods far from the free ones, which leaves the solver little to do."""
        periods = np.arange(len(self.data.periods))
        far = (np.abs(periods[:, None] - periods[free.any(axis=0)]) > _MARGIN).all(axis=1)
        cells = (flows.shipped.index >= 0) & far
        shipped = Auditor().gather(self.plan.shipments, self.data.lanes.axes, "quantity")
        return problem.fixed(flows.shipped.index[cells], shipped[cells])


def anneal_windows(descent: Descent, mix: Floats, run: Run[LineSchedulingPlan]) -> None:
    """Let some lines go back to their `mix` of runs in windows of periods, anneal, and keep the windows that gain."""
    data, random = descent.data, run.random
    if not (best := _Incumbent.of(data, run)):
        return
    lines, _, periods = data.shape
    length = random.integers(3, 7)
    windows, count = label((np.arange(periods) + random.integers(length + 2)) % (length + 2) < length)
    share = random.uniform(0.2, 0.7)
    chosen = np.array([random.permutation(lines) < math.ceil(share * lines) for _ in range(count + 1)])
    free = chosen[windows].T & (windows > 0)
    descent.runs = np.where(free[:, None], mix, best.schedule.runs)
    found = anneal(descent, run, 80, held=np.where(free[:, None], np.nan, best.schedule.runs))
    for window in range(1, count + 1):
        if found is not None and not run.over:
            _try_splice(found, free & (windows == window), run, "anneal_window")


def _try_splice(other: Schedule, free: Bools, run: Run[LineSchedulingPlan], source: str) -> None:
    """Put the other schedule's free sequences into the best plan."""
    if not (best := _Incumbent.of(other.data, run)):
        return
    schedule = best.schedule.spliced(other, free)
    if np.array_equal(schedule.product, best.schedule.product) and np.array_equal(schedule.runs, best.schedule.runs):
        return
    flows, formulation = fixed_schedule(schedule)
    if run.solve(best.keep_shipments(formulation.problem, flows, free)).value > best.value + 1e-9 * abs(best.value):
        latest = _Incumbent.of(other.data, run) or best
        offer_schedule(latest.schedule.spliced(other, free), run, source)


class WindowSolver:
    """Gives the path model a few lines in a few periods, with the runs that they have now or had in the `mix`.

    The windows grow while they are solved in time, and shrink when they are not.
    """

    def __init__(self, data: LineData, mix: Floats) -> None:
        self._data, self._promising = data, mix > _PROMISING
        self._cells = 4.0

    def __call__(self, run: Run[LineSchedulingPlan]) -> None:
        if not (best := _Incumbent.of(self._data, run)):
            return
        schedule, free = best.schedule, self._window(run.random)
        nearby = self._promising | np.roll(schedule.runs, 1, axis=2) | np.roll(schedule.runs, -1, axis=2)
        choices = Choices.among(self._data, schedule.runs | (free[:, None] & nearby & self._data.allowed))
        inside = choices.inside & (free[:, None, None] | schedule.arcs(~schedule.is_first))
        paths = path_model(self._data, Choices(choices.runs, inside, choices.entering))
        start, problem = paths.start(schedule), paths.model.build()
        settled = paths.follows.index[(paths.follows.index >= 0) & ~free[:, None, None]]
        problem = best.keep_shipments(problem.fixed(settled, 1.0), paths.flows, free)
        for part in (paths.runs, paths.first, paths.last):
            settled = part.index[(part.index >= 0) & ~free[:, None]]
            problem = problem.fixed(settled, start[settled])
        outcome = run.within(_WINDOW_SECONDS).solve(
            problem, start=start, gap=min(run.ledger.gap / 500, 3e-5), parameters={"highs": BRANCH_ONLY}
        )
        self._cells = max(1.0, self._cells * (1.04 if outcome.finished else 0.85))
        if outcome.values is not None and outcome.value > best.value + 1e-7 * abs(best.value):
            latest = _Incumbent.of(self._data, run) or best
            offer_schedule(latest.schedule.spliced(paths.schedule(outcome.values), free), run, "solve_window")

    def _window(self, random: np.random.Generator) -> Bools:
        """[line, period]"""
        lines, _, periods = self._data.shape
        self._cells = min(self._cells, lines * periods)
        count = min(lines, max(random.choice([1, 1, 2]), math.ceil(self._cells / periods)))
        length = math.ceil(self._cells / count)
        start = np.clip(random.integers(-1, max(periods - length, 0) + 2), 0, max(periods - length, 0))
        return (random.permutation(lines) < count)[:, None] & np.isin(np.arange(periods), range(start, start + length))
