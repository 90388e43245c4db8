"""Improves the best plan a few lines and periods at a time. Nothing here gives a bound."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.ndimage import label

from chainwright.algorithms.run import Run
from chainwright.arrays import Bools, Floats
from chainwright.kinds.auditing import Auditor
from chainwright.kinds.line_scheduling.branching import BRANCH_ONLY
from chainwright.kinds.line_scheduling.data import LineData
from chainwright.kinds.line_scheduling.flows import Allowances, Flows, add_flows
from chainwright.kinds.line_scheduling.plan import LineSchedulingPlan
from chainwright.kinds.line_scheduling.pricing.descent import Descent
from chainwright.kinds.line_scheduling.pricing.plans import anneal
from chainwright.kinds.line_scheduling.quantities import fixed_schedule, follow_schedule, offer_schedule
from chainwright.kinds.line_scheduling.schedule import Schedule
from chainwright.kinds.line_scheduling.tight import Choices, Paths, path_model
from chainwright.milp.model import Model
from chainwright.milp.problem import Problem

_MARGIN = 2
_PROMISING = 0.03
_WINDOW_SECONDS = 1.5
# A window's tree is too small to repay strong branching or a pool of cuts.
_QUICK = BRANCH_ONLY | {"mip_pscost_minreliable": 0, "mip_pool_soft_limit": 5, "mip_detect_symmetry": False}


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


def anneal_windows(descent: Descent, mix: Floats, heat: float, run: Run[LineSchedulingPlan]) -> None:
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
    found = anneal(descent, run, 80, heat=heat, held=np.where(free[:, None], np.nan, best.schedule.runs))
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


def offer_or_repair(schedule: Schedule | None, run: Run[LineSchedulingPlan], source: str) -> None:
    """If the schedule misses firm orders or forced runs, let the path model add runs around them."""
    if schedule is None or offer_schedule(schedule, run, source) > -math.inf or run.over:
        return
    data = schedule.data
    missing = _short_products(schedule, run)
    wanted = data.can_run & (missing | np.roll(missing, -1, axis=1))
    for pin in np.flatnonzero(data.forced).tolist():
        wanted[data.pinned(pin)] |= not schedule.runs[data.pinned(pin)].any()
    if wanted.any():
        paths, problem = _reopened(schedule, np.asarray(wanted.any(axis=1)), wanted)
        before = run.ledger.value
        part = run.within(share=0.5, until=lambda: run.ledger.value > before)
        part.search(paths.formulation().restricted(problem), "repair", cutoff=before, gap=0.01)


def _short_products(schedule: Schedule, run: Run[LineSchedulingPlan]) -> Bools:
    """[product, period]: where the schedule falls short of firm orders when it comes as near to them as it can."""
    data, model = schedule.data, Model()
    short = model.continuous("short", data.demand["minimum"] > 0, unit=data.quantity_unit)
    limits = replace(Allowances.of(data), minimum=data.demand["minimum"] - short)
    problem = follow_schedule(model, add_flows(model, data, schedule.runs, limits), schedule, limits).problem
    profit = np.zeros(problem.column_count)
    short.assign(profit, -1 / data.quantity_unit)
    values = run.solve(problem.with_profit(profit)).values
    shortfall = np.zeros(short.shape) if values is None else short.at(values)
    return np.asarray(shortfall.sum(axis=0) > 1e-7 * data.quantity_unit)


def _reopened(schedule: Schedule, free: Bools, extra: Bools) -> tuple[Paths, Problem]:
    """The path model with the schedule fixed, but for the free [line, period] cells, which may add `extra` runs."""
    data = schedule.data
    choices = Choices.among(data, schedule.runs | (free[:, None] & extra & data.allowed))
    inside = choices.inside & (free[:, None, None] | schedule.arcs(~schedule.is_first))
    paths = path_model(data, replace(choices, inside=inside))
    settled = paths.follows.index[(paths.follows.index >= 0) & ~free[:, None, None]]
    # Fixed changeovers fix a sequence's runs, its first and its last.
    return paths, paths.model.build().fixed(settled, 1.0)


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
        paths, problem = _reopened(schedule, free, nearby)
        problem, start = best.keep_shipments(problem, paths.flows, free), paths.start(schedule)
        outcome = run.within(_WINDOW_SECONDS).solve(
            problem, start=start, gap=min(run.ledger.gap / 500, 3e-5), parameters={"highs": _QUICK}
        )
        self._cells = max(1.0, self._cells * (1.04 if outcome.finished else 0.85))
        if outcome.values is not None and outcome.value > best.value + 1e-7 * abs(best.value):
            latest = _Incumbent.of(self._data, run) or best
            offer_schedule(latest.schedule.spliced(paths.schedule(outcome.values), free), run, "solve_window")

    def _window(self, random: np.random.Generator) -> Bools:
        """[line, period]"""
        lines, _, periods = self._data.shape
        self._cells = min(self._cells, lines * periods)
        count = min(lines, max(int(random.integers(1, 4)), math.ceil(self._cells / periods)))
        length = math.ceil(self._cells / count)
        start = np.clip(random.integers(-1, max(periods - length, 0) + 2), 0, max(periods - length, 0))
        return (random.permutation(lines) < count)[:, None] & np.isin(np.arange(periods), range(start, start + length))
